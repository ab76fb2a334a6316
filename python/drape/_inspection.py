"""What a file holds, and how far two shapes are from each other. Lengths are in the shapes' units."""

import os
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Path, as_bytes, as_faces, as_rows, in_space, is_path
from ._files import Cloud
from ._level_sets import LevelSet, read_level_set, split_grid
from ._openvdb import is_grid
from ._options import as_options
from ._result import Result
from ._summary import Distances

Point = tuple[float, float, float]
Shape = LevelSet | Cloud | tuple[ArrayLike, ArrayLike] | ArrayLike


@dataclass(frozen=True)
class GridInfo:
    """One grid of a .vdb file."""

    name: str
    type: str  #: "points", or OpenVDB's name for the values, such as "float" or "vec3s".
    voxel_size: float
    origin: Point  #: The centre of voxel (0, 0, 0).
    active_voxels: int
    min: Point | None  #: Of the centres of the active voxels' box, in the world. None without any, as is `max`.
    max: Point | None
    metadata: dict[str, str]
    fault: str | None  #: Only for a level set: the first that OpenVDB's checkLevelSet finds, or "" if it is valid.


@dataclass(frozen=True)
class MeshCheck:
    """Whether a mesh is fit to collide with, to print or to turn into a volume."""

    valid: bool  #: Closed and manifold, and no triangle is empty or crosses another.
    triangles: int
    closed: bool
    manifold: bool
    parts: int
    genus: int
    open_edges: int  #: They have one triangle.
    branching_edges: int  #: They have more than two, or two that run along them in one direction.
    pinched_vertices: int  #: Their triangles form more than one fan.
    empty_triangles: int
    crossing_triangles: int  #: They pierce another, repeat it, or lie folded flat onto a neighbour.


@dataclass(frozen=True)
class Info:
    """What a file holds."""

    points: int  #: Finite ones.
    non_finite: int
    dimensions: int
    min: Point | None  #: None without points, as is `max`.
    max: Point | None
    coordinate_system: str
    grids: list[GridInfo]  #: Of a .vdb.
    warnings: list[str]
    mesh: MeshCheck | None = None  #: Of a file that has faces.


@dataclass(frozen=True)
class Comparison:
    """How far a shape is from a reference."""

    chamfer: float  #: The mean distance, averaged over both directions.
    hausdorff: float  #: The largest distance in either direction.
    precision: float  #: The share of the shape that is within `radius` of the reference.
    recall: float  #: The share of the reference that is within `radius` of the shape.
    f_score: float  #: The harmonic mean of those two.
    radius: float
    to_reference: Distances
    from_reference: Distances
    #: With `per_vertex`, from each vertex of the shape to the reference.
    vertex_distances: NDArray[np.float64] | None = field(compare=False, repr=False)


def info(path: Path, *, grid: str = "", columns: str = "", may_fork: bool = False, format: str = "") -> Info:
    """Describes a cloud, a mesh or "FILE.vdb[:GRID]", and checks any mesh or level set.

    Args:
        grid: Only this grid of a .vdb. Default: all.
        columns, may_fork, format: As for `read_cloud`.
    """
    file, named = split_grid(path)
    fields = _core.inspect(file, os.fsencode(grid) or named, columns, may_fork, format)
    fields["grids"] = [GridInfo(**each) for each in fields["grids"]]
    fields["mesh"] = fields["mesh"] and MeshCheck(**fields["mesh"])
    return Info(**fields)


def _as_shape(shape: Any, may_fork: bool) -> object:
    """The name of a file, or vertices and faces."""
    if is_path(shape) and not split_grid(shape)[1]:
        return as_bytes(shape)
    if is_path(shape) or is_grid(shape):
        shape = read_level_set(shape, attributes=(), may_fork=may_fork)
    if isinstance(shape, Result):
        if shape.dimensions == 2:
            raise ValueError("a 2D result has no mesh to compare: give the vertices of its outlines")
        return shape.vertices, shape.faces
    if isinstance(shape, tuple) and len(shape) == 2 and np.ndim(shape[0]) == 2:
        vertices = in_space(as_rows(shape[0]))
        return vertices, as_faces(shape[1], len(vertices))
    return in_space(as_rows(shape.points if isinstance(shape, Cloud) else shape)), np.empty((0, 3), np.uint32)


def check_mesh(shape: Shape, *, may_fork: bool = False) -> MeshCheck:
    """Checks a result, a file of a mesh or a level set, or a tuple of vertices and faces."""
    return MeshCheck(**_core.check_mesh(_as_shape(shape, may_fork), may_fork))


def compare(shape: Shape, reference: Shape, *, radius: float | None = None, per_vertex: bool = False,
            picture: Path | None = None, up: Literal["y", "z"] | None = None, may_fork: bool = False) -> Comparison:
    """Measures exact distances from 100,000 points spread over each surface, or from all the points of a cloud.

    Args:
        shape, reference: Each is a result, a grid of OpenVDB's module, a file of a level set, a mesh or points, a
            tuple of vertices and faces, or points as for `reconstruct`.
        radius: The distance within which the F-score counts a match. Default: 0.2% of the reference's diagonal.
        per_vertex: Whether to fill `vertex_distances`.
        picture: A .png file to draw the shape in, coloured by those distances.
        up: The picture's upward axis.
        may_fork: As for `read_cloud`.
    """
    fields = _core.compare(_as_shape(shape, may_fork), _as_shape(reference, may_fork), {
        "may_fork": may_fork,
        "radius": radius,
        "per_vertex": per_vertex,
        "picture": None if picture is None else as_bytes(picture),
        "options": as_options("Result.save", {"up": up}),
    })
    typed: dict[str, Any] = {
        "to_reference": Distances(*fields["to_reference"]),
        "from_reference": Distances(*fields["from_reference"]),
        "vertex_distances": fields["vertex_distances"][:, 0] if per_vertex else None,
    }
    return Comparison(**(fields | typed))
