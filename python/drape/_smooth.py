"""The curvature model on a level set that has no points."""

import os
from typing import Any, overload

from . import _core
from ._arguments import Path, Paths, Progress, as_callback, is_path
from ._jobs import Call, Finished, Frames, Report
from ._level_sets import LevelSet, names_a_vdb, opened, read_level_set, split_grid
from ._options import as_options
from ._result import Result


def _as_mask(mask: LevelSet | None, source: LevelSet, may_fork: bool) -> _core.Mask | None:
    if mask is None:
        return None
    if isinstance(mask, Result):
        return _core.Mask(mask._core)
    if isinstance(mask, str) and is_path(source) and not names_a_vdb(mask):
        return _core.GridFile(split_grid(source)[0], may_fork).mask(os.fsencode(mask))
    with opened(mask, may_fork) as (file, grid):
        return file.mask(grid)


@overload
def smooth(source: LevelSet, *, length: float | None = None, mask: LevelSet | None = None, grid: str | None = None,
           threads: int | None = None, progress: Progress | None = None, may_fork: bool = False) -> Result: ...


@overload
def smooth(source: Path, outputs: Paths, *, frames: None = None, progress: Progress | None = None,
           finished: Finished | None = None, **options: object) -> Report: ...


@overload
def smooth(source: Path, outputs: Paths, *, frames: Frames, progress: Progress | None = None,
           finished: Finished | None = None, **options: object) -> list[Report]: ...


def smooth(source: LevelSet, outputs: Paths | None = None, *, progress: Progress | None = None,
           finished: Finished | None = None, **options: Any) -> Any:
    """Removes lumps and steps from a 3D level set, and keeps its volume, its grid and its small parts.

        result = drape.smooth(result, length=0.02)
        report = drape.smooth("lumpy.vdb", "smooth.vdb", mask="where")

    Without `outputs` it gives a new result, which keeps the mesh's attributes. With them it is the tool's whole job on
    a file, as `run` is: that takes any rotation, passes the file's other grids through, and runs sequences.

    Args:
        source: A result, a grid of OpenVDB's module, or a .vdb file.
        length: Ripples of this wavelength lose half their height. From 2 to 64 voxels. Default: by the surface.
        mask: Where to smooth: a grid's values from 0 to 1, or the inside of a level set. It is the name of a grid in
            the source's file or "FILE.vdb[:GRID]", or without `outputs` also a result or a grid.
        grid: Which of the file's grids to smooth.
        threads, progress: As for `reconstruct`.
        may_fork: As for `read_cloud`.
        finished, options: With `outputs`, as for `run`.
    """
    if outputs is not None:
        if not is_path(source):
            raise TypeError("outputs need a file as the source: call save on the smoothed result instead")
        return Call("smooth", source, outputs, options, progress, finished).run(_core.run_smooth)
    mask, grid = options.pop("mask", None), options.pop("grid", None) or ""
    may_fork = bool(options.pop("may_fork", False))
    given = as_options("smooth", options)
    if others := sorted(given.keys() - {"length", "threads"}) + (["finished"] if finished else []):
        raise TypeError(f"{others[0]!r} is an option of smooth only with outputs")
    if grid and not is_path(source):
        raise TypeError("'grid' needs a file as the source")
    if isinstance(source, Result):
        result = source
    else:
        result = read_level_set(source, grid=grid, threads=options.get("threads"), may_fork=may_fork)
    return Result(_core.smooth(result._core, given, _as_mask(mask, source, may_fork), as_callback(progress)))
