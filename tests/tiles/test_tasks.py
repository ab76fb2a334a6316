"""A job as stages of tasks: in any order, repeated, killed, too early, and on files that are damaged."""

import json
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import drape
from test_faults import bits_of, contents, refused, succeed, tool, zero_the_middle

#: Every attribute counts against the budget, so a small cloud needs several tiles.
TILED = ["--attributes", "all", "--max-memory", "100M"]
BALLAST = {f"a{number}": 1 for number in range(300)}

SCAN = ["../west.npy", "../east.npy", "../far.npy", *TILED, "--voxel-size", "0.2", "--crop=-9,-9,-9,40,9,9"]


def save(path, points, **attributes):
    columns = dict(zip("xyz", np.transpose(points), strict=True)) | attributes
    records = np.zeros(len(points), [(name, "<f4") for name in columns])
    for name, values in columns.items():
        records[name] = values
    np.save(path, records)


@pytest.fixture(scope="module")
def root(ball, tmp_path_factory):
    """Holds the inputs, and the folder of each job. The scans differ in their attributes, and the crop leaves none of
    the last."""
    folder = tmp_path_factory.mktemp("tasks")
    save(folder / "west.npy", ball[:1050], heat=2, **BALLAST)
    save(folder / "east.npy", ball[:1050] + [32, 0, 0], wet=5, **BALLAST, heat=3)
    save(folder / "far.npy", ball[:50] + [99, 0, 0])
    block = np.indices((14, 14, 8)).reshape(3, -1).T
    for name, x in [("drop.npy", 0), ("drip.npy", 150)]:
        save(folder / name, block + [x, 0, 0], **dict(list(BALLAST.items())[:65]))
    corners = np.vstack([np.eye(3), -np.eye(3)])
    faces = [[a + 1, b + 1, c + 1] for a in (0, 3) for b in (1, 4) for c in (2, 5)]
    rows = [f"v {x} {y} {z} {abs(x)} 0 1" for x, y, z in corners] + [f"f {a} {b} {c}" for a, b, c in faces]
    (folder / "gem.obj").write_text("\n".join(rows))
    drape.reconstruct(0.7 * ball + [32.8, 0, 0], voxel_size=0.1).save(folder / "bite.vdb")
    return folder


@pytest.fixture
def here(root, request):
    (folder := root / request.node.name).mkdir()
    yield folder
    shutil.rmtree(folder)


def next_of(folder, *flags):
    words = succeed(folder, "next", "p.json", *flags).stdout.split()
    return (words[0], list(map(int, words[1:]))) if words else None


def run_stages(folder, *flags, until=None):
    """Runs each stage's tasks from the last to the first, and gives their counts."""
    counts = {}
    while (pending := next_of(folder, *flags)) and pending[0] != until:
        stage, numbers = pending
        assert stage not in counts
        counts[stage] = len(numbers)
        for number in reversed(numbers):
            succeed(folder, "task", "p.json", stage, number, *flags)
    return counts


def merge(folder, *flags):
    """Gives the report, and whether the merge had to mesh anything."""
    succeed(folder, "merge", "p.json", *flags, "--report", "report.json")
    report = json.loads((folder / "report.json").read_text())
    return report, "blend" in report["seconds"]


def findings(report):
    return {key: value for key, value in report.items() if key not in ("inputs", "seconds", "peak_memory_bytes")}


def outputs_in(folder):
    return {path.name: bits_of(path) for path in folder.glob("out.*")}


@pytest.mark.parametrize("job, flags, stages", [
    (SCAN, ["-o", "out.glb"], "read regions survey sample overview tile mesh"),
    (SCAN, ["--subtract", "../bite.vdb", "--offset", "0.1"], "read regions survey sample overview tile edit mesh"),
    (["../drop.npy", "../drip.npy", "--particles", *TILED], [], "read regions survey overview tile mesh"),
    (["../gem.obj", "--voxel-size", "0.008", "--max-memory", "100M"], ["-o", "out.vdb", "--half"],
     "regions overview tile mesh"),
], ids=["scan", "edits", "liquid", "faces"])
def test_tasks_give_the_bits_of_the_three_commands_and_leave_the_merge_no_meshing(here, job, flags, stages):
    flags = [*flags, "-o", "out.ply"]
    tiles = int(succeed(here, "plan", *job, "-o", "p.json").stdout)
    for tile in range(tiles):
        succeed(here, "tile", "p.json", tile)
    plan = (here / "p.json").read_text()
    alone, meshed = merge(here, *flags, "--clean")
    outputs = outputs_in(here)
    assert meshed and tiles > 1 and alone["mesh"]["closed"]
    for name in outputs:
        (here / name).unlink()

    succeed(here, "plan", *job, "-o", "p.json", "--defer")
    counts = run_stages(here, *flags)
    assert list(counts) == stages.split() and counts["tile"] == counts["mesh"] == tiles
    assert (here / "p.json").read_text() == plan
    shared, meshed = merge(here, *flags, "--clean")
    assert not meshed and outputs_in(here) == outputs and findings(shared) == findings(alone)
    assert not list(here.glob("p.*"))


@pytest.fixture(scope="module")
def finished(root):
    """A plan with all its tasks done, and its output."""
    (folder := root / "finished").mkdir()
    succeed(folder, "plan", *SCAN, "-o", "p.json", "-o", "out.ply", "--defer")
    run_stages(folder)
    merge(folder)
    return folder


@pytest.fixture
def copy(finished, here):
    shutil.copytree(finished, here, dirs_exist_ok=True)
    (here / "out.ply").unlink()
    return here


def test_inputs_that_are_read_apart_keep_their_own_attributes_and_counts(finished):
    mesh = drape.read_cloud(finished / "out.ply", attributes=["heat", "wet"])
    east = mesh.points[:, 0] > 16
    assert mesh.attributes["heat"] == pytest.approx(np.where(east, 3, 2))
    assert mesh.attributes["wet"][east] == pytest.approx(5)
    points = json.loads((finished / "report.json").read_text())["points"]
    assert (points["given"], points["skipped"]) == (2150, 50)


def test_each_task_may_be_killed_run_twice_at_once_and_repeated_late(finished, here):
    succeed(here, "plan", *SCAN, "-o", "p.json", "-o", "out.ply", "--defer")
    done = []
    while pending := next_of(here):
        stage, numbers = pending
        command = ["task", "p.json", stage, numbers[-1]]
        # The second call comes after the start of a file, and before it has its name.
        assert tool(here, *command, at=2, kills=1).returncode == -signal.SIGKILL
        assert next_of(here) == pending
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda words: succeed(here, *words), [command, command]))
        done.append(command)
    before = {path: path.stat().st_ino for path in (here / "p.work").iterdir()}
    for command in done:
        succeed(here, *command)
    assert {path: path.stat().st_ino for path in (here / "p.work").iterdir()} == before
    assert not merge(here, "--clean")[1] and outputs_in(here) == outputs_in(finished)
    assert not list(here.glob("p.*"))


def test_a_fixed_count_of_jobs_takes_every_stage(finished, here):
    succeed(here, "plan", *SCAN, "-o", "p.json", "-o", "out.ply", "--defer")
    for stage in "read regions survey sample overview tile edit mesh".split():
        for job in range(2):
            succeed(here, "task", "p.json", stage, job, "--of", 2)
    assert not merge(here)[1] and outputs_in(here) == outputs_in(finished)


def test_what_is_asked_too_early_or_does_not_exist_is_named(here):
    succeed(here, "plan", *SCAN, "-o", "p.json", "-o", "out.ply", "--defer")
    succeed(here, "task", "p.json", "read", 0)
    before = contents(here)
    for stage in ("regions", "survey", "overview", "mesh"):
        assert refused(here, "task", "p.json", stage, 0) == (
            f'drape: p.json: it is too early for "{stage}": '
            '2 of the 3 tasks of "read" are not done, and the first is 1\n'
        )
    for command in (["tile", "p.json", 0], ["merge", "p.json"]):
        assert "the plan was deferred" in refused(here, *command)
    for words, cause in [(["read", 3], "no task 3"), (["solve", 0], "they are read, regions"),
                         (["read", 2, "--of", 2], "no job 2 of 2"), (["read", 0, "--of", 0], "at least 1")]:
        wrong = tool(here, "task", "p.json", *words)
        assert wrong.returncode == 2 and cause in wrong.stderr
    assert contents(here) == before


@pytest.mark.parametrize("flags, cause", [
    (["--attributes", "haet"], 'no attribute "haet"'),
    (["--crop=500,0,0,501,1,1"], "leaves none of the 1100 points"),
], ids=["attribute", "crop"])
def test_what_only_all_the_inputs_show_is_refused_once_they_are_read(here, flags, cause):
    succeed(here, "plan", "../west.npy", "../far.npy", *flags, "-o", "p.json", "--defer")
    run_stages(here, until="regions")
    assert cause in refused(here, "task", "p.json", "regions", 0)


def test_deferring_again_keeps_what_is_sound_and_the_plain_command_takes_over(finished, here):
    command = ["plan", *SCAN, "-o", "p.json", "-o", "out.ply"]
    succeed(here, *command, "--defer")
    run_stages(here, until="survey")
    zero_the_middle(here / "p.work/points-0001.bin")
    assert "points-0001.bin: it is damaged" in refused(here, "task", "p.json", "survey", 0)
    succeed(here, *command, "--defer")
    assert next_of(here) == ("read", [1])
    succeed(here, *command)
    assert (here / "p.json").read_text() == (finished / "p.json").read_text()
    succeed(here, "task", "p.json", "tile", 0)
    succeed(here, *command, "--defer")
    stage, numbers = next_of(here)
    assert stage == "tile" and 0 not in numbers


def largest(folder, kind):
    return max((folder / "p.work").glob(f"{kind}-*.bin"), key=lambda path: path.stat().st_size)


def test_a_merge_makes_a_damaged_piece_again(finished, copy):
    zero_the_middle(largest(copy, "mesh"))
    assert merge(copy)[1] and outputs_in(copy) == outputs_in(finished)


def test_a_task_solves_again_the_damaged_tile_that_it_needs(finished, copy):
    tile = largest(copy, "tile")
    tile.write_bytes(b"damage" + tile.read_bytes()[6:])
    (copy / "p.work" / tile.name.replace("tile", "mesh")).unlink()
    assert run_stages(copy) == {"mesh": 1}
    assert contents(copy / "p.work") == contents(finished / "p.work")


@pytest.mark.parametrize("flags", [["--offset", "0.1"], ["-o", "out.ply", "-o", "a.vdb"]], ids=["offset", "volume"])
def test_pieces_serve_only_the_merge_that_they_were_made_for(copy, flags):
    assert next_of(copy, "-o", "other.stl") is None and next_of(copy, *flags) is not None
    assert merge(copy, *flags)[1] and next_of(copy) is None


def test_python_runs_the_same_tasks_and_a_collider_is_stored_at_once(root, here):
    options = dict(particles=True, collider=os.fspath(root / "bite.vdb"), attributes="none", max_memory="100M")
    inputs, path = [root / "drop.npy", root / "drip.npy"], here / "p.json"
    plan = drape.Plan.make(path, inputs, here / "alone.ply", **options)
    plan.solve(0)
    plan.merge()
    drape.defer_plan(path, inputs, here / "out.ply", **options)
    assert drape.next_stage(path) == drape.Stage("survey", 1, [0])
    with pytest.raises(drape.Error, match="too early"):
        drape.run_task(path, "tile", 0)
    while stage := drape.next_stage(path):
        drape.run_task(path, stage.name, 0, of=1, threads=2)
    assert "blend" not in drape.Plan(path).merge().json["seconds"]
    assert (here / "out.ply").read_bytes() == (here / "alone.ply").read_bytes()
