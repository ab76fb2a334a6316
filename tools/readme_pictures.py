#!/usr/bin/python3
"""Draws the README's three jobs, each with its generated input beside the result.

    python3 tools/readme_pictures.py build/drape docs

Needs Debian's python3-matplotlib, and what benchmark_splash.py does.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from benchmark_splash import carried, first_particles
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

Floats = NDArray[np.float64]

WIDTH, HEIGHT = 440, 170  # In pixels, of both halves together.
OVERSAMPLING = 3
LIGHT = np.array([-0.4, 0.6, 0.7]) / np.sqrt(1.01)
CLAY, WATER, INNER_SIDE = (0.87, 0.72, 0.53), (0.42, 0.68, 0.92), (0.85, 0.25, 0.2)


def rope_scan() -> Floats:
    """Noisy points on a rope of four strands, tied in a trefoil."""
    def centre(t: Floats) -> Floats:
        return np.c_[np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)]

    rng = np.random.default_rng(1)
    along, around = rng.uniform(0, 2 * np.pi, (2, 30_000))
    tangent = unit(centre(along + 1e-4) - centre(along))
    side = unit(np.cross(tangent, (0, 0, 1)))
    outward = np.cos(around)[:, None] * side + np.sin(around)[:, None] * np.cross(tangent, side)
    radius = 0.42 + 0.05 * np.cos(4 * around + 24 * along)
    return centre(along) + radius[:, None] * outward + rng.normal(0, 0.004, outward.shape)


def splash() -> Floats:
    pool, crown = first_particles(1)
    return np.r_[pool, carried(crown, 1, 23, in_crown=True)]


def triangles_of(surface: Callable[[Floats, Floats], tuple[Floats, ...]], columns: int, rows: int) -> Floats:
    """The corners of the triangles of a surface over the unit square."""
    grid = np.stack(surface(*np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))), -1)
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.r_[np.stack([a, b, c], 2), np.stack([a, c, d], 2)].reshape(-1, 3, 3)


def broken_kettlebell() -> Floats:
    """A ball and a ring that overlap, with holes, and with a fifth of their faces turned."""
    def ball(u: Floats, v: Floats) -> tuple[Floats, ...]:
        ring = np.sin(np.pi * v)
        return ring * np.sin(2 * np.pi * u), np.maximum(-np.cos(np.pi * v), -0.85), ring * np.cos(2 * np.pi * u)

    def handle(u: Floats, v: Floats) -> tuple[Floats, ...]:
        ring = 0.68 + 0.17 * np.cos(2 * np.pi * v)
        return ring * np.cos(2 * np.pi * u), 1 + ring * np.sin(2 * np.pi * u), 0.17 * np.sin(2 * np.pi * v)

    faces = np.r_[triangles_of(ball, 56, 28), triangles_of(handle, 44, 14)].round(6) + 0.0
    for centre, radius in (((-0.45, 0.3, 0.84), 0.3), ((0.55, -0.25, 0.8), 0.34), ((0.3, 1.63, 0.17), 0.15)):
        faces = faces[np.linalg.norm(faces.mean(1) - centre, axis=1) > radius]
    turned = np.random.default_rng(1).random(len(faces)) < 0.2
    faces[turned] = faces[turned, ::-1]
    return faces


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def surface_of(tool: Path, shape: Floats, flags: list[str]) -> Floats:
    """The triangles that the tool makes of points, or of triangles."""
    with tempfile.TemporaryDirectory() as name:
        source, mesh = Path(name, "input.obj"), Path(name, "mesh.stl")
        with source.open("w") as file:
            np.savetxt(file, shape.reshape(-1, 3), "v %.6f %.6f %.6f")
            if shape.ndim == 3:
                np.savetxt(file, np.arange(3 * len(shape)).reshape(-1, 3) + 1, "f %d %d %d")
        subprocess.run([tool, source, "-o", mesh, *flags], check=True)
        return np.fromfile(mesh, [("rows", "<f4", (4, 3)), ("spare", "<u2")], offset=84)["rows"][:, 1:].astype(float)


def draw(source: Floats, result: Floats, colour: tuple[float, ...], tilt: float, path: Path) -> None:
    """Paints from back to front. The camera looks down by `tilt` radians."""
    turn = np.array([[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]]).T
    figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=100 * OVERSAMPLING)
    low, high = (result @ turn).min((0, 1)), (result @ turn).max((0, 1))
    for left, shape in ((0.01, source @ turn), (0.53, result @ turn)):
        axes = figure.add_axes((left, 0.02, 0.46, 0.96), xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1)
        axes.set_axis_off()
        shape = shape[np.argsort(shape.reshape(len(shape), -1)[:, 2::3].mean(1))]
        if shape.ndim == 2:
            nearness = np.interp(shape[:, 2:], (low[2], high[2]), (1, 0.45))
            axes.scatter(*shape.T[:2], s=9000 / len(shape), c=nearness * colour, linewidths=0, clip_on=False)
        else:
            normals = unit(np.cross(shape[:, 1] - shape[:, 0], shape[:, 2] - shape[:, 0]))
            outer = normals[:, 2:] >= 0
            light = 0.3 + 0.7 * np.maximum(np.where(outer, normals, -normals) @ LIGHT, 0)
            axes.add_collection(PolyCollection(shape[..., :2], linewidths=0, antialiaseds=False,
                                               facecolors=light[:, None] * np.where(outer, colour, INNER_SIDE)))
    figure.text(0.5, 0.5, "→", size=14, color="grey", ha="center", va="center")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").resize((WIDTH, HEIGHT), Image.LANCZOS)
    image.quantize(255, dither=Image.Dither.NONE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tool", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    for name, source, flags, colour, tilt in (("scan", rope_scan(), [], CLAY, 0.0),
                                              ("liquid", splash(), ["--particles"], WATER, 0.45),
                                              ("mesh", broken_kettlebell(), [], CLAY, 0.1)):
        result = surface_of(arguments.tool.absolute(), source, flags)
        draw(source, result, colour, tilt, arguments.folder / f"job_{name}.png")


if __name__ == "__main__":
    main()
