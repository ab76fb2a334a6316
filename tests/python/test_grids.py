"""Grids of OpenVDB's own module, out and in."""

import os
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import drape
from results import radii

try:
    import openvdb as vdb
except ImportError:
    vdb = pytest.importorskip("pyopenvdb")


@pytest.fixture(scope="module")
def result(ball):
    return drape.reconstruct(drape.Cloud(ball, {"colour": (ball + 1) / 2}))


@pytest.fixture
def sphere():
    return vdb.createLevelSetSphere(1.05, voxelSize=0.08)


def dense(grid):
    values = np.zeros((64, 64, 64, *np.shape(grid.background)), np.float32)
    grid.copyToArray(values, [low - 8 for low in grid.evalActiveVoxelBoundingBox()[0]])
    return values


@pytest.mark.parametrize("name", ["surface", "Cd"])
def test_a_grid_is_the_one_in_the_saved_file(result, tmp_path, name):
    result.save(tmp_path / "ball.vdb")
    saved, grid = vdb.read(str(tmp_path / "ball.vdb"), name), result.to_grid(name)
    assert (type(grid), grid.transform, grid.activeVoxelCount()) == (
        type(saved), saved.transform, saved.activeVoxelCount())
    assert_array_equal(dense(grid), dense(saved))
    own = {key: value for key, value in saved.metadata.items() if not key.startswith("file_")}
    assert "drape_version" in own and own.items() <= grid.metadata.items()


def test_the_grid_holds_the_distance_to_the_ball(result):
    grid = result.to_grid()
    voxels = [(grid.transform.indexToWorld(voxel.min), voxel.value) for voxel in grid.citerOnValues()]
    places, values = zip(*voxels)
    assert_allclose(values, np.linalg.norm(places, axis=1) - 1, atol=0.02)


def test_no_file_is_made_and_the_environment_is_left_as_it_was(result, tmp_path, monkeypatch):
    monkeypatch.delenv("OPENVDB_DISABLE_DELAYED_LOAD", raising=False)
    monkeypatch.setenv("OPENVDB_TEMP_DIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    os.utime(tmp_path, (0, 0))
    drape.read_level_set(result.to_grid())
    assert tmp_path.stat().st_mtime == 0
    assert "OPENVDB_DISABLE_DELAYED_LOAD" not in os.environ


def test_what_has_no_grid_says_so(ball, result, monkeypatch):
    with pytest.raises(drape.OptionError, match='no grid "support"; it has surface, Cd'):
        result.to_grid("support")
    with pytest.raises(drape.Error, match="2D|3D"):
        drape.reconstruct(ball[:500, :2] / np.linalg.norm(ball[:500, :2], axis=1, keepdims=True)).to_grid()
    for name in ("openvdb", "pyopenvdb"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(drape.Error, match="install Debian's python3-openvdb"):
        result.to_grid()


def test_a_grid_is_read_in_full_precision_and_left_alone(sphere):
    full = drape.read_level_set(sphere)
    assert_allclose(radii(full), 1.05, atol=0.005)
    sphere.saveFloatAsHalf = True
    assert_array_equal(drape.read_level_set(sphere).vertices, full.vertices)
    assert (sphere.name, sphere.saveFloatAsHalf) == ("", True)


def test_a_grid_serves_as_its_file_does(ball, sphere, tmp_path):
    path = tmp_path / "sphere.vdb"
    vdb.write(str(path), [sphere])
    assert_array_equal(drape.smooth(sphere, length=0.5).vertices, drape.smooth(path, length=0.5).vertices)
    assert drape.compare(sphere, ball) == drape.compare(path, ball)
    for option in ("start", "like"):
        from_grid, from_file = (drape.reconstruct(ball, **{option: given}) for given in (sphere, path))
        assert_array_equal(from_grid.vertices, from_file.vertices)
        assert not np.array_equal(from_grid.vertices, drape.reconstruct(ball).vertices)
    summary = drape.run(ball, tmp_path / "a.ply", like=sphere, start=sphere).summary
    assert (summary.voxel_size, summary.origin) == (sphere.transform.voxelSize()[0], (0, 0, 0))


def test_a_grid_of_zeros_as_the_mask_moves_nothing(ball):
    bumpy = drape.reconstruct(ball * (1 + 0.05 * np.sin(12 * ball[:, :1])), voxel_size=0.06)
    kept, smoothed = (drape.smooth(bumpy, length=1, mask=vdb.FloatGrid(share)) for share in (0, 1))
    assert drape.compare(kept, bumpy).chamfer < 0.1 * drape.compare(smoothed, bumpy).chamfer


def test_a_grid_that_cannot_serve_is_refused_by_its_name(sphere):
    sphere.name = "turned"
    turned = [[0.06, 0.08, 0, 0], [-0.08, 0.06, 0, 0], [0, 0, 0.1, 0], [0, 0, 0, 1]]
    sphere.transform = vdb.createLinearTransform(turned)
    with pytest.raises(drape.Error, match='^grid "turned": .*axes'):
        drape.read_level_set(sphere)
    with pytest.raises(drape.Error, match="neither floats nor doubles"):
        drape.smooth(vdb.Vec3SGrid())
