#!/usr/bin/python3
"""A crown splash over 48 frames, skinned by Drape and by vdb_tool at the best of twelve settings.

    python3 tools/benchmark_splash.py build/drape FOLDER

The particles follow a known flow, so a skin that is carried along with it should meet the next frame's. Lengths are in
the particles' spacing. Needs Debian's libopenvdb-tools, python3-openvdb, python3-scipy and python3-pil.
"""

import argparse
import itertools
import subprocess
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import pyopenvdb
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import map_coordinates

Floats = NDArray[np.float64]

FRAMES = range(1, 49)
TRIAL_FRAMES = (47, 48)  # On which the peer's settings are chosen.
PICTURED_FRAMES = (1, 24, 48)
VOXEL = 0.4
POOL_RADIUS, POOL_DEPTH = 22, 5
AROUND, ROWS = 56, 12  # Of the wall's particles.
TENDRILS, TENDRIL_ROWS = 8, 7
ABOVE_POOL = 2.5  # The crown is measured from this height up.
SWIRL = 0.004  # The pool's turn in a frame, in radians.

#: The peer's radius, dilation, Gaussian passes and erosion, in voxels. It cannot stamp a radius under 1.5.
SETTINGS = [(radius, grow, passes, grow + extra) for radius, grow, passes, extra
            in itertools.product([1.5], (1, 2.5), (1, 3), (-0.5, 0, 0.5))]


def wall_at(frame: float, rise: Floats) -> tuple[Floats, Floats]:
    """The radius and the height of the crown, where `rise` is 0 at its foot and 1 at its rim."""
    age = (frame - 1) / 47
    return 8 + 1.5 * age + (1 + 2 * age) * rise, (10 + 7 * age) * rise


def cartesian(radius: Floats, angle: Floats, height: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(radius * np.cos(angle), height, radius * np.sin(angle)), axis=-1)


def carried(points: Floats, frame: int, frames: float, in_crown: bool) -> Floats:
    """Where the flow takes points of the crown, or of the pool, in so many frames."""
    radius, angle, height = np.hypot(points[:, 0], points[:, 2]), np.arctan2(points[:, 2], points[:, 0]), points[:, 1]
    if not in_crown:
        return cartesian(radius, angle + SWIRL * frames, height)
    rise = height / wall_at(frame, np.ones(1))[1]
    later_radius, later_height = wall_at(frame + frames, rise)
    return cartesian(radius + later_radius - wall_at(frame, rise)[0], angle, later_height)


def first_particles(seed: int) -> tuple[Floats, Floats]:
    """Those of the pool, one at random in each cell as a FLIP solver seeds them, and those of the crown."""
    rng = np.random.default_rng(seed)
    cells = np.mgrid[-POOL_RADIUS:POOL_RADIUS, -POOL_DEPTH:0, -POOL_RADIUS:POOL_RADIUS].reshape(3, -1).T
    pool = cells + rng.random(cells.shape)
    column, row = np.mgrid[:AROUND, :ROWS + TENDRIL_ROWS].reshape(2, -1)
    kept = (row < ROWS) | (column % (AROUND // TENDRILS) == 0)
    radius, height = wall_at(1, (row[kept] + 0.5) / ROWS)
    crown = cartesian(radius, 2 * np.pi * column[kept] / AROUND, height)
    return pool[np.hypot(pool[:, 0], pool[:, 2]) < POOL_RADIUS], crown + rng.normal(0, 0.12, crown.shape)


def write_frames(pool: Floats, crown: Floats, folder: Path) -> None:
    """As PLY, with velocities in spacings a second at 24 frames a second."""
    def at(frame: float) -> Floats:
        return np.r_[carried(pool, 1, frame - 1, False), carried(crown, 1, frame - 1, True)]

    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(pool) + len(crown)}\n"
    header += "".join(f"property float {name}\n" for name in ("x", "y", "z", "vx", "vy", "vz")) + "end_header\n"
    for frame in FRAMES:
        rows = np.c_[at(frame), 24 * (at(frame + 0.5) - at(frame - 0.5))]
        (folder / f"particles.{frame}.ply").write_bytes(header.encode() + rows.astype("<f4").tobytes())


class Skin:
    """A level set as a dense array."""

    def __init__(self, path: Path) -> None:
        grid = next(each for each in pyopenvdb.readAll(str(path))[0] if each.gridClass == "level set")
        low, high = map(np.array, grid.evalActiveVoxelBoundingBox())
        self.values = np.zeros(high - low + 1, np.float32)
        grid.copyToArray(self.values, ijk=tuple(map(int, low)))
        self.origin = np.array(grid.transform.indexToWorld(tuple(map(float, low))))
        self.voxel = grid.transform.voxelSize()[0]

    def at(self, points: Floats) -> Floats:
        return map_coordinates(self.values, ((points - self.origin) / self.voxel).T, order=1, mode="nearest")

    def crossings(self, axis: int) -> Floats:
        """Where the surface crosses the voxels' edges along an axis."""
        following = np.roll(self.values, -1, axis)
        crossed = (self.values < 0) != (following < 0)
        places = np.argwhere(crossed).astype(float)
        places[:, axis] += self.values[crossed] / (self.values[crossed] - following[crossed])
        return self.origin + self.voxel * places

    def volume_above(self, height: float) -> float:
        heights = self.origin[1] + self.voxel * np.arange(self.values.shape[1])
        share = np.clip((heights - height) / self.voxel + 0.5, 0, 1)[:, None]
        return float((np.clip(0.5 - self.values / self.voxel, 0, 1) * share).sum() * self.voxel**3)


@dataclass
class Score:
    """Each is better the smaller it is."""

    change: float  #: Of the crown and the pool's top from one frame to the next, as a root mean square.
    jump: float  #: The 99.9th percentile of that.
    slope: float  #: Of the pool's top, in degrees, as a root mean square.
    thickness: float  #: Of the wall, over its true thickness.
    holes: float  #: The percentage of the wall that is open.
    crown_volume: float  #: The error, as a percentage, like the next.
    volume: float


def on_open_pool(points: Floats) -> NDArray[np.bool_]:
    return (np.abs(np.hypot(points[:, 0], points[:, 2]) - 16) < 2.5) & (np.abs(points[:, 1]) < ABOVE_POOL)


def change_of(skin: Skin, following: Skin, frame: int) -> Floats:
    surface = np.vstack([skin.crossings(axis) for axis in range(3)])
    moved = np.r_[carried(surface[surface[:, 1] > ABOVE_POOL], frame, 1, True),
                  carried(surface[on_open_pool(surface)], frame, 1, False)]
    return np.abs(following.at(moved))


def slope_of(skin: Skin) -> float:
    top = skin.crossings(1)
    top = top[on_open_pool(top)]
    gradient = np.stack([skin.at(top + step) - skin.at(top - step) for step in VOXEL / 2 * np.eye(3)])
    return float(np.degrees(np.sqrt(np.mean(np.arctan2(np.hypot(gradient[0], gradient[2]), gradient[1]) ** 2))))


def wall_of(skin: Skin, frame: int) -> tuple[float, float]:
    """Its thickness over the truth, and the percentage of it that is open, along rays that cross it level."""
    rise, angle, across = np.meshgrid(np.linspace(0.25, 0.85, 40), np.arange(240) * np.pi / 120,
                                      np.linspace(-2, 2, 81), indexing="ij")
    radius, height = wall_at(frame, rise)
    inside = skin.at(cartesian(radius + across, angle, height).reshape(-1, 3)).reshape(rise.shape) < 0
    truth = AROUND * ROWS / (2 * np.pi * radius.mean() * wall_at(frame, np.ones(1))[1][0])
    return 0.05 * inside.sum(2).mean() / truth, 100 * (~inside.any(2)).mean()


def score(name: str, frames: tuple[int, ...] | range, pool: Floats, crown: Floats, folder: Path) -> Score:
    changes, rows, last = [], [], None
    for frame in frames:
        skin = Skin(folder / f"{name}.{frame}.vdb")
        if last and frame - 1 in frames:
            changes.append(change_of(last, skin, frame - 1))
        last = skin
        level = wall_at(frame, np.array(3 / ROWS))[1]  # Between two rows.
        high = (carried(crown, 1, frame - 1, True)[:, 1] > level).sum()
        rows.append([slope_of(skin), *wall_of(skin, frame), 100 * abs(skin.volume_above(float(level)) / high - 1),
                     100 * abs(skin.volume_above(-np.inf) / (len(pool) + len(crown)) - 1)])
    change = np.concatenate(changes)
    return Score(np.sqrt(np.mean(change**2)), np.percentile(change, 99.9), *np.mean(rows, axis=0))


def run_peer(setting: tuple[float, ...], frames: tuple[int, ...] | range, folder: Path) -> None:
    radius, grow, passes, shrink = setting
    for frame in frames:
        subprocess.run(["vdb_tool", "-quiet", "-read", f"particles.{frame}.ply", "-points2ls", f"voxel={VOXEL}",
                        f"radius={radius}", "-dilate", f"radius={grow}", "-gauss", f"iter={passes}", "-erode",
                        f"radius={shrink}", "-write", f"peer.{frame}.vdb"], cwd=folder, check=True)


def print_row(name: str, row: Score) -> None:
    print(f"| {name} |", " | ".join(f"{value:.3g}" for value in astuple(row)), "|", flush=True)


def draw(program: Path, folder: Path) -> None:
    size = 360
    sheet = Image.new("RGB", (size * len(PICTURED_FRAMES), 2 * size))
    for (row, name), (column, frame) in itertools.product(enumerate(("drape", "peer")), enumerate(PICTURED_FRAMES)):
        subprocess.run([program, f"{name}.{frame}.vdb", "-o", "view.png", "--up", "y"], cwd=folder, check=True)
        view = Image.open(folder / "view.png")
        sheet.paste(view.crop((0, 0, view.height, view.height)).resize((size, size)), (column * size, row * size))
    sheet.quantize(64).save(folder / "splash.png", optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("folder", type=Path, help="It gets the frames, and the picture splash.png")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    program, folder = args.program.resolve(), args.folder
    folder.mkdir(parents=True, exist_ok=True)
    pool, crown = first_particles(args.seed)
    write_frames(pool, crown, folder)
    print("| |", " | ".join(Score.__annotations__), "|")
    subprocess.run([program, "particles.#.ply", "--particles", "--frames", "1-48", "--voxel-size", str(VOXEL), "-o",
                    "drape.#.vdb"], cwd=folder, check=True)
    print_row("Drape", score("drape", FRAMES, pool, crown, folder))

    trials = {}
    for setting in SETTINGS:
        run_peer(setting, TRIAL_FRAMES, folder)
        trials[setting] = score("peer", TRIAL_FRAMES, pool, crown, folder)
    whole = {setting: row for setting, row in trials.items() if row.holes < 1}
    print_row("Drape, on the trial frames", score("drape", TRIAL_FRAMES, pool, crown, folder))
    print_row(f"The least of each on those, over the {len(whole)} settings that leave under 1% of holes",
              Score(*np.min([astuple(row) for row in whole.values()], axis=0)))
    best = min(whole, key=lambda setting: whole[setting].change * whole[setting].slope * whole[setting].thickness)
    run_peer(best, FRAMES, folder)
    print_row(f"vdb_tool with {best}", score("peer", FRAMES, pool, crown, folder))
    draw(program, folder)


if __name__ == "__main__":
    main()
