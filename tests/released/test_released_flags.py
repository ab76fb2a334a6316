"""Every flag of every command of version 0.1.0."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import released
from released import assert_holds_balls, drape, grids_of, read_vertices, report_of

OUTPUT = "--config --threads --output --attributes --simplify --no-normals --half --report --history --up"
METHOD = ("--voxel-size --like --eta --quality --method --start --open --trim --particles --radius --steps --sweeps "
          "--band --epsilon --time-step --alpha --gamma --r1 --r2 --r3 --beta")
FLAGS = {
    "": f"--version --columns --grid {OUTPUT} {METHOD} --max-memory --scratch --frames --skip-existing "
        "--reference-frame",
    "plan": f"--columns {OUTPUT} {METHOD} --max-memory",
    "tile": "--threads",
    "merge": f"--clean {OUTPUT}",
    "smooth": f"--grid --length --mask {OUTPUT} --frames --skip-existing",
    "info": "--json --grid --columns",
    "compare": "--json --radius --output --up",
    "demo": f"{OUTPUT} {METHOD}",
    "paper": "--out --only",
}

#: Each command that writes a surface, with what it needs beside its outputs.
WRITERS = ["ball.npy --voxel-size 0.125", "smooth ball.vdb", "demo --quality draft --voxel-size 0.1",
           "merge plan.json"]

#: How each kind of output begins.
SIGNATURES = {"vdb": b" BDV", "ply": b"ply\n", "glb": b"glTF", "png": b"\x89PNG", "obj": b"", "stl": b""}


@pytest.fixture
def volume():
    drape("ball.npy --attributes all --voxel-size 0.125 -o ball.vdb")


@pytest.mark.parametrize("command", FLAGS)
def test_the_help_lists_each_flag(command):
    assert drape(command, "-h") == drape(command, "--help")
    assert set(re.findall(r"--[\w-]+", drape(command, "--help").decode())) >= set(FLAGS[command].split())


def test_the_version_and_the_exit_statuses():
    assert re.fullmatch(rb"drape \d+\.\d+\.\d+\n", drape("--version"))
    drape("missing.ply -o a.ply", status=1)
    drape("ball.xyz -o a.unknown", status=2)


@pytest.mark.parametrize("command", WRITERS)
def test_the_flags_for_outputs(command, volume):
    drape("plan ball.npy --voxel-size 0.125 -o plan.json")
    drape("tile plan.json 0 --threads 1")
    Path("options.toml").write_text("half = true")
    outputs = [f"--output a.{extension}" for extension in SIGNATURES]
    report = report_of(command, *outputs, "--no-normals --up z --history steps.svg --threads 1 --config options.toml")
    for extension, signature in SIGNATURES.items():
        assert Path(f"a.{extension}").read_bytes().startswith(signature)
    assert b"<svg" in Path("steps.svg").read_bytes()
    assert b"_HalfFloat" in Path("a.vdb").read_bytes()
    vertices = read_vertices("a.ply")
    assert "nx" not in vertices.dtype.names and len(vertices) == report["mesh"]["vertices"]

    drape(command, "-o b.png --up Y -o b.vdb --half")
    assert Path("a.png").read_bytes() != Path("b.png").read_bytes()
    if not command.startswith("merge"):
        mesh = report_of(command, "-o a.ply --simplify 0.02 --attributes none")["mesh"]
        assert mesh["triangles"] < mesh["simplified"]["triangles_before"] and mesh["attributes"] == []


@pytest.mark.parametrize("names, carried", [
    ("all", {"colour", "velocity", "temperature"}), ("color,temperature", {"colour", "temperature"}),
    ("Cd,v", {"colour", "velocity"})])
def test_attributes(names, carried):
    assert set(report_of("ball.npy -o a.ply --attributes", names)["mesh"]["attributes"]) == carried


@pytest.mark.parametrize("columns", ["_,x,y,z", "2,3,4"])
def test_columns(columns):
    np.savetxt("wide.txt", np.column_stack([np.full(600, 7), released.balls()]))
    drape("wide.txt -o a.ply --columns", columns)
    assert_holds_balls("a.ply")
    assert json.loads(drape("info wide.txt --json --columns", columns))["max"] == pytest.approx([1, 1, 1], abs=0.01)
    assert drape("plan wide.txt -o plan.json --columns", columns) == b"1\n"


def test_the_grid_and_the_weight(volume):
    report = report_of("-o a.ply --voxel-size=0.1 --eta 0.5 ball.xyz ball.0001.xyz")
    assert (report["voxel_size"], report["eta"], report["points"]["given"]) == (0.1, 0.5, 1200)
    for like in ("ball.vdb", "ball.vdb:Cd"):
        report = report_of("ball.0003.xyz -o a.ply --start ball.vdb:surface --like", like)
        assert (report["voxel_size"], report["origin"]) == (0.125, grids_of("ball.vdb")["Cd"]["origin"])
        assert_holds_balls("a.ply")


@pytest.mark.parametrize("quality", ["draft", "normal", "high"])
def test_qualities(quality):
    drape("ball.xyz -o a.vdb --quality", quality)
    assert grids_of("a.vdb")["surface"]["metadata"]["drape_option_quality"] == quality


@pytest.mark.parametrize("command", ["ball.xyz", "demo --quality draft --voxel-size 0.1"])
@pytest.mark.parametrize("method, start, parameters", [
    ("osm", "auto", {"time_step": 2, "alpha": 40, "gamma": 5}), ("osm-l1", "auto", {"sweeps": 4, "band": 5}),
    ("osm-mixed", "enclosing", {"epsilon": 1.25}),
    ("alm", "auto", {"r1": 11, "r2": 12, "r3": 4, "beta": 0.25})])
def test_published_schemes(command, method, start, parameters):
    flags = [f"--{name.replace('_', '-')} {value}" for name, value in parameters.items()]
    report = report_of(command, f"-o a.ply --method {method} --start {start} --steps 2", *flags)
    assert (report["method"], len(report["steps"])) == (method, 2)
    assert report["parameters"].items() >= parameters.items()


def test_open_scans():
    points = released.balls(2000)
    np.savetxt("dome.xyz", points[points[:, 2] > 0])
    lowest = []
    for trim in (0.1, 0.3):
        assert not report_of(f"dome.xyz -o a.ply --method auto --open --trim {trim}")["mesh"]["closed"]
        lowest.append(read_vertices("a.ply")["z"].min())
    assert -0.5 < lowest[1] < lowest[0]


def test_particles():
    np.savetxt("drop.xyz", released.particles())
    reach = []
    for radius in (0.15, 0.3):
        drape(f"drop.xyz -o a.ply --particles --radius {radius}")
        reach.append(read_vertices("a.ply")["x"].max())
    assert 0.9 < reach[0] < reach[1] - 0.05 < 1.4


@pytest.mark.parametrize("size", ["600M", "2G", "1.5GiB", "512mib", "200MB", "300000k", "1T", "200000000"])
def test_sizes(size):
    assert drape("plan ball.xyz -o plan.json --max-memory", size) == b"1\n"


def test_a_cloud_in_tiles():
    released.save_heavy_balls("balls.npy")
    Path("work").mkdir()
    assert report_of("balls.npy -o a.ply --scratch work", released.TILED)["tiles"] > 1
    assert_holds_balls("a.ply", count=4)


def test_a_plan_keeps_its_options_and_outputs(volume):
    Path("options.toml").write_text("eta = 0.5")
    drape("plan ball.npy -o plan.json -o a.ply -o a.vdb --like ball.vdb --quality high --method auto --open --trim 0.3",
          "--attributes temperature --no-normals --half --up z --threads 1 --config options.toml")
    drape("tile plan.json 0")
    report = report_of("merge plan.json --clean")
    assert (report["voxel_size"], report["eta"]) == (0.125, 0.5)
    assert read_vertices("a.ply").dtype.names == ("x", "y", "z", "temperature")
    assert "support" in grids_of("a.vdb") and not Path("plan.json").exists()


@pytest.mark.parametrize("number, frames, written", [
    ("####", "1-3", [1, 2, 3]), ("$F4", "1-3x2", [1, 3]), ("${F4}", "2", [2]), ("%04d", "1,2-3", [1, 2, 3])])
def test_sequences(number, frames, written):
    drape(f"ball.{number}.xyz -o a.{number}.ply --frames {frames}")
    assert sorted(map(str, Path().glob("a.*"))) == [f"a.{frame:04}.ply" for frame in written]


def test_a_reference_frame_and_existing_outputs():
    Path("a.0001.vdb").write_text("kept")
    drape("ball.####.xyz -o a.####.vdb --frames 1-2 --reference-frame 3 --skip-existing")
    assert Path("a.0001.vdb").read_text() == "kept"
    assert grids_of("a.0002.vdb")["surface"]["voxel_size"] == report_of("ball.0003.xyz -o a.ply")["voxel_size"]

    Path("b.0001.ply").write_text("kept")
    drape("smooth a.####.vdb -o b.####.ply --frames 1-2 --skip-existing")
    assert Path("b.0001.ply").read_text() == "kept"
    assert_holds_balls("b.0002.ply")


@pytest.mark.parametrize("mask", ["temperature", "ball.vdb", "ball.vdb:temperature"])
def test_smoothing(mask, volume):
    report = report_of("smooth ball.vdb -o a.vdb --grid surface --length 0.5 --mask", mask)
    assert report["parameters"]["length"] == 0.5
    assert "drape_smooth_masked" in grids_of("a.vdb")["surface"]["metadata"]


@pytest.mark.parametrize("source, target", [("-", "-"), ("stdin.vdb", "stdout.vdb")])
def test_pipes_and_named_grids(source, target):
    piped = drape(f"smooth {source} -o {target}", stdin=drape("ball.npy -o", target))
    [grid] = json.loads(drape(f"info {source} --json --grid Cd", stdin=piped))["grids"]
    assert grid["type"] == "vec3s"
    drape(f"{source} --grid surface -o a.ply", stdin=piped)
    assert_holds_balls("a.ply")


@pytest.mark.parametrize("flag", ["-o", "--output"])
def test_comparing(flag, volume):
    assert json.loads(drape("compare ball.vdb ball.xyz --json --radius 0.5 --up z", flag, "a.png"))["radius"] == 0.5
    assert Path("a.png").read_bytes().startswith(SIGNATURES["png"])


def test_the_demo_names_its_own_outputs():
    drape("demo --quality draft --voxel-size 0.1")
    assert sorted(map(str, Path().glob("drape-demo.*"))) == ["drape-demo.ply", "drape-demo.png", "drape-demo.vdb"]


def test_the_paper():
    drape("paper --out figures --only circle")
    assert {path.stem for path in Path("figures").iterdir()} == {"circle", "claims"}
