"""The installed files, away from the checkout. The manual's examples are the programs that use them."""

import json
import re
import shutil
import sys

import numpy as np
import pytest

import examples
from projects import BUILD, CMAKE, SOURCE, cached, configure_consumer, run

PRIVATE_DEPENDENCIES = ["FastFloat", "PNG", "fmt", "hwy", "liblzf", "pugixml"]
RADIUS = 0.03  # It suits the voxel size in the README.


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after it is installed, so that nothing can rely on its place."""
    folder = tmp_path_factory.mktemp("installed")
    run(CMAKE, "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "second")


@pytest.fixture
def scans(ball, tmp_path):
    examples.write_scans(RADIUS * ball, tmp_path)
    return tmp_path


def assert_holds_the_ball(prefix, path):
    comparison = json.loads(run(prefix / "bin" / "drape", "compare", path, path.with_name("scan.ply"), "--json"))
    assert comparison["from_reference"]["max"] < 0.01 * RADIUS


def run_python(prefix, script, folder):
    return run(sys.executable, "-B", "-c", script, cwd=folder, PYTHONPATH=prefix / cached("DRAPE_PYTHON_INSTALL_DIR"))


def test_the_cpp_examples_build_and_run(prefix, scans):
    configure_consumer(scans / "build", examples.write_cpp(scans), without=PRIVATE_DEPENDENCIES, drape_ROOT=prefix)
    run(CMAKE, "--build", scans / "build")
    run(scans / "build" / "consumer", cwd=scans)
    assert_holds_the_ball(prefix, scans / "surface.vdb")


def test_the_python_examples_run(prefix, scans):
    for script in examples.python_scripts():
        run_python(prefix, script, scans)
    assert_holds_the_ball(prefix, scans / "surface.vdb")


def test_every_python_file_is_installed(prefix):
    installed = {path.name for path in (prefix / cached("DRAPE_PYTHON_INSTALL_DIR") / "drape").iterdir()}
    assert installed > {path.name for path in (SOURCE / "python" / "drape").iterdir() if path.is_file()}


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps") or bool(cached("CMAKE_PREFIX_PATH")),
                    reason="a Debian package is made from Debian's libraries")
def test_the_debian_package_names_its_needs_and_does_the_main_job(scans):
    run(CMAKE.with_name("cpack"), "-B", scans / "package", cwd=BUILD)
    [package] = scans.glob("package/drape_*.deb")
    needs = {need.split()[0] for need in run("dpkg-deb", "--field", package, "Depends").split(",")}
    assert needs >= {"libopenvdb-dev", "python3-numpy"}
    for library in ("openvdb", "tbb", "hwy", "fmt", "png"):
        assert any(re.match(rf"lib{library}\d", need) for need in needs), library

    run("dpkg-deb", "--extract", package, scans)
    prefix = scans / "usr"
    run(prefix / "bin" / "drape", scans / "scan.ply", "-o", scans / "tool.vdb")
    assert_holds_the_ball(prefix, scans / "tool.vdb")
    script = "import drape; print(*drape.reconstruct(drape.read_cloud('scan.ply').points).vertices[0])"
    vertex = np.array(run_python(prefix, script, scans).split(), float)
    assert np.linalg.norm(vertex) == pytest.approx(RADIUS, rel=0.01)
