"""A plan's tasks, or a sequence's frames, on a Dask cluster whose workers share the files' storage.

    python3 -m drape.cluster plan site.json --address tcp://scheduler:8786
    python3 -m drape.cluster frames 1-240 -- fluid.####.ply --particles -o skin.####.vdb

Each task runs the program `drape`, which is all that a worker needs beside Dask. Dask schedules the tasks, and repeats
those that fail or lose their worker. Without an address, a local cluster is started on the loopback interface.
"""

import argparse
import json
import logging
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _core
from ._errors import Doubtful, Error, OptionError
from ._plan import Plan
from ._tasks import next_stage

__all__ = ["Cluster", "run_frames", "run_plan"]

# Each task solves the reference frame first, so it takes up to this many frames to make that worth while.
_MOST_FRAMES_EACH = 8


@dataclass(frozen=True)
class Cluster:
    """Where and how the tasks run."""

    address: str | None = None
    """That of a running scheduler. Default: start a local cluster."""

    workers: int | None = None
    """The processes of a local cluster, which share the cores. Default: two, if the memory allows."""

    retries: int = 2
    """How often a task that fails is tried again."""

    program: str | os.PathLike[str] | None = None
    """The program `drape` as the workers find it. Default: the one on their PATH, or else this machine's."""


class _Runner:
    def __init__(self, client: Any, cluster: Cluster, threads: int | None) -> None:
        self.client, self.retries, self.program = client, cluster.retries, _program(cluster, client)
        self.threads = [] if threads is None else ["--threads", str(threads)]

    def run(self, tasks: dict[str, list[str]]) -> list[str]:
        """Runs the program once on each list of arguments, and gives what each printed. All get their turn, and then
        any failure is raised."""
        futures = {
            name: self.client.submit(
                subprocess.run,
                [self.program, *arguments],
                cwd=os.getcwd(),
                check=True,
                capture_output=True,
                errors="replace",
                pure=False,
                retries=self.retries,
            )
            for name, arguments in tasks.items()
        }
        failures: list[str] = []
        doubts: list[str] = []
        printed: list[str] = []
        for name, future in futures.items():
            try:
                done = future.result()
                sys.stderr.write(done.stderr)
                printed.append(done.stdout)
            except subprocess.CalledProcessError as error:
                if error.returncode == 2:
                    raise OptionError(_cause(error)) from None
                (doubts if error.returncode == 3 else failures).append(f"{name}: {_cause(error)}")
            except Exception as error:  # The program is missing on a worker, or Dask gave up on the task.
                failures.append(f"{name}: {error}")
        if failures:
            raise Error(f"{len(failures)} of {len(tasks)} tasks failed: " + "; ".join(failures[:5]))
        if doubts:
            raise Doubtful("; ".join(doubts[:5]))
        return printed


def _cause(error: subprocess.CalledProcessError) -> str:
    lines = [line.removeprefix("drape: ") for line in error.stderr.splitlines()]
    return "; ".join(lines) or f"it ended with status {error.returncode}"


def _own_program() -> str | None:
    """That of the package's build folder, or of the prefix that it is installed in, which need not be on the PATH."""
    site = Path(__file__).parents[1]
    folders = [site.parent, site / "bin"]  # The second is for pip's --target.
    if site.parent.parent.name.startswith("lib"):  # PREFIX/lib/python3.X/site-packages
        folders.append(site.parents[2] / "bin")
    return shutil.which("drape", path=os.pathsep.join(map(str, folders)))


def _program(cluster: Cluster, client: Any) -> str:
    if cluster.program is not None:
        return os.fspath(cluster.program)
    own = shutil.which("drape") or _own_program()
    names = [] if own is None else [os.path.abspath(own)]
    if cluster.address is not None:
        # Other machines may have it elsewhere, each in its own place, and see this one's only on shared storage.
        names = [name for name in ["drape", *names] if client.submit(shutil.which, name, pure=False).result()]
    if not names:
        whose = "the" if cluster.address is None else "the workers'"
        raise Error(f"the program drape is not on {whose} PATH: install it, or name it with --program")
    return names[0]


@contextmanager
def _connect(cluster: Cluster, task_bytes: int = 1) -> Iterator[_Runner]:
    if cluster.workers is not None and (cluster.address is not None or cluster.workers < 1):
        raise OptionError("the number of workers must be at least 1, and applies only to a local cluster")
    try:
        import distributed
        from distributed.system import MEMORY_LIMIT
    except ImportError:
        raise Error("this needs Dask: install Debian's python3-distributed, or the package distributed") from None
    dask: Any = distributed
    if cluster.address is not None:
        try:
            remote = dask.Client(cluster.address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Error(f"cannot reach the scheduler at {cluster.address}: {error}") from None
        with remote:
            yield _Runner(remote, cluster, None)
        return
    workers = cluster.workers or (2 if 2 * task_bytes <= MEMORY_LIMIT else 1)
    with dask.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=0,  # The tasks' memory is that of other processes, and each keeps to its own budget.
        host="127.0.0.1",
        # Even without dashboards the scheduler and the workers serve HTTP, by default on every interface.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
    ) as local, dask.Client(local, set_as_default=False) as client:
        yield _Runner(client, cluster, max(1, len(os.sched_getaffinity(0)) // workers))


def _merge(runner: _Runner, plan: Plan, flags: Sequence[str]) -> None:
    """Dask repeats a finished task if it loses the worker, so the plan is deleted only here, once the result is in."""
    doubt = None
    try:
        runner.run({"merge": ["merge", plan.path, *(flag for flag in flags if flag != "--clean")]})
    except Doubtful as error:
        doubt = error
    except Error:
        # A config file can still have the task delete it, which that does only when the outputs are whole.
        if os.path.exists(plan.path) or not any(flag.startswith(("--config", "--clean=")) for flag in flags):
            raise
    if "--clean" in flags or not os.path.exists(plan.path):
        plan.remove()
    if doubt:
        raise doubt


def _run_stages(runner: _Runner, plan: str, flags: Sequence[str]) -> None:
    threads = [] if any(flag.partition("=")[0] == "--threads" for flag in flags) else runner.threads
    last: list[str] = []
    while pending := runner.run({"next": ["next", plan, *flags]})[0].split():
        if pending == last:
            raise Error(f"the tasks of {pending[0]} ended well but are not done: do the workers share the storage?")
        stage, *numbers = last = pending
        runner.run({f"{stage} {number}": ["task", plan, stage, number, *flags, *threads] for number in numbers})


def run_plan(plan: str | os.PathLike[str], merge: Sequence[str] = (), cluster: Cluster = Cluster()) -> None:
    """Runs the tasks of a plan that are not done yet, and merges it. `merge` is flags for `drape merge`."""
    path = os.path.join(os.getcwd(), plan)
    next_stage(path)  # Refuses what is no sound plan, before a cluster starts.
    stored = json.loads(Path(path).read_bytes())
    if not stored["save"]["outputs"] and not merge:
        raise OptionError("the plan names no output: give one to drape plan, or here after --, as in -- -o site.ply")
    with _connect(cluster, stored["job"]["max_memory"]) as runner:
        _run_stages(runner, path, merge)
        _merge(runner, Plan(path), merge)


def run_frames(frames: Iterable[int], arguments: Sequence[str], cluster: Cluster = Cluster()) -> None:
    """Runs `drape ARGUMENTS` on the frames. The first sets the parameters of all, unless --reference-frame is given."""
    numbers = list(dict.fromkeys(frames))
    if not numbers or not arguments:
        raise OptionError("name some frames, and the arguments of their job")
    flags = {argument.partition("=")[0] for argument in arguments}
    shared = list(arguments)
    if arguments[0] != "smooth" and "--reference-frame" not in flags:
        shared.append(f"--reference-frame={numbers[0]}")
    with _connect(cluster) as runner:
        workers = len(runner.client.nthreads())  # `scheduler_info` may list only the first few.
        # A cluster that grows on demand has no workers yet.
        size = min(_MOST_FRAMES_EACH, math.ceil(len(numbers) / max(1, workers)))
        batches = [",".join(map(str, numbers[first:first + size])) for first in range(0, len(numbers), size)]
        threads = [] if "--threads" in flags else runner.threads
        runner.run({f"frames {batch}": [*shared, f"--frames={batch}", *threads] for batch in batches})


def _parse_frames(text: str) -> list[int]:
    try:
        return _core.parse_frames(os.fsencode(text))
    except OptionError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _main(words: list[str]) -> int:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--address", help="of a running Dask scheduler; default: start a local cluster")
    shared.add_argument("--workers", type=int, help="the processes of a local cluster; default: 2")
    shared.add_argument("--retries", type=int, default=Cluster.retries, help="for a task that fails; default: 2")
    shared.add_argument("--program", help="the program drape, as the workers find it")
    parser = argparse.ArgumentParser(
        "python3 -m drape.cluster", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)
    plan = commands.add_parser("plan", parents=[shared], help="run and merge a plan; drape merge's flags follow --")
    plan.add_argument("plan", help="from drape plan")
    frames = commands.add_parser("frames", parents=[shared], help="run a sequence; drape's arguments follow --")
    frames.add_argument("frames", type=_parse_frames, help="as 1-240, 1-240x2 or 1,5,9-12")
    split = words.index("--") if "--" in words else len(words)
    given, rest = parser.parse_args(words[:split]), words[split + 1:]
    cluster = Cluster(given.address, given.workers, given.retries, given.program)
    try:
        if given.command == "plan":
            run_plan(given.plan, rest, cluster)
        else:
            run_frames(given.frames, rest, cluster)
    except Error as error:
        print(f"drape: {error}", file=sys.stderr)
        return 2 if isinstance(error, OptionError) else 3 if isinstance(error, Doubtful) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
