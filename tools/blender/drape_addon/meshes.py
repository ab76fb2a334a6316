"""Geometry to and from the tool, as binary PLY. Blender's own importer would drop the velocities."""

from pathlib import Path

import bpy
import numpy as np

from .process import ToolError

TYPES = {"float": "<f4", "double": "<f8", "uchar": "u1"}
FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])
POSITION, COLOUR, VELOCITY = ("x", "y", "z"), ("red", "green", "blue"), ("vx", "vy", "vz")


def values_of(items: bpy.types.bpy_prop_collection, name: str, width: int, dtype: type = np.float32) -> np.ndarray:
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def colours_of(data: bpy.types.ID, count: int) -> np.ndarray | None:
    """The first colour attribute, as bytes of sRGB. A vertex takes the colour of one of its corners."""
    for attribute in data.attributes:
        if attribute.data_type in ("FLOAT_COLOR", "BYTE_COLOR") and attribute.domain in ("POINT", "CORNER"):
            own = np.rint(255 * values_of(attribute.data, "color_srgb", 4)[:, :3].clip(0, 1))
            if attribute.domain == "POINT":
                return own
            colours = np.zeros((count, 3))
            colours[values_of(data.loops, "vertex_index", 1, np.int32)[:, 0]] = own
            return colours
    return None


def write_ply(source: bpy.types.Object, path: Path) -> None:
    """Writes an evaluated mesh or point cloud in the world's coordinates."""
    data, matrix = source.data, np.array(source.matrix_world)
    if source.type == "MESH":
        data.calc_loop_triangles()
        points, triangles = values_of(data.vertices, "co", 3), values_of(data.loop_triangles, "vertices", 3, np.int32)
    elif source.type == "POINTCLOUD":
        points, triangles = values_of(data.attributes["position"].data, "vector", 3), np.empty((0, 3), np.int32)
    else:
        raise ToolError(f"{source.name} is neither a mesh nor a point cloud")

    columns = [(POSITION, "double", points @ matrix[:3, :3].T + matrix[:3, 3])]
    if (colours := colours_of(data, len(points))) is not None:
        columns.append((COLOUR, "uchar", colours))
    velocity = data.attributes.get("velocity")
    if velocity and velocity.domain == "POINT" and velocity.data_type == "FLOAT_VECTOR":
        columns.append((VELOCITY, "float", values_of(velocity.data, "vector", 3) @ matrix[:3, :3].T))
    fields = [(name, kind) for names, kind, _ in columns for name in names]
    vertices = np.rec.fromarrays([column for *_, values in columns for column in values.T],
                                 dtype=[(name, TYPES[kind]) for name, kind in fields])
    faces = np.empty(len(triangles), FACE)
    faces["count"] = 3
    faces["corners"] = triangles if np.linalg.det(matrix) > 0 else triangles[:, ::-1]

    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}",
              *(f"property {kind} {name}" for name, kind in fields),
              f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header\n"]
    path.write_bytes("\n".join(header).encode() + vertices.tobytes() + faces.tobytes())


def read_ply(path: Path, mesh: bpy.types.Mesh) -> None:
    """Fills an empty mesh from a file that the tool wrote."""
    header, _, body = path.read_bytes().partition(b"end_header\n")
    lines = [line.split() for line in header.decode().splitlines()]
    vertex_count, face_count = (int(words[2]) for words in lines if words[0] == "element")
    fields = [(words[2], TYPES[words[1]]) for words in lines if words[0] == "property" and words[1] != "list"]
    vertices = np.frombuffer(body, fields, vertex_count)
    faces = np.frombuffer(body, FACE, face_count, vertices.nbytes)

    def vectors(names: tuple[str, ...]) -> np.ndarray:
        return np.column_stack([vertices[name] for name in names]).astype(np.float32)

    mesh.from_pydata(vectors(POSITION).tolist(), [], faces["corners"].tolist())
    mesh.polygons.foreach_set("use_smooth", np.ones(face_count, bool))
    if COLOUR[0] in vertices.dtype.names:
        rgba = np.column_stack([vectors(COLOUR) / 255, np.ones(vertex_count, np.float32)])
        mesh.attributes.new("Col", "FLOAT_COLOR", "POINT").data.foreach_set("color_srgb", rgba.ravel())
    if VELOCITY[0] in vertices.dtype.names:
        mesh.attributes.new("velocity", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", vectors(VELOCITY).ravel())
    mesh.update()
