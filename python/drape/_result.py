"""A finished surface: its mesh, its distances and its files."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Path, as_bytes, as_coordinates, from_attributes, in_space
from ._errors import OptionError
from ._openvdb import grid_from
from ._options import as_options
from ._summary import Summary, summary_from


@dataclass(frozen=True, eq=False)
class Outline:
    """A polyline that runs counter-clockwise around a solid and clockwise around a hole."""

    vertices: NDArray[np.float64]  #: N x 2.
    closed: bool  #: The last vertex joins the first, and is not a copy of it.


class Result:
    """A level set and its surface. It pickles whole. Its arrays are read-only, and stay valid after it is gone."""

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

    def __getstate__(self) -> tuple[bytes, dict[str, object]]:
        derived = {"_core", "_distance", *Result.__annotations__}
        return self._core.to_bytes(), {name: value for name, value in vars(self).items() if name not in derived}

    def __setstate__(self, state: tuple[bytes, dict[str, object]]) -> None:
        Result.__init__(self, _core.Result(state[0]))
        vars(self).update(state[1])

    def to_grid(self, name: str = "surface", **options: object) -> Any:
        """A new grid of OpenVDB's own module, `openvdb` or `pyopenvdb`, as `save` would write it. No file is made.

        Args:
            name: "surface" for the level set, "support" for that of an open scan, or an attribute's grid, as "Cd".
                With `fog`, "density" takes the place of "surface".
            options: As for `save`, such as `half_width`, `fill_interior`, `fog` and `linear_colour`.

        Raises:
            OptionError if there is no such grid, or Error if the module is not installed or the result is 2D.
        """
        return grid_from(*_core.grid_stream(self._core, name, as_options("Result.save", options)))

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
        **options: object,
    ) -> list[str]:
        """Writes a volume (.vdb, .nvdb), the mesh (.ply, .obj, .stl, .glb, USD) or a preview (.png), atomically.

        A 2D result is written as .svg, .obj or .png.

        Args:
            normals: Whether a mesh gets a normal for each vertex.
            half: Whether a .vdb holds 16-bit floats.
            up: The upward axis of a preview. Default: z for what looks like a survey, otherwise y.
            options: Any others of `list_options` that concern the files.

        Returns:
            Warnings, if the format cannot keep the mesh in place.

        Raises:
            OptionError for another extension, or FileError.
        """
        if up not in (None, "y", "z"):
            raise OptionError(f'up is {up!r}, and must be "y" or "z"')
        options |= {"normals": bool(normals), "half": half, "up": up, "threads": threads}
        return self._core.save(as_bytes(path), as_options("Result.save", options))
