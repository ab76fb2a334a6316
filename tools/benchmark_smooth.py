#!/usr/bin/python3
"""Makes closed meshes lumpy with vdb_tool's spheres, and smooths them with Drape and with vdb_tool's Gaussian filter.

It needs Debian's python3-open3d and libopenvdb-tools. docs/results.md has the figures.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import open3d

VOXELS_ACROSS = 220
RADII = (2, 3, 4, 5)

#: In radii: the spacing of the spheres, and the depth of their centres at which the lumps straddle the true surface.
SPACING = 1.3
DEPTH = 0.85

SAMPLES = 50_000


def vdb_tool(folder: Path, words: str) -> None:
    subprocess.run(["vdb_tool", "-quiet", *words.split()], cwd=folder, check=True)


def in_voxels(path: Path) -> Any:
    mesh = open3d.io.read_triangle_mesh(str(path))
    mesh.scale(VOXELS_ACROSS / mesh.get_axis_aligned_bounding_box().get_max_extent(), mesh.get_center())
    return mesh


def stamp(program: Path, truth: Any, radius: float, folder: Path) -> None:
    """Writes stamped.vdb: spheres just under the surface, on a core that fills the space within them."""
    open3d.utility.random.seed(0)
    count = int(truth.get_surface_area() / (SPACING * radius) ** 2)
    feet = truth.sample_points_poisson_disk(count, use_triangle_normal=True)
    centres = np.asarray(feet.points) - DEPTH * radius * np.asarray(feet.normals)
    header = "".join(f"property float {axis}\n" for axis in "xyz")
    (folder / "centres.ply").write_bytes(
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(centres)}\n{header}end_header\n".encode()
        + centres.astype("<f4").tobytes()
    )
    vdb_tool(folder, f"-read centres.ply -points2ls voxel=1 radius={radius} -write spheres.vdb")
    core = ["truth.ply", "--like", "spheres.vdb", "--offset", str(-DEPTH * radius), "-o", "core.vdb"]
    subprocess.run([program, *core], cwd=folder, check=True)
    vdb_tool(folder, "-read core.vdb -read spheres.vdb -union -write stamped.vdb")


def measure(program: Path, grid: Path, truth: Any) -> tuple[float, float, float]:
    """The mean sine of the angle to the true normal, the mean distance from the truth, and the volume."""
    subprocess.run([program, grid, "-o", grid.with_suffix(".ply")], check=True)
    mesh = open3d.io.read_triangle_mesh(str(grid.with_suffix(".ply")))
    samples = mesh.sample_points_uniformly(SAMPLES, use_triangle_normal=True)
    places = np.asarray(samples.points, dtype="f4")
    nearest = truth.compute_closest_points(open3d.core.Tensor(places))
    sines = np.linalg.norm(np.cross(nearest["primitive_normals"].numpy(), np.asarray(samples.normals)), axis=1)
    distances = np.linalg.norm(nearest["points"].numpy() - places, axis=1)
    corners = np.asarray(mesh.vertices)[np.asarray(mesh.triangles)]
    return sines.mean(), distances.mean(), np.linalg.det(corners).sum() / 6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("meshes", type=Path, nargs="+")
    arguments = parser.parse_args()
    program, names, rows = arguments.program.resolve(), ("stamped", "drape", "gauss"), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for path in arguments.meshes:
            truth = in_voxels(path)
            open3d.io.write_triangle_mesh(str(folder / "truth.ply"), truth)
            scene = open3d.t.geometry.RaycastingScene()
            scene.add_triangles(open3d.t.geometry.TriangleMesh.from_legacy(truth))
            for radius in RADII:
                stamp(program, truth, radius, folder)
                subprocess.run([program, "smooth", "stamped.vdb", "-o", "drape.vdb"], cwd=folder, check=True)
                vdb_tool(folder, "-read stamped.vdb -gauss iter=1 -write gauss.vdb")
                rows.append([measure(program, folder / f"{name}.vdb", scene) for name in names])
    roughness, distance, volume = np.array(rows).transpose(2, 1, 0)
    for k, name in enumerate(names):
        change = 100 * (volume[k] / volume[0] - 1)
        print(
            f"{name}: roughness {np.exp(np.log(roughness[k]).mean()):.3f}, "
            f"distance {np.exp(np.log(distance[k]).mean()):.3f}, "
            f"nearest in {(distance.argmin(axis=0) == k).sum()} of {len(rows)}, "
            f"change of volume from {change.min():+.2f}% to {change.max():+.2f}%"
        )


if __name__ == "__main__":
    main()
