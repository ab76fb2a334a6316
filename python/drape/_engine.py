"""Reconstruction, and the options that steer it."""

import os
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Path, Progress, as_attribute, as_bytes, as_callback, as_coordinates, in_space
from ._errors import OptionError
from ._files import Cloud
from ._result import Result


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The parameters of the published schemes. Lengths are in voxels. One that the method lacks is an error."""

    #: "enclosing" for a convex surface around the points, "auto" for the default method's, a result, or a .vdb file.
    start: Path | Result | None = None
    steps: int | None = None  #: Run exactly this many. Default: until the surface settles, up to a limit.
    sweeps: int | None = None  #: Redistancing sweeps after each step.
    band: int | None = None  #: How far from the surface the scheme acts, from 3 to 6.
    epsilon: float | None = None  #: The width of the smoothed delta function.
    time_step: float | None = None  #: Operator splitting.
    alpha: float | None = None  #: Operator splitting: the weight of the stabilising Laplacian.
    gamma: float | None = None  #: Operator splitting: how fast q follows the curvature.
    r1: float | None = None  #: Augmented Lagrangian: the penalty on p = grad phi.
    r2: float | None = None  #: Augmented Lagrangian: the penalty on q = div n.
    r3: float | None = None  #: Augmented Lagrangian: the penalty on p = |p| n.
    beta: float | None = None  #: Augmented Lagrangian: the damping of phi.


def _as_start(start: Path | Result | None) -> object:
    if isinstance(start, Result):
        return start._core
    if start is None or start in ("enclosing", "auto"):
        return start
    if not os.fspath(start).lower().endswith(".vdb"):
        raise OptionError(f'the start is {start!r}, and must be "enclosing", "auto", a result or a .vdb file')
    return as_bytes(start)


def _as_like(like: Path | Result | None) -> object:
    if isinstance(like, Result):
        return like._core
    return None if like is None else as_bytes(like)


def _cloud_of(points: ArrayLike) -> Cloud:
    array = np.asanyarray(points)
    return Cloud(array, {"pscale": array["pscale"]} if "pscale" in (array.dtype.names or ()) else {})


def _as_cloud(points: ArrayLike | Cloud) -> dict[str, object]:
    cloud = points if isinstance(points, Cloud) else _cloud_of(points)
    rows = as_coordinates(cloud.points)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise ValueError(f"the points have shape {rows.shape}, and must be N x 3 or N x 2")
    attributes = dict(as_attribute(name, values, len(rows)) for name, values in cloud.attributes.items())
    return vars(cloud) | {"points": in_space(rows), "dimensions": rows.shape[1], "attributes": attributes}


def reconstruct(
    points: ArrayLike | Cloud,
    *,
    voxel_size: float | None = None,
    eta: float | None = None,
    quality: Literal["draft", "normal", "high"] = "normal",
    method: Literal["auto", "osm", "osm-l1", "osm-mixed", "alm"] = "auto",
    scheme: Scheme = Scheme(),
    open: bool = False,
    trim: float | None = None,
    particles: bool = False,
    radius: float | None = None,
    like: Path | Result | None = None,
    simplify: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Finds the surface that `points` were sampled from. The same points and options give the same bits on every run.

    Args:
        points: N x 3 real numbers of any type and layout, or records with the fields x, y and z. N x 2 gives outlines.
            Points that are masked or not finite are dropped. A `Cloud` also brings its attributes to the surface.
        voxel_size: The edge of a voxel. Default: from the point spacing.
        eta: The weight of the curvature term; larger is smoother. Default: from the noise.
        quality: How much time to trade for detail.
        method: The default method, or a published scheme.
        scheme: That scheme's parameters.
        open: The scan is a sheet or a scene, not a solid: keep only the surface that points support.
        trim: With `open`, how far the surface may reach beyond the points. Default: about their spacing.
        particles: The points fill a volume, and the surface is their skin. An attribute or field "pscale" is a radius.
        radius: With `particles`, the radius of those that have none. Default: that of the volume that each fills.
        like: Another frame of the same sequence. Its grid, eta, spacing and noise are used in place of estimates.
            Or a .vdb file, which gives only its grid.
        simplify: Remove triangles while the mesh stays within this distance of what it was.
        threads: How many work. Default: one for each core.
        progress: Called often, on this thread, with the stage and the fraction done. It may return False to stop.

    Raises:
        OptionError, ReconstructionError, Cancelled, or whatever `progress` raises.
    """
    options = vars(scheme) | {
        "start": _as_start(scheme.start),
        "voxel_size": voxel_size,
        "eta": eta,
        "quality": quality,
        "method": method,
        "open": open,
        "trim": trim,
        "particles": particles,
        "radius": radius,
        "like": _as_like(like),
        "simplify": simplify,
        "threads": threads,
    }
    return Result(_core.reconstruct(_as_cloud(points), options, as_callback(progress)))
