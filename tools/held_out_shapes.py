#!/usr/bin/python3
"""Writes the meshes that no constant of the method may be fitted on: held_out_shapes.py FOLDER

It needs Debian's python3-openvdb. docs/results.md has the figures.
"""

import sys
from pathlib import Path

import numpy as np
import pyopenvdb
from numpy.typing import NDArray

Values = NDArray[np.float64]
VOXEL = 0.0125


def blend(first: Values, second: Values, width: float = 0.03) -> Values:
    """The union of two distances, with a fillet."""
    return -width * np.logaddexp(-first / width, -second / width)


def shapes(x: Values, y: Values, z: Values) -> dict[str, Values]:
    axial = np.hypot(x, y)
    beaker = np.maximum(np.maximum(axial - 0.55, abs(z) - 0.7), -np.maximum(axial - 0.46, -0.6 - z))
    handle = np.maximum(np.hypot(np.hypot(x - 0.55, z) - 0.35, y) - 0.06, 0.5 - axial)
    angle = np.arctan2(y, x)
    wheel = np.maximum(axial - 0.85 - 0.07 * np.tanh(3 * np.sin(12 * angle)), abs(z) - 0.16)
    bores = np.minimum(np.hypot(abs(x) - 0.35, abs(y) - 0.35) - 0.12, axial - 0.18)
    burr = np.sqrt(x * x + y * y + z * z) - 0.5 + 0.03 * np.sin(14 * x) * np.sin(14 * y) * np.sin(14 * z)
    for along, across in ((x, np.hypot(y, z)), (y, np.hypot(x, z)), (z, axial)):
        burr = blend(burr, np.hypot(np.maximum(abs(along) - 0.9, 0), across) - 0.06)
    return {"mug": blend(beaker, handle), "gear": np.maximum(wheel, -bores), "burr": burr}


def write_ply(path: Path, distances: Values) -> None:
    grid = pyopenvdb.FloatGrid(1.0)
    grid.copyFromArray(distances.astype(np.float32))
    vertices, quads = grid.convertToQuads()
    faces = np.r_[quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]]
    with path.open("w") as file:
        file.write(f"ply\nformat ascii 1.0\nelement vertex {len(vertices)}\n")
        file.writelines(f"property float {axis}\n" for axis in "xyz")
        file.write(f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n")
        np.savetxt(file, vertices * VOXEL, "%.6f")
        np.savetxt(file, faces, "3 %d %d %d")


if __name__ == "__main__":
    steps = np.arange(-1.1, 1.1, VOXEL) + VOXEL / 3
    for name, values in shapes(*np.meshgrid(steps, steps, steps, indexing="ij")).items():
        write_ply(Path(sys.argv[1], f"{name}.ply"), values)
