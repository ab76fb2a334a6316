"""NanoVDB and USD from the tool, as their makers' own readers see them. tools/test-openusd installs those of USD."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

ON_A_MAP = np.array([500_000.0, 5_400_000.0, 300.0])
COARSE = ("--voxel-size", 0.06)


@pytest.fixture(autouse=True)
def folder(ball, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_cloud("ball.ply", ball)


def write_cloud(name, directions, centre=0):
    """A ball that swells at 2 units a second. Its colour follows its normal, and its heat is its height."""
    columns = np.c_[directions + centre, np.rint(127.5 * (1 + directions)), 2 * directions, directions[:, 2]]
    fields = "double x,double y,double z,uchar red,uchar green,uchar blue,float vx,float vy,float vz,float heat"
    header = ["ply", "format ascii 1.0", f"element vertex {len(columns)}"]
    header += [f"property {field}" for field in fields.split(",")] + ["end_header"]
    np.savetxt(name, columns, "%.12g", header="\n".join(header), comments="")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def drape(*arguments):
    done = run(os.environ["DRAPE_TOOL"], *arguments, *COARSE)
    assert done.returncode == 0, done.stderr


def voxels(grid):
    low, high = np.array(grid.evalActiveVoxelBoundingBox())
    dense = np.empty(tuple(high - low + 9) + np.shape(grid.background), np.float32)
    grid.copyToArray(dense, ijk=tuple(map(int, low - 4)))
    return dense


@pytest.fixture
def openvdb():
    if not shutil.which("nanovdb_validate"):
        pytest.skip("NanoVDB's programs are not installed")
    return pytest.importorskip("pyopenvdb")


def through_nanovdb(openvdb, name):
    for command in (["nanovdb_validate", name], ["nanovdb_convert", "--force", name, "back.vdb"]):
        done = run(*command)
        assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return {grid.name: grid for grid in openvdb.readAll("back.vdb")[0]}


def test_nanovdb_holds_the_grids_of_the_vdb_on_any_number_of_threads(openvdb, ball):
    write_cloud("far.ply", ball, ON_A_MAP)
    drape("far.ply", "-o", "a.vdb", "-o", "a.nvdb", "--attributes", "all", "--threads", 1)
    drape("far.ply", "-o", "b.NVDB", "--attributes", "all", "--threads", 3)
    assert Path("a.nvdb").read_bytes() == Path("b.NVDB").read_bytes()
    found = through_nanovdb(openvdb, "a.nvdb")
    assert sorted(found) == ["Cd", "heat", "surface", "v"]
    assert found["surface"].gridClass == "level set"
    for grid in openvdb.readAll("a.vdb")[0]:
        twin = found[grid.name]
        assert twin.activeVoxelCount() == grid.activeVoxelCount()
        assert_array_equal(voxels(twin), voxels(grid))
        assert_allclose(twin.transform.indexToWorld((1, 2, 3)), grid.transform.indexToWorld((1, 2, 3)), 0, 1e-8)


def test_nanovdb_holds_a_frame_without_a_surface(openvdb, ball):
    np.save("in.1.npy", ball)
    np.save("in.2.npy", np.empty((0, 3)))
    drape("in.#.npy", "--frames", "1-2", "-o", "out.#.nvdb")
    assert through_nanovdb(openvdb, "out.2.nvdb")["surface"].activeVoxelCount() == 0


def test_a_grid_that_nanovdb_cannot_take_is_named(openvdb):
    surface, flags = openvdb.createLevelSetSphere(1, voxelSize=0.1), openvdb.BoolGrid()
    surface.name, flags.name = "surface", "flags"
    openvdb.write("two.vdb", [surface, flags])
    done = run(os.environ["DRAPE_TOOL"], "smooth", "two.vdb", "-o", "a.nvdb")
    assert done.returncode == 1 and '"flags" cannot go into a .nvdb' in done.stderr
    assert not Path("a.nvdb").exists()


def test_only_binary_usd_needs_openusd_and_is_refused_before_the_input_is_read():
    assert run(os.environ["DRAPE_TOOL"], "ball.ply", "-o", "a.usda", "--fps", 25, *COARSE, env={}).returncode == 0
    assert Path("a.usda").read_text().startswith("#usda 1.0\n")
    for name in ("a.usd", "a.usdc", "a.usdz"):
        done = run(os.environ["DRAPE_TOOL"], "absent.ply", "-o", name, env={})
        assert done.returncode == 1 and "needs OpenUSD's usdcat" in done.stderr


def test_a_failure_of_openusd_is_passed_on_and_leaves_the_old_file(tmp_path):
    Path("usdcat").write_text("#!/bin/sh\necho no room >&2\nexit 1\n")
    Path("usdcat").chmod(0o755)
    Path("a.usdc").write_text("old")
    done = run(os.environ["DRAPE_TOOL"], "ball.ply", "-o", "a.usdc", *COARSE,
               env={"PATH": tmp_path, "TMPDIR": tmp_path})
    assert done.returncode == 1 and "usdcat failed: no room" in done.stderr
    assert sorted(os.listdir()) == ["a.usdc", "ball.ply", "usdcat"] and Path("a.usdc").read_text() == "old"


@pytest.fixture
def usd():
    if not shutil.which("usdchecker"):
        pytest.skip("OpenUSD is not installed")
    for module in ("Usd", "UsdGeom", "UsdVol"):
        pytest.importorskip(f"pxr.{module}")
    return pytest.importorskip("pxr")


def checked_stage(usd, name):
    done = run("usdchecker", "--strict", name)
    assert done.returncode == 0, done.stdout + done.stderr
    return usd.Usd.Stage.Open(str(name))


def expect_ball(usd, stage, centre=0, time=None):
    time = usd.Usd.TimeCode.Default() if time is None else time
    mesh = usd.UsdGeom.Mesh(stage.GetDefaultPrim().GetChild("surface"))
    own = np.array(mesh.GetPointsAttr().Get(time), float)
    matrix = np.array(mesh.ComputeLocalToWorldTransform(time))
    points = own @ matrix[:3, :3] + matrix[3, :3] - centre
    assert_allclose(np.linalg.norm(points, axis=1), 1, atol=0.01)
    assert_array_equal(mesh.GetExtentAttr().Get(time), [own.min(0), own.max(0)])
    assert set(mesh.GetFaceVertexCountsAttr().Get(time)) == {3}
    corners = points[np.array(mesh.GetFaceVertexIndicesAttr().Get(time)).reshape(-1, 3)]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(4 / 3 * np.pi, rel=0.01)
    assert mesh.GetNormalsInterpolation() == mesh.GetDisplayColorPrimvar().GetInterpolation() == "vertex"
    assert_allclose(mesh.GetNormalsAttr().Get(time), points, atol=0.1)
    assert_allclose(mesh.GetVelocitiesAttr().Get(time), 2 * points, atol=0.4)
    linear = np.array(mesh.GetDisplayColorAttr().Get(time))
    assert np.abs(linear - (((1 + points) / 2 + 0.055) / 1.055) ** 2.4).mean() < 0.02
    return mesh


def fields_of(usd, stage):
    paths = usd.UsdVol.Volume(stage.GetDefaultPrim().GetChild("volume")).GetFieldPaths()
    return {name: usd.UsdVol.OpenVDBAsset(stage.GetPrimAtPath(path)) for name, path in paths.items()}


@pytest.mark.parametrize("extension", ["usda", "usd", "usdc", "usdz"])
def test_usd_holds_the_mesh_in_its_place(usd, ball, extension):
    write_cloud("far.ply", ball, ON_A_MAP)
    drape("far.ply", "-o", f"a.{extension}", "-o", "a.vdb", "--attributes", "all")
    stage = checked_stage(usd, f"a.{extension}")
    assert usd.UsdGeom.GetStageUpAxis(stage) == "Z"
    mesh = expect_ball(usd, stage, ON_A_MAP)
    heat = usd.UsdGeom.PrimvarsAPI(mesh).GetPrimvar("heat").Get()
    assert_allclose(heat, np.array(mesh.GetNormalsAttr().Get())[:, 2], atol=0.25)


@pytest.mark.parametrize("name", ["a.vdb", 'an "odd" @ name; é.vdb'])
def test_a_usd_volume_finds_its_grids_after_both_have_moved(usd, name):
    for path in ("shot/usd", "shot/vdb"):
        os.makedirs(path)
    drape("ball.ply", "-o", "shot/usd/a.usda", "-o", f"shot/vdb/{name}")
    os.rename("shot", "moved")
    stage = checked_stage(usd, "moved/usd/a.usda")
    assert usd.UsdGeom.GetStageUpAxis(stage) == "Y"
    fields = fields_of(usd, stage)
    assert sorted(fields) == ["Cd", "surface", "v"]
    assert fields["surface"].GetFieldClassAttr().Get() == "levelSet"
    for grid, field in fields.items():
        assert field.GetFieldNameAttr().Get() == grid
        assert os.path.samefile(field.GetFilePathAttr().Get().resolvedPath, f"moved/vdb/{name}")


def write_frames(ball):
    for frame, count in ((6, 0), (7, 3000), (8, 2500), (9, 2000)):
        write_cloud(f"in.{frame}.ply", ball[:count], (frame, 0, 0))


@pytest.mark.parametrize("name", ["skin.usda", "skin.usdc"])
def test_a_usd_stage_plays_the_frames_of_several_runs(usd, ball, name):
    write_frames(ball)
    for frames in ("8-9", "6-7"):
        drape("in.#.ply", "--frames", frames, "--reference-frame", 7, "-o", name, "-o", "skin.#.vdb", "--fps", 30,
              "--up", "z")
    stage = checked_stage(usd, name)
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode(), stage.GetTimeCodesPerSecond()) == (6, 9, 30)
    assert usd.UsdGeom.GetStageUpAxis(stage) == "Z"
    for frame in (7, 8, 9):
        mesh = expect_ball(usd, stage, (frame, 0, 0), frame)
        volume = fields_of(usd, stage)["surface"].GetFilePathAttr().Get(frame)
        assert Path(volume.resolvedPath).name == f"skin.{frame}.vdb"
    assert not mesh.GetPointsAttr().Get(6) and not mesh.GetVelocitiesAttr().Get(6)
    # Half a frame later the velocities have moved the points, as a renderer's motion blur does.
    assert_allclose(np.array(mesh.ComputePointsAtTime(7.5, 7)) - mesh.GetPointsAttr().Get(7),
                    np.array(mesh.GetVelocitiesAttr().Get(7)) / 60, atol=1e-5)


def test_a_sequence_with_one_usd_output_gets_a_file_for_each_frame_and_a_stage(ball):
    write_frames(ball)
    drape("in.#.ply", "--frames", "7-8", "-o", "skin.usda")
    os.remove("skin.usda")
    drape("in.#.ply", "--frames", "7-8", "-o", "skin.usda", "--skip-existing")
    assert Path("skin.usda").read_text().count("@./skin.000") == 4
    assert "points.timeSamples = { 8: [" in Path("skin.0008.usda").read_text()
