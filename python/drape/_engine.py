"""Reconstruction, and the options that steer it."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Progress, as_callback
from ._files import Cloud, as_cloud
from ._level_sets import LevelSet, with_level_sets
from ._options import as_options
from ._result import Result


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The parameters of the published schemes. Lengths are in voxels. One that the method lacks is an error."""

    #: "enclosing" for a convex surface around the points, "auto" for the default method's, or a level set.
    start: LevelSet | None = None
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
    like: LevelSet | None = None,
    simplify: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: object,
) -> Result:
    """Finds the surface that `points` were sampled from. The same points and options give the same bits on every run.

    Args:
        points: N x 3 real numbers of any type and layout, or records with the fields x, y and z. N x 2 gives outlines.
            Points that are masked or not finite are dropped. A `Cloud` also brings its attributes to the surface.
            Its normals and stations, or the fields nx, ny and nz, say which side is outside.
        voxel_size: The edge of a voxel. Default: from the point spacing.
        eta: The weight of the curvature term; larger is smoother. Default: from the noise.
        quality: How much time to trade for detail.
        method: The default method, or a published scheme.
        scheme: That scheme's parameters. Each may be given as a keyword instead.
        open: The scan is a sheet or a scene, not a solid: keep only the surface that points support.
        trim: With `open`, how far the surface may reach beyond the points. Default: about their spacing.
        particles: The points fill a volume, and the surface is their skin. An attribute or field "pscale" is a radius.
        radius: With `particles`, the radius of those that have none. Default: that of the volume that each fills.
        like: Another frame of the same sequence. Its grid, eta, spacing and noise are used in place of estimates.
            Or "FILE.vdb[:GRID]" or a grid of OpenVDB's module, which give only their grid.
        simplify: Remove triangles while the mesh stays within this distance of what it was.
        threads: How many work. Default: one for each core.
        progress: Called often, on this thread, with the stage and the fraction done. It may return False to stop.
        options: Any others of `list_options` that shape the surface, such as `start`, `scanner` and `crop`.
            `may_fork` is as for `read_cloud`.

    Raises:
        OptionError, ReconstructionError, OverBudget, Cancelled, or whatever `progress` raises.
    """
    for name, value in vars(scheme).items():
        if value is not None and options.setdefault(name, value) is not value:
            raise TypeError(f"{name!r} is given both in the scheme and as a keyword")
    options |= {
        "voxel_size": voxel_size,
        "eta": eta,
        "quality": quality,
        "method": method,
        "open": open,
        "trim": trim,
        "particles": particles,
        "radius": radius,
        "like": like,
        "simplify": simplify,
        "threads": threads,
    }
    given = as_options("reconstruct", with_level_sets(options, read_files=True))
    return Result(_core.reconstruct(as_cloud(points), given, as_callback(progress)))
