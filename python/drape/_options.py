"""Keyword arguments as options. Their names, forms and meanings come from the library's one table."""

import operator
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._arguments import as_bytes, as_numbers, is_path


@dataclass(frozen=True)
class Option:
    """A keyword that is also a flag of the tool, with - for _. None leaves it at its default."""

    name: str
    form: str  #: "switch", "integer", "number", "size" (bytes, or as "2G"), "text", "texts" or "numbers" (or as text).
    help: str
    calls: tuple[str, ...]  #: Those that take it, such as "run" and "Plan.make".


_TABLE = {row[0]: Option(*row) for row in _core.list_options()}


def list_options() -> list[Option]:
    """Every option, in the order of the tool's help."""
    return list(_TABLE.values())


def _as_switch(value: Any) -> bool:
    if not hasattr(value, "__bool__"):  # The text "false" would count as true.
        raise TypeError
    return bool(value)


def _as_number(value: Any) -> float:
    if isinstance(value, (str, bytes)):
        raise TypeError
    return float(value)


def _as_size(value: Any) -> bytes | int:
    return as_bytes(value) if isinstance(value, str) else round(_as_number(value))


def _as_texts(value: Any) -> list[bytes]:
    return [as_bytes(each) for each in ([value] if is_path(value) else value)]


def _as_text(value: Any) -> bytes:
    """A list, as of attributes or columns, is joined with commas."""
    return b",".join(_as_texts(value))


def _as_number_list(value: Any) -> bytes | list[bytes] | list[float]:
    if isinstance(value, str):
        return os.fsencode(value)
    items = list(value) if np.iterable(value) else [value]
    if items and all(isinstance(item, str) for item in items):
        return _as_texts(items)
    return [float(number) for number in as_numbers(items).ravel()]


_CONVERTERS: dict[str, Callable[[Any], object]] = {
    "switch": _as_switch,
    "integer": operator.index,
    "number": _as_number,
    "size": _as_size,
    "text": _as_text,
    "texts": _as_texts,
    "numbers": _as_number_list,
}


def as_options(call: str, keywords: Mapping[str, object]) -> dict[str, object]:
    """Those that are not None, as the extension module takes them. Raises TypeError for a wrong name or type."""
    options: dict[str, object] = {}
    for name, value in keywords.items():
        option = _TABLE.get(name)
        if option is None:
            raise TypeError(f"there is no option {name!r}: see drape.list_options()")
        if value is None:
            continue
        if call not in option.calls:
            raise TypeError(f"{name!r} is not an option of {call}, but of {', '.join(option.calls)}")
        try:
            options[name] = value if isinstance(value, _core.Result) else _CONVERTERS[option.form](value)
        except (TypeError, OverflowError):
            raise TypeError(f"{name} cannot be {value!r}") from None
    return options
