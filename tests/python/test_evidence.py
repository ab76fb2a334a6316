"""Normals, stations and the choice of points, from files and from arrays."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import drape

ABOVE = (0.0, 0.0, 5.0)


def test_reading_gives_an_array_of_each(tmp_path):
    paths = [tmp_path / "a.pcd", tmp_path / "b.xyz"]
    paths[0].write_text("FIELDS x y z nx ny nz\nVIEWPOINT 1 1 1 1 0 0 0\nPOINTS 2\nDATA ascii\n"
                        "1 2 3 0 0 1\n4 5 6 0 1 0\n")
    paths[1].write_text("7 8 9\n")
    cloud = drape.read_cloud(paths)
    assert_array_equal(cloud.normals, [[0, 0, 1], [0, 1, 0], [np.nan] * 3])
    assert_array_equal(cloud.stations, [[1, 1, 1], [1, 1, 1], [np.nan] * 3])

    cropped = drape.read_cloud(paths, crop=[2, 2, 2, 9, 9, 9], scanner=(-1, 0, 0))
    assert_array_equal(cropped.stations, [[1, 1, 1], [-1, 0, 0]])
    assert cropped.skipped == 1
    bare = drape.read_cloud(paths, positions_only=True)
    assert bare.normals is None and bare.stations is None


def test_a_station_for_all_or_for_each_point_is_the_scanner(ball):
    cap = ball[ball[:, 2] > 0.4]
    expected = drape.reconstruct(cap, open=True, scanner=ABOVE)
    assert expected.summary.evidence.stations == [ABOVE]
    for stations in (np.array(ABOVE), np.tile(ABOVE, (len(cap), 1))):
        result = drape.reconstruct(drape.Cloud(cap, stations=stations), open=True)
        assert result.summary.evidence == expected.summary.evidence
        assert_array_equal(result.vertices, expected.vertices)
    assert pickle.loads(pickle.dumps(expected)).summary.evidence.stations == [ABOVE]


def test_normals_come_as_an_array_or_as_fields(ball):
    records = np.rec.fromarrays(np.hstack([ball, ball]).T, names="x,y,z,nx,ny,nz")
    assert drape.reconstruct(records).summary.evidence.normals
    assert drape.reconstruct(drape.Cloud(ball, normals=ball)).summary.evidence.normals
    assert not drape.reconstruct(records, positions_only=True).summary.evidence.normals


def test_normals_that_do_not_fit_the_points(ball):
    thinned = dataclasses.replace(drape.Cloud(ball, normals=ball), points=ball[::2])
    assert "3000 for 1500 points" in drape.reconstruct(thinned).summary.warnings[0]
    with pytest.raises(ValueError, match="N x 3"):
        drape.reconstruct(drape.Cloud(ball, normals=ball[:, :2]))


def test_faint_points_are_skipped_and_a_pickle_says_so(ball):
    cloud = drape.Cloud(np.vstack([ball, 1.5 * ball]), {"opacity": np.repeat([0.9, 0.01], len(ball))})
    result = pickle.loads(pickle.dumps(drape.reconstruct(cloud)))
    assert np.linalg.norm(result.vertices, axis=1) == pytest.approx(1, abs=0.05)
    summary = result.summary
    assert (summary.points_given, summary.points_skipped, summary.evidence.opacity) == (6000, 3000, True)
