"""Measures runs in tiles: beside direct runs, as the tasks of a farm, and on a hundred million points."""

import argparse
import json
import resource
import shutil
import tempfile
import threading
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import open3d
from benchmark import Bench

SECTIONS = ("solid", "hole", "terrain", "farm", "huge")
BATCH = 5_000_000

#: The steps of a farm that one node takes while the others wait.
ON_ONE_NODE = ("plan", "next", "regions", "overview", "merge")
FARM_INPUTS = 8


def hills() -> Any:
    """A kilometre of rolling ground."""
    side = 1200
    x, y = np.meshgrid(*2 * [np.linspace(0, 1000, side)], indexing="ij")
    z = 40 * np.sin(x / 130) * np.cos(y / 90) + 6 * np.sin(x / 17 + y / 29) + 0.7 * np.sin(x / 3.1) * np.sin(y / 4.3)
    a = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    triangles = np.concatenate([np.c_[a, a + side, a + side + 1], np.c_[a, a + side + 1, a + 1]])
    vertices = np.c_[x.ravel(), y.ravel(), z.ravel()]
    return open3d.geometry.TriangleMesh(
        open3d.utility.Vector3dVector(vertices), open3d.utility.Vector3iVector(triangles)
    )


def write_cloud(path: Path, mesh: Any, count: int, hole: bool = False, seed: int = 0) -> None:
    """Random points in no order. A hole removes the eighth of them that is nearest to one."""
    with path.open("wb") as file:
        written = count - count // 8 if hole else count
        properties = "".join(f"property float {axis}\n" for axis in "xyz")
        file.write(f"ply\nformat binary_little_endian 1.0\nelement vertex {written}\n{properties}end_header\n".encode())
        for batch, first in enumerate(range(0, count, BATCH), seed):
            open3d.utility.random.seed(batch)
            points = np.asarray(mesh.sample_points_uniformly(min(BATCH, count - first)).points, dtype="<f4")
            if hole:
                centre = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
                points = points[np.linalg.norm(points - centre, axis=1).argsort()[BATCH // 8:]]
            file.write(points[np.random.default_rng(batch).permutation(len(points))].tobytes())


def bend_at_borders(path: Path, plan: dict[str, Any]) -> tuple[float, float]:
    """The angle between a triangle and its first corner's normal, in degrees, within a leaf of a border between tiles:
    its root mean square and its 99.9th percentile."""
    mesh = open3d.io.read_triangle_mesh(str(path))
    vertices, triangles = np.asarray(mesh.vertices), np.asarray(mesh.triangles)
    leaves = ((vertices - plan["grid"]["origin"]) / plan["grid"]["voxel_size"] + 0.5) / 8
    holders = sum(
        ((leaves > np.array(tile["low"]) - 1) & (leaves < np.array(tile["high"]) + 1)).all(axis=1).astype(np.uint8)
        for tile in plan["tiles"]
    )
    near = triangles[(holders > 1)[triangles[:, 0]]]
    faces = np.cross(vertices[near[:, 1]] - vertices[near[:, 0]], vertices[near[:, 2]] - vertices[near[:, 0]])
    normals = np.asarray(mesh.vertex_normals)[near[:, 0]]
    angles = np.degrees(np.arctan2(np.linalg.norm(np.cross(faces, normals), axis=1), (faces * normals).sum(axis=1)))
    return float(np.sqrt(np.mean(angles**2))), float(np.quantile(angles, 0.999))


def beside_direct(bench: Bench, name: str, flags: list[str], pictures: Path | None) -> None:
    cloud, plan = bench.folder / "cloud.ply", bench.folder / "plan.json"
    write_cloud(cloud, bench.mesh, BATCH, hole=name == "hole")
    budget = ["--max-memory", "600M"]
    bench.measure(bench.drape, "plan", cloud, "-o", plan, *budget, *flags)
    for label, extra in (("direct", []), ("tiles", budget)):
        picture = ["-o", pictures / f"{name}-{label}.png"] if pictures else []
        run = bench.measure(bench.drape, cloud, "-o", bench.result, "--report", bench.report, *picture, *flags, *extra)
        report = json.loads(bench.report.read_text())
        mesh = report["mesh"]
        typical, worst = bend_at_borders(bench.result, json.loads(plan.read_text()))
        print(
            f"{name}, {report.get('tiles', '')} {label}: {run.seconds:.1f} s, {run.megabytes * 1.048576:.0f} MB, "
            f"closed {mesh['closed']}, {mesh['parts']} parts, genus {mesh['genus']}, chamfer {bench.chamfer():.4g}, "
            f"bend at the borders {typical:.3f} and {worst:.2f} degrees",
            flush=True,
        )


class Farm:
    """Runs a plan's tasks one after another, each in a process with one thread, and adds up their processor time."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.plan = bench, bench.folder / "plan.json"
        self.seconds: dict[str, float] = {}
        self.runs: Counter[str] = Counter()
        self.megabytes = 0.0

    def step(self, name: str, *words: object) -> str:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run = self.bench.measure(self.bench.drape, *words, "--threads", 1)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        self.seconds[name] = self.seconds.get(name, 0) + spent
        self.runs[name] += 1
        self.megabytes = max(self.megabytes, run.megabytes * 1.048576)
        return run.printed

    def finish(self, output: Path) -> None:
        """For a second output, the stages before "mesh" are done already, and keep their times."""
        for name in ("mesh", "merge"):
            self.seconds.pop(name, None)
            self.runs.pop(name, None)
        while pending := self.step("next", "next", self.plan, "-o", output).split():
            for number in pending[1:]:
                self.step(pending[0], "task", self.plan, pending[0], number, "-o", output)
        self.step("merge", "merge", self.plan, "-o", output, "--report", self.bench.report)
        whole, alone = sum(self.seconds.values()), sum(self.seconds[name] for name in ON_ONE_NODE)
        print(f"to {output.suffix}: {whole:.1f} core seconds, {alone / whole:.1%} on one node, {self.megabytes:.0f} MB")
        print(", ".join(f"{self.runs[name]} {name} {seconds:.2f}" for name, seconds in self.seconds.items()))
        print("mesh:", json.loads(self.bench.report.read_text())["mesh"], flush=True)


def farm(bench: Bench, count: int, budget: str) -> None:
    clouds = [bench.folder / f"cloud-{number}.ply" for number in range(FARM_INPUTS)]
    for number, cloud in enumerate(clouds):
        write_cloud(cloud, bench.mesh, count // FARM_INPUTS, seed=1000 * number)
    tasks = Farm(bench)
    tasks.step("plan", "plan", *clouds, "-o", tasks.plan, "--max-memory", budget, "--defer")
    for name in ("result.ply", "result.vdb"):
        tasks.finish(bench.folder / name)
        work = sum(path.stat().st_size for path in tasks.plan.with_suffix(".work").iterdir())
        print(f"the work folder holds {work / count:.0f} bytes a point")


def huge(bench: Bench, count: int) -> None:
    if shutil.disk_usage(bench.folder).free < 300 * count:
        raise SystemExit(f"{count} points need {300 * count / 1e9:.0f} GB free in {bench.folder}")
    (small,) = bench.fastest((1_000_000, []))
    cloud = bench.folder / "cloud.ply"
    write_cloud(cloud, bench.mesh, count)
    bench.result.unlink()
    used = [shutil.disk_usage(bench.folder).used]
    ended = threading.Event()

    def watch_disk() -> None:
        while not ended.wait(0.5):
            used.append(shutil.disk_usage(bench.folder).used)

    threading.Thread(target=watch_disk, daemon=True).start()
    run = bench.measure(bench.drape, cloud, "-o", bench.result, "--report", bench.report, "--max-memory", "4G")
    ended.set()
    report = json.loads(bench.report.read_text())
    print(
        f"{count} points in {report['tiles']} tiles: {run.seconds:.0f} s, {run.megabytes * 1.048576:.0f} MB, "
        f"{count / run.seconds / (1e6 / small.seconds):.2f} of the points a second of a million ({small.seconds:.2f} s)"
    )
    print(f"disk: {(max(used) - used[0]) / 1e9:.1f} GB, of which {bench.result.stat().st_size / 1e9:.1f} is the mesh")
    print("mesh:", report["mesh"])
    print("seconds by stage:", ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in report["seconds"].items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", type=Path, help="a closed mesh to sample, such as that of drape demo")
    parser.add_argument("--drape", type=Path, required=True, help="the program to measure")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--batches", type=int, default=20, help="the huge cloud's size, in five millions of points")
    parser.add_argument("--farm-points", type=int, default=20_000_000, help="the size of the farm's cloud")
    parser.add_argument("--farm-memory", default="1G", help="the budget of each of its tasks")
    parser.add_argument("--pictures", type=Path, help="a folder for previews of the five-million runs")
    arguments = parser.parse_args()
    for section in arguments.only:
        mesh = hills() if section == "terrain" else open3d.io.read_triangle_mesh(str(arguments.mesh))
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(arguments.drape, mesh, Path(folder), rounds=3)
            if section == "huge":
                huge(bench, arguments.batches * BATCH)
            elif section == "farm":
                farm(bench, arguments.farm_points, arguments.farm_memory)
            else:
                beside_direct(bench, section, ["--open"] if section == "terrain" else [], arguments.pictures)


if __name__ == "__main__":
    main()
