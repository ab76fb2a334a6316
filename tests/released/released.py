"""What these tests share: clouds on unit balls, the tool, and a reader of its meshes."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

ARCHIVE = Path(__file__).with_name("files.tar.xz")

#: Between the centres of a row of balls, along x. It is several tiles' margins.
GAP = 32

#: Every attribute counts against the budget, which is the least allowed.
TILED = "--attributes all --voxel-size 0.2 --max-memory 100M"

#: When the stored plan's input was modified, in nanoseconds since 1970.
MODIFIED = 1_700_000_000 * 10**9


def balls(each=600, count=1):
    """Points on a row of unit balls, along Fibonacci spirals. They have few bits, so that files compress."""
    steps = np.arange(each) + 0.5
    z, angle = 1 - 2 * steps / each, steps * np.pi * (3 - 5**0.5)
    ball = np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])
    return np.vstack([np.round(1024 * ball) / 1024 + [GAP * number, 0, 0] for number in range(count)])


def circle():
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def particles():
    """They fill the unit ball."""
    lattice = np.mgrid[-1:1:13j, -1:1:13j, -1:1:13j].reshape(3, -1).T
    return lattice[np.linalg.norm(lattice, axis=1) <= 1]


def save_cloud(path, points, **attributes):
    """As NumPy's records."""
    columns = dict(zip("xyz", points.T)) | attributes
    records = np.zeros(len(points), [(name, "<f4") for name in columns])
    for name, values in columns.items():
        records[name] = values
    np.save(path, records)


def save_painted_ball(path):
    """Red rises with x. The velocity is (1, 2, 3), and the temperature is 20 + z."""
    points = balls()
    save_cloud(path, points, red=0.5 + points[:, 0] / 2, green=0.25, blue=0, vx=1, vy=2, vz=3,
               temperature=20 + points[:, 2])


def save_heavy_balls(path, each=2000, count=4, attributes=100):
    """A small cloud that needs tiles with the flags `TILED`. Each of its attributes is 1."""
    save_cloud(path, balls(each, count), **{f"a{number}": 1 for number in range(attributes)})


def drape(*arguments, status=0, stdin=b""):
    """The tool's standard output. A text argument stands for its words."""
    words = [word for given in arguments for word in (given.split() if isinstance(given, str) else [given])]
    done = subprocess.run([os.environ["DRAPE_TOOL"], *words], input=stdin, capture_output=True)
    assert done.returncode == status, done.stderr.decode()
    return done.stdout


def solve_in_tiles(cloud, output):
    for tile in range(int(drape("plan", cloud, TILED, "-o plan.json"))):
        drape(f"tile plan.json {tile}")
    drape("merge plan.json -o", output)


def report_of(*arguments):
    drape(*arguments, "--report report.json")
    return json.loads(Path("report.json").read_text())


def grids_of(path):
    """What `drape info` says of each grid, by name."""
    return {grid["name"]: grid for grid in json.loads(drape("info --json", path))["grids"]}


def read_vertices(path):
    """The vertices of one of the tool's PLY files, as records."""
    header, _, body = Path(path).read_bytes().partition(b"end_header\n")
    count, *properties = header.decode().split("element vertex ")[1].split("element")[0].splitlines()
    types = {"float": "<f4", "double": "<f8", "uchar": "u1"}
    fields = [(name, types[kind]) for _, kind, name in map(str.split, properties)]
    return np.frombuffer(body, fields, int(count))


def assert_holds_balls(path, count=1, tolerance=0.05):
    """The mesh is a row of unit balls: it lies on them, and reaches both poles of each."""
    vertices = read_vertices(path)
    number = np.round(vertices["x"] / GAP)
    radii = np.linalg.norm([vertices["x"] - GAP * number, vertices["y"], vertices["z"]], axis=0)
    assert np.abs(radii - 1).max() < tolerance
    assert set(number) == set(range(count))
    assert all(np.ptp(vertices["z"][number == ball]) > 2 - 2 * tolerance for ball in range(count))
