"""Reading clouds. A file's extension, in any case, names its format."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import (
    Paths, Progress, as_attribute, as_callback, as_names, as_paths, as_rows, from_attributes, in_space
)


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


def _cloud_of(points: ArrayLike) -> Cloud:
    array = np.asanyarray(points)
    return Cloud(array, {"pscale": array["pscale"]} if "pscale" in (array.dtype.names or ()) else {})


def as_cloud(points: ArrayLike | Cloud) -> dict[str, object]:
    """The fields of a cloud, as the extension module takes them."""
    cloud = points if isinstance(points, Cloud) else _cloud_of(points)
    rows = as_rows(cloud.points)
    attributes = dict(as_attribute(name, values, len(rows)) for name, values in cloud.attributes.items())
    return vars(cloud) | {"points": in_space(rows), "dimensions": rows.shape[1], "attributes": attributes}


def read_cloud(
    paths: Paths,
    *,
    attributes: str | Iterable[str] = ("colour", "velocity", "pscale"),
    columns: str = "",
    progress: Progress | None = None,
    may_fork: bool = False,
) -> Cloud:
    """Reads a file, or several into one cloud, in any format that the command-line tool takes.

    Args:
        attributes: The names of those to keep if the file has them, or "*" for all.
        columns: What a table's columns hold, as "_,y,x,z" or "3,2,4". Default: inferred from the file.
        progress: As for `reconstruct`.
        may_fork: Tries a .vdb in a forked process first, so that a corrupt one cannot crash or stall this one.

    Raises:
        FileError, OptionError, Cancelled, or whatever `progress` raises.
    """
    options: dict[str, object] = {"attributes": as_names(attributes), "columns": columns, "may_fork": may_fork}
    read = _core.read_cloud(as_paths(paths), options, as_callback(progress))
    return Cloud(
        points=read["points"][:, :read["dimensions"]],
        attributes=from_attributes(read["attributes"]),
        coordinate_system=read["coordinate_system"],
        in_degrees=read["in_degrees"],
        warnings=read["warnings"],
    )
