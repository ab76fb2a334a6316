"""Reading clouds. A file's extension, in any case, names its format."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import (
    Paths, Progress, as_attribute, as_callback, as_faces, as_names, as_numbers, as_paths, as_rows, from_attributes,
    in_space
)
from ._options import as_options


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
    #: N x 3, of any length. NaN or zero for a point that has none.
    normals: NDArray[Any] | None = None
    #: Where the sensor stood: N x 3, with NaN for a point that has no station, or one position for all.
    stations: NDArray[Any] | None = None
    #: How many points of the files were left out while reading.
    skipped: int = 0
    #: Whether some were left out for their opacity.
    faint_skipped: bool = False
    #: M x 3 indices of the points, if they are a mesh's vertices. `reconstruct` then follows these triangles.
    faces: NDArray[Any] | None = None
    #: Whether the colour is linear light, as a host's `Cd` is. Otherwise it is sRGB, as a scanner's is.
    linear_colour: bool = False


def _cloud_of(points: ArrayLike) -> Cloud:
    array = np.asanyarray(points)
    names = array.dtype.names or ()
    axes = [as_numbers(array[name], "the normals") for name in ("nx", "ny", "nz") if name in names]
    return Cloud(
        array,
        {"pscale": array["pscale"]} if "pscale" in names else {},
        normals=np.stack(axes, axis=-1) if len(axes) == 3 else None,
    )


def _as_vectors(values: ArrayLike | None, name: str, counts: tuple[int, ...], warnings: list[str]) -> NDArray[Any]:
    """Rows of three numbers, or no rows. Those of a cloud whose points were thinned without them cost a warning."""
    if values is None:
        return np.empty((0, 3))
    rows = np.atleast_2d(as_numbers(values, f"the {name}"))
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise ValueError(f"the {name} have shape {np.shape(values)}, and must be N x 3")
    if len(rows) in counts:
        return rows
    warnings.append(f"the {name} are not used, since there are {len(rows)} for {counts[0]} points")
    return np.empty((0, 3))


def as_cloud(points: ArrayLike | Cloud) -> dict[str, object]:
    """The fields of a cloud, as the extension module takes them."""
    cloud = points if isinstance(points, Cloud) else _cloud_of(points)
    rows = as_rows(cloud.points)
    warnings = list(cloud.warnings)
    return vars(cloud) | {
        "points": in_space(rows),
        "dimensions": rows.shape[1],
        "attributes": dict(as_attribute(name, values, len(rows)) for name, values in cloud.attributes.items()),
        "normals": _as_vectors(cloud.normals, "normals", (len(rows),), warnings).astype(np.float32),
        "stations": _as_vectors(cloud.stations, "stations", (len(rows), 1), warnings),
        "faces": np.empty((0, 3), np.uint32) if cloud.faces is None else as_faces(cloud.faces, 2**32),
        "linear_colour": bool(cloud.linear_colour),
        "warnings": warnings,
        "skipped": cloud.skipped,
        "faint_skipped": cloud.faint_skipped,
    }


def _stations_of(runs: list[tuple[list[float], int, int]], points: int) -> NDArray[np.float64] | None:
    if not runs:
        return None
    stations = np.full((points, 3), np.nan)
    for position, first, count in runs:
        stations[first:first + count] = position
    return stations


def read_cloud(
    paths: Paths,
    *,
    attributes: str | Iterable[str] = ("colour", "velocity", "pscale"),
    columns: str = "",
    progress: Progress | None = None,
    may_fork: bool = False,
    scanner: ArrayLike | None = None,
    positions_only: bool = False,
    crop: ArrayLike | None = None,
    classes: ArrayLike | None = None,
    every_point: bool = False,
    format: str = "",
) -> Cloud:
    """Reads a file, or several into one cloud, in any format that the command-line tool takes.

    Args:
        attributes: The names of those to keep if the file has them, or "*" for all.
        columns: What a table's columns hold, as "_,y,x,z" or "3,2,4". Default: inferred from the file.
        progress: As for `reconstruct`.
        may_fork: Tries a .vdb in a forked process first, so that a corrupt one cannot crash or stall this one.
        scanner: Where the sensor stood, for points without a station: one position, or one for each file.
        positions_only: Reads no stations, normals or faces, and keeps faint splats.
        crop: Keeps only the points in this box: the least x, y and z, and then the greatest.
        classes: Keeps only the points of these classes.
        every_point: Keeps the points that are withheld or classed as noise, and faint splats.
        format: That of every file, such as "ply". Default: that of each one's name.

    Raises:
        FileError, OptionError, ReconstructionError if no point is left, Cancelled, or whatever `progress` raises.
    """
    choice = {"scanner": scanner, "positions_only": positions_only, "crop": crop, "classes": classes}
    options: dict[str, object] = {
        "attributes": as_names(attributes),
        "columns": columns,
        "may_fork": may_fork,
        "every_point": every_point,
        "format": format,
        "choice": as_options("reconstruct", choice),
    }
    read = _core.read_cloud(as_paths(paths), options, as_callback(progress))
    return Cloud(
        points=read["points"][:, :read["dimensions"]],
        attributes=from_attributes(read["attributes"]),
        coordinate_system=read["coordinate_system"],
        in_degrees=read["in_degrees"],
        warnings=read["warnings"],
        normals=read["normals"],
        stations=_stations_of(read["stations"], len(read["points"])),
        skipped=read["skipped"],
        faint_skipped=read["faint_skipped"],
        faces=read["faces"],
        linear_colour=read["linear_colour"],
    )
