// What a reconstruction chose, did and found. Lengths are in the input's units.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drape/export.h"
#include "drape/options.h"

namespace DRAPE_PUBLIC drape {

/// The wall time of one stage.
struct StageTime {
  std::string name{};
  double seconds = 0;
};

/// One step of the evolution: a linear solve on the band.
struct Step {
  double voxel_size = 0;        ///< Of the level that the step ran on.
  double distance_energy = 0;   ///< The energy's first term, before the step.
  double curvature_energy = 0;  ///< Its second term without the factor eta, before the step.
  double change = 0;            ///< How far the step moved the surface: root mean square, in voxels.
  int cg_iterations = 0;
  double cg_residual = 0;  ///< What they left of the first residual, as a share. Only the default method records it.
};

/// A value that a published scheme ran with, named as in `SchemeOptions`.
struct Parameter {
  std::string name{};
  double value = 0;
};

/// Order statistics of a set of distances.
struct Distances {
  double median = 0;
  double p95 = 0;
  double max = 0;
};

/// How a mesh hangs together.
struct Topology {
  bool closed = false;    ///< Every edge has two faces, which run along it in opposite directions.
  std::size_t parts = 0;  ///< Connected components.
  std::size_t genus = 0;  ///< Handles, summed over the parts.
};

/// What was used of a cloud besides its positions.
struct Evidence {
  std::vector<Point> stations{};  ///< Those that could have seen their points.
  bool sensor_frame = false;      ///< The cloud was recognised as one frame, whose station is the origin.
  bool normals = false;           ///< The points' own normals oriented the surface.
  bool opacity = false;           ///< Faint splats were left out.
  bool faces = false;             ///< The surface follows the faces of a mesh.
};

/// A reason to doubt a result.
struct Finding {
  std::string code{};            ///< One of those that docs/verdict.md lists.
  std::string message{};         ///< One line, with the likely cause and the remedy.
  std::optional<Point> place{};  ///< Where it is worst, if it has a place.
};

/// The part of a mesh that has one resolution.
struct LevelArea {
  double voxel_size = 0;
  double area = 0;
};

enum class Verdict {
  kSound,    ///< The surface explains the points, and they support it.
  kDoubtful  ///< It may be far from the truth.
};

/// "sound" or "doubtful".
std::string_view verdict_name(Verdict verdict);

struct Summary {
  std::size_t points_given = 0;
  std::size_t points_used = 0;        ///< Those that are not dropped, or in a draft a share of them.
  std::size_t points_non_finite = 0;  ///< Dropped: a coordinate is NaN or infinite.
  std::size_t points_duplicate = 0;   ///< Dropped: an earlier point has the same position.
  std::size_t points_stray = 0;       ///< Dropped: no surface passes through them.

  double spacing = 0;  ///< The typical distance between points: the root of the area that one point stands for, or
                       ///< for particles the cube root of the volume.
  double noise = 0;    ///< The typical standard deviation of the points across the surface.
  double voxel_size = 0;
  Point origin{};  ///< The centre of voxel (0, 0, 0).
  double eta = 0;
  Method method = Method::kAuto;
  std::vector<Parameter> parameters{};  ///< Empty for the default method.

  std::vector<Step> steps{};
  std::vector<StageTime> stages{};

  Distances distance_to_surface{};  ///< From the points used.
  double invented = 0;              ///< The share of the surface's area that has no points near it.
  Topology topology{};

  std::vector<std::string> warnings{};  ///< One line each, for the user.

  Evidence evidence{};
  std::size_t points_skipped = 0;  ///< Dropped, and counted as given: cropped, of another class, withheld or faint.

  std::vector<Finding> findings{};  ///< The message of each is among the warnings too.

  /// Of a reconstructed mesh, from fine to coarse. `voxel_size` is the level set's, and may be above the first.
  std::vector<LevelArea> levels{};

  std::vector<Finding> repairs{};  ///< What the repair of a mesh or a grid changed.

  double finest_voxel_size() const { return levels.empty() ? voxel_size : levels.front().voxel_size; }

  Verdict verdict() const { return findings.empty() ? Verdict::kSound : Verdict::kDoubtful; }
};

/// `options`, with everything that was estimated for one cloud fixed as its summary has it. Other frames of the same
/// sequence then share its grid, which is uniform, and are smoothed alike.
Options same_parameters(Options options, const Summary& summary);

}  // namespace drape
