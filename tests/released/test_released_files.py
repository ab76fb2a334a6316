"""Files that version 0.1.0 wrote open, and its plan is finished, by the commands that it had."""

import json
import os
import tarfile
from pathlib import Path

import numpy as np
import pytest

import released
from released import ARCHIVE, GAP, MODIFIED, TILED, assert_holds_balls, drape, grids_of, read_vertices, report_of


def unpack(folder):
    with tarfile.open(ARCHIVE) as archive:
        for member in archive:
            if member.isfile() and member.name.startswith(folder + "/"):
                path = Path(member.name).relative_to(folder)
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(archive.extractfile(member).read())


@pytest.fixture
def plan():
    unpack("plan")
    os.utime("balls.npy", ns=(MODIFIED, MODIFIED))


@pytest.mark.parametrize("name", ["ball.vdb", "half.vdb"])
def test_a_volume_is_meshed_with_its_attributes(name):
    unpack("volume")
    surface = grids_of(name)["surface"]
    assert surface["valid"] and surface["metadata"]["drape_version"] == "0.1.0"
    drape(name, "-o ball.ply")
    assert_holds_balls("ball.ply")
    vertices = read_vertices("ball.ply")
    assert vertices["red"] / 255 == pytest.approx(0.5 + vertices["x"] / 2, abs=0.05)
    assert vertices["vy"] == pytest.approx(2, abs=0.01)


def test_a_volume_is_smoothed_with_its_other_grids():
    unpack("volume")
    drape("smooth ball.vdb --attributes temperature -o smooth.vdb -o smooth.ply")
    assert set(grids_of("smooth.vdb")) == {"surface", "Cd", "v", "temperature"}
    assert_holds_balls("smooth.ply")
    vertices = read_vertices("smooth.ply")
    assert vertices["temperature"] == pytest.approx(20 + vertices["z"], abs=0.1)


def test_a_volume_serves_as_a_grid_a_start_and_a_shape():
    unpack("volume")
    drape("ball.xyz --like ball.vdb --start ball.vdb -o again.vdb -o again.ply")
    old, new = grids_of("ball.vdb")["surface"], grids_of("again.vdb")["surface"]
    assert (new["voxel_size"], new["origin"]) == (old["voxel_size"], old["origin"])
    assert_holds_balls("again.ply")
    assert json.loads(drape("compare ball.vdb again.ply --json"))["hausdorff"] < 0.05


@pytest.mark.parametrize("command", [
    "bad.vdb -o a.ply", "bad.vdb ball.xyz -o a.ply", "ball.xyz --like bad.vdb -o a.ply", "info bad.vdb",
    "ball.xyz --start bad.vdb -o a.ply", "smooth bad.vdb -o a.ply", "smooth ball.vdb --mask bad.vdb -o a.ply",
    "compare bad.vdb ball.xyz", "plan bad.vdb -o plan.json"])
def test_the_tool_refuses_a_volume_that_would_crash_openvdb(command):
    unpack("volume")
    whole = Path("ball.vdb").read_bytes()
    at = 19211  # The size of a block. A negative one has OpenVDB copy that many bytes into it, unchecked.
    Path("bad.vdb").write_bytes(whole[:at] + (-200_000).to_bytes(8, "little", signed=True) + whole[at + 8:])
    drape(command, status=1)


def test_the_tiles_of_an_index_open_and_hold_the_whole_surface():
    unpack("index")
    index = json.loads(Path("balls.tiles.json").read_text())
    centres = []
    for tile in index["tiles"]:
        grids = grids_of(tile["file"])
        surface = grids["surface"]
        assert "a99" in grids
        assert surface["voxel_size"] == pytest.approx(index["voxel_size"])
        assert surface["origin"] == pytest.approx(index["origin"])
        low, high = np.round(np.subtract([surface["min"], surface["max"]], index["origin"]) / index["voxel_size"])
        assert np.all((tile["min"] <= low) & (high <= tile["max"]))
        drape(tile["file"], "-o tile.ply")
        centres += set(np.round(read_vertices("tile.ply")["x"] / GAP))
    assert sorted(centres) == [0, 1, 2, 3]


def test_the_commands_that_wrote_the_index_still_write_one_of_its_form():
    unpack("index")
    old = json.loads(Path("balls.tiles.json").read_text())
    released.save_heavy_balls("balls.npy")
    released.solve_in_tiles("balls.npy", "new.vdb")
    new = json.loads(Path("new.tiles.json").read_text())
    assert new["drape_tiles"] == old["drape_tiles"] and set(new) >= set(old)
    assert set(new["tiles"][0]) >= set(old["tiles"][0])
    assert new["tiles"][0]["file"] == "new.tile-0000.vdb"


def test_a_half_solved_plan_is_finished(plan):
    solved = Path("balls.work/tile-0000.bin")
    before = solved.stat()
    drape("merge balls.json", status=1)
    drape("tile balls.json 0")
    drape("tile balls.json 1")
    assert (solved.stat().st_ino, solved.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)

    report = report_of("merge balls.json --clean")
    assert (report["tiles"], report["points"]["given"]) == (2, 2400)
    assert [report["mesh"][key] for key in ("closed", "parts", "genus")] == [True, 2, 0]
    assert_holds_balls("balls.ply", count=2)
    assert read_vertices("balls.ply")["a299"] == pytest.approx(1)
    assert not Path("balls.json").exists() and not Path("balls.work").exists()


def test_planning_the_same_job_again_keeps_the_solved_tile(plan):
    assert int(drape("plan balls.npy -o balls.json", TILED)) == 2
    drape("tile balls.json 1")
    drape("merge balls.json -o again.ply")
    assert_holds_balls("again.ply", count=2)
