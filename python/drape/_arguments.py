"""Between the forms that callers use and those that the extension module does."""

import os
from collections.abc import Callable, Iterable
from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

Path = str | os.PathLike[str]
Paths = Path | Iterable[Path]
Progress = Callable[[str, float], bool | None]

#: What hosts call the vectors that the library knows.
VECTOR_NAMES = {"Cd": "colour", "color": "colour", "v": "velocity", "N": "normal"}


def as_numbers(values: ArrayLike, what: str = "the points") -> NDArray[np.float64]:
    """Contiguous doubles, copied only if they must be. Masked values become NaN."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{what} must be real numbers, not {array.dtype}")
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array)
    return np.require(array, np.float64, ["C", "A"])


def as_coordinates(points: ArrayLike) -> NDArray[np.float64]:
    """As `as_numbers`, with the fields x, y and z of a structured array along a new last axis."""
    records = np.asanyarray(points)
    fields = records.dtype.names or ()
    if "x" in fields and "y" in fields:
        return np.stack([as_numbers(records[axis]) for axis in "xyz" if axis in fields], axis=-1)
    return as_numbers(records)


def as_rows(points: ArrayLike) -> NDArray[np.float64]:
    """As `as_coordinates`, for a list of points."""
    rows = as_coordinates(points)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise ValueError(f"the points have shape {rows.shape}, and must be N x 3 or N x 2")
    return rows


def in_space(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points in the plane get a z of 0."""
    return rows if rows.shape[1] == 3 else as_numbers(np.column_stack([rows, np.zeros(len(rows))]))


def as_attribute(name: str, values: ArrayLike, count: int) -> tuple[str, NDArray[np.float32]]:
    """The library's name, and a row of floats for each of `count` points. Colours of integers are scaled to 1."""
    numbers = as_numbers(values, f"the attribute {name!r}")
    if numbers.ndim not in (1, 2) or len(numbers) != count or 0 in numbers.shape[1:]:
        raise ValueError(f"the attribute {name!r} has shape {numbers.shape}, and needs {count} values or rows")
    rows = (numbers if numbers.ndim == 2 else numbers[:, np.newaxis]).astype(np.float32)
    if rows.shape[1] == 3:
        name = VECTOR_NAMES.get(name, name)
    if name == "colour" and np.asarray(values).dtype.kind in "iu" and (rows > 1).any():
        rows /= 65535 if (rows > 255).any() else 255
    return name, rows


def from_attributes(named: dict[str, NDArray[np.float32]]) -> dict[str, NDArray[np.float32]]:
    """Rows of one value become plain values."""
    return {name: rows[:, 0] if rows.shape[1] == 1 else rows for name, rows in named.items()}


def as_faces(faces: ArrayLike, vertex_count: int) -> NDArray[np.uint32]:
    array = np.asarray(faces)
    if array.dtype.kind not in "iu" or array.shape[1:] != (3,):
        raise ValueError(f"the faces are {array.dtype} of shape {array.shape}, and must be M x 3 integers")
    if array.size > 0 and not 0 <= array.min() <= array.max() < vertex_count:
        raise ValueError(f"a face has a vertex that is not among the {vertex_count}")
    return np.require(array, np.uint32, ["C", "A"])


def as_names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def is_path(value: object) -> TypeGuard[Path]:
    return isinstance(value, (str, bytes, os.PathLike))


def as_bytes(path: Path) -> bytes:
    """The name as the system has it, which need not be UTF-8."""
    name = os.fsencode(path)
    if b"\0" in name:
        raise ValueError(f"the path {path!r} holds a null character")
    return name


def as_paths(paths: Paths) -> list[bytes]:
    files = [paths] if isinstance(paths, (str, bytes, os.PathLike)) else paths
    return [as_bytes(file) for file in files]


def as_callback(progress: Progress | None) -> Callable[[str, float], bool] | None:
    """A callback that always answers. One that returns nothing means to go on."""
    if progress is None:
        return None

    def go_on(stage: str, fraction: float) -> bool:
        assert progress is not None
        answer = progress(stage, fraction)
        return answer is None or bool(answer)

    return go_on
