"""Runs inside Blender: loads Drape's volume and meshes of a known shape, and compares them with that shape.

The shape is an ellipsoid away from the origin, with three different radii and a colour that follows the position, so a
wrong offset, scale, axis or channel shows. The path of the tool follows "--" on Blender's command line.
"""

import math
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import bpy  # type: ignore[import]
import numpy as np

CENTRE = (3.0, -2.0, 5.0)
RADII = (1.0, 0.8, 0.6)
POINTS = 20_000
VOXEL_SIZE = 0.025
COLOUR_TOLERANCE = 0.03


def on_unit_sphere(position: Sequence[float]) -> list[float]:
    return [(value - centre) / radius for value, centre, radius in zip(position, CENTRE, RADII)]


def colour_at(position: Sequence[float]) -> list[float]:
    return [(1 + value) / 2 for value in on_unit_sphere(position)]


def write_cloud(path: Path) -> None:
    rows = ["x,y,z,red,green,blue"]
    for index in range(POINTS):
        z = 1 - (2 * index + 1) / POINTS
        ring, angle = math.sqrt(1 - z * z), index * math.pi * (3 - math.sqrt(5))
        direction = (ring * math.cos(angle), ring * math.sin(angle), z)
        position = [centre + radius * value for centre, radius, value in zip(CENTRE, RADII, direction)]
        rows.append(",".join(map(str, position + [round(255 * value) for value in colour_at(position)])))
    path.write_text("\n".join(rows) + "\n")


def require(name: str, error: float, limit: float) -> None:
    print(f"{name}: {error:.3g} (limit {limit:.3g})")
    if not error <= limit:
        raise SystemExit(f"{name} is over its limit")


def install_addon(archive: str) -> bpy.types.AddonPreferences:
    bpy.ops.preferences.addon_install(filepath=archive)
    bpy.ops.preferences.addon_enable(module="drape_addon")
    return bpy.context.preferences.addons["drape_addon"].preferences


def check_shape(name: str, shape: bpy.types.Object) -> None:
    """The object's mesh, after its modifiers, must lie on the ellipsoid and cover it."""
    mesh = shape.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    lengths = [math.hypot(*on_unit_sphere(shape.matrix_world @ vertex.co)) for vertex in mesh.vertices]
    error = max((abs(length - 1) for length in lengths), default=math.inf)
    require(f"{name}, largest error in voxels", error * max(RADII) / VOXEL_SIZE, 0.25)
    volume = sum(face.area * face.normal.dot(face.center) for face in mesh.polygons) / 3
    require(f"{name}, relative error of the volume", abs(abs(volume) / (4 / 3 * math.pi * math.prod(RADII)) - 1), 0.005)


def check_volume(path: Path) -> None:
    bpy.ops.object.volume_import(filepath=str(path))
    volume = bpy.context.object
    volume.data.grids.load()
    names = sorted(grid.name for grid in volume.data.grids)
    if names != ["Cd", "surface"]:
        raise SystemExit(f"Blender found the grids {names}. {volume.data.grids.error_message}")

    # Blender's mesher adds half a voxel on each axis, to any program's grid.
    volume.location = (-VOXEL_SIZE / 2,) * 3
    bpy.ops.mesh.primitive_plane_add(location=(0, 0, 0))
    shape = bpy.context.object
    modifier = shape.modifiers.new("surface", "VOLUME_TO_MESH")
    modifier.object = volume
    modifier.grid_name = "surface"
    modifier.threshold = 0
    check_shape("Volume to Mesh", shape)


def check_colours(name: str, shape: bpy.types.Object) -> None:
    mesh = shape.data
    colours = mesh.color_attributes[0]
    owners = range(len(mesh.vertices)) if colours.domain == "POINT" else [loop.vertex_index for loop in mesh.loops]
    error = max(
        abs(found - wanted)
        for vertex, item in zip(owners, colours.data)
        for found, wanted in zip(item.color_srgb, colour_at(shape.matrix_world @ mesh.vertices[vertex].co))
    )
    require(f"{name}, largest error of a colour", error, COLOUR_TOLERANCE)


def check_mesh(name: str) -> None:
    """Blender has z up, so it turns glTF back to the axes of a mesh that has too."""
    check_shape(name, bpy.context.selected_objects[0])
    check_colours(name, bpy.context.selected_objects[0])


def main() -> None:
    tool = sys.argv[sys.argv.index("--") + 1]
    with tempfile.TemporaryDirectory() as name:
        cloud, volume, ply, glb = (Path(name) / file for file in ("cloud.csv", "surface.vdb", "mesh.ply", "mesh.glb"))
        write_cloud(cloud)
        subprocess.run([tool, cloud, "-o", volume, "-o", ply, "-o", glb, "--up", "z", "--voxel-size", str(VOXEL_SIZE)],
                       check=True)
        check_volume(volume)
        bpy.ops.import_mesh.ply(filepath=str(ply))
        check_mesh("PLY")
        vars(np).setdefault("bool", bool)  # Blender 3.4's importer uses it, and NumPy 1.24 lacks it.
        bpy.ops.import_scene.gltf(filepath=str(glb))
        check_mesh("glTF")
    print(f"Blender {bpy.app.version_string} reads all three files")


if __name__ == "__main__":
    main()
