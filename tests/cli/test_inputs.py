"""What the tool makes of inputs that are easy to misread."""

import gzip
import json
import os
import struct
import subprocess

import numpy as np
import pytest

TOOL = os.environ["DRAPE_TOOL"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tool(*arguments, status=0, stdin=b""):
    done = subprocess.run([TOOL, *map(str, arguments)], capture_output=True, input=stdin, timeout=120)
    assert done.returncode == status, done.stderr
    return done.stdout.decode(), done.stderr.decode()


def info(*arguments, **options):
    return json.loads(tool("info", *arguments, "--json", **options)[0])


def save_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")


def glb_colours(path):
    """The position and the linear colour of each vertex."""
    with open(path, "rb") as file:
        length = struct.unpack("<12xI4x", file.read(20))[0]
        scene, data = json.loads(file.read(length)), file.read()[8:]

    def values(name):
        accessor = scene["accessors"][scene["meshes"][0]["primitives"][0]["attributes"][name]]
        start = scene["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        return np.frombuffer(data, "<f4", 3 * accessor["count"], start).reshape(-1, 3)

    return values("POSITION"), values("COLOR_0")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_stream_or_a_bare_name_is_read_in_the_format_that_is_given(tmp_path, pack):
    content = pack(b"1 2 3\n4 5 9\n")
    (tmp_path / "scan").write_bytes(content)
    assert "--format" in tool("info", "scan", status=1)[1]
    assert info("scan", "--format", "xyz")["max"] == info("-", "--format", "xyz", stdin=content)["max"] == [4, 5, 9]


@pytest.mark.parametrize("tiled", [False, True])
def test_each_input_keeps_its_amount_of_light(ball, tiled):
    grey = np.ones((1000, 3))
    save_table("scan.csv", "x,y,z,red,green,blue", ball[:1000] - [2, 0, 0], 128 * grey)
    save_table("host.csv", "x,y,z,Cd.r,Cd.g,Cd.b", ball[:1000] + [2, 0, 0], 0.5 * grey)
    job = ["scan.csv", "host.csv", "--voxel-size", 0.2, "-o", "a.glb", "-o", "a.vdb"]
    if tiled:
        for tile in range(int(tool("plan", *job, "-o", "plan.json")[0])):
            tool("tile", "plan.json", tile)
    tool(*(["merge", "plan.json"] if tiled else job))
    tool("a.vdb", "-o", "again.glb")
    for positions, colours in map(glb_colours, ["a.glb", "again.glb"]):
        assert np.allclose(colours[positions[:, 0] < 0], ((128 / 255 + 0.055) / 1.055) ** 2.4, atol=1e-4)
        assert np.allclose(colours[positions[:, 0] > 0], 0.5, atol=1e-4)


def test_terrain_in_degrees_gets_a_hint_and_a_pole_does_not():
    u, v = np.random.default_rng(3).random((2, 2000))
    save_table("terrain.csv", "x,y,z", 9 + 1e-3 * u, 48 + 1e-3 * v, 500 + 20 * np.sin(3 * u) + 10 * v)
    save_table("pole.csv", "x,y,z", 9 + 1e-3 * np.cos(2 * np.pi * u), 48 + 1e-3 * np.sin(2 * np.pi * u), 30 * v)
    assert "if x and y are degrees" in tool("terrain.csv", "-o", "a.ply", status=1)[1]
    assert tool("pole.csv", "-o", "a.ply", status=1)[1].endswith("span no surface\n")


def test_a_start_ten_times_too_large_is_refused_before_it_is_resampled(ball):
    np.save("small.npy", ball)
    np.save("large.npy", 10 * ball[:500])
    tool("large.npy", "--voxel-size", 1, "-o", "large.vdb")
    message = tool("small.npy", "--start", "large.vdb", "-o", "a.ply", status=1)[1]
    assert "far from the points: it is 2" in message and message.endswith("across, and they are 2\n")


def test_a_grid_that_shares_its_name_is_reached_by_its_number():
    vdb = pytest.importorskip("pyopenvdb")
    grids = [vdb.createLevelSetSphere(1, (x, 0, 0), 0.2) for x in (0, 5)]
    for grid in grids:
        grid.name = "surface"
    vdb.write("two.vdb", grids)
    assert '2 grids are named "surface"' in tool("two.vdb", "-o", "first.ply")[1]
    tool("two.vdb", "--grid", "surface[1]", "-o", "second.ply")
    assert [info(name)["max"][0] for name in ("first.ply", "second.ply")] == pytest.approx([1, 6], abs=0.05)
