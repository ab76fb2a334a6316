"""Reading clouds. A file's extension, in any case, names its format."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Path, Progress, as_bytes, as_callback


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points as their files store them: in order, with duplicates and non-finite coordinates."""

    points: NDArray[np.float64]  #: N x 3, or N x 2 if the files hold only x and y.
    attributes: dict[str, NDArray[np.float32]]  #: A value or a row for each point. NaN where its file has none.
    coordinate_system: str  #: As the first file that has one states it. Otherwise empty.
    in_degrees: bool  #: Whether x and y are longitude and latitude. They must be projected before reconstruction.
    warnings: list[str]  #: What was odd about files that could still be read.


def read_cloud(
    paths: Path | Iterable[Path],
    *,
    attributes: str | Iterable[str] = (),
    columns: str = "",
    progress: Progress | None = None,
) -> Cloud:
    """Reads a file, or several into one cloud, in any format that the command-line tool takes.

    Args:
        attributes: The names of those to keep, such as "colour", or "*" for all.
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
        attributes={name: rows[:, 0] if rows.shape[1] == 1 else rows for name, rows in read["attributes"].items()},
        coordinate_system=read["coordinate_system"],
        in_degrees=read["in_degrees"],
        warnings=read["warnings"],
    )
