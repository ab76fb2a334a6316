"""Reading clouds. A file's extension, in any case, names its format."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from . import _core
from ._arguments import Path, Progress, as_bytes, as_callback, from_attributes


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points with what belongs to them. `read_cloud` keeps their order, duplicates and non-finite coordinates."""

    #: N x 3, or N x 2 in the plane.
    points: NDArray[Any]
    #: A value or a row for each point, or NaN. "colour" or "Cd" is red, green and blue, from 0 to 1 or as integers of 8
    #: or 16 bits. "velocity" or "v" is 3 wide.
    attributes: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: As the first file that has one states it. A saved .vdb records it.
    coordinate_system: str = ""
    #: Whether x and y are longitude and latitude. `reconstruct` refuses those.
    in_degrees: bool = False
    #: What was odd about files that could still be read.
    warnings: list[str] = field(default_factory=list)


def read_cloud(
    paths: Path | Iterable[Path],
    *,
    attributes: str | Iterable[str] = ("colour", "velocity", "pscale"),
    columns: str = "",
    progress: Progress | None = None,
) -> Cloud:
    """Reads a file, or several into one cloud, in any format that the command-line tool takes.

    Args:
        attributes: The names of those to keep if the file has them, or "*" for all.
        columns: What a table's columns hold, as "_,y,x,z" or "3,2,4". Default: inferred from the file.
        progress: As for `reconstruct`.

    Raises:
        FileError, OptionError, Cancelled, or whatever `progress` raises.
    """
    files = [paths] if isinstance(paths, (str, bytes, os.PathLike)) else paths
    names = [attributes] if isinstance(attributes, str) else list(attributes)
    options: dict[str, object] = {"attributes": names, "columns": columns}
    read = _core.read_cloud([as_bytes(file) for file in files], options, as_callback(progress))
    return Cloud(
        points=read["points"][:, :read["dimensions"]],
        attributes=from_attributes(read["attributes"]),
        coordinate_system=read["coordinate_system"],
        in_degrees=read["in_degrees"],
        warnings=read["warnings"],
    )
