"""Runs inside Blender: skins a moving ball of particles, renders three frames, and measures their motion blur.

A blur of length L along d adds L² / 12 · d dᵀ to the covariance of an image's coverage, so the same frame without blur
gives both. The paths of the tool and of the add-on's zip follow "--" on Blender's command line.
"""

import sys
import tempfile
from pathlib import Path

import bpy  # type: ignore[import]
import numpy as np

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).parent))
from check import install_addon, require  # noqa: E402

FPS = 24
SHUTTER_FRAMES = 0.5
PIXELS = 96
VIEW_WIDTH = 4.0
# Neither the speed nor the direction of a frame is that of the steps between the frames, so only velocities give them.
CENTRES = {1: (-0.8, -0.4, 0), 2: (0.0, 0.6, 0), 3: (0.9, 0.1, 0)}
VELOCITIES = {1: (20, 60, 0), 2: (48, 10, 0), 3: (30, -25, 0)}


def write_frames(folder: Path) -> None:
    steps = np.arange(-6, 7) / 20
    lattice = np.stack(np.meshgrid(steps, steps, steps), -1).reshape(-1, 3)
    ball = lattice[np.linalg.norm(lattice, axis=1) < 0.29]
    for frame, centre in CENTRES.items():
        particles = ball + centre + np.random.default_rng(frame).uniform(-0.01, 0.01, ball.shape)
        rows = np.c_[particles, np.tile(VELOCITIES[frame], (len(ball), 1))]
        np.savetxt(folder / f"fluid.{frame:04}.csv", rows, "%.6g", ",", header="x,y,z,vx,vy,vz", comments="")


def make_scene(folder: Path) -> bpy.types.Scene:
    """The recipe of docs/recipes.md, before a camera that looks down z without perspective."""
    bpy.data.batch_remove([thing for thing in bpy.data.objects if thing.type != "CAMERA"])
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end, scene.render.fps = min(CENTRES), max(CENTRES), FPS
    scene.drape.source, scene.drape.file = "FILE", str(folder / "fluid.0001.csv")
    scene.drape.sequence, scene.drape.kind = True, "PARTICLES"
    bpy.ops.drape.reconstruct()
    scene.render.engine = "CYCLES"
    scene.render.motion_blur_shutter = SHUTTER_FRAMES
    scene.render.use_lock_interface = True

    scene.camera.location, scene.camera.rotation_euler = (0, 0, 5), (0, 0, 0)
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", VIEW_WIDTH
    scene.render.resolution_x = scene.render.resolution_y = PIXELS
    scene.render.film_transparent = True
    scene.cycles.samples, scene.cycles.max_bounces = 32, 0
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    return scene


def moments_of(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the covariance of what an image covers, in the world's x and y."""
    coverage = np.array(bpy.data.images.load(str(path)).pixels[:])[3::4]
    if not coverage.any():
        raise SystemExit(f"{path.name} is empty")
    steps = ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5) * VIEW_WIDTH
    places = np.reshape(np.meshgrid(steps, steps), (2, -1))
    return np.average(places, 1, coverage), np.cov(places, aweights=coverage, ddof=0)


def check_frame(folder: Path, frame: int) -> None:
    (_, sharp), (centre, blurred) = (moments_of(folder / f"{name}.{frame:04}.png") for name in ("sharp", "blurred"))
    variances, axes = np.linalg.eigh(blurred - sharp)
    length = np.sqrt(12 * max(variances[1], 0))
    wanted = np.array(VELOCITIES[frame][:2]) * SHUTTER_FRAMES / FPS
    wanted_length = np.linalg.norm(wanted)
    require(f"Frame {frame}, relative error of the blur's length", abs(length / wanted_length - 1), 0.03)
    require(f"Frame {frame}, error of its direction in degrees",
            np.degrees(np.arccos(min(abs(axes[:, 1] @ wanted) / wanted_length, 1))), 2)
    require(f"Frame {frame}, error of its centre in pixels",
            float(np.linalg.norm(centre - CENTRES[frame][:2])) * PIXELS / VIEW_WIDTH, 0.5)


def main() -> None:
    tool, archive = sys.argv[sys.argv.index("--") + 1:]
    install_addon(archive).program = tool
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_frames(folder)
        scene = make_scene(folder)
        for blur, prefix in ((False, "sharp."), (True, "blurred.")):
            scene.render.use_motion_blur, scene.render.filepath = blur, str(folder / prefix)
            bpy.ops.render.render(animation=True)
        for frame in CENTRES:
            check_frame(folder, frame)
    print(f"Blender {bpy.app.version_string} blurs the skin by its velocities")


main()
