#!/usr/bin/python3
"""Closed meshes, clean and damaged, made into level sets by Drape and by vdb_tool -mesh2ls at one voxel size.

    python3 tools/benchmark_meshes.py build/drape FOLDER_OF_MESHES

Both grids are measured in the same way, by OpenVDB's module, and both meshes by Open3D.
Needs Debian's libopenvdb-tools, python3-openvdb, python3-open3d and python3-scipy.
"""

import argparse
import resource
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import open3d
import pyopenvdb
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

Floats = NDArray[np.float64]
Command = Callable[[Path, float, Path], list[object]]  # From the input, the voxel size and the output.

HOLES = 12
HOLE_SHARE = 0.003  # Of the area, for each hole.
TURNED_SHARE = 0.3
DOUBLED_SHARE = 0.1
SAMPLES = 50_000


@dataclass
class Mesh:
    vertices: Floats
    faces: NDArray[np.int32]

    def areas(self) -> Floats:
        a, b, c = self.vertices[self.faces.T]
        return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2

    def volume(self) -> float:
        return abs(float(np.linalg.det(self.vertices[self.faces]).sum())) / 6

    def samples(self, count: int, rng: np.random.Generator) -> Floats:
        areas = self.areas()
        corners = self.vertices[self.faces[rng.choice(len(areas), count, p=areas / areas.sum())]]
        return np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), count), corners)

    def save(self, path: Path) -> None:
        header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(self.vertices)}",
                  *(f"property float {axis}" for axis in "xyz"), f"element face {len(self.faces)}",
                  "property list uchar int vertex_indices", "end_header", ""]
        faces = np.zeros(len(self.faces), [("count", "u1"), ("corners", "<i4", 3)])
        faces["count"], faces["corners"] = 3, self.faces
        path.write_bytes("\n".join(header).encode() + self.vertices.astype("<f4").tobytes() + faces.tobytes())


def read_mesh(path: Path) -> Mesh:
    mesh = open3d.io.read_triangle_mesh(str(path))
    return Mesh(np.array(mesh.vertices), np.array(mesh.triangles))


def damaged(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """Each hole takes the faces nearest to a place, on either side of a wall."""
    areas, centres = mesh.areas(), mesh.vertices[mesh.faces].mean(axis=1)
    kept = np.ones(len(areas), bool)
    for place in mesh.samples(HOLES, rng):
        order = np.argsort(np.linalg.norm(centres - place, axis=1))
        kept[order[:1 + np.searchsorted(np.cumsum(areas[order]), HOLE_SHARE * areas.sum())]] = False
    faces = mesh.faces[kept]
    faces = np.concatenate([faces, faces[rng.random(len(faces)) < DOUBLED_SHARE]])
    faces = np.where(rng.random((len(faces), 1)) < TURNED_SHARE, faces[:, ::-1], faces)
    return Mesh(mesh.vertices, rng.permutation(faces))


def processor_seconds(command: list[object]) -> float:
    def so_far() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = so_far()
    subprocess.run([str(word) for word in command], check=True, capture_output=True)
    return so_far() - before


def distances(places: Floats, mesh: Mesh) -> Floats:
    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(mesh.vertices.astype(np.float32), mesh.faces.astype(np.uint32))
    return scene.compute_distance(places.astype(np.float32)).numpy()


def surface_error(path: Path, truth: Mesh) -> float:
    """The 99th percentile of the distances between two surfaces, in the worse direction."""
    mesh, rng = read_mesh(path), np.random.default_rng(0)
    return max(float(np.quantile(distances(one.samples(SAMPLES, rng), other), 0.99))
               for one, other in ((mesh, truth), (truth, mesh)))


def grid_errors(path: Path, truth: Mesh) -> tuple[float, float]:
    """The 99th percentile of the interpolated value on the true surface, in voxels; and the volume's relative error."""
    grid = pyopenvdb.readAll(str(path))[0][0]
    low, high = np.array(grid.evalActiveVoxelBoundingBox())
    voxel = grid.transform.voxelSize()[0]
    values = np.zeros(high - low + 1, np.float32)
    grid.copyToArray(values, low.tolist())
    values /= voxel
    places = (truth.samples(SAMPLES, np.random.default_rng(0)) - grid.transform.indexToWorld(low.tolist())) / voxel
    on_surface = np.abs(map_coordinates(values, places.T, order=1, mode="nearest"))
    volume = np.clip(0.5 - values, 0, 1).sum(dtype=float) * voxel**3
    return float(np.quantile(on_surface, 0.99)), volume / truth.volume() - 1


def row_for(command_for: Command, truth: Mesh, voxel: float, seeds: list[int]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        source, grid, surface = (Path(folder, name) for name in ("in.ply", "out.vdb", "out.ply"))
        truth.save(source)
        processor_seconds(command_for(source, voxel, surface))
        seconds = processor_seconds(command_for(source, voxel, grid))
        row = [f"{surface_error(surface, truth) / voxel:.3f}", f"{grid_errors(grid, truth)[0]:.2f}", f"{seconds:.1f}"]
        errors = []
        for seed in seeds:
            damaged(truth, np.random.default_rng(seed)).save(source)
            processor_seconds(command_for(source, voxel, grid))
            errors.append(grid_errors(grid, truth)[1])
        return [*row, f"{max(errors, key=abs):+.2%}"]


def peer_command(source: Path, voxel: float, target: Path) -> list[object]:
    meshing = ["-ls2mesh"] if target.suffix == ".ply" else []
    return ["vdb_tool", "-read", source, "-mesh2ls", f"voxel={voxel}", *meshing, "-write", target]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--voxels", type=float, default=100_000, help="the area of each mesh, in voxels")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="the worst of these damages is reported")
    args = parser.parse_args()

    def own_command(source: Path, voxel: float, target: Path) -> list[object]:
        return [args.program, source, "--voxel-size", voxel, "-o", target]

    print("| Mesh | Triangles | Surface error | Grid error | Processor seconds | Damaged: volume error |")
    print("|---|--:|--:|--:|--:|--:|")
    for path in sorted(args.folder.glob("*.ply")):
        truth = read_mesh(path)
        voxel = float(f"{np.sqrt(truth.areas().sum() / args.voxels):.3g}")
        ours, theirs = (row_for(command, truth, voxel, args.seeds) for command in (own_command, peer_command))
        cells = [f"{our} ({their})" for our, their in zip(ours, theirs)]
        print("|", " | ".join([path.stem, f"{len(truth.faces):,}", *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
