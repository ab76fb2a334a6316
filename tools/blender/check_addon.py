"""Runs inside Blender: installs the add-on, and holds what it makes against known shapes.

The paths of the tool and of the add-on's zip follow "--" on Blender's command line.
"""

import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).parent))
from check import CENTRE, RADII, VOXEL_SIZE, check_colours, check_shape  # noqa: E402
from check import install_addon, require, write_cloud  # noqa: E402


def make(**settings: Any) -> bpy.types.Object:
    for name, value in settings.items():
        setattr(bpy.context.scene.drape, name, value)
    bpy.ops.drape.reconstruct()
    return bpy.context.object


def require_refusal(words: str, **settings: Any) -> None:
    before = len(bpy.data.objects)
    try:
        make(**settings)
    except RuntimeError as error:
        if words in str(error) and len(bpy.data.objects) == before:
            return
    raise SystemExit(f"No refusal said: {words}")


def check_file_and_objects(cloud: Path) -> None:
    shape = make(source="FILE", file=str(cloud), voxel_size=VOXEL_SIZE)
    check_shape("From a file", shape)
    check_colours("From a file", shape)

    shape = make(source="OBJECT", triangles=8000)
    check_shape("From a mesh", shape)
    check_colours("From a mesh", shape)
    require("From a mesh, triangles", len(shape.data.polygons), 8000)

    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6, location=CENTRE)
    points = bpy.context.object
    points.scale = RADII
    vertices = [vertex.co[:] for vertex in points.data.vertices]
    points.data.clear_geometry()
    points.data.from_pydata(vertices, [], [])
    check_shape("From moved and scaled points", make(triangles=0))


def require_volume_at(name: str, volume: bpy.types.Object, x: float) -> None:
    volume = volume.evaluated_get(bpy.context.evaluated_depsgraph_get())
    volume.data.grids.load()
    if "density" not in [grid.name for grid in volume.data.grids]:
        raise SystemExit(f"{name} has no density. {volume.data.grids.error_message}")
    require(f"{name}, error of the centre", abs(sum(corner[0] for corner in volume.bound_box) / 8 - x), 0.2)


def check_sequences(folder: Path) -> None:
    """A ball of particles moves along x by one unit a frame."""
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = 8, 10
    steps = [index / 10 for index in range(-5, 6)]
    ball = [(x, y, z) for x in steps for y in steps for z in steps if math.hypot(x, y, z) <= 0.5]
    for frame in (8, 9, 10):
        rows = ["x,y,z,vx,vy,vz"] + [f"{x + frame},{y},{z},24,0,0" for x, y, z in ball]
        (folder / f"take2.{frame:03}.csv").write_text("\n".join(rows))
    mesh = make(source="FILE", file=str(folder / "take2.009.csv"), sequence=True, kind="PARTICLES", voxel_size=0.05,
                result="MESH").data
    volume = make(result="VOLUME")
    for frame in (10, 8, 9):
        scene.frame_set(frame)
        along = [vertex.co.x for vertex in mesh.vertices]
        require(f"Frame {frame}, error of the centre", abs((min(along) + max(along)) / 2 - frame), 0.02)
        require(f"Frame {frame}, error of a velocity", abs(mesh.attributes["velocity"].data[0].vector.x - 24), 0.01)
        require_volume_at(f"Frame {frame}'s volume", volume, frame)
    scene.frame_set(11)
    require("After the last frame, vertices", len(mesh.vertices), 0)


def check_progress_and_cancel(cloud: Path, kept: Path) -> None:
    from drape_addon import Job

    settings = bpy.context.scene.drape
    settings.file, settings.sequence, settings.kind, settings.voxel_size = str(cloud), False, "SOLID", VOXEL_SIZE / 4
    before = set(kept.iterdir())
    job = Job(bpy.context)
    while job.run.poll(0.1) and job.run.fraction < 0.1:
        pass
    if not (job.run.poll() and job.run.stage):
        raise SystemExit(f"The run showed no progress. {job.run.failure}")
    job.discard()
    if job.run.poll() or not job.run.failure or set(kept.iterdir()) != before:
        raise SystemExit("The cancelled run went on, or left files")


def main() -> None:
    tool, archive = sys.argv[sys.argv.index("--") + 1:]
    preferences = install_addon(archive)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cloud, kept = folder / "-a cloud; $HOME.csv", folder / "kept"
        write_cloud(cloud)
        preferences.program = str(folder / "absent")
        require_refusal("cannot run", source="FILE", file=str(cloud), folder=str(kept))
        preferences.program = tool
        require_refusal("absent.ply", file=str(folder / "absent.ply"))
        check_file_and_objects(cloud)
        require_volume_at("The volume", make(result="VOLUME"), CENTRE[0])
        check_sequences(folder)
        check_progress_and_cancel(cloud, kept)
    bpy.ops.preferences.addon_disable(module="drape_addon")
    print(f"The add-on works in Blender {bpy.app.version_string}")


main()
