"""What a reconstruction chose, did and found. Lengths are in the input's units."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Step:
    """One step of the evolution: a linear solve on the band."""

    voxel_size: float  #: Of the level that the step ran on.
    distance_energy: float  #: The energy's first term, before the step.
    curvature_energy: float  #: Its second term without the factor eta, before the step.
    change: float  #: How far the step moved the surface: root mean square, in voxels.
    cg_iterations: int  #: Of conjugate gradients.
    cg_residual: float  #: What they left of the first residual, as a share. Only the default method records it.


@dataclass(frozen=True)
class Distances:
    """The median, the 95th percentile and the largest of a set of distances."""

    median: float
    p95: float
    max: float


@dataclass(frozen=True)
class Topology:
    """How a mesh hangs together."""

    closed: bool  #: Every edge has two faces, which run along it in opposite directions.
    parts: int  #: Connected components.
    genus: int  #: Handles, summed over the parts.


@dataclass(frozen=True)
class Evidence:
    """What was used of a cloud besides its positions."""

    stations: list[tuple[float, float, float]] = field(default_factory=list)  #: Those that fit their points.
    sensor_frame: bool = False  #: The cloud was recognised as one frame, seen from the origin.
    normals: bool = False  #: The points' own normals oriented the surface.
    opacity: bool = False  #: Faint splats were left out.
    faces: bool = False  #: The surface follows the faces of a mesh.


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a result."""

    code: str  #: One of those that docs/verdict.md lists.
    message: str  #: One line, with the likely cause and the remedy. It is among the warnings too.
    place: tuple[float, float, float] | None  #: Where it is worst, if it has a place.


@dataclass(frozen=True)
class LevelArea:
    """The part of a mesh that has one resolution."""

    voxel_size: float
    area: float


@dataclass(frozen=True)
class Summary:
    """What a reconstruction chose, did and found. `dataclasses.asdict` makes it ready for JSON."""

    points_given: int
    points_used: int
    points_non_finite: int  #: Dropped: a coordinate is NaN or infinite.
    points_duplicate: int  #: Dropped: an earlier point has the same position.
    points_stray: int  #: Dropped: no surface passes through them.
    spacing: float  #: The typical distance between points.
    noise: float  #: The typical standard deviation of the points across the surface.
    voxel_size: float
    origin: tuple[float, float, float]  #: The centre of voxel (0, 0, 0).
    eta: float
    method: str
    parameters: dict[str, float]  #: What a published scheme ran with. Empty for the default method.
    steps: list[Step]
    stages: dict[str, float]  #: The wall time of each, in seconds.
    distance_to_surface: Distances  #: From the points used.
    invented: float  #: The share of the surface's area that has no points near it.
    topology: Topology
    warnings: list[str]  #: One line each, for the user.
    evidence: Evidence = field(default_factory=Evidence)
    points_skipped: int = 0  #: Dropped, and counted as given: cropped, of another class, withheld or faint.
    verdict: str = "sound"  #: Or "doubtful", if there are findings.
    findings: list[Finding] = field(default_factory=list)
    levels: list[LevelArea] = field(default_factory=list)  #: Of a reconstructed mesh, from fine to coarse.
    repairs: list[Finding] = field(default_factory=list)  #: What the repair of a mesh or a grid changed.


def summary_from(fields: dict[str, Any]) -> Summary:
    """From the extension module's plain values."""
    typed: dict[str, Any] = {
        "steps": [Step(*step) for step in fields["steps"]],
        "distance_to_surface": Distances(*fields["distance_to_surface"]),
        "topology": Topology(*fields["topology"]),
        "evidence": Evidence(*fields["evidence"]),
        "findings": [Finding(*finding) for finding in fields["findings"]],
        "repairs": [Finding(*repair) for repair in fields["repairs"]],
        "levels": [LevelArea(*level) for level in fields["levels"]],
    }
    return Summary(**(fields | typed))
