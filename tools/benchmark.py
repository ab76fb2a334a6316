"""Times whole runs of Drape: beside screened Poisson, and across sizes, threads, qualities and voxel sizes."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import open3d

PEER = """
import sys, time, open3d
start = time.perf_counter()
cloud = open3d.io.read_point_cloud(sys.argv[1])
mesh, _ = open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(cloud, depth=int(sys.argv[3]))
open3d.io.write_triangle_mesh(sys.argv[2], mesh)
print(time.perf_counter() - start)
"""
SECTIONS = ("peer", "size", "threads", "quality", "iterations")


@dataclass(frozen=True, order=True)
class Run:
    seconds: float
    megabytes: float
    printed: str


class Bench:
    """Runs on clouds sampled from one mesh. Its files are kept in `folder`."""

    def __init__(self, drape: Path, mesh: Any, folder: Path, rounds: int) -> None:
        self.drape, self.mesh, self.folder, self.rounds = drape.resolve(), mesh, folder, rounds
        self.truth, self.result, self.report = folder / "truth.ply", folder / "result.ply", folder / "report.json"
        open3d.io.write_triangle_mesh(str(self.truth), mesh)

    def cloud(self, count: int, normals: bool = False) -> Path:
        path = self.folder / f"{count}-{normals}.ply"
        if not path.exists():
            open3d.utility.random.seed(count)
            cloud = self.mesh.sample_points_uniformly(count, use_triangle_normal=True)
            open3d.io.write_point_cloud(str(path), cloud if normals else open3d.geometry.PointCloud(cloud.points))
        return path

    def measure(self, *command: object) -> Run:
        usage = self.folder / "usage"
        words = [str(word) for word in ("/usr/bin/time", "-f", "%M", "-o", usage, *command)]
        start = time.perf_counter()
        printed = subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout
        return Run(time.perf_counter() - start, int(usage.read_text()) / 1024, printed)

    def fastest(self, *cases: tuple[int, list[object]]) -> list[Run]:
        """Each case is a point count and flags. They take turns, so that a slow spell falls on all alike."""
        commands = [
            (self.drape, self.cloud(count), "-o", self.result, "--report", self.report, *flags)
            for count, flags in cases
        ]
        rounds = [[self.measure(*command) for command in commands] for _ in range(self.rounds)]
        return [min(runs) for runs in zip(*rounds, strict=True)]

    def chamfer(self) -> float:
        printed = self.measure(self.drape, "compare", self.result, self.truth, "--json").printed
        return float(json.loads(printed)["chamfer"])

    def peer(self) -> None:
        for count, depth in ((100_000, 8), (1_000_000, 10)):
            (own,) = self.fastest((count, []))
            own_chamfer = self.chamfer()
            peer = self.measure(sys.executable, "-c", PEER, self.cloud(count, normals=True), self.result, depth)
            print(
                f"{count} points: {own.seconds:.2f} s and {own.megabytes:.0f} MB; beside Poisson at depth {depth}, "
                f"{float(peer.printed.split()[-1]) / own.seconds:.1f} times as fast, "
                f"{own.megabytes / peer.megabytes:.2f} of its memory, {own_chamfer / self.chamfer():.2f} of its chamfer"
            )

    def size(self) -> None:
        small, large = self.fastest((1_000_000, []), (10_000_000, []))
        print(
            f"ten million points: {large.seconds:.1f} s and {large.megabytes:.0f} MB, "
            f"{large.seconds / small.seconds:.1f} and {large.megabytes / small.megabytes:.1f} times those of a million"
        )

    def threads(self) -> None:
        one, two = self.fastest((1_000_000, ["--threads", 1]), (1_000_000, ["--threads", 2]))
        stages = json.loads(self.report.read_text())["seconds"]
        print(f"two threads: {one.seconds / two.seconds:.2f} times as fast as one")
        print("seconds by stage:", ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in stages.items()))

    def quality(self) -> None:
        for name in ("draft", "normal", "high"):
            normal, run = self.fastest((1_000_000, []), (1_000_000, ["--quality", name]))
            print(
                f"{name}: {run.seconds / normal.seconds:.2f} of the default's time, {run.megabytes:.0f} MB, "
                f"chamfer {self.chamfer():.3g}"
            )

    def iterations(self) -> None:
        spacing = math.sqrt(self.mesh.get_surface_area() / 100_000)
        for spacings in (4, 2, 1, 0.5):
            self.fastest((100_000, ["--voxel-size", spacings * spacing]))
            steps = json.loads(self.report.read_text())["steps"]
            finest = [step for step in steps if step["voxel_size"] == steps[-1]["voxel_size"]]
            count = sum(step["cg_iterations"] for step in finest)
            decades = -sum(math.log10(step["cg_residual"]) for step in finest)
            print(
                f"voxels of {spacings} spacings: {count / len(finest):.1f} iterations a solve on the finest level, "
                f"{count / decades:.1f} for each tenfold fall of the residual"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", type=Path, help="closed meshes to sample; default: the demo's rope")
    parser.add_argument("--drape", type=Path, required=True, help="the program to time")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--rounds", type=int, default=3, help="Drape's runs, of which the fastest counts")
    arguments = parser.parse_args()
    for path in arguments.meshes or [None]:
        with tempfile.TemporaryDirectory() as folder:
            source = path or Path(folder, "rope.ply")
            if path is None:
                subprocess.run([arguments.drape, "demo", "-o", source], check=True, stderr=subprocess.DEVNULL)
            mesh = open3d.io.read_triangle_mesh(str(source))
            if not mesh.has_triangles():
                parser.error(f"{source} is not a mesh")
            print(source.stem)
            bench = Bench(arguments.drape, mesh, Path(folder), arguments.rounds)
            for section in arguments.only:
                getattr(bench, section)()


if __name__ == "__main__":
    main()
