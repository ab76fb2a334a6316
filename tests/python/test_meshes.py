"""Meshes as inputs: sound, dirty and broken ones, against volumes and distances that are known exactly."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import drape
from results import radii, volume

VOXEL = 0.06
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def box(low=(0, 0, 0), high=(1, 1, 1), without=()):
    quads = np.delete(QUADS, without, axis=0) if without else QUADS
    return np.array(list(itertools.product(*zip(low, high))), float), np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])


def globe(radius=1.0, cells=10):
    """A cube's faces, cut into squares and blown up."""
    across = np.tan(np.linspace(-1, 1, cells + 1) * np.pi / 4).round(12)
    side = np.stack([*np.meshgrid(across, across, indexing="ij"), np.ones((cells + 1,) * 2)], axis=-1).reshape(-1, 3)
    firsts = np.arange(len(side)).reshape(cells + 1, -1)[:-1, :-1].reshape(-1, 1)
    faces = np.vstack([firsts + [0, cells + 1, cells + 2], firsts + [0, cells + 2, 1]])
    side *= radius / np.linalg.norm(side, axis=1, keepdims=True)
    return joined(*((sign * np.roll(side, axis, axis=1), faces[:, ::sign]) for axis in range(3) for sign in (1, -1)))


def turned(mesh):
    return mesh[0], mesh[1][:, ::-1]


def shuffled(mesh):
    """Each face is turned at random, and some are doubled."""
    rng = np.random.default_rng(0)
    faces = np.vstack([mesh[1], mesh[1][::5]])
    return mesh[0], np.where(rng.random((len(faces), 1)) < 0.4, faces[:, ::-1], faces)


def unwelded(mesh, gap=0.0):
    corners = mesh[0][mesh[1]].reshape(-1, 3)
    return corners + np.random.default_rng(0).uniform(-gap, gap, corners.shape), np.arange(len(corners)).reshape(-1, 3)


def holed(mesh, *places, reach=0.3):
    centres = mesh[0][mesh[1]].mean(axis=1)
    return mesh[0], mesh[1][np.linalg.norm(centres[:, None] - places, axis=2).min(axis=1) > reach]


def joined(*meshes):
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    return np.vstack([points for points, _ in meshes]), np.vstack([m[1] + start for m, start in zip(meshes, starts)])


def solid(mesh, attributes=None, **options):
    return drape.reconstruct(drape.Cloud(mesh[0], attributes or {}, faces=mesh[1]), **{"voxel_size": VOXEL, **options})


def codes(result):
    return {repair.code for repair in result.summary.repairs}


CAVITY = box((0.2, 0.2, 0.2), (0.8, 0.8, 0.8))
NESTED = joined(box(), turned(CAVITY), box((0.4, 0.4, 0.4), (0.6, 0.6, 0.6)))
OVERLAPPING = joined(box(), box((0.5, 0.5, 0.5), (1.5, 1.5, 1.5)))
BALL = np.linalg.det(globe()[0][globe()[1]]).sum() / 6
FIN = np.array([[1, 0.2, 0.5], [1, 0.8, 0.5], [1.5, 0.5, 0.5]]), np.array([[0, 1, 2]])

#: A mesh, its volume, and how many surfaces bound that.
SOUPS = {
    "inside out": (turned(box()), 1, 1),
    "overlapping": (OVERLAPPING, 1.875, 1),
    "overlapping and shuffled": (shuffled(OVERLAPPING), 1.875, 1),
    "overlapping in one plane": (joined(box(), box((0.5, 0, 0), (1.5, 1, 1))), 1.5, 1),
    "touching": (joined(box(), box((1, 0, 0), (2, 1, 1))), 2, 1),
    "touching and shuffled": (shuffled(joined(box(), box((1, 0, 0), (2, 1, 1)))), 2, 1),
    "stacked": (joined(box(), box((0.25, 0.25, 1), (0.75, 0.75, 1.5))), 1.125, 1),
    "stacked without a floor": (joined(box(), box((0.25, 0.25, 1), (0.75, 0.75, 1.5), [4])), 1.125, 1),
    "a block of eight": (joined(*(box(low, np.add(low, 0.5)) for low in itertools.product((0, 0.5), repeat=3))), 1, 1),
    "two cavities that touch": (joined(box(), *(turned(box((x, 0.2, 0.2), (x + 0.3, 0.8, 0.8))) for x in (0.2, 0.5))),
                                0.784, 2),
    "a part within": (joined(box(), CAVITY), 1, 1),
    "nested": (NESTED, 0.792, 3),
    "nested and inside out": (turned(NESTED), 0.792, 3),
    "a cavity in a broken shell": (joined(holed(globe(), (0, 0, 1)), turned(globe(0.5))), 0.875 * BALL, 2),
    "without a side": (box(without=[1]), 1, 1),
    "without two sides that meet": (box(without=[1, 3]), 1, 1),
    "a pipe": (box(high=(2, 1, 1), without=[0, 1]), 2, 1),
    "a fin": (joined(box(), FIN), 1, 1),
    "unwelded": (shuffled(unwelded(box())), 1, 1),
    "widely cracked": (unwelded(globe(cells=10), gap=4e-3), BALL, 1),
    "cracked and shuffled": (shuffled(unwelded(globe(), gap=1e-3)), BALL, 1),
    "cracked around a cavity": (unwelded(joined(globe(), turned(globe(0.5))), gap=1e-3), 0.875 * BALL, 2),
    "cracked and holed": (unwelded(holed(globe(), (0, 0, 1), reach=0.5), gap=1e-4), BALL, 1),
    "holed and shuffled": (shuffled(holed(globe(), (0, 0, 1), (1, 0, 0), (0, -1, 0), reach=0.5)), BALL, 1),
    "doubled beside itself": (joined(globe(), turned(globe(1.0001))), BALL, 1),
    "far away": ((box()[0] + [4e6, 5e5, 100], box()[1]), 1, 1),
}


@pytest.mark.parametrize("name", SOUPS)
def test_a_soup_gives_its_solid(name):
    mesh, expected, parts = SOUPS[name]
    result = solid(mesh)
    check = drape.check_mesh(result)
    assert (check.valid, check.parts, check.genus) == (True, parts, 0)
    assert volume(result) == pytest.approx(expected, rel=0.005)


def test_a_box_keeps_its_edges_and_corners_at_any_angle():
    turn = np.linalg.qr(np.random.default_rng(3).normal(size=(3, 3)))[0]
    points, faces = box((-0.5,) * 3, (0.5,) * 3)
    result = solid((points @ turn, faces))
    assert_allclose(np.abs(result.vertices @ turn.T).max(axis=1), 0.5, atol=0.1 * VOXEL)
    edges = [(a + b) / 2 for a, b in itertools.combinations(points, 2) if np.abs(a - b).sum() == 1]
    assert np.abs(result.signed_distance(edges @ turn)).max() < 0.1 * VOXEL
    assert result.summary.evidence.faces and not result.summary.repairs and result.summary.verdict == "sound"


def test_a_hole_is_closed_by_the_curvature_around_it_and_reported():
    result = solid(shuffled(holed(globe(), (0, 0, 1), reach=0.6)), confidence=True)
    assert_allclose(radii(result), 1, atol=0.025)  # A flat cap would lie at 0.82.
    assert codes(result) == {"doubled", "turned", "holes"}
    height, confidence = result.vertices[:, 2], result.attributes["confidence"].ravel()
    assert confidence[height > 0.93].max() == 0 and confidence[height < 0.7].min() == 1


def test_a_concave_polygon_keeps_its_notch(tmp_path):
    outline = [(1, 0), (1, 0.3), (0.3, 0.3), (0.3, 1), (0, 1), (0, 0)]  # A fan from the first corner would cover it.
    lines = [f"v {x} {y} {z}" for z in (0, 0.5) for x, y in outline] + ["f 1 6 5 4 3 2", "f 7 8 9 10 11 12"]
    lines += [f"f {i + 1} {(i + 1) % 6 + 1} {(i + 1) % 6 + 7} {i + 7}" for i in range(6)]
    (tmp_path / "angle.obj").write_text("\n".join(lines) + "\n")
    assert volume(drape.reconstruct(drape.read_cloud(tmp_path / "angle.obj"), voxel_size=VOXEL)) == pytest.approx(
        0.255, rel=0.002)


def test_colours_are_interpolated_across_the_faces():
    result = solid(box(), {"colour": box()[0]})
    assert_allclose(result.attributes["colour"], result.vertices, atol=0.01)


def test_voids_are_filled_with_what_lies_in_them():
    result = solid(NESTED, fill_voids=True)
    assert result.summary.topology.parts == 1 and volume(result) == pytest.approx(1, rel=0.002)


def test_a_sheet_stays_open_and_faces_as_in_the_file():
    points = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
    result = solid((points, np.array([[0, 2, 1], [0, 3, 2]])), open=True)
    a, b, c = result.vertices[result.faces.T]
    assert_allclose(np.cross(b - a, c - a).sum(axis=0) / 2, [0, 0, -1], atol=0.15)
    assert np.abs(result.vertices[:, 2]).max() < 0.2 * VOXEL


def test_positions_only_takes_the_vertices_as_a_cloud():
    result = solid(globe(), positions_only=True, voxel_size=0.08)
    assert_array_equal(result.vertices, drape.reconstruct(globe()[0], voxel_size=0.08).vertices)
    assert not result.summary.evidence.faces


def test_a_wall_that_is_too_thin_for_the_voxels_is_doubtful():
    result = solid(joined(box(), box((1, 0, 0.48), (2, 1, 0.485))))
    assert result.summary.verdict == "doubtful"


def test_the_result_does_not_depend_on_the_threads():
    mesh = SOUPS["holed and shuffled"][0]
    assert_array_equal(solid(mesh, threads=1).vertices, solid(mesh, threads=3).vertices)


@pytest.mark.parametrize("edited", [False, True])
def test_tiles_give_what_one_piece_does(tmp_path, edited):
    """The many attributes make a small mesh too large for the memory."""
    points, faces = joined(holed(globe(0.4), (0, 0, 0.4), reach=0.15), box((-4, -0.2, -0.2), (4, 0.2, 0.2)))
    names = ["x", "y", "z", *(f"a{i}" for i in range(24))]
    header = ["ply", "format ascii 1.0", f"element vertex {len(points)}", *(f"property float {name}" for name in names),
              f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    rows = [*np.tile(points, 9), *np.insert(faces, 0, 3, axis=1)]
    (tmp_path / "in.ply").write_text("\n".join(header + [" ".join(map(str, row)) for row in rows]) + "\n")
    options = {"voxel_size": 0.02, "attributes": "all"}
    if edited:
        solid(box((-3, 0, -0.5), (3, 0.5, 0.5))).save(tmp_path / "cutter.vdb")
        options |= {"subtract": str(tmp_path / "cutter.vdb"), "offset": 0.05}
    whole = drape.run(tmp_path / "in.ply", tmp_path / "whole.ply", **options)
    tiled = drape.run(tmp_path / "in.ply", tmp_path / "tiled.ply", max_memory="100M", **options)
    assert "tiles" not in whole.json and tiled.json["tiles"] > 1
    assert tiled.summary.topology == whole.summary.topology and codes(tiled) == codes(whole) == {"holes"}
    assert drape.compare(tmp_path / "tiled.ply", tmp_path / "whole.ply").hausdorff < 0.1 * options["voxel_size"]
    cloud = drape.read_cloud(tmp_path / "tiled.ply", attributes=["a0"])
    assert_allclose(cloud.attributes["a0"].ravel(), cloud.points[:, 0], atol=0.3)
