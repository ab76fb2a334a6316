#!/usr/bin/python3
"""What a wide background adds to the cost of a subject, and how the mesh bends where levels meet.

    python3 tools/benchmark_detail.py build/drape

Needs NumPy and the package in build/python.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROUNDS = 3
PATCH = 0.12


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def cost(program: Path, points: Floats, flags: list[str], folder: Path) -> Floats:
    """The least processor time of a few runs, and the peak memory."""
    np.save(folder / "in.npy", points)
    times = []
    for _ in range(ROUNDS):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([program, folder / "in.npy", *flags, "-o", folder / "out.ply", "--report", folder / "out.json"],
                       check=True)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return np.array([min(times), json.loads((folder / "out.json").read_text())["peak_memory_bytes"]])


def print_costs(program: Path, rng: np.random.Generator, folder: Path) -> None:
    for count in (20_000, 200_000):
        ball = unit(rng.normal(size=(count, 3)))
        ball *= 1 + 0.04 * np.sin(20 * ball[:, 2:])
        x, y = rng.uniform(-100, 100, (2, count))
        hills = np.c_[x, y, 2 * np.sin(x / 10) * np.sin(y / 13) - 5]
        globe = 100 * unit(rng.normal(size=(count, 3))) + [110, 0, 0]
        for name, background, flags in (("hills", hills, ["--open"]), ("a globe", globe, [])):
            time, memory = cost(program, np.r_[ball, background], flags, folder) / cost(program, ball, flags, folder)
            print(f"{count} points, and as many on {name}: {time:.1f} times the time, {memory:.1f} times the memory")


def print_bends(program: Path, rng: np.random.Generator) -> None:
    """Around a finely rippled patch on a ball, every bend is the ball's own or that of a join."""
    sys.path.insert(0, str(program.resolve().parent / "python"))
    import drape

    xy = rng.uniform(-PATCH, PATCH, (60_000, 2))
    close_up = unit(np.c_[xy, np.ones(len(xy))][np.hypot(*xy.T) < PATCH])
    fade = np.clip(3 - 6 * np.hypot(close_up[:, 0], close_up[:, 1]) / PATCH, 0, 1)
    close_up *= 1 + 0.001 * (fade * np.sin(400 * close_up[:, 0]))[:, None]
    result = drape.reconstruct(np.r_[unit(rng.normal(size=(60_000, 3))), close_up])
    corners = result.vertices[result.faces]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals = np.zeros_like(result.vertices)
    np.add.at(normals, result.faces, areas[:, None])
    bends = np.degrees(np.arccos((unit(normals)[result.faces[:, 0]] * unit(areas)).sum(1).clip(-1, 1)))
    away = np.linalg.norm(corners[:, 0] - [0, 0, 1], axis=1) / PATCH
    for name, chosen in (("across the joins", (away > 0.7) & (away < 2)), ("beside them", away > 3)):
        print(f"bend {name}: {np.sqrt(np.mean(bends[chosen] ** 2)):.2f}, {np.percentile(bends[chosen], 99.9):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    print_bends(program, np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as folder:
        print_costs(program, np.random.default_rng(0), Path(folder))


if __name__ == "__main__":
    main()
