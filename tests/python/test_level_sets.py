"""Reading, smoothing, comparing and describing, against exact shapes and the command-line tool."""

import dataclasses
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import drape
from results import content, radii, run_tool

CUBE_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T
FLOOR = CUBE_CORNERS[::2], [[0, 2, 3], [0, 3, 1]]


@pytest.fixture(scope="module")
def bumpy(ball):
    """A ball with ripples around the x axis, 0.45 apart."""
    points = ball * (1 + 0.04 * np.sin(14 * np.arcsin(ball[:, :1])))
    return drape.reconstruct(drape.Cloud(points, {"colour": (ball + 1) / 2}), voxel_size=0.06)


@pytest.fixture(scope="module")
def file(bumpy, tmp_path_factory):
    path = tmp_path_factory.mktemp("level_sets") / "bumpy.vdb"
    bumpy.save(path)
    return path


def test_a_level_set_is_read_with_its_mesh_its_grid_and_its_colours(ball, bumpy, file):
    read = drape.read_level_set(file)
    assert np.abs(bumpy.signed_distance(read.vertices)).max() < 0.01
    assert read.summary.topology == bumpy.summary.topology
    assert_allclose(read.attributes["colour"], (read.vertices + 1) / 2, atol=0.1)
    assert drape.read_level_set(f"{file}:surface", attributes=(), may_fork=True).attributes == {}
    lent = drape.reconstruct(ball[::3], like=read).summary
    assert (lent.origin, lent.voxel_size) == (bumpy.summary.origin, bumpy.summary.voxel_size)


def test_a_level_set_that_cannot_be_read_is_named(file, tmp_path):
    with pytest.raises(drape.FileError, match='bumpy.vdb: .*no grid "skin"'):
        drape.read_level_set(file, grid="skin")
    (tmp_path / "cut.vdb").write_bytes(file.read_bytes()[:5000])
    with pytest.raises(drape.FileError, match="cut.vdb"):
        drape.read_level_set(tmp_path / "cut.vdb")
    with pytest.raises(TypeError, match="not list"):
        drape.read_level_set([file])


def test_smoothing_removes_ripples_and_keeps_the_colours(bumpy):
    stages = set()
    smoothed = drape.smooth(bumpy, length=1, progress=lambda stage, fraction: stages.add(stage))
    assert radii(smoothed).std() < 0.4 * radii(bumpy).std()
    assert smoothed.summary.parameters == {"length": pytest.approx(1)} and "smooth" in stages
    assert_allclose(smoothed.attributes["colour"], (smoothed.vertices + 1) / 2, atol=0.1)


def test_a_mask_confines_the_smoothing(ball, bumpy):
    smoothed = drape.smooth(bumpy, length=1, mask=drape.reconstruct(1.5 * ball + [0, 0, 1.5]))
    moved, height = np.abs(bumpy.signed_distance(smoothed.vertices)), smoothed.vertices[:, 2]
    assert moved[height < -0.3].mean() < 0.1 * moved[height > 0.7].mean()


def test_smoothing_a_file_is_the_tools_job(file, tmp_path):
    run_tool("smooth", file, "-o", tmp_path / "tool.vdb", "--length", 1, "--mask", "surface")
    report = drape.smooth(file, tmp_path / "python.vdb", length=1, mask="surface")
    assert content(tmp_path / "python.vdb") == content(tmp_path / "tool.vdb")
    in_memory = drape.smooth(file, length=1, mask="surface")
    assert dataclasses.astuple(in_memory.summary.distance_to_surface) == pytest.approx(
        dataclasses.astuple(report.summary.distance_to_surface), rel=1e-3)


@pytest.mark.parametrize("options, failure, message", [
    (dict(length=100), drape.OptionError, "is 100"),
    (dict(progress=lambda stage, fraction: False), drape.Cancelled, "cancelled"),
    (dict(eta=1), TypeError, "'eta' is not an option of smooth"),
    (dict(report="a.json"), TypeError, "only with outputs"),
    (dict(outputs="a.vdb"), TypeError, "call save"),
])
def test_smoothing_in_memory_refuses(bumpy, options, failure, message):
    with pytest.raises(failure, match=message):
        drape.smooth(bumpy, **options)


def test_a_comparison_of_a_square_and_points_is_exact():
    comparison = drape.compare(CUBE_CORNERS * [1, 1, 3], FLOOR, radius=0.5, per_vertex=True)
    assert_array_equal(comparison.vertex_distances, [0, 3] * 4)
    assert (comparison.hausdorff, comparison.precision) == (3, 0.5)
    assert comparison.recall == pytest.approx(np.pi / 4, abs=0.01)


@pytest.mark.parametrize("faces, message", [([[0, 1, 2**32]], "not among the 4"), ([[0.0, 1, 2]], "M x 3 integers")])
def test_bad_faces_are_refused(faces, message):
    with pytest.raises(ValueError, match=message):
        drape.compare((FLOOR[0], faces), FLOOR)


def test_a_comparison_and_its_picture_are_the_tools(ball, file, tmp_path):
    np.save(tmp_path / "ball.npy", ball)
    expected = json.loads(
        run_tool("compare", file, tmp_path / "ball.npy", "--json", "-o", tmp_path / "tool.png", "--up", "z"))
    found = drape.compare(file, drape.Cloud(ball), picture=tmp_path / "python.png", up="z")
    assert dataclasses.asdict(found) == expected | {"vertex_distances": None}
    assert content(tmp_path / "python.png") == content(tmp_path / "tool.png")


def test_info_describes_points_and_grids(bumpy, file, tmp_path):
    (tmp_path / "a.txt").write_text("9 1 2 3\n9 4 0 6\n9 nan 0 0\n")
    cloud = drape.info(tmp_path / "a.txt", columns="_,x,y,z")
    assert (cloud.points, cloud.non_finite, cloud.min, cloud.max, cloud.grids) == (2, 1, (1, 0, 3), (4, 2, 6), [])
    surface, colour = drape.info(file).grids
    assert (surface.name, surface.fault, surface.voxel_size) == ("surface", "", bumpy.summary.voxel_size)
    assert (colour.type, colour.fault, colour.active_voxels) == ("vec3s", None, surface.active_voxels)
    assert drape.info(f"{file}:Cd").grids == [colour]
