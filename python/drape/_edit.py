"""Solids made from solids, and valid level sets made from damaged grids."""

import os
from typing import Any, overload

from . import _core
from ._arguments import Path, Paths, Progress, as_callback, is_path
from ._jobs import Call, Finished, Frames, Report
from ._level_sets import LevelSet, opened, with_level_sets
from ._openvdb import Grid
from ._options import as_options
from ._result import Result

Solids = LevelSet | list[LevelSet] | tuple[LevelSet, ...]


def _as_solid(source: LevelSet, may_fork: bool) -> _core.Result:
    if isinstance(source, Result):
        return source._core
    with opened(source, may_fork) as (file, grid):
        return file.solid(grid)


def edit(source: LevelSet, *, union: Solids = (), subtract: Solids = (), intersect: Solids = (),
         fillet: float | None = None, offset: float | None = None, fill_voids: bool = False,
         voxel_size: float | None = None, like: LevelSet | None = None, threads: int | None = None,
         progress: Progress | None = None, may_fork: bool = False) -> Result:
    """Resamples a solid, combines it with others, offsets it and fills its cavities, in that order.

        drape.edit(scan, subtract="cutter.vdb", fillet=0.01).save("cut.vdb", half_width=6)

    The result has the attributes of `source` and `union`, and no faces if nothing is left. `run` does the same from
    file to file, and keeps the other grids.

    Args:
        source: A result, a grid of OpenVDB's module, or "FILE.vdb[:GRID]".
        union, subtract, intersect: Each is such a solid or a list of them, on any grids.
        fillet: The radius that rounds the edges where they meet `source`.
        offset: How far to grow the surface, or if negative to shrink it.
        fill_voids: Drops the cavities, with whatever lies in them.
        voxel_size, like: Another grid for the result. Default: that of `source`.
        threads, progress: As for `reconstruct`.
        may_fork: As for `read_cloud`.
    """
    given = {"fillet": fillet, "offset": offset, "fill_voids": fill_voids, "voxel_size": voxel_size, "like": like,
             "threads": threads, "may_fork": may_fork}
    options = as_options("run", with_level_sets(given, read_files=True))
    others = [[_as_solid(one, may_fork) for one in (some if isinstance(some, (list, tuple)) else [some])]
              for some in (union, subtract, intersect)]
    return Result(_core.edit(_as_solid(source, may_fork), others, options, as_callback(progress)))


@overload
def repair(source: Path | Grid, *, grid: str | None = None, threshold: float | None = None, threads: int | None = None,
           progress: Progress | None = None, may_fork: bool = False) -> Result: ...


@overload
def repair(source: Path, outputs: Paths, *, frames: None = None, progress: Progress | None = None,
           finished: Finished | None = None, **options: object) -> Report: ...


@overload
def repair(source: Path, outputs: Paths, *, frames: Frames, progress: Progress | None = None,
           finished: Finished | None = None, **options: object) -> list[Report]: ...


def repair(source: Path | Grid, outputs: Paths | None = None, *, progress: Progress | None = None,
           finished: Finished | None = None, **options: Any) -> Any:
    """Makes a valid level set of any scalar grid with a surface in it. The summary's `repairs` say what was wrong.

        result = drape.repair("smoke.vdb:density", threshold=0.2)
        report = drape.repair("torn.vdb", "whole.vdb")

    Without `outputs` it gives a result. With them it is the tool's whole job on a file, as `run` is.

    Args:
        source: A grid of OpenVDB's module, or a .vdb file.
        grid: Which of the file's grids to repair. Default: "surface", or the first level set, or the first scalar grid.
        threshold: The value at which the surface lies. Default: 0, or in a fog half way up.
        threads, progress: As for `reconstruct`.
        may_fork: As for `read_cloud`.
        finished, options: With `outputs`, as for `run`.
    """
    if outputs is not None:
        if not is_path(source):
            raise TypeError("outputs need a file as the source: call save on the repaired result instead")
        return Call("repair", source, outputs, options, progress, finished).run(_core.run_repair)
    grid, may_fork = options.pop("grid", None) or "", bool(options.pop("may_fork", False))
    given = as_options("repair", options)
    if others := sorted(given.keys() - {"threshold", "threads"}) + (["finished"] if finished else []):
        raise TypeError(f"{others[0]!r} is an option of repair only with outputs")
    with opened(source, may_fork) as (file, named):
        return Result(file.repair(os.fsencode(grid) or named, given, as_callback(progress)))
