// A wrong kind of input explains every other fault, so it is the only finding. Otherwise each fault has its own.
#include "job/verdict.h"

#include <fmt/format.h>

#include <cmath>

namespace drape {
namespace {

/// Points whose flattest patches are thicker than this fill a volume.
constexpr double kVolumeThickness = 0.26;

/// Fewer points than this cannot show whether their surface is right.
constexpr std::size_t kFewestPoints = 200;

/// A solid is resolved if its mean thickness, twice its volume over its area, is this many times the noise.
constexpr double kThickNoises = 7;

/// And this many times the spacing.
constexpr double kThickSpacings = 0.5;

/// With more than this share of it invented, a solid was probably scanned from one side.
constexpr double kMostInvented = 0.2;

/// The share of the sampled area that a solid may leave unexplained.
constexpr double kMostUnexplained = 0.01;

/// A scene has foliage and clutter, and may leave this share.
constexpr double kMostUnexplainedOpen = 0.05;

/// The share of it that may lie where sheets cross.
constexpr double kMostCrossed = 0.012;

/// The share of the points that may be strays.
constexpr double kMostDropped = 0.25;

void add_finding(Summary& summary, const char* code, std::string message, std::optional<Point> place = {}) {
  if (place) message += fmt::format(" (worst near {:.6g})", fmt::join(*place, ", "));
  summary.warnings.push_back(message);
  summary.findings.push_back({code, std::move(message), place});
}

void judge_counts(std::size_t fewest, Summary& summary) {
  const auto strays = static_cast<double>(summary.points_stray);
  const double dropped = strays / (strays + static_cast<double>(summary.points_used));
  if (summary.points_used < fewest) {
    add_finding(
        summary, "few_points",
        fmt::format("{} points are too few to fix a surface, which may bulge far from them; sample more densely",
                    summary.points_used));
  }
  if (dropped > kMostDropped) {
    add_finding(summary, "dropped",
                fmt::format("{:.0f}% of the points lie on no surface and were dropped; if they are a sparser part of "
                            "the subject, solve it alone with `crop`",
                            100 * dropped));
  }
}

void judge_invented(std::optional<Point> place, Summary& summary) {
  if (summary.invented <= kMostInvented) return;
  add_finding(summary, "invented",
              fmt::format("{:.0f}% of the surface has no points near it; if the scan is a sheet or a scene, use `open`",
                          100 * summary.invented),
              place);
}

void judge_thickness(double thickness, Summary& summary) {
  if (thickness < kThickNoises * summary.noise) {
    add_finding(summary, "noise",
                fmt::format("the noise, {:.2g}, hides walls as thin as these, about {:.2g}, so their thickness is a "
                            "guess; scan more exactly, or use `open` for one sheet",
                            summary.noise, thickness));
  } else if (thickness < kThickSpacings * summary.spacing) {
    add_finding(summary, "few_points",
                fmt::format("points {:.2g} apart are too few for walls about {:.2g} thick; sample more densely",
                            summary.spacing, thickness));
  }
}

}  // namespace

void judge(const Tally& tally, const Symptoms& symptoms, const Frame& frame, const Options& options, Summary& summary) {
  const auto place_of = [&](const Tally::Fault& fault) { return to_external(frame.to_world(fault.place), 3); };
  for (const auto& [level, area] : tally.level_areas)
    summary.levels.push_back({std::ldexp(frame.voxel_size, level), area * frame.voxel_size * frame.voxel_size});
  summary.invented = std::min(1.0, tally.invented.area / tally.area);
  if (symptoms.thickness > kVolumeThickness && summary.points_used >= kFewestPoints) {
    return add_finding(summary, "volume",
                       "the points fill a volume, or their noise is as large as their shape; for the skin of a volume, "
                       "use `particles`");
  }
  if (!options.open && symptoms.scene)
    return add_finding(summary, "scene", "the points surround the sensor, as a room does; for a scene, use `open`");
  judge_counts(kFewestPoints, summary);
  if (!options.open && symptoms.sheet) {
    return add_finding(summary, "scene",
                       "the points enclose nothing, so the result is a thin slab; `open` gives a single sheet");
  }

  if (!options.open) judge_invented(place_of(tally.invented), summary);
  if (!options.open && summary.topology.closed)
    judge_thickness(2 * std::abs(tally.volume) / tally.area * frame.voxel_size, summary);
  if (!options.open && !summary.topology.closed)
    add_finding(summary, "torn", "the mesh is not closed, since tiles disagree widely at a border; allow more memory");

  // Thick noise and invented caps also turn neighbours against each other.
  if (!options.open && summary.findings.empty() && tally.crossed.area > kMostCrossed * tally.sampled) {
    add_finding(summary, "crossing",
                "surfaces pass through each other, so inside and outside change places; solve objects that overlap one "
                "at a time",
                place_of(tally.crossed));
  }
  if (symptoms.scan_gap > 0) {
    return add_finding(summary, "scans_disagree",
                       fmt::format("the points form two layers about {:.2g} apart, and the surface passes between "
                                   "them; align the scans better for finer detail",
                                   symptoms.scan_gap));
  }
  const double unexplained = (tally.doubled.area + tally.lost.area) / tally.sampled;
  if (!(unexplained > (options.open ? kMostUnexplainedOpen : kMostUnexplained))) return;
  if (tally.doubled.area > tally.lost.area) {
    add_finding(summary, "scans_disagree",
                fmt::format("{:.0f}% of the points form a second sheet just off the surface; align the scans better, "
                            "or if it is a thin wall, give a smaller `voxel_size`",
                            100 * unexplained),
                place_of(tally.doubled));
  } else {
    add_finding(summary, "unexplained",
                fmt::format("{:.0f}% of the points form surfaces that the result lacks; solve objects that overlap one "
                            "at a time, or use `open` for sheets",
                            100 * unexplained),
                place_of(tally.lost));
  }
}

void judge_outline(const Options& options, Summary& summary) {
  constexpr std::size_t kFewestOutlinePoints = 10;
  judge_counts(kFewestOutlinePoints, summary);
  if (!options.open && options.method == Method::kAuto) judge_invented({}, summary);
}

void judge_mesh(double lost, Summary& summary) {
  if (summary.invented > kMostInvented) {
    add_finding(summary, "invented",
                fmt::format("{:.0f}% of the surface closes holes in the mesh; if that is a sheet, use `open`",
                            100 * summary.invented));
  }
  if (lost > kMostUnexplained) {
    add_finding(
        summary, "unexplained",
        fmt::format("{:.0f}% of the faces are sheets, or bound parts too thin for the voxels, and the result lacks "
                    "them; give a smaller `voxel_size`, or use `open`",
                    100 * lost));
  }
}

}  // namespace drape
