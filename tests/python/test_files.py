"""Reading clouds and saving results, against NumPy and the command-line tool."""

import dataclasses
import json
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import drape
from results import run_tool


def test_the_tool_gives_the_same_files_and_figures(ball, tmp_path):
    np.save(tmp_path / "ball.npy", ball)
    run_tool(tmp_path / "ball.npy", "-o", tmp_path / "tool.ply", "-o", tmp_path / "tool.png", "--up", "z",
             "--report", tmp_path / "tool.json")
    result = drape.reconstruct(drape.read_cloud(tmp_path / "ball.npy"))
    for extension in (".ply", ".png"):
        result.save(tmp_path / f"python{extension}", up="z")
        assert (tmp_path / f"python{extension}").read_bytes() == (tmp_path / f"tool{extension}").read_bytes()
    report = json.loads((tmp_path / "tool.json").read_text())
    summary = dataclasses.asdict(result.summary)
    for name in ("spacing", "noise", "voxel_size", "eta", "method", "distance_to_surface", "invented", "steps"):
        assert summary[name] == report[name], name
    assert drape.__version__ == report["version"]


def test_a_saved_level_set_is_the_ball(ball, tmp_path):
    np.save(tmp_path / "ball.npy", ball)
    drape.reconstruct(ball).save(str(tmp_path / "ball.vdb"), threads=1)
    comparison = json.loads(run_tool("compare", tmp_path / "ball.vdb", tmp_path / "ball.npy", "--json"))
    assert comparison["from_reference"]["max"] < 0.01


@pytest.mark.parametrize("name, options", [("a.ply", dict(normals=False)), ("a.vdb", dict(half=True))])
def test_options_make_files_smaller(ball, tmp_path, name, options):
    result = drape.reconstruct(ball)
    assert result.save(tmp_path / name) == []
    full = (tmp_path / name).stat().st_size
    result.save(tmp_path / name, **options)
    assert (tmp_path / name).stat().st_size < 0.9 * full


def test_several_files_make_one_cloud_with_the_attributes_asked_for(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z,red,green,blue,intensity,age\n1,2,3,255,0,51,7,8\n")
    (tmp_path / "b.csv").write_text("x,y,z\n4,5,6\n")
    cloud = drape.read_cloud(sorted(tmp_path.glob("*.csv")), attributes=["colour", "intensity"])
    assert_array_equal(cloud.points, [[1, 2, 3], [4, 5, 6]])
    assert set(cloud.attributes) == {"colour", "intensity"}
    assert_allclose(cloud.attributes["colour"], [[1, 0, 0.2], [np.nan] * 3])
    assert_array_equal(cloud.attributes["intensity"], [7, np.nan])
    assert "age" in drape.read_cloud(tmp_path / "a.csv", attributes="*").attributes


def test_columns_can_be_named_and_two_make_a_plane(tmp_path):
    path = tmp_path / os.fsdecode(b"not UTF-8 \xff.txt")
    path.write_text("9 1 2\n9 3 4\n")
    assert_array_equal(drape.read_cloud(path, columns="_,y,x").points, [[2, 1], [4, 3]])


def test_failures_name_the_file_and_leave_nothing(ball, tmp_path):
    with pytest.raises(OSError, match="missing.ply"):
        drape.read_cloud(tmp_path / "missing.ply")
    result = drape.reconstruct(ball)
    with pytest.raises(drape.FileError, match="nowhere/a.ply"):
        result.save(tmp_path / "nowhere" / "a.ply")
    with pytest.raises(drape.OptionError, match="a.docx"):
        result.save(tmp_path / "a.docx")
    with pytest.raises(drape.OptionError, match="up is 'x'"):
        result.save(tmp_path / "a.png", up="x")
    with pytest.raises(ValueError, match="null character"):
        result.save(tmp_path / "a\0.ply")
    assert not list(tmp_path.iterdir())
