"""Clouds in tiles through the tool, and on real local Dask clusters: budgets, kills and full disks."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import drape
from drape.cluster import Cluster, run_frames, run_plan

TOOL = os.environ["DRAPE_TOOL"]
BUDGET = ["--max-memory", "100M"]


def tool(*arguments, **options):
    return subprocess.run([TOOL, *map(str, arguments)], capture_output=True, text=True, **options)


def wait_for(find):
    deadline = time.monotonic() + 120
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return found


def solved_tiles(folder):
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("tile-*.bin")}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A cloud, and what one process makes of it in tiles."""
    folder = tmp_path_factory.mktemp("site")
    directions = np.random.default_rng(2).normal(size=(200_000, 3))
    np.save(folder / "cloud.npy", directions / np.linalg.norm(directions, axis=1, keepdims=True))
    tool("cloud.npy", "-o", "mesh.ply", "-o", "grid.vdb", "--report", "run.json", *BUDGET, cwd=folder, check=True)
    return folder


@pytest.fixture
def plan(site, tmp_path):
    made = tool("plan", site / "cloud.npy", "-o", "plan.json", "-o", "mesh.ply", *BUDGET, cwd=tmp_path, check=True)
    assert int(made.stdout) == json.loads((site / "run.json").read_text())["tiles"]
    return tmp_path / "plan.json"


def same_mesh(folder, site):
    return (folder / "mesh.ply").read_bytes() == (site / "mesh.ply").read_bytes()


def test_a_run_keeps_to_its_budget_and_leaves_only_its_outputs(site):
    report = json.loads((site / "run.json").read_text())
    assert report["tiles"] >= 3 and report["peak_memory_bytes"] <= 100e6
    assert (report["mesh"]["closed"], report["mesh"]["parts"], report["mesh"]["genus"]) == (True, 1, 0)
    assert sorted(path.name for path in site.iterdir()) == ["cloud.npy", "grid.vdb", "mesh.ply", "run.json"]


@pytest.mark.parametrize("limit, megabytes", [(resource.RLIMIT_AS, 240), (resource.RLIMIT_DATA, 120)])
def test_the_default_budget_keeps_to_a_limit_of_the_process(site, tmp_path, limit, megabytes):
    done = tool(site / "cloud.npy", "-o", "mesh.ply", "--report", "run.json", "--threads", 64, cwd=tmp_path,
                preexec_fn=lambda: resource.setrlimit(limit, (megabytes * 10**6,) * 2))
    assert done.returncode == 0, done.stderr
    report = json.loads((tmp_path / "run.json").read_text())
    assert "tiles" in report and (report["mesh"]["closed"], report["mesh"]["parts"]) == (True, 1)


def test_more_threads_than_the_addresses_allow_give_the_same_bits(ball, tmp_path):
    np.save(tmp_path / "ball.npy", ball)
    tool("ball.npy", "-o", "free.ply", cwd=tmp_path, check=True)
    tool("ball.npy", "-o", "capped.ply", "--threads", 256, cwd=tmp_path, check=True,
         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)))
    assert (tmp_path / "capped.ply").read_bytes() == (tmp_path / "free.ply").read_bytes()


@pytest.mark.parametrize("variables", [
    {"MEM_PER_NODE": "200"},
    {"MEM_PER_CPU": "50", "CPUS_ON_NODE": "4"},
    {"MEM_PER_CPU": "100", "CPUS_PER_TASK": "2", "CPUS_ON_NODE": "16", "MEM_PER_NODE": "0"},
    {"MEM_PER_GPU": "100", "GPUS_ON_NODE": "2", "MEM_PER_CPU": "lots"},
])
def test_the_default_budget_is_what_slurm_gives(ball, tmp_path, variables):
    np.save(tmp_path / "ball.npy", ball[:500])
    job = {f"SLURM_{name}": value for name, value in variables.items()}
    others = {name: value for name, value in os.environ.items() if not name.startswith("SLURM_")}
    tool("plan", "ball.npy", "-o", "plan.json", cwd=tmp_path, env=others | job, check=True)
    assert 150 * 2**20 < drape.Plan(tmp_path / "plan.json").max_memory < 200 * 2**20


def test_a_small_cloud_takes_the_direct_path(ball, tmp_path):
    np.save(tmp_path / "ball.npy", ball)
    tool("ball.npy", "-o", "mesh.ply", "--report", "run.json", "--max-memory", "0.5GiB", cwd=tmp_path, check=True)
    assert "tiles" not in json.loads((tmp_path / "run.json").read_text())


@pytest.mark.parametrize("flags, cause", [
    (["--max-memory", "lots"], "such as 600M"),
    (["--max-memory", "2X"], "such as 600M"),
    (["--max-memory", "600"], "at least 100M"),
    ([*BUDGET, "--method", "osm"], "only the default method"),
    ([*BUDGET, "--fill-voids"], "--fill-voids cannot be used"),
    ([*BUDGET, "--triangles", "1000"], "--triangles cannot be used"),
    ([*BUDGET, "--simplify", "0.1"], "--simplify cannot be used"),
])
def test_what_tiles_cannot_do_is_named(site, tmp_path, flags, cause):
    refused = tool(site / "cloud.npy", "-o", "mesh.ply", *flags, cwd=tmp_path)
    assert refused.returncode == 2 and cause in refused.stderr
    assert not list(tmp_path.iterdir())


def test_a_misspelt_attribute_costs_a_plan_none_of_its_tiles(site, plan):
    tool("tile", plan, 0, check=True)
    before = plan.read_bytes(), solved_tiles(plan.with_suffix(".work"))
    refused = tool("plan", site / "cloud.npy", "-o", plan, "--attributes", "colur", *BUDGET)
    assert refused.returncode == 1 and 'no attribute "colur"' in refused.stderr
    assert (plan.read_bytes(), solved_tiles(plan.with_suffix(".work"))) == before


def test_a_killed_job_repeats_only_its_unfinished_tiles(site, tmp_path):
    command = [TOOL, site / "cloud.npy", "-o", "mesh.ply", *BUDGET]
    work = tmp_path / "mesh.ply.plan.work"
    with subprocess.Popen(command, cwd=tmp_path) as job:
        wait_for(lambda: solved_tiles(work))
        job.kill()
    before = solved_tiles(work)
    assert len(before) < json.loads((site / "run.json").read_text())["tiles"]
    with subprocess.Popen(command, cwd=tmp_path) as job:
        after = wait_for(lambda: len(tiles := solved_tiles(work)) > len(before) and tiles)
    assert job.returncode == 0 and before.items() < after.items()
    assert same_mesh(tmp_path, site) and not work.exists()


def test_two_workers_give_the_bits_of_one_process_and_keep_solved_tiles(site, plan):
    tool("tile", plan, 1, "--threads", 3, check=True)
    before = solved_tiles(plan.with_suffix(".work"))
    command = [sys.executable, "-m", "drape.cluster", "plan", plan, "--workers", "2", "--program", TOOL]
    with psutil.Popen(command) as job:
        wait_for(lambda: len(solved_tiles(plan.with_suffix(".work"))) > 1)
        family = {job.pid, *(child.pid for child in job.children())}
        sockets = [each for each in psutil.net_connections() if each.pid in family]
        listening = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    assert job.returncode == 0 and listening == {"127.0.0.1"}
    assert len(before) == 1 and before.items() < solved_tiles(plan.with_suffix(".work")).items()
    assert same_mesh(plan.parent, site)


def test_a_cluster_takes_a_deferred_plan_through_every_stage(site, tmp_path):
    command = ["plan", site / "cloud.npy", "-o", "plan.json", "-o", "mesh.ply", *BUDGET, "--defer"]
    assert tool(*command, cwd=tmp_path, check=True).stdout == ""
    program = write_program(tmp_path / "drape", f'echo "$1" "$3" >> "{tmp_path}/calls"\nexec "{TOOL}" "$@"')
    run_plan(tmp_path / "plan.json", ["--clean"], Cluster(workers=2, program=program))
    calls = [line.split() for line in (tmp_path / "calls").read_text().splitlines()]
    stages = [call[1] for call in calls if call[0] == "task"]
    assert list(dict.fromkeys(stages)) == ["read", "regions", "survey", "sample", "overview", "tile", "mesh"]
    assert same_mesh(tmp_path, site) and sorted(os.listdir(tmp_path)) == ["calls", "drape", "mesh.ply"]


def test_tasks_that_leave_nothing_are_not_repeated_for_ever(plan):
    program = write_program(plan.parent / "drape", f'[ "$1" = task ] || exec "{TOOL}" "$@"')
    with pytest.raises(drape.Error, match="the tasks of tile ended well but are not done"):
        run_plan(plan, [], Cluster(workers=1, program=program))


def test_a_worker_killed_in_a_tile_changes_nothing(site, plan):
    killed = []

    def running_tile():
        for process in psutil.Process().children(recursive=True):
            try:
                if process.cmdline()[1:4:2] == ["task", "tile"]:
                    process.suspend()
                    return process, process.parent(), int(process.cmdline()[4])
            except (psutil.Error, IndexError):
                pass

    def kill_a_worker():
        task, worker, tile = wait_for(running_tile)
        worker.send_signal(signal.SIGKILL)
        task.kill()
        killed.append(f"tile-{tile:04}.bin" not in solved_tiles(plan.with_suffix(".work")))

    pages = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **pages) as cluster:
        killer = threading.Thread(target=kill_a_worker)
        killer.start()
        run_plan(plan, ["--clean"], Cluster(address=cluster.scheduler_address, program=TOOL))
        killer.join()
    assert killed == [True]
    assert same_mesh(plan.parent, site) and not plan.exists()


@pytest.fixture(scope="module")
def one_worker():
    pages = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **pages) as cluster:
        yield cluster.scheduler_address


def write_program(path, script):
    path.parent.mkdir(exist_ok=True)
    path.write_text("#!/bin/sh\n" + script)
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("flags", [["--clean"], ["--config", "clean.toml"]])
def test_a_worker_lost_just_after_a_merge_that_cleans_fails_nothing(ball, one_worker, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    np.save("ball.npy", ball[:500])
    (tmp_path / "clean.toml").write_text("clean = true")
    drape.Plan.make("plan.json", "ball.npy", "mesh.ply")
    # The program's parent is the worker.
    program = write_program(tmp_path / "drape", f'"{TOOL}" "$@" || exit\n'
                            'if [ "$1" = merge ] && mkdir killed 2>/dev/null; then kill -KILL $PPID; fi')
    run_plan("plan.json", flags, Cluster(address=one_worker, program=program))
    assert sorted(os.listdir()) == ["ball.npy", "clean.toml", "drape", "killed", "mesh.ply"]


def test_remote_workers_run_their_own_program_and_are_all_counted(one_worker, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("client", "worker"):
        write_program(tmp_path / name / "drape", f'echo {name} "$@" >> calls')
    monkeypatch.setenv("PATH", str(tmp_path / "client"), prepend=os.pathsep)
    with Client(one_worker, set_as_default=False) as client:
        client.wait_for_workers(1)
        client.run(lambda folder: os.environ.update(PATH=folder), str(tmp_path / "worker"))
    # Seven workers, as the scheduler would count them.
    monkeypatch.setattr(Client, "nthreads", lambda self: dict.fromkeys(range(7), 1))
    run_frames(range(7), ["smooth"], Cluster(address=one_worker))
    assert sorted((tmp_path / "calls").read_text().splitlines()) == [f"worker smooth --frames={n}" for n in range(7)]


def test_frames_on_a_cluster_match_one_process_and_a_bad_one_is_named(ball, tmp_path):
    for frame in (1, 2, 4):
        np.save(tmp_path / f"in.{frame}.npy", ball * (1 + 0.1 * frame))
    job = [str(tmp_path / "in.#.npy"), "--voxel-size", "0.06", "-o"]
    tool(*job, tmp_path / "alone.#.ply", "--frames", "1,2,4", check=True)
    with pytest.raises(drape.Error, match=r"1 of 2 tasks failed.*in\.3\.npy"):
        run_frames(range(1, 5), [*job, str(tmp_path / "shared.#.ply")], Cluster(workers=2, retries=0, program=TOOL))
    for frame in (1, 2, 4):
        assert (tmp_path / f"shared.{frame}.ply").read_bytes() == (tmp_path / f"alone.{frame}.ply").read_bytes()


def test_a_tile_that_cannot_be_written_is_an_error_and_can_be_run_again(plan):
    work = plan.with_suffix(".work")
    before = set(work.iterdir())
    failed = tool("tile", plan, 0, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)))
    assert failed.returncode == 1 and "tile-0000.bin: cannot write: File too large" in failed.stderr
    assert set(work.iterdir()) == before
    assert tool("tile", plan, 0).returncode == 0 and len(solved_tiles(work)) == 1


def test_a_full_scratch_disk_is_named_and_spares_the_output(site, tmp_path):
    (tmp_path / "small").mkdir()
    script = 'mount -t tmpfs -o size=3m none small && "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, ""]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"], cwd=tmp_path).returncode != 0:
        pytest.skip("this system lets no test mount a small disk")
    (tmp_path / "mesh.ply").write_text("old")
    command = [TOOL, site / "cloud.npy", "-o", "mesh.ply", "--scratch", "small", *BUDGET]
    failed = subprocess.run([*on_small_disk, *command], cwd=tmp_path, capture_output=True, text=True)
    assert failed.returncode == 1
    assert re.fullmatch(r"drape: small/mesh.ply.*/points-0000.bin: cannot write: No space left on device\n",
                        failed.stderr)
    assert (tmp_path / "mesh.ply").read_text() == "old"
