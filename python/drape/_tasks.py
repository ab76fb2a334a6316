"""A tiled job as stages of numbered tasks, which any processes that see the plan's files can run."""

import operator
from dataclasses import dataclass

from . import _core
from ._arguments import Path, Paths, Progress, as_bytes
from ._errors import OptionError
from ._jobs import Call


@dataclass(frozen=True)
class Stage:
    """Tasks that may run in any order and at once."""

    name: str
    tasks: int  #: They are numbered from 0.
    pending: list[int]  #: Those that are not done.


def defer_plan(path: Path, inputs: Paths, outputs: Paths = (), *, progress: Progress | None = None,
               **options: object) -> None:
    """As `Plan.make`, but leaves the reading, the survey and the overview to tasks.

        drape.defer_plan("site.json", ["north.laz", "south.laz"], "site.ply", max_memory="8G")
        while stage := drape.next_stage("site.json"):
            for task in stage.pending:
                drape.run_task("site.json", stage.name, task)
        drape.Plan("site.json").merge(clean=True)
    """
    _core.defer_plan(Call("Plan.make", inputs, outputs, options, progress), as_bytes(path))


def next_stage(path: Path, outputs: Paths = (), **options: object) -> Stage | None:
    """The first stage that has tasks to do, or None if only the merge is left.

    The outputs and the options are those that `Plan.merge` will get, which the last stages depend on.
    """
    fields = _core.next_stage(Call("Plan.merge", [], outputs, options, None), as_bytes(path))
    return None if fields is None else Stage(*fields)


def run_task(path: Path, stage: str, task: int, outputs: Paths = (), *, of: int | None = None,
             progress: Progress | None = None, **options: object) -> None:
    """Does nothing if the task is done. Raises Error if an earlier stage is not. The rest is as for `next_stage`.

    With `of`, this is job `task` of that many: it takes every such task from `task` on, which may be none.
    """
    if operator.index(task) < 0 or (of is not None and operator.index(of) < 1):
        raise OptionError("tasks are numbered from 0, and `of` is at least 1")
    call = Call("Plan.merge", [], outputs, options, progress)
    _core.run_task(call, as_bytes(path), as_bytes(stage), operator.index(task), of)
