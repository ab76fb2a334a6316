#include "model/parameters.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cloud/distinct.h"
#include "drape/errors.h"

namespace drape {
namespace {

/// A surface of more voxels than this (in area) would need about 200 GB.
constexpr double kMostSurfaceVoxels = 4e8;

/// Voxel indices must fit an int with room to spare.
constexpr double kMostVoxelsAcross = 1 << 28;

constexpr double kVoxelSpacings = 1.0;
constexpr double kVoxelNoise = 1.2;
constexpr double kLeastSurfaceVoxels = 60000;
constexpr double kFinestSpacings = 0.33;
constexpr double kEtaScale = 1.25;
constexpr double kEtaPower = 1.6;
constexpr double kEtaFloor = 0.0002;

/// The length of the surface's edge if it were a square, or in 2D its length.
double surface_edge(const Survey& survey) {
  double sum = 0;
  for (const float spacing : survey.spacings) sum += survey.dimensions == 2 ? spacing : spacing * spacing;
  return survey.spacing * (survey.dimensions == 2 ? sum : std::sqrt(sum));
}

}  // namespace

Frame choose_frame(const Survey& survey, std::optional<double> voxel_size) {
  const Eigen::AlignedBox3d box = bounding_box(survey.points);
  const double extent = box.sizes().maxCoeff();
  const double edge = surface_edge(survey);
  const auto size_for = [&](double voxels) { return edge / (survey.dimensions == 2 ? voxels : std::sqrt(voxels)); };
  const double least = std::max(size_for(kMostSurfaceVoxels), extent / kMostVoxelsAcross);

  double size =
      std::clamp(size_for(kLeastSurfaceVoxels), kFinestSpacings * survey.spacing, kVoxelSpacings * survey.spacing);
  size = std::max({size, kVoxelNoise * survey.noise,
                   size_for(std::max(kLeastSurfaceVoxels, 4.0 * static_cast<double>(survey.points.size()))), least});
  size = voxel_size.value_or(size);
  if (size < least) {
    throw ReconstructionError(
        fmt::format("a voxel size of {:g} is too small for this cloud: the least that fits is {:.2g}, and the points "
                    "are {:.2g} apart",
                    size, 1.05 * least, survey.spacing));
  }
  Frame frame{.origin = box.min() + Vec3d::Constant(size / 2), .voxel_size = size};
  if (survey.dimensions == 2) frame.origin.x() = 0;
  return frame;
}

double choose_eta(const Survey& survey) {
  return kEtaFloor + kEtaScale * std::pow(survey.noise / survey.spacing, kEtaPower);
}

}  // namespace drape
