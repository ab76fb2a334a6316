"""Whole jobs, as the tool runs them: files in, files out."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, overload

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Paths, Progress, as_callback, as_paths, is_path
from ._errors import Error, JobWarning
from ._files import Cloud, as_cloud
from ._level_sets import with_level_sets
from ._options import as_options
from ._summary import Summary, summary_from

Frames = str | int | Iterable[int]

# A message names the causes of this many failed frames at the most.
_MOST_CAUSES = 5


@dataclass(frozen=True)
class Report:
    """What one job, or one frame of a sequence, did."""

    frame: int | None
    files: list[str]  #: Those written: the outputs, then any report and history.
    summary: Summary = field(repr=False)
    seconds: float  #: Wall time, from the checks to the last output.
    peak_memory_bytes: int  #: The most that the process has held, in this job or before it.
    json: dict[str, Any] = field(repr=False)  #: What the option `report` writes.


Finished = Callable[[Report], object]


class Call:
    """A job for the extension module, which reads the attributes and tells the methods how it goes."""

    def __init__(self, name: str, inputs: Paths, outputs: Paths, keywords: Mapping[str, object],
                 progress: Progress | None, finished: Finished | None = None) -> None:
        self.inputs, self.outputs = as_paths(inputs), as_paths(outputs)
        self.options = as_options(name, with_level_sets(keywords, read_files=False))
        self.may_fork = bool(keywords.get("may_fork"))
        self.progress = as_callback(progress)
        self._finished = finished
        self._reports: list[Report] = []
        self._causes: list[str] = []

    def warn(self, message: str) -> None:
        frame, level = sys._getframe(), 1
        while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, JobWarning, stacklevel=level)

    def frame_failed(self, frame: int, cause: str) -> None:
        self._causes.append(f"frame {frame}: {cause}")

    def finish(self, fields: dict[str, Any]) -> None:
        typed: dict[str, Any] = {
            "files": [os.fsdecode(name) for name in fields["files"]],
            "summary": summary_from(fields["summary"]),
            "json": json.loads(fields["json"]),
        }
        self._reports.append(Report(**(fields | typed)))
        if self._finished is not None:
            self._finished(self._reports[-1])

    def write(self, data: bytes) -> None:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()

    def run(self, job: Callable[..., None], *arguments: object) -> Any:
        """Gives the report of `job(self, *arguments)`, or for a sequence the list of them."""
        if self.options.get("frames") == []:  # To the library that would be a single job.
            return []
        try:
            job(self, *arguments)
        except Error as error:
            if self._causes and type(error) is Error:
                raise Error("; ".join([str(error), *self._causes[:_MOST_CAUSES]])) from None
            raise
        return self._reports if "frames" in self.options else self._reports[0]


@overload
def run(inputs: Paths | ArrayLike | Cloud, outputs: Paths, *, frames: None = None, progress: Progress | None = None,
        finished: Finished | None = None, **options: object) -> Report: ...


@overload
def run(inputs: Paths, outputs: Paths, *, frames: Frames, progress: Progress | None = None,
        finished: Finished | None = None, **options: object) -> list[Report]: ...


def run(inputs: Any, outputs: Paths, *, frames: Frames | None = None, progress: Progress | None = None,
        finished: Finished | None = None, **options: object) -> Any:
    """The tool's whole job: reads, reconstructs, in tiles if the memory is short, and writes. It also meshes a .vdb.

        drape.run("site.laz", ["site.vdb", "site.ply"], open=True, max_memory="2G", report="site.json")

    The outputs are tried first, and appear together or not at all. Warnings are issued as `JobWarning`.

    Args:
        inputs: A file, or several that make one cloud. Or points as for `reconstruct`, which are solved in one piece.
        outputs: A file or several, in any formats of `Result.save`.
        frames: Runs a sequence, as "1-240" or numbers, on names with ####, $F4 or %04d.
        progress: As for `reconstruct`. In a sequence the fraction starts again with each frame.
        finished: Gets the report of each frame as soon as its outputs are whole.
        options: The tool's flags, with _ for -: see `list_options`. `start` and `like` may be results or OpenVDB grids.
            `may_fork` is as for `read_cloud`.

    Returns:
        A report, or with `frames` a list of one for each frame that was not skipped.

    Raises:
        OptionError, FileError, ReconstructionError, Cancelled, or whatever a callback raises. A sequence goes on after
        a frame that fails, and raises Error at its end. With `strict`, Doubtful.
    """
    options["frames"] = frames
    if isinstance(inputs, Iterable) and not is_path(inputs) and not hasattr(inputs, "__array__"):
        inputs = list(inputs)
    if is_path(inputs) or (isinstance(inputs, list) and all(map(is_path, inputs))):
        return Call("run", inputs, outputs, options, progress, finished).run(_core.run)
    return Call("run on points", [], outputs, options, progress, finished).run(_core.run_on_points, as_cloud(inputs))
