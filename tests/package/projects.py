"""Runs programs, and configures the outside project against the libraries that this build uses."""

import os
import re
import subprocess
from pathlib import Path

SOURCE = Path(__file__).parents[2]
BUILD = Path(os.environ["DRAPE_BUILD"])
CMAKE = Path(os.environ["DRAPE_CMAKE"])


def run(*command, cwd=None, **environment):
    """The standard output of a command that must succeed. It cannot import from the build folder."""
    environment = {**os.environ, "PYTHONPATH": "", **environment}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cached(name):
    """A setting of this build, or nothing."""
    found = re.search(f"^{name}:[A-Z]+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)
    return found[1] if found else ""


def configure_consumer(folder, sources, without, **settings):
    """`without` names the packages that count as missing."""
    settings["SOURCES"] = ";".join(map(str, sources))
    settings |= {name: cached(name) for name in ("CMAKE_PREFIX_PATH", "CMAKE_EXE_LINKER_FLAGS")}
    settings |= {f"CMAKE_DISABLE_FIND_PACKAGE_{package}": "ON" for package in without}
    run(CMAKE, "-S", Path(__file__).parent / "consumer", "-B", folder, *(f"-D{k}={v}" for k, v in settings.items()))
