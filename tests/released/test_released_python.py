"""Every name, argument and field of the Python package of version 0.1.0."""

import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import drape
import released
from drape.cluster import Cluster, run_frames, run_plan
from released import assert_holds_balls

#: In the order in which their constructors take them.
FIELDS = {
    drape.Cloud: "points attributes coordinate_system in_degrees warnings",
    drape.Distances: "median p95 max",
    drape.Outline: "vertices closed",
    drape.Step: "voxel_size distance_energy curvature_energy change cg_iterations cg_residual",
    drape.Summary: "points_given points_used points_non_finite points_duplicate points_stray spacing noise voxel_size "
                   "origin eta method parameters steps stages distance_to_surface invented topology warnings",
    drape.Topology: "closed parts genus",
    Cluster: "address workers retries program",
}


@pytest.mark.parametrize("record", FIELDS)
def test_records_take_their_fields_in_order(record):
    names = FIELDS[record].split()
    made = record(*names)
    assert [getattr(made, name) for name in names] == names
    assert dataclasses.asdict(record(**dict(zip(names, names)))) == dataclasses.asdict(made)


def test_the_exported_names():
    assert set(drape.__all__) >= set("Cancelled Cloud Distances Error FileError OptionError Outline Result Scheme Step "
                                     "ReconstructionError Summary Topology read_cloud reconstruct".split())
    assert drape.__version__.count(".") == 2


@pytest.mark.parametrize("kind, bases, action", [
    (drape.OptionError, [ValueError], lambda: drape.reconstruct(released.balls(), voxel_size=-1)),
    (drape.FileError, [OSError], lambda: drape.read_cloud("missing.ply")),
    (drape.ReconstructionError, [], lambda: drape.reconstruct(np.zeros((2, 3)))),
    (drape.Cancelled, [], lambda: drape.reconstruct(released.balls(), progress=lambda stage, fraction: False))])
def test_errors(kind, bases, action):
    assert all(issubclass(kind, base) for base in [drape.Error, *bases])
    with pytest.raises(kind):
        action()


def test_reading():
    stages = []
    cloud = drape.read_cloud(paths=["ball.npy", Path("ball.xyz")], attributes="*", columns="",
                             progress=lambda stage, fraction: stages.append(stage))
    assert cloud.points.shape == (1200, 3) and cloud.attributes["temperature"].shape == (1200,)
    assert (cloud.coordinate_system, cloud.in_degrees, cloud.warnings, set(stages)) == ("", False, [], {"read"})
    assert set(drape.read_cloud("ball.npy").attributes) == {"colour", "velocity"}
    assert set(drape.read_cloud(b"ball.npy", attributes=["colour"]).attributes) == {"colour"}
    assert np.array_equal(drape.read_cloud("ball.xyz", columns="3,2,1").points, released.balls()[:, ::-1])


def test_a_result():
    result = drape.reconstruct(points=drape.read_cloud("ball.npy"), voxel_size=0.125, eta=0.5, quality="high",
                               method="auto", scheme=drape.Scheme(), open=False, trim=None, particles=False,
                               radius=None, like=None, simplify=0.01, threads=1, progress=None)
    assert isinstance(result, drape.Result) and (result.dimensions, result.outlines) == (3, [])
    assert (result.vertices.dtype, result.faces.dtype) == (np.float64, np.uint32)
    assert result.faces.max() == len(result.vertices) - 1
    assert result.attributes["colour"].shape == result.vertices.shape
    assert result.signed_distance(points=[[0, 0, 0], [3, 0, 0]], threads=1) == pytest.approx([-1, 2], abs=0.05)

    summary = result.summary
    assert (summary.voxel_size, summary.eta, summary.method, summary.points_given) == (0.125, 0.5, "auto", 600)
    assert (summary.topology.closed, summary.topology.parts, summary.topology.genus) == (True, 1, 0)
    assert isinstance(summary.steps[0], drape.Step) and isinstance(summary.distance_to_surface, drape.Distances)
    assert isinstance(summary.origin, tuple) and isinstance(summary.stages, dict) and summary.parameters == {}
    assert json.loads(json.dumps(dataclasses.asdict(summary)))["points_used"] == 600

    assert result.save(path=Path("a.ply"), normals=False, half=False, up="z", threads=1) == []
    assert_holds_balls("a.ply")
    result.save("a.vdb", half=True)
    for like in (result, "a.vdb", Path("a.vdb")):
        assert drape.reconstruct(released.balls(800), like=like).summary.voxel_size == 0.125
        moved = drape.reconstruct(released.balls(800), scheme=drape.Scheme(start=like))
        assert np.linalg.norm(moved.vertices, axis=1) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("convert", [
    np.ndarray.tolist, np.float32, np.asfortranarray, np.ma.masked_invalid, drape.Cloud,
    lambda points: np.rec.fromarrays(points.T, names="x,y,z")])
def test_the_forms_of_points(convert):
    result = drape.reconstruct(convert(released.balls()))
    assert np.linalg.norm(result.vertices, axis=1) == pytest.approx(1, abs=0.05)


def test_the_names_that_hosts_give_to_attributes():
    cloud = drape.Cloud(released.balls(), {"Cd": np.full((600, 3), 255, np.uint8), "v": np.ones((600, 3))})
    attributes = drape.reconstruct(cloud).attributes
    assert attributes["colour"] == pytest.approx(1) and attributes["velocity"] == pytest.approx(1)


@pytest.mark.parametrize("method, start, parameters", [
    ("osm", "auto", {"time_step": 2, "alpha": 40, "gamma": 5}), ("osm-l1", "auto", {"sweeps": 4, "band": 5}),
    ("osm-mixed", "enclosing", {"epsilon": 1.25}),
    ("alm", None, {"r1": 11, "r2": 12, "r3": 4, "beta": 0.25})])
def test_published_schemes(method, start, parameters):
    scheme = drape.Scheme(start=start, steps=2, **parameters)
    summary = drape.reconstruct(released.balls(), method=method, scheme=scheme).summary
    assert (summary.method, len(summary.steps)) == (method, 2) and summary.parameters.items() >= parameters.items()


def test_outlines_sheets_and_particles():
    [outline] = drape.reconstruct(released.circle()).outlines
    assert outline.closed and np.linalg.norm(outline.vertices, axis=1) == pytest.approx(1, abs=0.05)
    points = released.balls(2000)
    assert not drape.reconstruct(points[points[:, 2] > 0], open=True, trim=0.1).summary.topology.closed
    skin = drape.reconstruct(released.particles(), particles=True, radius=0.3)
    assert np.linalg.norm(skin.vertices, axis=1) == pytest.approx(1.2, abs=0.15)


def test_a_local_cluster():
    pytest.importorskip("distributed")
    program = os.environ["DRAPE_TOOL"]
    cluster = Cluster(workers=1, retries=0, program=program)
    released.drape("plan ball.xyz --max-memory 100M -o plan.json")
    run_plan(plan="plan.json", merge=["-o", "a.ply"], cluster=cluster)
    run_frames(frames=[1], arguments=["ball.####.xyz", "-o", "a.####.ply"], cluster=cluster)
    module = [sys.executable, "-B", "-m", "drape.cluster"]
    flags = ["--workers", "1", "--retries", "0", "--program", program, "--"]
    subprocess.run([*module, "plan", "plan.json", *flags, "-o", "b.ply"], check=True)
    subprocess.run([*module, "frames", "2-3x2", *flags, "ball.####.xyz", "-o", "a.####.ply"], check=True)
    for name in ("a.ply", "b.ply", "a.0001.ply", "a.0002.ply"):
        assert_holds_balls(name)
    assert "--address" in subprocess.run([*module, "plan", "--help"], capture_output=True, text=True).stdout
