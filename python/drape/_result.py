"""A finished surface: its mesh, its distances and its files."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Path, as_bytes, as_coordinates, from_attributes, in_space
from ._errors import OptionError
from ._summary import Summary, summary_from


@dataclass(frozen=True, eq=False)
class Outline:
    """A polyline that runs counter-clockwise around a solid and clockwise around a hole."""

    vertices: NDArray[np.float64]  #: N x 2.
    closed: bool  #: The last vertex joins the first, and is not a copy of it.


class Result:
    """What `reconstruct` returns. Its arrays are read-only, and stay valid after it is gone."""

    dimensions: int  #: 3, or 2 for points in the plane.
    vertices: NDArray[np.float64]  #: N x 3. Empty in 2D.
    faces: NDArray[np.uint32]  #: M x 3 indices of vertices, counter-clockwise when seen from outside. Empty in 2D.
    attributes: dict[str, NDArray[np.float32]]  #: Those of the cloud, with a value or a row for each vertex.
    outlines: list[Outline]  #: Empty in 3D.
    summary: Summary

    def __init__(self, core: _core.Result) -> None:
        self._core = core
        self._distance: _core.SignedDistance | None = None
        self.dimensions = core.dimensions()
        self.vertices = core.vertices()
        self.faces = core.faces()
        self.attributes = from_attributes(core.attributes())
        self.outlines = [Outline(*outline) for outline in core.outlines()]
        self.summary = summary_from(core.summary())

    def __repr__(self) -> str:
        shape = f"{len(self.faces)} faces" if self.dimensions == 3 else f"{len(self.outlines)} outlines"
        return f"<drape.Result: {shape} from {self.summary.points_used} points>"

    def signed_distance(self, points: ArrayLike, *, threads: int | None = None) -> NDArray[np.float64]:
        """The exact distance from each point to the mesh or the outlines, however far. It is negative inside.

        The last axis of `points` holds the coordinates, and the answer has the shape of the other axes. A surface with
        a rim has no inside: there it is negative behind the nearest part. A point that is not finite gives NaN.
        Simplifying the mesh does not change the distances.
        """
        queries = as_coordinates(points)
        if queries.shape[-1:] != (self.dimensions,):
            raise ValueError(f"the points have shape {queries.shape}, and their last axis must be {self.dimensions}")
        rows = in_space(queries.reshape(-1, self.dimensions))
        if self._distance is None:
            self._distance = _core.SignedDistance(self._core, threads)
        return self._distance.at(rows, threads).reshape(queries.shape[:-1])

    def save(
        self,
        path: Path,
        *,
        normals: bool = True,
        half: bool = False,
        up: Literal["y", "z"] | None = None,
        threads: int | None = None,
    ) -> list[str]:
        """Writes the level set (.vdb), the mesh (.ply, .obj, .stl, .glb) or a preview (.png), whole or not at all.

        A 2D result is written as .svg, .obj or .png.

        Args:
            normals: Whether a mesh gets a normal for each vertex.
            half: Whether a .vdb holds 16-bit floats.
            up: The upward axis of a preview. Default: z for what looks like a survey, otherwise y.

        Returns:
            Warnings, if the format cannot keep the mesh in place.

        Raises:
            OptionError for another extension, or FileError.
        """
        if up not in (None, "y", "z"):
            raise OptionError(f'up is {up!r}, and must be "y" or "z"')
        return self._core.save(as_bytes(path), {"normals": normals, "half": half, "up": up, "threads": threads})
