"""Arrays and options in; meshes, summaries and distances out."""

import gc
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import drape


@pytest.fixture(scope="module")
def result(ball):
    return drape.reconstruct(ball)


def test_a_ball_comes_out_round_closed_and_facing_outward(result):
    assert_allclose(np.linalg.norm(result.vertices, axis=1), 1, atol=0.01)
    assert np.linalg.det(result.vertices[result.faces]).sum() / 6 == pytest.approx(4 / 3 * np.pi, rel=0.01)
    assert result.summary.topology == drape.Topology(closed=True, parts=1, genus=0)
    assert (result.dimensions, result.outlines) == (3, [])


def as_records(points):
    records = np.zeros(len(points), dtype=[("z", "f4"), ("red", "u1"), ("x", "f8"), ("y", "f4")])
    records["x"], records["y"], records["z"] = points.T
    return records


@pytest.mark.parametrize("convert", [
    lambda points: points.astype(np.float32),
    lambda points: points.astype(">f8"),
    lambda points: np.repeat(points[::-1], 2, axis=1)[::-1, ::2],
    np.asfortranarray,
    np.ndarray.tolist,
    as_records,
], ids=["float32", "big-endian", "strided", "Fortran", "list", "records"])
def test_every_layout_gives_the_same_bits(ball, result, convert):
    assert_array_equal(drape.reconstruct(convert(ball)).vertices, result.vertices)


def test_integers_are_coordinates_too(ball):
    vertices = drape.reconstruct((1000 * ball + 2000).round().astype(np.uint16)).vertices
    assert_allclose(np.linalg.norm(vertices - 2000, axis=1), 1000, atol=10)


def test_masked_and_repeated_points_are_dropped_and_counted(ball):
    points = np.ma.array(np.vstack([ball, ball[:5], [[9, 9, 9]] * 2]))
    points[-2:, 1] = np.ma.masked
    summary = drape.reconstruct(points).summary
    assert (summary.points_given, summary.points_duplicate, summary.points_non_finite) == (3007, 5, 2)
    assert summary.points_used + summary.points_stray == 3000


def test_two_columns_give_outlines():
    angles = np.linspace(0, 2 * np.pi, 500, endpoint=False)
    result = drape.reconstruct(np.column_stack([np.cos(angles), np.sin(angles)]))
    [outline] = result.outlines
    assert outline.closed
    assert_allclose(np.linalg.norm(outline.vertices, axis=1), 1, atol=0.002)
    assert (result.dimensions, result.vertices.shape, result.faces.shape) == (2, (0, 3), (0, 3))
    assert_allclose(result.signed_distance([[0, 0], [3, 4]]), [-1, 4], atol=0.002)


def test_options_reach_the_library(ball, result):
    summary = drape.reconstruct(ball, voxel_size=np.float32(0.125), eta=2, threads=np.int64(1)).summary
    assert (summary.voxel_size, summary.eta) == (0.125, 2)
    assert drape.reconstruct(ball, quality="high").summary.voxel_size < result.summary.voxel_size
    dome = ball[ball[:, 2] > 0]
    near, far = (drape.reconstruct(dome, open=True, trim=trim) for trim in (0.05, 0.2))
    assert not near.summary.topology.closed
    assert len(near.faces) < len(far.faces)


def test_a_clouds_attributes_reach_the_vertices(ball):
    result = drape.reconstruct(drape.Cloud(ball, {"colour": (ball + 1) / 2, "height": ball[:, 2]}))
    assert_allclose(result.attributes["colour"], (result.vertices + 1) / 2, atol=0.1)
    assert_allclose(result.attributes["height"], result.vertices[:, 2], atol=0.2)


def test_simplifying_keeps_the_tolerance_and_the_distances(ball, result):
    simple = drape.reconstruct(ball, simplify=0.02)
    assert len(simple.faces) < len(result.faces) / 4
    assert np.abs(result.signed_distance(simple.vertices[simple.faces].mean(axis=1))).max() <= 0.02
    assert_array_equal(simple.signed_distance(ball), result.signed_distance(ball))


@pytest.mark.parametrize("method, parameters", [
    ("osm", dict(sweeps=3, band=5, epsilon=1.5, time_step=0.25, alpha=0.75, gamma=7)),
    ("alm", dict(r1=2, r2=3, r3=4, beta=0.5)),
])
def test_a_scheme_runs_with_its_parameters(ball, result, method, parameters):
    scheme = drape.Scheme(start=result, steps=2, **parameters)
    summary = drape.reconstruct(ball, method=method, scheme=scheme).summary
    assert (summary.method, len(summary.steps)) == (method, 2)
    assert {name: summary.parameters[name] for name in parameters} == parameters


def test_a_scheme_starts_where_it_is_told(ball, tmp_path):
    def radius(start):
        scheme = drape.Scheme(start=start, steps=1)
        return np.linalg.norm(drape.reconstruct(ball, method="osm", scheme=scheme).vertices, axis=1).mean()

    large = drape.reconstruct(1.5 * ball)
    large.save(tmp_path / "large.vdb")
    assert radius(large) == pytest.approx(1.5, abs=0.1)
    assert radius(tmp_path / "large.vdb") == pytest.approx(1.5, abs=0.1)
    assert radius("auto") == pytest.approx(1, abs=0.02)
    assert radius("enclosing") > 1.02


def test_signed_distance_is_right_near_and_far_and_keeps_the_shape(result):
    queries = np.random.default_rng(2).normal(size=(4, 600, 3)) * np.reshape([0.3, 0.6, 2, 100], (4, 1, 1))
    assert_allclose(result.signed_distance(queries), np.linalg.norm(queries, axis=-1) - 1, atol=0.01)
    assert result.signed_distance([0, 0, 3], threads=1).shape == ()
    assert result.signed_distance(np.empty((0, 3))).shape == (0,)
    assert np.isnan(result.signed_distance([0, np.nan, 0]))
    with pytest.raises(ValueError, match=r"shape \(3, 2\)"):
        result.signed_distance(np.zeros((3, 2)))


def test_arrays_are_read_only_and_outlive_the_result(ball, result):
    vertices = drape.reconstruct(ball).vertices
    gc.collect()
    drape.reconstruct(2 * ball)
    assert_array_equal(vertices, result.vertices)
    with pytest.raises(ValueError, match="read-only"):
        result.faces[0, 0] = 10**9


@pytest.mark.parametrize("points, failure, message", [
    (np.zeros((3, 100)), ValueError, r"shape \(3, 100\)"),
    (np.zeros(30), ValueError, r"shape \(30,\)"),
    (np.zeros((9, 3), complex), TypeError, "complex"),
    ("scan.ply", TypeError, "real numbers"),
    (np.zeros((0, 3)), drape.ReconstructionError, "empty"),
    (drape.Cloud(np.eye(3), {"age": [1, 2]}), ValueError, r"'age' has shape \(2,\)"),
    (drape.Cloud(np.eye(3), in_degrees=True), drape.ReconstructionError, "longitude"),
    (np.eye(3), drape.ReconstructionError, "too few points"),
])
def test_bad_points_are_refused(points, failure, message):
    with pytest.raises(failure, match=message):
        drape.reconstruct(points)


@pytest.mark.parametrize("options, failure, message", [
    (dict(voxel_size=-1), drape.OptionError, "`voxel_size` is -1"),
    (dict(threads=0), drape.OptionError, "`threads` is 0"),
    (dict(simplify=-1), drape.OptionError, "is -1"),
    (dict(method="poisson"), drape.OptionError, "one of auto, osm"),
    (dict(scheme=drape.Scheme(steps=3)), drape.OptionError, "no parameter `steps`"),
    (dict(method="osm", scheme=drape.Scheme(start="ball")), drape.OptionError, "start is 'ball'"),
    (dict(eta="high"), TypeError, "eta cannot be 'high'"),
    (dict(threads=1.5), TypeError, "threads cannot be 1.5"),
])
def test_bad_options_are_refused_by_name(ball, options, failure, message):
    with pytest.raises(failure, match=message):
        drape.reconstruct(ball, **options)


def test_summaries_and_errors_can_be_sent_to_another_process(result):
    assert pickle.loads(pickle.dumps(result.summary)) == result.summary
    with pytest.raises(drape.Error) as caught:
        drape.read_cloud("missing.ply")
    sent = pickle.loads(pickle.dumps(caught.value))
    assert (type(sent), str(sent)) == (drape.FileError, str(caught.value))


def test_particles_get_one_skin_and_a_like_frame_gets_the_same_grid(ball, result):
    lattice = np.indices((12, 12, 12)).reshape(3, -1).T
    skin = drape.reconstruct(lattice, particles=True)
    assert skin.summary.topology == drape.Topology(closed=True, parts=1, genus=0)
    assert skin.signed_distance([5.5, 5.5, 5.5]) == pytest.approx(-6, abs=0.3)

    moved = drape.reconstruct(ball[::2] + 3, like=result).summary
    assert (moved.origin, moved.voxel_size) == (result.summary.origin, result.summary.voxel_size)


def test_a_file_lends_its_grid(ball, result, tmp_path):
    result.save(tmp_path / "like.vdb")
    moved = drape.reconstruct(ball[::2] + 3, like=tmp_path / "like.vdb").summary
    assert (moved.origin, moved.voxel_size) == (result.summary.origin, result.summary.voxel_size)


def test_radii_come_from_records_and_from_files(tmp_path):
    records = np.array([(0, 0, 0, 2), (9, 0, 0, 1)], dtype=[(name, "f4") for name in ("x", "y", "z", "pscale")])
    np.save(tmp_path / "drops.npy", records)
    for points in (records, drape.read_cloud(tmp_path / "drops.npy")):
        skin = drape.reconstruct(points, particles=True, voxel_size=0.25)
        assert_allclose(skin.signed_distance([[-3, 0, 0], [11, 0, 0]]), [1, 1], atol=0.1)


@pytest.mark.parametrize("name, colour", [
    ("Cd", [1, 0.2, 0.0]),
    ("color", [255, 51, 0]),
    ("colour", [65535, 13107, 0]),
])
def test_attributes_may_have_the_names_and_types_of_other_programs(ball, name, colour):
    attributes = {name: np.tile(colour, (len(ball), 1)), "v": np.tile([4, 5, 6], (len(ball), 1)), "N": ball}
    carried = drape.reconstruct(drape.Cloud(ball, attributes), quality="draft").attributes
    assert set(carried) == {"colour", "velocity"}
    assert_allclose([carried["colour"][0], carried["velocity"][0]], [[1, 0.2, 0], [4, 5, 6]], atol=1e-6)
