"""What the tests of results share."""

import os
import subprocess

import numpy as np

# Where a .vdb has the random name that OpenVDB gives each file.
UUID = slice(21, 57)


def content(path):
    """The bytes of a file that are the same on every run."""
    data = bytearray(path.read_bytes())
    if path.suffix == ".vdb":
        del data[UUID]
    return data


def radii(result):
    return np.linalg.norm(result.vertices, axis=1)


def run_tool(*arguments):
    return subprocess.run([os.environ["DRAPE_TOOL"], *map(str, arguments)], check=True, capture_output=True).stdout


def volume(result):
    return np.linalg.det((result.vertices - result.vertices[0])[result.faces]).sum() / 6
