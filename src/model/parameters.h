// The voxel size and the curvature weight that suit a cloud.
#pragma once

#include <optional>

#include "cloud/frame.h"
#include "cloud/samples.h"
#include "cloud/survey.h"
#include "drape/options.h"

namespace drape {

/// One in how many of the distinct points are used.
std::size_t choose_stride(std::size_t points, Quality quality);

/// A grid on which `corner` has small indices, none below -0.5. Its leaves are those of the grid at `origin`, if given.
Frame frame_above(const Vec3d& corner, double voxel_size, const std::optional<Point>& origin, int dimensions);

/// A grid over the points, with voxels of `voxel_size` or, by default, of about the spacing.
/// Throws `ReconstructionError`, naming a size that would do, if the grid would be too large or too coarse.
Frame choose_frame(const Survey& survey, const Options& options);

/// How many times the cloud's eta suits sample `i`, whose surroundings may be noisier or cleaner than the rest.
float local_eta_factor(const Samples& samples, std::size_t i);

double choose_eta(const Survey& survey);

}  // namespace drape
