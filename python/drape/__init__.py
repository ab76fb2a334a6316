"""Points without normals in, a level set and a watertight mesh out.

    drape.run("scan.ply", ["surface.vdb", "mesh.ply"])

    result = drape.reconstruct(drape.read_cloud("scan.ply"))
    result.save("surface.vdb")

Lengths are in the points' own units. Long calls release the GIL, and any number of threads may make them at once.
"""

from . import _core
from ._edit import edit, repair
from ._engine import Scheme, reconstruct
from ._errors import Cancelled, Doubtful, Error, FileError, JobWarning, OptionError, OverBudget, ReconstructionError
from ._files import Cloud, read_cloud
from ._inspection import Comparison, GridInfo, Info, MeshCheck, check_mesh, compare, info
from ._jobs import Report, run
from ._level_sets import read_level_set
from ._options import Option, list_options
from ._plan import Plan, available_memory
from ._result import Outline, Result
from ._smooth import smooth
from ._summary import Distances, Evidence, Finding, LevelArea, Step, Summary, Topology
from ._tasks import Stage, defer_plan, next_stage, run_task

__version__: str = _core.version()

__all__ = [
    "Cancelled",
    "Cloud",
    "Comparison",
    "Distances",
    "Doubtful",
    "Error",
    "Evidence",
    "FileError",
    "Finding",
    "GridInfo",
    "Info",
    "JobWarning",
    "LevelArea",
    "MeshCheck",
    "Option",
    "OptionError",
    "Outline",
    "OverBudget",
    "Plan",
    "ReconstructionError",
    "Report",
    "Result",
    "Scheme",
    "Stage",
    "Step",
    "Summary",
    "Topology",
    "available_memory",
    "check_mesh",
    "compare",
    "defer_plan",
    "edit",
    "info",
    "list_options",
    "next_stage",
    "read_cloud",
    "read_level_set",
    "reconstruct",
    "repair",
    "run",
    "run_task",
    "smooth",
]
