// What a caller can choose. Anything left empty is estimated from the cloud, and the summary reports the value.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

namespace drape {

/// How far a reconstruction has come.
struct Progress {
  std::string_view stage{};  ///< The running stage, named as in `Summary::stages`.
  double fraction = 0;       ///< Of the whole job, from 0 to 1. It never decreases.
};

/// Called often, on the thread that called `reconstruct`. Return false to stop it with `Cancelled`.
using ProgressCallback = std::function<bool(const Progress&)>;

struct Options {
  /// The edge of a voxel, in the input's units. Positive. Default: from the point spacing.
  std::optional<double> voxel_size{};

  /// The weight of the curvature term, without units. Zero or more; larger is smoother. Default: from the noise.
  std::optional<double> eta{};

  /// The scan is a sheet or a scene, not a solid: keep only the surface that points support.
  bool open = false;

  /// With `open`, how far the surface may reach beyond the points, in the input's units. Positive. Default: a little
  /// over the local point spacing, with small gaps filled.
  std::optional<double> trim{};

  /// How many threads work. At least 1. Default: those of the caller's TBB arena. The result does not depend on it.
  std::optional<int> threads{};

  ProgressCallback progress{};
};

/// Throws `OptionError`, naming the field, its value and the rule, unless the options are valid.
void validate(const Options& options);

}  // namespace drape
