"""Sequences of particles, and the controls that come from files."""

from pathlib import Path

import numpy as np
import pytest

import drape


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def block(*cells):
    places = np.indices(cells).reshape(3, -1).T
    return places + np.random.default_rng(0).random(places.shape)


def emit():
    """Seven frames of a jet that starts with no particles."""
    jet = block(20, 6, 6)
    for frame, count in enumerate((0, 0, 1, 5, 36, 400, 720), 1):
        np.save(f"in.{frame}.npy", jet[:count])


def test_an_empty_frame_writes_empty_outputs_in_every_format():
    emit()
    kinds = ("vdb", "ply", "obj", "stl", "glb", "png")
    reports = drape.run("in.#.npy", [f"out.#.{kind}" for kind in kinds], particles=True, frames="1-7", simplify=0.01)
    assert all(len(list(Path().glob(f"out.*.{kind}"))) == 7 for kind in kinds)
    grids = [drape.info(f"out.{frame}.vdb").grids[0] for frame in (1, 3, 7)]
    assert [grid.active_voxels > 0 for grid in grids] == [False, True, True]
    assert len({(grid.voxel_size, grid.origin) for grid in grids}) == 1
    assert reports[-1].summary.spacing == pytest.approx(1, abs=0.05)

    drape.smooth("out.#.vdb", ["smooth.#.vdb", "smooth.#.ply"], frames="1-3")
    drape.run("out.#.vdb", "mesh.#.ply", frames="1-3")
    assert drape.info("smooth.1.vdb").grids[0].active_voxels == 0
    assert b"element face 0" in Path("mesh.1.ply").read_bytes()
    with pytest.raises(drape.Error):
        drape.run("in.1.npy", "alone.vdb", particles=True)


def test_the_chunks_of_a_range_agree_without_a_reference_frame():
    emit()
    drape.run("in.#.npy", "whole.#.ply", particles=True, frames="1-7")
    drape.run("in.#.npy", "chunk.#.ply", particles=True, frames="4-5")
    assert Path("chunk.5.ply").read_bytes() == Path("whole.5.ply").read_bytes()


def test_a_collider_may_be_a_sequence_or_a_result():
    pool = block(12, 6, 12)
    balls = [drape.reconstruct(np.array([[x, 6.0, 6.0]]), particles=True, radius=3, voxel_size=0.3) for x in (3, 9)]
    for frame, ball in enumerate(balls, 1):
        np.save(f"in.{frame}.npy", pool)
        ball.save(f"ball.{frame}.vdb")
    reports = drape.run("in.#.npy", "out.#.vdb", particles=True, frames="1-2", collider="ball.#.vdb")
    dents = np.array([[3, 5, 6], [9, 5, 6]])
    assert [list(drape.read_level_set(f"out.{frame}.vdb").signed_distance(dents) > 0) for frame in (1, 2)] == [
        [True, False], [False, True]]
    assert reports[0].summary.distance_to_surface.max > 1, "particles within the collider"
    assert list(drape.reconstruct(pool, particles=True, collider=balls[1]).signed_distance(dents) > 0) == [False, True]


def test_an_attribute_may_be_the_mask():
    pool = block(32, 6, 16)
    records = np.rec.fromarrays([*pool.T, pool[:, 0] > 16], [(name, "f4") for name in ("x", "y", "z", "calm")])
    np.save("in.npy", records)
    drape.run("in.npy", "out.ply", particles=True, eta=16, mask="calm")
    x, y, z = drape.read_cloud("out.ply").points.T
    top = (y > 5) & (abs(z - 8) < 4)
    assert y[top & (abs(x - 8) < 4)].std() > 2 * y[top & (abs(x - 24) < 4)].std()
    with pytest.raises(drape.Error, match="no attribute"):
        drape.run("in.npy", "out.ply", particles=True, mask="rough")
    with pytest.raises(TypeError, match="but of smooth, run"):
        drape.reconstruct(np.eye(3), particles=True, mask="calm")


def test_a_stream_in_tiles_keeps_its_skin_its_tank_and_its_velocity(tmp_path):
    cells = np.indices((640, 4, 14)).reshape(3, -1).T
    points = cells + 0.25 + 0.5 * np.random.default_rng(0).random(cells.shape)
    rows = np.rec.fromarrays([*points.T, *(points / 100).T], names="x,y,z,vx,vy,vz")
    np.save(tmp_path / "stream.npy", rows)
    # A block that takes the top off a stretch of the stream.
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * [100, 8, 30] + [250, 2.5, -8]
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    block = drape.Cloud(corners, faces=np.r_[quads[:, :3], quads[:, [0, 2, 3]]])
    drape.reconstruct(block, voxel_size=0.6).save(tmp_path / "block.vdb")

    options = {"particles": True, "spacing": 1, "collider": tmp_path / "block.vdb"}
    report = drape.run(tmp_path / "stream.npy", tmp_path / "skin.ply", max_memory="100M", **options)
    whole = drape.reconstruct(drape.read_cloud(tmp_path / "stream.npy"), **options)

    assert report.json["tiles"] > 1
    assert report.summary.topology == whole.summary.topology == drape.Topology(closed=True, parts=1, genus=0)
    skin = drape.read_cloud(tmp_path / "skin.ply")
    assert np.percentile(np.abs(whole.signed_distance(skin.points)), 99) < 0.1
    assert skin.points[np.abs(skin.points[:, 0] - 300) < 45, 1].max() < 2.6
    assert np.abs(100 * skin.attributes["velocity"] - skin.points).mean() < 0.05
