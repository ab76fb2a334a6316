"""Level sets from files and from OpenVDB's grids, and the options that take one."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from . import _core
from ._arguments import Path, as_bytes, as_names, is_path
from ._errors import OptionError
from ._openvdb import Grid, as_file, is_grid
from ._result import Result

#: A result, a grid of OpenVDB's module, or "FILE.vdb[:GRID]".
LevelSet = Result | Grid | Path


def split_grid(name: Path) -> tuple[bytes, bytes]:
    """The file and the grid of "FILE.vdb[:GRID]". The name of a file that exists is never split."""
    whole = as_bytes(name)
    match = re.fullmatch(rb"(.*?\.vdb):(.*)", whole, re.IGNORECASE | re.DOTALL)
    return (whole, b"") if match is None or os.path.exists(whole) else (match[1], match[2])


def names_a_vdb(name: Path) -> bool:
    return split_grid(name)[0].lower().endswith(b".vdb")


@contextmanager
def opened(source: Grid | Path, may_fork: bool) -> Iterator[tuple[_core.GridFile, bytes]]:
    """The grids of a file, or one from memory, and the name of the one that is meant. It is empty for the usual one."""
    if is_grid(source):
        with as_file(source) as (path, grid):
            yield _core.GridFile(path, False), grid
    elif is_path(source):
        path, grid = split_grid(source)
        yield _core.GridFile(path, may_fork), grid
    else:
        raise TypeError(f"a level set must be a result, an OpenVDB grid or a path, not {type(source).__name__}")


def read_level_set(
    source: Path | Grid,
    *,
    grid: str = "",
    attributes: str | Iterable[str] = ("colour", "velocity"),
    threads: int | None = None,
    may_fork: bool = False,
) -> Result:
    """A level set as a result, with its mesh. Its voxels must be cubes along the world's axes, and its surface closed.

    Args:
        source: "FILE.vdb[:GRID]", or a grid of OpenVDB's module, which is copied.
        grid: Which to read. Default: "surface", or else the file's first level set.
        attributes: Those to give the mesh, if the file has their grids, or "*" for all.
        threads: How many work. Default: one for each core.
        may_fork: As for `read_cloud`.

    Raises:
        FileError, or Error for a grid in memory that cannot serve.
    """
    with opened(source, may_fork) as (file, named):
        return Result(file.level_set(os.fsencode(grid) or named, as_names(attributes), threads))


def with_level_sets(keywords: Mapping[str, Any], *, read_files: bool) -> dict[str, object]:
    """`keywords`, with `start`, `collider` and `like` as the extension module takes them, and without `may_fork`.

    A whole job reads files by itself.
    """
    options = dict(keywords)
    may_fork = bool(options.pop("may_fork", False))
    start, like = options.get("start"), options.get("like")
    if read_files and is_path(start) and start not in ("enclosing", "auto"):
        if not names_a_vdb(start):
            raise OptionError(f'the start is {start!r}, and must be "enclosing", "auto", a result or a .vdb file')
        start = read_level_set(start, attributes=(), may_fork=may_fork)
    elif is_grid(start):
        start = read_level_set(start, attributes=())
    if isinstance(start, Result):
        options["start"] = start._core

    collider = options.get("collider")
    if is_grid(collider) or (read_files and is_path(collider)):
        collider = read_level_set(collider, attributes=(), may_fork=may_fork)
    if isinstance(collider, Result):
        options["collider"] = collider._core

    if isinstance(like, Result):
        options["like"] = like._core
    elif is_grid(like) or (read_files and is_path(like)):
        if options.get("voxel_size") is not None:
            raise OptionError("a file or a grid as like sets the voxel size, so leave out voxel_size")
        with opened(options.pop("like"), may_fork) as (file, grid):
            options |= file.transform(grid)
    return options
