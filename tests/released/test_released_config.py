"""Each form that a config file could have in version 0.1.0, which is wider than TOML's."""

from pathlib import Path

import numpy as np
import pytest

import released
from released import drape, read_vertices, report_of


def configured(text, arguments="ball.npy -o a.ply"):
    Path("options.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return report_of(arguments, "--config options.toml")


@pytest.mark.parametrize("text", [
    "voxel-size = 0.25\neta = 2\n",
    "voxel_size=0.25\neta=2",
    "VOXEL-Size = .25\nEta = +2.",
    "voxel-size = \"0.25\"\neta = '2'",
    "voxel-size = [25e-2]\neta = [ '2', ]",
    " \tvoxel-size\t=\t0.25 \n\n \n  eta = 02",
    "\ufeffvoxel-size = 0.25\r\neta = 2\r\n",
    "voxel-size = 0.25\reta = 2\r",
    "# one\n; two\n  # three\nvoxel-size = 0.25 # four\neta = 2\t; five",
    "voxel-size = '0.25'# one\neta = [2]; two",
    b"# Relev\xe9\nvoxel-size = 0.25\neta = 2",
])
def test_keys_numbers_comments_and_line_endings(text):
    report = configured(text)
    assert (report["voxel_size"], report["eta"]) == (0.25, 2)


@pytest.mark.parametrize("text, outputs", [
    ('output = ["a.ply", \'b.obj\']', ["a.ply", "b.obj"]),
    ("output = [a.ply,b.obj]", ["a.ply", "b.obj"]),
    ('output = ["a.ply" "b.obj"]', ["a.ply", "b.obj"]),
    ("output = [ # one\n  a.ply, ; two\n\n  # three\n  b.obj\n]", ["a.ply", "b.obj"]),
    ("output = a.ply\noutput = b.obj", ["a.ply", "b.obj"]),
    ("output = my mesh,#1.ply", ["my mesh,#1.ply"]),
    ("output = a=b;c.ply", ["a=b;c.ply"]),
    ('output = "a\\tb # c.ply"', ["a\\tb # c.ply"]),
    ("output = ['a,\"].ply']", ['a,"].ply']),
    ("output = été.ply", ["été.ply"]),
])
def test_lists_quotes_and_names(text, outputs):
    assert configured(text, "ball.xyz --voxel-size 0.25")["outputs"] == outputs
    assert all(Path(output).exists() for output in outputs)


@pytest.mark.parametrize("value, normals", [
    *((word, False) for word in ("true", "True", '"true"', "yes", "on", "1", "y", "t", "enable")),
    *((word, True) for word in ("false", "FALSE", "no", "off", "0", "n", "f", "disable"))])
def test_switches(value, normals):
    configured(f"no_normals = {value}\nvoxel-size = 0.25")
    assert ("nx" in read_vertices("a.ply").dtype.names) == normals


@pytest.mark.parametrize("value", ["colour,temperature", '"colour, temperature"', "[colour, 'temperature']"])
def test_attributes_with_commas_or_as_a_list(value):
    assert configured(f"attributes = {value}")["mesh"]["attributes"] == ["colour", "temperature"]


@pytest.mark.parametrize("value", ["_,x,y,z", "[_, x, y, z]", "[2, 3, 4]"])
def test_columns_with_commas_or_as_a_list(value):
    np.savetxt("wide.txt", np.column_stack([np.full(600, 7), released.balls()]))
    configured(f"columns = {value}", "wide.txt -o a.ply")
    released.assert_holds_balls("a.ply")


@pytest.mark.parametrize("frames", ["1-3x2", '"1,3"', "[1, 3]", "['1-1', 3]"])
def test_frames_and_numbered_names(frames):
    Path("options.toml").write_text(f"frames = {frames}\noutput = ####.ply\nreport = a.####.json # A comment.\n"
                                    "reference-frame = 2\nskip-existing = true")
    drape("ball.####.xyz --config options.toml")
    assert sorted(map(str, Path().glob("*.ply"))) == ["0001.ply", "0003.ply"]
    assert Path("a.0003.json").exists()


def test_words_and_sizes_need_no_quotes():
    report = configured("method = osm-l1\nstart = auto\nsteps = 2\nquality = draft\nup = z\nthreads = 1\n"
                        "history = steps.png")
    assert (report["method"], len(report["steps"])) == ("osm-l1", 2) and Path("steps.png").exists()
    assert configured("max-memory = 1.5 GiB\nscratch = .")["mesh"]["closed"]


def test_flags_win():
    drape("ball.xyz -o grid.vdb --voxel-size 0.125")
    report = configured("eta = 1\nvoxel-size = 0.25\noutput = [b.ply, c.ply]", "ball.xyz --eta 2 -o a.ply")
    assert (report["eta"], report["voxel_size"], report["outputs"]) == (2, 0.25, ["a.ply"])
    assert configured("voxel-size = 0.25", "ball.xyz -o a.ply --like grid.vdb")["voxel_size"] == 0.125
    assert configured("like = grid.vdb:surface", "ball.xyz -o a.ply --voxel-size 0.25")["voxel_size"] == 0.25


def test_the_keys_of_other_commands():
    drape("ball.xyz -o a.vdb")
    report = configured("grid = surface\nlength = 0.5\nmask = a.vdb\nsimplify = 0.01", "smooth a.vdb -o a.ply")
    assert (report["parameters"]["length"], report["mesh"]["simplified"]["tolerance"]) == (0.5, 0.01)
    drape("plan ball.xyz -o plan.json")
    drape("tile plan.json 0")
    configured("clean = true\noutput = b.ply", "merge plan.json")
    assert Path("b.ply").exists() and not Path("plan.json").exists()
