// The voxel size and the curvature weight that suit a cloud.
#pragma once

#include <Eigen/Geometry>
#include <optional>

#include "band/frame.h"
#include "cloud/samples.h"
#include "cloud/survey.h"
#include "drape/options.h"

namespace drape {

/// What the choice of a grid needs to know of a survey.
struct Footprint {
  int dimensions = 3;
  std::size_t points = 0;
  double spacing = 0;
  double noise = 0;
  Eigen::AlignedBox3d box{};
  double area = 0;  ///< Of the surface, in spacings squared. In 2D, its length in spacings.

  /// All but a hundredth of the surface has points at least this many spacings apart.
  double common_spacing = 0;

  double surface_voxels(double voxel_size) const { return area * std::pow(spacing / voxel_size, dimensions - 1); }
};

Footprint footprint_of(const Survey& survey);

/// As in `Footprint`, from an even choice of a survey's `spacings`.
double common_spacing(std::span<const float> spacings);

/// What `options` settle of the survey of a cloud with that many distinct points.
Known known_from(const Options& options, std::size_t points);

/// A grid on which `corner` has small indices, none below -0.5. Its leaves are those of the grid at `origin`, if given.
Frame frame_above(const Vec3d& corner, double voxel_size, const std::optional<Point>& origin, int dimensions);

/// A grid over the points, with voxels of `voxel_size` or, by default, of about the spacing.
/// Throws `ReconstructionError`, naming a size that would do, if the grid would be too large or too coarse.
Frame choose_frame(const Footprint& cloud, const Options& options);

/// How far the levels below 0 may go.
struct Depth {
  int levels = 0;
  float voxel_spacings = 1;  ///< The voxel that suits a region, as a share of its spacing.

  /// Whether points with this spacing and noise, in the voxels of one level, resolve more than it holds.
  bool allows_finer(float spacing, float noise) const;
};

/// For a resolution that adapts around `frame`.
Depth choose_depth(const Footprint& cloud, const Frame& frame, const Options& options);

/// How many times the cloud's eta suits sample `i`, whose surroundings may be noisier or cleaner than the rest.
float local_eta_factor(const Samples& samples, std::size_t i);

double choose_eta(const Survey& survey);

}  // namespace drape
