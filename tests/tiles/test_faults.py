"""The tool on storage that fails, loses data or rounds times, and beside a second run of itself."""

import json
import os
import shutil
import signal
import subprocess
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

TOOL = os.environ["DRAPE_TOOL"]

#: Every attribute counts against the budget, so a small cloud needs several tiles.
TILED = ["--attributes", "all", "--voxel-size", "0.2", "--max-memory", "100M"]


def tool(folder, *arguments, **faults):
    """`faults` are the variables of faults.cpp."""
    variables = {"LD_PRELOAD": os.environ["DRAPE_FAULTS"], **{f"FAULT_{k.upper()}": str(v) for k, v in faults.items()}}
    command = [TOOL, *map(str, arguments), "--threads", "1"]
    return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, text=True)


def succeed(folder, *arguments, **faults):
    done = tool(folder, *arguments, **faults)
    assert done.returncode == 0, done.stderr
    return done


def refused(folder, *arguments):
    done = tool(folder, *arguments)
    assert done.returncode == 1
    return done.stderr


def bits_of(path):
    """OpenVDB gives each file a random UUID, which is left out."""
    whole = path.read_bytes()
    return whole[:21] + whole[57:] if whole.startswith(b" BDV") else whole


def contents(folder):
    return {str(path.relative_to(folder)): bits_of(path) for path in folder.rglob("*") if path.is_file()}


def save_balls(path, ball, attributes):
    points = np.vstack([ball[:1050], ball[:1050] + [32, 0, 0]])
    records = np.ones(len(points), [(name, "<f4") for name in ["x", "y", "z", *map("a{}".format, range(attributes))]])
    records["x"], records["y"], records["z"] = points.T
    np.save(path, records)
    return path


@pytest.fixture(scope="module")
def jobs(ball, tmp_path_factory):
    """The arguments of each, and its outputs. The second of those is new, and the others replace files."""
    folder = tmp_path_factory.mktemp("clouds")
    light, heavy = save_balls(folder / "light.npy", ball, 0), save_balls(folder / "heavy.npy", ball, 300)
    return {
        "direct": ([light, "--voxel-size", "0.3"], ["a.vdb", "a.ply", "a.stl"]),
        "tiled": ([heavy, *TILED], ["a.stl", "a.obj"]),
    }


class Trials:
    """A job that runs in a fresh folder for each fault. `calls` are those that it makes when nothing goes wrong."""

    def __init__(self, root, job, **faults):
        arguments, self.outputs = job
        self.root, self.faults = root, faults
        self.command = [*arguments, *(word for name in self.outputs for word in ("-o", name))]
        self.old = {name: b"old" for name in self.outputs if name != self.outputs[1]}
        folder = self.folder("sound")
        succeed(folder, *self.command, log=root / "log", **faults)
        self.calls = [line.split("\t") for line in (root / "log").read_text().splitlines()]
        self.new = contents(folder)
        assert set(self.new) == set(self.outputs)

    def folder(self, name):
        (folder := self.root / str(name)).mkdir()
        for output, content in self.old.items():
            (folder / output).write_bytes(content)
        return folder

    def outputs_in(self, folder):
        return {name: content for name, content in contents(folder).items() if name in self.outputs}

    def each(self, kinds, check, **faults):
        """Has each call of these kinds go wrong in turn, shows `check` what is left, and runs the job again."""
        def trial(number):
            folder = self.folder(number)
            check(folder, tool(folder, *self.command, at=number, **self.faults, **faults), self.calls[number - 1])
            succeed(folder, *self.command, **self.faults)
            assert self.outputs_in(folder) == self.new and not list(folder.glob("*.plan.*")), self.calls[number - 1]
            shutil.rmtree(folder)

        with ThreadPoolExecutor(2) as pool:
            list(pool.map(trial, [number for number, call in enumerate(self.calls, 1) if call[0] in kinds]))


@pytest.mark.parametrize("name, faults", [("direct", {}), ("direct", {"no_links": 1}), ("tiled", {})])
def test_whichever_call_fails_the_outputs_are_all_old_or_all_new(jobs, tmp_path, name, faults):
    trials = Trials(tmp_path, jobs[name], **faults)
    assert {"write", "sync", "rename"} <= {call[0] for call in trials.calls}
    assert name == "direct" or any(call[-1].endswith("tile-0001.bin") for call in trials.calls)

    def check(folder, done, call):
        if call[0] == "link":  # A rename does as well.
            assert done.returncode == 0 and trials.outputs_in(folder) == trials.new, call
        else:
            assert done.returncode == 1 and trials.outputs_in(folder) == trials.old, call
            assert done.stderr.endswith("cannot write: Input/output error\n") and done.stderr.count("\n") == 1
        assert not list(folder.rglob(".drape-*")), call

    trials.each({"write", "sync", "link", "rename"}, check)


@pytest.mark.parametrize("name", ["direct", "tiled"])
def test_a_kill_before_any_rename_leaves_each_output_old_or_new(jobs, tmp_path, name):
    trials = Trials(tmp_path, jobs[name])

    def check(folder, done, call):
        left = trials.outputs_in(folder)
        assert done.returncode == -signal.SIGKILL
        assert all(left.get(output) in (trials.old.get(output), trials.new[output]) for output in trials.outputs), call

    trials.each({"rename"}, check, kills=1)


@pytest.mark.parametrize("name", ["direct", "tiled"])
def test_data_is_synced_before_its_name_and_the_name_before_the_end(jobs, tmp_path, name):
    unsynced = set()
    for kind, path, *target in Trials(tmp_path, jobs[name]).calls:
        if "/merge/" in path:  # No later run reads these.
            continue
        if kind == "write":
            unsynced.add(path)
        elif kind == "sync":
            unsynced.discard(path)
        elif kind == "rename":
            assert path not in unsynced
            unsynced.add(os.path.dirname(target[0]))
    assert not unsynced


def test_a_plan_that_cannot_replace_another_costs_it_nothing(jobs, tmp_path):
    cloud = jobs["direct"][0][0]
    (first := tmp_path / "first").mkdir()
    succeed(first, "plan", cloud, "--voxel-size", "0.3", "-o", "p.json")
    succeed(first, "tile", "p.json", 0)
    command = ["plan", cloud, "--voxel-size", "0.4", "-o", "p.json"]
    succeed(shutil.copytree(first, tmp_path / "second"), *command, log=tmp_path / "log")
    before = contents(first)
    for number, call in enumerate((tmp_path / "log").read_text().splitlines(), 1):
        if not call.startswith(("link", "write")):
            assert tool(first, *command, at=number).returncode == 1 and contents(first) == before, call


@pytest.fixture(scope="module")
def solved(jobs, tmp_path_factory):
    """A folder with a cloud, a plan whose tiles are solved, and the mesh that they give."""
    folder = tmp_path_factory.mktemp("solved")
    shutil.copy(jobs["tiled"][0][0], folder / "cloud.npy")
    os.utime(folder / "cloud.npy", ns=(1_700_000_000_987_654_321,) * 2)
    for tile in range(int(succeed(folder, "plan", "cloud.npy", *TILED, "-o", "p.json").stdout)):
        succeed(folder, "tile", "p.json", tile)
    succeed(folder, "merge", "p.json", "-o", "right.ply")
    return folder


@pytest.fixture
def site(solved, tmp_path):
    return Path(shutil.copytree(solved, tmp_path / "site"))


def merges_rightly(site):
    warnings = succeed(site, "merge", "p.json", "-o", "again.ply").stderr
    assert (site / "again.ply").read_bytes() == (site / "right.ply").read_bytes()
    return warnings


def zero_the_middle(path):
    whole = path.read_bytes()
    start, count = len(whole) // 2, min(65536, len(whole) // 4)
    path.write_bytes(whole[:start] + bytes(count) + whole[start + count:])
    assert path.read_bytes() != whole


def test_a_work_file_has_the_checksums_that_the_manual_defines(solved):
    whole = (solved / "p.work/points-0000.bin").read_bytes()
    checked = int.from_bytes(whole[-32:-24], "little")
    blocks = [whole[start:min(start + 32768, checked)] for start in range(0, checked, 32768)]
    assert whole.endswith(b"DRAPEW2\0") and len(blocks) > 2
    checksums = [zlib.crc32(b"points-0000.bin" + block) for block in blocks]
    assert list(np.frombuffer(whole[checked:-32], "<u4")) == checksums


def test_a_damaged_tile_is_solved_again_by_either_step(site):
    tile = max((site / "p.work").glob("tile-*.bin"), key=lambda path: path.stat().st_size)
    whole, number = tile.read_bytes(), int(tile.stem[5:])
    zero_the_middle(tile)
    succeed(site, "tile", "p.json", number)
    assert tile.read_bytes() == whole
    for damage in (zero_the_middle, lambda path: path.write_bytes(b"")):
        damage(tile)
        assert f"so tile {number} was solved again" in merges_rightly(site)


SHARED = ("points", "points-0000", "survey", "survey-0000", "overview", "normals")


@pytest.mark.parametrize("name", ["p.json", *(f"p.work/{name}.bin" for name in SHARED)])
def test_a_damaged_plan_is_refused_and_can_be_made_again(site, name):
    zero_the_middle(site / name)
    message = refused(site, "merge", "p.json", "-o", "again.ply")
    assert name in message and "is damaged" in message and not (site / "again.ply").exists()
    tiles = int(succeed(site, "plan", "cloud.npy", *TILED, "-o", "p.json").stdout)
    # Without its text, nothing shows that the old plan found what the new one has.
    for tile in range(tiles if name == "p.json" else 0):
        succeed(site, "tile", "p.json", tile)
    assert merges_rightly(site) == ""


@pytest.mark.parametrize("nanoseconds", [987_654_300, 987_000_000, 0, 10**9, 2 * 10**9])
def test_an_input_whose_time_is_rounded_is_the_same_input(site, nanoseconds):
    os.utime(site / "cloud.npy", ns=(1_700_000_000 * 10**9 + nanoseconds,) * 2)
    succeed(site, "plan", "cloud.npy", *TILED, "-o", "p.json")
    assert merges_rightly(site) == ""


def test_an_input_that_changes_within_the_same_second_is_noticed(site):
    modified = (site / "cloud.npy").stat().st_mtime_ns
    os.utime(site / "cloud.npy", ns=(modified + 60 * 10**9,) * 2)
    assert "cloud.npy: it has changed" in refused(site, "tile", "p.json", 0)
    records = np.load(site / "cloud.npy")
    records["x"][1234] += 0.5
    np.save(site / "cloud.npy", records)
    os.utime(site / "cloud.npy", ns=(modified, modified))
    assert "cloud.npy: it has changed" in refused(site, "tile", "p.json", 0)


def test_identical_plans_at_once_all_succeed(solved, site):
    shutil.rmtree(site / "p.work")
    (site / "p.json").unlink()
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: succeed(site, "plan", "cloud.npy", *TILED, "-o", "p.json"), range(3)))
    assert {int(run.stdout) for run in runs} == {len(json.loads((solved / "p.json").read_text())["tiles"])}
    assert contents(site) == {name: content for name, content in contents(solved).items() if "tile-" not in name}


def test_an_index_replaces_the_old_volume_and_the_old_tiles_or_else_nothing(jobs, ball, tmp_path):
    (folder := tmp_path / "shot").mkdir()
    command = [save_balls(tmp_path / "cloud.npy", ball, 30), *TILED]
    for tile in range(int(succeed(tmp_path, "plan", *command, "-o", "p.json").stdout)):
        succeed(tmp_path, "tile", "p.json", tile)
    command = ["merge", tmp_path / "p.json", "-o", "a.vdb"]
    old = {"a.vdb": b"old", "a.tiles.json": json.dumps({"drape_tiles": 1, "tiles": [{}] * 9}).encode()}
    old |= {f"a.tile-{number:04}.vdb": b"old" for number in range(10)}
    for name, content in old.items():
        (folder / name).write_bytes(content)
    copy = Path(shutil.copytree(folder, tmp_path / "copy"))

    assert "and the old one is removed: a.tiles.json lists" in succeed(copy, *command, log=tmp_path / "log").stderr
    listed = [tile["file"] for tile in json.loads((copy / "a.tiles.json").read_text())["tiles"]]
    assert set(contents(copy)) == {"a.tiles.json", *listed, "a.tile-0009.vdb"}  # The old index did not list that one.
    last = len((tmp_path / "log").read_text().splitlines())
    assert tool(folder, *command, at=last).returncode == 1 and contents(folder) == old
