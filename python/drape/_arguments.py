"""A caller's arguments, in the forms that the extension module takes."""

import os
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Path = str | os.PathLike[str]
Progress = Callable[[str, float], bool | None]


def as_numbers(values: ArrayLike) -> NDArray[np.float64]:
    """A contiguous copy, which no other thread can change while the GIL is released. Masked values become NaN."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"the points must be real numbers, not {array.dtype}")
    numbers = np.array(array, dtype=np.float64, order="C")
    if isinstance(values, np.ma.MaskedArray):
        np.copyto(numbers, np.nan, where=values.mask)
    return numbers


def as_coordinates(points: ArrayLike) -> NDArray[np.float64]:
    """As `as_numbers`, with the fields x, y and z of a structured array along a new last axis."""
    records = np.asanyarray(points)
    fields = records.dtype.names or ()
    if "x" in fields and "y" in fields:
        return np.stack([as_numbers(records[axis]) for axis in "xyz" if axis in fields], axis=-1)
    return as_numbers(records)


def as_bytes(path: Path) -> bytes:
    """The name as the system has it, which need not be UTF-8."""
    name = os.fsencode(path)
    if b"\0" in name:
        raise ValueError(f"the path {path!r} holds a null character")
    return name


def as_callback(progress: Progress | None) -> Callable[[str, float], bool] | None:
    """A callback that always answers. One that returns nothing means to go on."""
    if progress is None:
        return None

    def go_on(stage: str, fraction: float) -> bool:
        assert progress is not None
        answer = progress(stage, fraction)
        return answer is None or bool(answer)

    return go_on
