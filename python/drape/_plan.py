"""A cloud in tiles, step by step."""

import operator
import os

from . import _core
from ._arguments import Path, Paths, Progress, as_bytes, as_callback
from ._errors import OptionError
from ._jobs import Call, Report
from ._summary import Summary, summary_from


def available_memory() -> int:
    """The default of `max_memory`: the bytes that are free, within the limits of a container, a job and `ulimit`."""
    return _core.available_memory()


def _as_tile(tile: int) -> int:
    if operator.index(tile) < 0:
        raise OptionError(f"the tile is {tile}, and tiles are numbered from 0")
    return operator.index(tile)


class Plan:
    """A cloud cut into tiles, which any processes that see its files can solve in any order. It pickles as its path.

        plan = drape.Plan.make("site.json", "site.laz", "site.ply", max_memory="8G")
        for tile in range(plan.tile_count):
            plan.solve(tile)
        plan.merge(clean=True)
    """

    path: str  #: Absolute.
    inputs: list[str]
    outputs: list[str]  #: Those that the plan keeps for `merge`.
    max_memory: int  #: The bytes that each step keeps to.
    tile_count: int
    summary: Summary  #: What was found of the points and chosen for them.

    def __init__(self, path: Path) -> None:
        """Opens a plan. Raises FileError if it has been edited, or an input has changed since it was made."""
        self.path = os.path.join(os.getcwd(), os.fsdecode(path))
        self._core = _core.Plan(as_bytes(self.path))
        fields = self._core.fields()
        self.inputs = [os.fsdecode(name) for name in fields["inputs"]]
        self.outputs = [os.fsdecode(name) for name in fields["outputs"]]
        self.max_memory = fields["max_memory"]
        self.tile_count = fields["tile_count"]
        self.summary = summary_from(fields["summary"])

    @classmethod
    def make(cls, path: Path, inputs: Paths, outputs: Paths = (), *, progress: Progress | None = None,
             **options: object) -> "Plan":
        """Reads the inputs once, settles the parameters and what is inside, and writes the plan, a .json file.

        If `path` holds a plan for this job already, that is kept with its solved tiles. The rest is as for `run`.
        """
        _core.run_plan(Call("Plan.make", inputs, outputs, options, progress), as_bytes(path))
        return cls(path)

    def __repr__(self) -> str:
        return f"<drape.Plan: {self.tile_count} tiles in {self.path}>"

    def __reduce__(self) -> tuple[type["Plan"], tuple[str]]:
        return type(self), (self.path,)

    def is_solved(self, tile: int) -> bool:
        return self._core.is_solved(_as_tile(tile))

    def solve(self, tile: int, *, threads: int | None = None, progress: Progress | None = None) -> None:
        """Does nothing if the tile is solved. Its result appears whole or not at all."""
        self._core.solve(_as_tile(tile), threads, as_callback(progress))

    def merge(self, outputs: Paths = (), *, progress: Progress | None = None, **options: object) -> Report:
        """Joins the tiles into `outputs`, or else the plan's own. Raises Error if a tile is not solved.

        A tile whose file is damaged is solved again.
        The options are those of `drape merge`, such as `report`, and `clean` to delete the plan afterwards.
        """
        report: Report = Call("Plan.merge", [], outputs, options, progress).run(_core.run_merge, as_bytes(self.path))
        return report

    def remove(self) -> None:
        """Deletes the plan and its folder."""
        self._core.remove()
