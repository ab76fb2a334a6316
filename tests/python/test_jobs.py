"""Whole jobs and their options, against the command-line tool."""

import json
import os
import pickle
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import drape
from results import content, run_tool


@pytest.fixture(autouse=True)
def folder(ball, tmp_path, monkeypatch):
    """The current folder has a cloud, and frames 1, 2 and 4 of a sequence."""
    monkeypatch.chdir(tmp_path)
    np.save("ball.npy", ball)
    for frame in (1, 2, 4):
        np.save(f"in.{frame}.npy", ball * (1 + 0.1 * frame))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A cloud that needs several tiles in 100 MB, beside the mesh that the tool makes of it."""
    path = tmp_path_factory.mktemp("site") / "site.npy"
    directions = np.random.default_rng(2).normal(size=(120_000, 3))
    np.save(path, directions / np.linalg.norm(directions, axis=1, keepdims=True))
    run_tool(path, "-o", path.with_suffix(".ply"), "--max-memory", "100M")
    return path


def same(first, second):
    return content(Path(first)) == content(Path(second))


def written():
    return sorted(path.name for path in Path().iterdir() if path.suffix != ".npy")


def test_a_job_writes_what_the_tool_does():
    run_tool("in.4.npy", "-o", "grid.vdb")
    run_tool("ball.npy", "in.1.npy", "-o", "tool.vdb", "-o", "tool.ply", "--like", "grid.vdb:surface", "--half",
             "--simplify", 0.01, "--no-normals", "--eta", 2, "--history", "tool.svg")
    report = drape.run(["ball.npy", Path("in.1.npy")], ["python.vdb", "python.ply"], like="grid.vdb:surface", half=True,
                       simplify=0.01, normals=False, eta=2, history=Path("python.svg"), report="python.json")
    assert all(same(f"python.{extension}", f"tool.{extension}") for extension in ("vdb", "ply", "svg"))
    assert report.files == ["python.vdb", "python.ply", "python.json", "python.svg"]
    assert report.json == json.loads(Path("python.json").read_text())
    assert (report.frame, report.summary.points_given, report.summary.eta) == (None, 6000, 2)


def test_points_in_memory_make_the_same_file(ball):
    drape.run(Path().glob("ball.*"), "file.ply")
    for points in (ball, ball.tolist(), drape.Cloud(ball)):
        drape.run(points, "memory.ply")
        assert same("memory.ply", "file.ply")


def test_a_sequence_is_the_tools_and_can_skip_what_exists():
    run_tool("in.#.npy", "-o", "tool.#.ply", "--frames", "1,2,4", "--reference-frame", 2)
    reports = drape.run("in.#.npy", "python.#.ply", frames=range(1, 3), reference_frame=2)
    reports += drape.run("in.#.npy", "python.#.ply", frames="1-2,4", reference_frame=2, skip_existing=True)
    assert [report.frame for report in reports] == [1, 2, 4]
    assert all(same(f"python.{frame}.ply", f"tool.{frame}.ply") for frame in (1, 2, 4))
    assert drape.run("in.#.npy", "python.#.ply", frames=[]) == []


def test_a_bad_frame_is_named_and_the_others_are_written():
    reports = []
    with pytest.raises(drape.Error, match=r"1 of 4 frames failed.*frame 3: in\.3\.npy"):
        drape.run("in.#.npy", "out.#.ply", frames="1-4", finished=reports.append)
    assert [report.files[0] for report in reports] == written() == ["out.1.ply", "out.2.ply", "out.4.ply"]


def test_stopping_a_job_leaves_nothing():
    with pytest.raises(drape.Cancelled):
        drape.run("ball.npy", ["a.ply", "a.vdb"], progress=lambda stage, fraction: fraction < 0.5)
    assert written() == []


@pytest.mark.parametrize("hook", ["progress", "finished"])
def test_what_a_callback_raises_ends_the_whole_sequence(hook):
    def fail(*_):
        if Path("out.1.ply").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        drape.run("in.#.npy", "out.#.ply", frames=[1, 2, 4], **{hook: fail})
    assert written() == ["out.1.ply"]


def test_warnings_point_at_the_caller(ball):
    with pytest.warns(drape.JobWarning, match="open") as caught:
        report = drape.run(ball * [1, 1, 0], "sheet.ply")
    assert [str(warning.message) for warning in caught] == report.summary.warnings
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("call", [
    drape.info,
    drape.read_level_set,
    drape.smooth,
    lambda path, **options: drape.compare(path, "ball.npy", **options),
    lambda path, **options: drape.reconstruct(np.load("ball.npy"), like=path, **options),
    lambda path, **options: drape.run(path, "mesh.ply", **options),
], ids=["info", "read_level_set", "smooth", "compare", "like", "run"])
def test_a_child_process_is_made_only_on_request(call):
    def forks(**options):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_minflt
        call("ball.vdb", **options)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_minflt > before

    drape.run("ball.npy", "ball.vdb")
    assert (forks(), forks(may_fork=True)) == (False, True)


def test_a_level_set_can_go_to_standard_output(capfdbinary):
    drape.run("ball.npy", ["-", "file.vdb"])
    Path("piped.vdb").write_bytes(capfdbinary.readouterr().out)
    assert same("piped.vdb", "file.vdb")


def test_a_budget_brings_tiles_for_a_file_and_a_refusal_in_memory(site):
    report = drape.run(site, "mesh.ply", max_memory="100M")
    assert report.json["tiles"] > 1 and written() == ["mesh.ply"]
    assert same("mesh.ply", site.with_suffix(".ply"))
    with pytest.raises(drape.OverBudget):
        drape.reconstruct(np.load(site), max_memory=1e8)


def test_a_plans_steps_give_the_same_mesh(site):
    plan = drape.Plan.make("plan.json", site, "mesh.ply", max_memory=10**8)
    assert (plan.summary.points_given, plan.max_memory, len(plan.outputs)) == (120_000, 10**8, 1)
    with pytest.raises(drape.Error, match="not solved"):
        plan.merge()
    for tile in (-1, plan.tile_count):
        with pytest.raises(drape.OptionError):
            plan.solve(tile)
    for tile in reversed(range(plan.tile_count)):
        assert not plan.is_solved(tile)
        pickle.loads(pickle.dumps(plan.solve))(tile, threads=1)
        assert plan.is_solved(tile)
    assert plan.merge(clean=True).json["tiles"] == plan.tile_count
    assert same("mesh.ply", site.with_suffix(".ply")) and written() == ["mesh.ply"]


def test_every_flag_of_the_main_job_is_a_keyword():
    flags = set(re.findall(r"^ +(?:-\w,)?--(?:no-)?([a-z0-9-]+)", run_tool("--help").decode(), re.MULTILINE))
    keywords = {option.name.replace("_", "-") for option in drape.list_options() if "run" in option.calls}
    assert "voxel-size" in flags and flags - keywords <= {"config", "help", "help-all", "output", "version"}


def test_reconstruct_takes_the_tables_options(ball):
    summary = drape.reconstruct(ball, origin=np.array([1, 2, 3]), spacing=0.07, noise=0).summary
    assert (summary.origin, summary.spacing, summary.noise) == ((1, 2, 3), 0.07, 0)
    by_keyword = drape.reconstruct(ball, method="osm", start="auto", steps=2, gamma=7)
    by_scheme = drape.reconstruct(ball, method="osm", scheme=drape.Scheme(start="auto", steps=2, gamma=7))
    assert by_keyword.summary.parameters["gamma"] == 7
    assert_array_equal(by_keyword.vertices, by_scheme.vertices)


@pytest.mark.parametrize("options, failure, message", [
    (dict(voxel=1), TypeError, "no option 'voxel'"),
    (dict(report="a.json"), TypeError, "'report' is not an option of reconstruct, but of run"),
    (dict(steps=1, scheme=drape.Scheme(steps=2)), TypeError, "'steps' is given both"),
    (dict(open="false"), TypeError, "open cannot be 'false'"),
    (dict(origin=[1, 2]), drape.OptionError, "origin"),
    (dict(max_memory="lots"), drape.OptionError, "such as 600M"),
])
def test_wrong_keywords_are_refused_by_name(ball, options, failure, message):
    with pytest.raises(failure, match=message):
        drape.reconstruct(ball, **options)


def test_a_cluster_finds_the_program_that_was_installed_with_the_package(tmp_path):
    site_packages = tmp_path / "prefix" / "lib" / "python3" / "site-packages"
    shutil.copytree(Path(drape.__file__).parent, site_packages / "drape")
    (tmp_path / "prefix" / "bin").mkdir()
    (tmp_path / "prefix" / "bin" / "drape").symlink_to(os.environ["DRAPE_TOOL"])

    def frames(text):
        command = ["-m", "drape.cluster", "frames", text, "--workers", "1", "--", "in.#.npy", "-o", "out.#.ply"]
        environment = os.environ | {"PYTHONPATH": str(site_packages), "PATH": str(tmp_path)}
        return subprocess.run([sys.executable, *command], env=environment, capture_output=True, text=True)

    refused = frames("4-2")
    assert refused.returncode == 2 and "rising ranges" in refused.stderr
    assert frames("2-4x2").returncode == 0 and written() == ["out.2.ply", "out.4.ply", "prefix"]
