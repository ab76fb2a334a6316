// The cloud as each level of the solver sees it.
//
// Level 0 has the output's voxels, and each further level's are twice as large. A sample stands for the points in one
// cell, so the work on a level follows the surface's area in its voxels, however many points there are.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "band/band.h"
#include "band/frame.h"
#include "cloud/survey.h"
#include "util/parallel.h"

namespace drape {

/// Lengths are in the voxels of the samples' own level.
struct Samples {
  int dimensions = 3;
  float spacing = 0;  ///< As in `Survey`, of the points.
  float noise = 0;

  Array<Vec3d> positions;  ///< The mean of the points, as a voxel index.
  Array<float> counts;     ///< The number of points.
  Array<float> areas;      ///< The surface that they stand for (in 2D, its length).
  Array<float> noises;     ///< Their mean noise.
  Array<Vec3f> normals{};  ///< The mean by area of those that the survey knows. Empty if it knows none.

  /// Sample i merges samples `children[i]` up to `children[i + 1]` of the level below. Empty on level 0.
  Array<std::uint32_t> children;

  std::size_t size() const { return positions.size(); }

  /// On a level where the noise exceeds this many voxels, the winding number would wrap each layer of it in a surface
  /// of its own. A curve has fewer points to a voxel than a surface has, and gives way sooner.
  float most_noise() const;

  /// The cloud's spacing, unless that around sample `i` is far from it. Smoothing is relative to this.
  float reference_spacing(std::size_t i) const {
    constexpr float kFar = 2;
    return dimensions == 2 ? spacing : std::clamp(spacing, local_spacing(i) / kFar, local_spacing(i) * kFar);
  }

  /// The distance between the points around sample `i`.
  float local_spacing(std::size_t i) const {
    return dimensions == 2 ? areas[i] / counts[i] : std::sqrt(areas[i] / counts[i]);
  }
};

/// A position's index on the next coarser level.
inline Vec3d coarser_index(const Vec3d& index, int dimensions) {
  return {dimensions == 2 ? 0 : index.x() / 2 - 0.25, index.y() / 2 - 0.25, index.z() / 2 - 0.25};
}

/// Level 0, with a sample for each occupied half voxel. Every index in `frame` is from -0.5 to 2^28.
Samples finest_samples(const Survey& survey, const Frame& frame);

/// Those of the points that lie in a `band` of that frame, with what their samples need.
Survey points_within(const Survey& survey, const Frame& frame, const Band& band);

/// The next level, with a sample for each of its occupied voxels.
Samples coarser_samples(const Samples& fine);

/// `parts` of one level as one, with a sample for each occupied cell. A voxel is `cells_across` cells wide.
Samples joined(std::vector<Samples> parts, int cells_across);

/// The mean of `value(i)` over the surface.
template <class Value>
float mean_by_area(const Samples& samples, const Value& value) {
  const auto integral = [&](const auto& of) {
    return parallel_sum(samples.size(), kPointGrain, [&](std::size_t i) { return samples.areas[i] * of(i); });
  };
  return static_cast<float>(integral(value) / integral([](std::size_t /*i*/) { return 1.0F; }));
}

/// For each sample of the level below `coarse`, its parent's value.
template <class T>
Array<T> handed_down(const Samples& coarse, const Array<T>& values) {
  Array<T> fine(coarse.children.back());
  parallel_for(coarse.size(), kPointGrain, [&](std::size_t i) {
    std::fill(fine.data() + coarse.children[i], fine.data() + coarse.children[i + 1], values[i]);
  });
  return fine;
}

/// Some of the samples, with no children.
Samples subset(const Samples& samples, std::span<const std::uint32_t> chosen);

/// The samples of each block of 4 x 4 x 4 voxels in which more than `share` of the samples are flagged. A lone flag
/// is chance, and a cluster of them is a feature.
Array<std::uint32_t> flagged_clusters(const Samples& samples, std::span<const std::uint8_t> flags, float share);

/// The leaves that hold every voxel within two of a sample's own, or within its spacing up to eight.
BandBuilder leaves_around(const Samples& samples);

}  // namespace drape
