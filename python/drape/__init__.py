"""Points without normals in, a level set and a watertight mesh out.

    result = drape.reconstruct(drape.read_cloud("scan.ply"))
    result.save("surface.vdb")

Lengths are in the points' own units. Long calls release the GIL, and any number of threads may make them at once.
"""

from . import _core
from ._engine import Scheme, reconstruct
from ._errors import Cancelled, Error, FileError, OptionError, ReconstructionError
from ._files import Cloud, read_cloud
from ._result import Outline, Result
from ._summary import Distances, Step, Summary, Topology

__version__: str = _core.version()

__all__ = [
    "Cancelled",
    "Cloud",
    "Distances",
    "Error",
    "FileError",
    "OptionError",
    "Outline",
    "ReconstructionError",
    "Result",
    "Scheme",
    "Step",
    "Summary",
    "Topology",
    "read_cloud",
    "reconstruct",
]
