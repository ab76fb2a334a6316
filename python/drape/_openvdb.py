"""Grids of OpenVDB's own module, which is `pyopenvdb` in version 10 and `openvdb` in 13.

The last item of a grid's pickled state is a .vdb stream. Grids cross in that form, so the module may be any version of
OpenVDB, built with any binding library.
"""

import importlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeGuard

from . import _core
from ._errors import Error, FileError

_MODULES = ("openvdb", "pyopenvdb")
_CLASSES = {"float": "FloatGrid", "vec3s": "Vec3SGrid"}
_NO_DELAY = "OPENVDB_DISABLE_DELAYED_LOAD"
_environment_lock = threading.Lock()


class Grid(Protocol):
    """A grid of OpenVDB's module, such as a `FloatGrid`."""

    def activeVoxelCount(self) -> int: ...

    def copy(self) -> Any: ...


def is_grid(value: object) -> TypeGuard[Grid]:
    return hasattr(value, "activeVoxelCount")


def _module() -> Any:
    """The one that the program has imported, or else the first that is installed."""
    for name in sorted(_MODULES, key=lambda name: name not in sys.modules):
        try:
            module = importlib.import_module(name)
        except ImportError:
            continue
        if hasattr(module, "FloatGrid"):  # Any folder of that name can be imported.
            return module
    raise Error("this needs OpenVDB's Python module: install Debian's python3-openvdb, or conda-forge's openvdb")


@contextmanager
def _loading_at_once() -> Iterator[None]:
    """Otherwise OpenVDB copies a stream to a temporary file, to load from later. Its module has no other switch."""
    with _environment_lock:
        ours = _NO_DELAY not in os.environ
        os.environ.setdefault(_NO_DELAY, "1")
        try:
            yield
        finally:
            if ours:
                del os.environ[_NO_DELAY]


def grid_from(value_type: str, stream: bytes) -> Any:
    """Unpickles an empty grid with `stream` in place of its own."""
    create, arguments, state, *_ = getattr(_module(), _CLASSES[value_type])().__reduce_ex__(2)
    grid = create(*arguments)
    with _loading_at_once():
        grid.__setstate__((*state[:-1], stream))
    return grid


@contextmanager
def as_file(grid: Grid) -> Iterator[tuple[bytes, bytes]]:
    """The path of a .vdb in memory that holds the grid, and its name there. Errors within do not show that path."""
    twin = grid.copy()  # It shares the voxels.
    twin.saveFloatAsHalf = False
    twin.name = twin.name or "unnamed"
    with open(_core.memory_file(), "wb") as memory:
        memory.write(twin.__getstate__()[-1])
        memory.flush()
        path = f"/proc/self/fd/{memory.fileno()}"
        try:
            yield os.fsencode(path), twin.name.encode()
        except FileError as error:
            if not str(error).startswith(f"{path}: "):
                raise
            raise Error(str(error).removeprefix(f"{path}: ")) from None
