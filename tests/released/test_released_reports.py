"""Every key that version 0.1.0 put in its JSON, with the type of its value. There may be more."""

import json
import struct

import numpy as np

import released
from released import drape, report_of

POINT = [float]
DISTANCES = {"median": float, "p95": float, "max": float}
MESH = {"vertices": int, "triangles": int, "closed": bool, "parts": int, "genus": int, "attributes": list}
STEP = {"voxel_size": float, "distance_energy": float, "curvature_energy": float, "change": float,
        "cg_iterations": int, "cg_residual": float}
ANY_JOB = {"version": str, "inputs": [str], "outputs": [str], "dimensions": int, "voxel_size": float, "origin": POINT,
           "parameters": dict, "peak_memory_bytes": int, "warnings": list, "steps": list,
           "seconds": {"read": float, "write": float, "total": float}}
FROM_POINTS = ANY_JOB | {
    "points": {"given": int, "used": int, "non_finite": int, "duplicate": int, "stray": int},
    "spacing": float, "noise": float, "eta": float, "method": str, "distance_to_surface": DISTANCES, "invented": float,
    "steps": [STEP]}
INFO = {"points": int, "min": POINT, "max": POINT, "non_finite": int, "dimensions": int}
GRID = {"name": str, "type": str, "voxel_size": float, "origin": POINT, "active_voxels": int, "min": POINT,
        "max": POINT, "metadata": dict}


def assert_has(value, form, place="the document"):
    """A form is a type, a dictionary of forms, or a list of the one form that all of at least one item have."""
    if isinstance(form, dict):
        for key, inner in form.items():
            assert key in value, f"{place} lacks {key}"
            assert_has(value[key], inner, key)
    elif isinstance(form, list):
        assert isinstance(value, list) and value, place
        for item in value:
            assert_has(item, form[0], place)
    else:
        assert type(value) is form, place


def numbers(names):
    return dict.fromkeys(names.split(), float)


def test_the_report_of_a_reconstruction():
    report = report_of("ball.npy -o a.ply -o a.vdb --simplify 0.01")
    assert_has(report, FROM_POINTS | {"mesh": MESH})
    assert_has(report["mesh"]["simplified"], {"tolerance": float, "deviation": float, "triangles_before": int})
    assert_has(report["seconds"], numbers("survey orient start fit mesh measure attributes simplify"))
    assert (report["inputs"], report["outputs"]) == (["ball.npy"], ["a.ply", "a.vdb"])
    assert report["mesh"]["attributes"] == ["colour", "velocity"]


def test_the_report_of_a_published_scheme():
    for method, own in {"osm": "time_step alpha gamma", "alm": "r1 r2 r3 beta"}.items():
        report = report_of("ball.xyz -o a.ply --steps 2 --method", method)
        assert_has(report["parameters"], numbers(own + " epsilon band sweeps"))


def test_the_report_in_the_plane():
    np.savetxt("circle.xyz", released.circle())
    report = report_of("circle.xyz -o a.svg")
    assert_has(report, FROM_POINTS | {"outlines": {"vertices": int, "closed": bool, "parts": int}})


def test_the_report_of_a_merge():
    drape("plan ball.xyz --max-memory 100M -o plan.json -o a.ply")
    drape("tile plan.json 0")
    report = report_of("merge plan.json")
    assert_has(report, FROM_POINTS | {"mesh": MESH, "tiles": int})
    assert_has(report["seconds"], numbers("blend mesh measure sew"))


def test_the_reports_on_a_level_set():
    drape("ball.xyz -o a.vdb")
    assert_has(report_of("a.vdb -o a.ply"), ANY_JOB | {"mesh": MESH})
    smoothed = {"mesh": MESH, "steps": [STEP], "distance_to_surface": DISTANCES, "parameters": {"length": float}}
    report = report_of("smooth a.vdb -o b.vdb")
    assert_has(report, ANY_JOB | smoothed)
    assert_has(report["seconds"], numbers("smooth mesh measure"))


def test_the_description_of_a_cloud_and_of_grids():
    assert_has(json.loads(drape("info ball.xyz --json")), INFO)
    drape("ball.npy -o a.vdb")
    info = json.loads(drape("info a.vdb --json"))
    assert_has(info, INFO | {"min": type(None), "max": type(None), "grids": [GRID]})
    assert info["grids"][0]["valid"] is True
    keys = ("format version option_method option_open option_particles option_quality used_eta used_method "
            "used_voxel_size")
    assert_has(info["grids"][0]["metadata"], {"class": str, "creator": str} | {f"drape_{k}": str for k in keys.split()})


def test_the_description_of_a_faulty_level_set(folder):
    drape("ball.xyz --voxel-size 0.25 -o a.vdb")
    # The background is the first of these, and the checks want it at least three voxels wide.
    path = folder / "a.vdb"
    path.write_bytes(path.read_bytes().replace(np.float32(0.75).tobytes(), np.float32(0.25).tobytes(), 1))
    assert_has(released.grids_of("a.vdb")["surface"], {"valid": bool, "fault": str})


def test_the_description_of_a_coordinate_system(folder):
    text = b'LOCAL_CS["site"]\0'
    record = struct.pack("<2x16sHH32x", b"LASF_Projection", 2112, len(text)) + text  # 2112 means well-known text.
    # LAS 1.2: the header's size, where the points start, the records, the format, the stride, the count, the scales.
    header = struct.pack("<4s20x2B68xHIIBHI20x3d72x", b"LASF", 1, 2, 227, 227 + len(record), 1, 0, 20, 1, 1, 1, 1)
    (folder / "a.las").write_bytes(header + record + bytes(20))
    assert json.loads(drape("info a.las --json"))["coordinate_system"] == 'LOCAL_CS["site"]'


def test_a_comparison():
    drape("ball.xyz -o a.ply")
    form = numbers("chamfer hausdorff f_score precision recall radius")
    form |= {"to_reference": DISTANCES, "from_reference": DISTANCES}
    assert_has(json.loads(drape("compare a.ply ball.xyz --json")), form)
