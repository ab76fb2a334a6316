"""The verdict, the confidence and the check of a mesh, from Python and from the tool."""

import json
import os
import pickle
import subprocess

import numpy as np
import pytest

import drape


def tool(folder, *words):
    return subprocess.run([os.environ["DRAPE_TOOL"], *words], cwd=folder, capture_output=True, text=True)


@pytest.fixture
def dome(ball):
    return ball[ball[:, 2] > 0]


def test_the_summary_has_the_verdict_and_keeps_it_in_a_pickle(ball, dome):
    sound = drape.reconstruct(ball).summary
    assert (sound.verdict, sound.findings) == ("sound", [])
    summary = pickle.loads(pickle.dumps(drape.reconstruct(dome))).summary
    assert summary.verdict == "doubtful"
    [finding] = summary.findings
    assert finding.code == "invented" and summary.warnings == [finding.message]
    assert finding.place[2] < 0.1


def test_a_strict_job_writes_its_outputs_and_then_raises(tmp_path, ball, dome):
    assert drape.run(ball, tmp_path / "ball.ply", strict=True).json["verdict"] == "sound"
    with pytest.warns(drape.JobWarning), pytest.raises(drape.Doubtful, match="invented"):
        drape.run(dome, tmp_path / "dome.ply", strict=True)
    assert drape.info(tmp_path / "dome.ply").mesh.valid


def test_the_tool_gives_status_3_only_when_strict_and_after_every_frame(tmp_path, ball, dome):
    np.save(tmp_path / "in.1.npy", dome)
    np.save(tmp_path / "in.2.npy", ball)
    assert tool(tmp_path, "in.1.npy", "-o", "lax.ply").returncode == 0
    assert tool(tmp_path, "in.2.npy", "-o", "sound.ply", "--strict").returncode == 0
    done = tool(tmp_path, "in.#.npy", "--frames", "1-2", "-o", "out.#.ply", "--report", "out.#.json", "--strict")
    assert done.returncode == 3 and "invented in frame 1" in done.stderr
    reports = [json.loads((tmp_path / f"out.{frame}.json").read_text()) for frame in (1, 2)]
    assert [report["verdict"] for report in reports] == ["doubtful", "sound"]
    [finding] = reports[0]["findings"]
    assert "--open" in finding["message"] and finding["message"] in reports[0]["warnings"]
    assert len(finding["place"]) == 3


@pytest.mark.parametrize("flags", [["--confidence"], ["--attributes", "confidence"]])
def test_confidence_reaches_the_mesh_and_the_grids(tmp_path, dome, flags):
    np.save(tmp_path / "in.npy", dome)
    assert tool(tmp_path, "in.npy", "-o", "out.vdb", "-o", "out.ply", *flags).returncode == 0
    assert [grid.name for grid in drape.info(tmp_path / "out.vdb").grids] == ["surface", "confidence"]
    mesh = drape.read_cloud(tmp_path / "out.ply", attributes=["confidence"])
    values = mesh.attributes["confidence"].ravel()
    assert values[mesh.points[:, 2] > 0.2].min() > 0.5
    assert values[(mesh.points[:, 2] < 0.1) & (np.hypot(*mesh.points.T[:2]) < 0.4)].max() == 0


def test_a_confidence_of_the_points_themselves_is_carried_instead(ball):
    cloud = drape.Cloud(ball, attributes={"confidence": np.full(len(ball), 0.25)})
    assert drape.reconstruct(cloud, confidence=True).attributes["confidence"] == pytest.approx(0.25)


def test_info_checks_any_mesh(tmp_path):
    (tmp_path / "cross.obj").write_text("v 0 0 0\nv 4 0 0\nv 0 4 0\nv 1 1 -1\nv 1 1 1\nv 2 1 1\nf 1 2 3\nf 4 5 6\n")
    check = drape.info(tmp_path / "cross.obj").mesh
    assert (check.valid, check.open_edges, check.crossing_triangles) == (False, 6, 2)
    assert drape.check_mesh(tmp_path / "cross.obj") == check
    assert json.loads(tool(tmp_path, "info", "cross.obj", "--json").stdout)["mesh"] == vars(check)
    assert "crossing triangles: 2" in tool(tmp_path, "info", "cross.obj").stdout


def test_info_still_counts_the_points_of_a_mesh_with_damaged_faces(tmp_path):
    (tmp_path / "bad.ply").write_text("ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\n"
                                      "property float z\nelement face 1\nproperty list uchar int vertex_indices\n"
                                      "end_header\n0 0 0\n4 0 0\nnan 4 0\n3 0 1 2\n")
    info = drape.info(tmp_path / "bad.ply")
    assert (info.points, info.mesh) == (2, None)
    assert "the faces are not checked" in info.warnings[0]
