#include "model/parameters.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cloud/distinct.h"
#include "drape/errors.h"
#include "model/doubled_scans.h"
#include "options/table.h"
#include "util/machine.h"

namespace drape {
namespace {

/// A surface of more voxels than this (in area) would need about 200 GB.
constexpr double kMostSurfaceVoxels = 4e8;

/// Tiles lift the limits of memory, but more voxels than this for each point are taken for a slip of the hand.
constexpr double kMostTiledVoxelsEach = 16;

/// Voxel indices must fit an int with room to spare.
constexpr double kMostVoxelsAcross = 1 << 28;

/// The `common_spacing` of points that are spread at random is no more than this.
constexpr double kCommonByChance = 0.8;

/// A level is refined only where the voxel that suits the points is under this share of its own.
constexpr float kRefinedVoxels = 0.75F;

/// With more of the finest voxels than this across the cloud, floats would round a mesh's vertices onto each other.
constexpr double kMostFineVoxelsAcross = 1 << 17;

/// A voxel is as large as the spacing, but a small cloud's shrink until its surface has this many. They hold the curves
/// between its points better.
constexpr double kLeastSurfaceVoxels = 60000;

/// They shrink no further than this share of the spacing.
constexpr double kFinestSpacings = 0.33;

/// What `Quality::kHigh` multiplies the voxel size by.
constexpr double kHighQuality = 0.7;

/// A draft uses one in this many points.
constexpr std::size_t kDraftStride = 7;

/// But no fewer than this many.
constexpr std::size_t kLeastDraftPoints = 30000;

/// Noise hides detail smaller than a few times itself, and on voxels of this many times the noise the finest level can
/// still be oriented.
constexpr double kVoxelNoises = 1.7;

/// If that leaves the surface fewer voxels than this, their own size hides more, so one finer level is fitted.
constexpr double kFewNoisyVoxels = 4000;

/// Outlines are cheap, and get finer ones to look smooth.
constexpr double kVoxelNoises2d = 0.75;

/// However uneven the cloud, its surface gets no more voxels than this for each point.
constexpr double kMostVoxelsEach = 4;

/// Eta grows with the noise, though less fast than the variance: the noisier the points, the larger the features at
/// stake. The scale and power gave the least error over simulated scans of machined and organic shapes.
constexpr double kEtaScale = 3.2;
constexpr double kEtaPower = 1.6;

/// Even a cloud without noise is smoothed this much, before the scale, so that its holes are shaped.
constexpr double kEtaFloor = 0.00003;

/// A clean cloud's own shape reads as this much noise, in spacings.
constexpr double kShapeNoise = 0.04;

/// In its sparse parts it reads as up to this much.
constexpr float kLocalShapeNoise = 0.1F;

/// `noise` is in spacings.
double eta_for_noise(double noise, int dimensions) {
  // A curve through a wide scatter can fold to visit every point, so there eta must grow faster.
  const double against_folding = dimensions == 2 ? std::max(1.0, noise) : 1;
  const double excess = noise > kShapeNoise ? std::pow(noise * noise - kShapeNoise * kShapeNoise, kEtaPower / 2) : 0;
  return kEtaScale * against_folding * (kEtaFloor + excess);
}

}  // namespace

Footprint footprint_of(const Survey& survey) {
  const double area = parallel_sum(survey.spacings.size(), kPointGrain, [&](std::size_t i) {
    return survey.dimensions == 2 ? survey.spacings[i] : survey.spacings[i] * survey.spacings[i];
  });
  // Points that fill gaps bring no detail, and so no finer voxels.
  return {survey.dimensions,
          std::min(survey.points.size(), points_used(survey)),
          survey.spacing,
          survey.noise,
          bounding_box(survey.points),
          area,
          common_spacing(survey.spacings)};
}

double common_spacing(std::span<const float> spacings) {
  constexpr std::size_t kRead = 20'000;
  constexpr double kDenseShare = 0.01;
  std::vector<double> some;
  for (std::size_t i = 0; i < spacings.size(); i += spacings.size() / kRead + 1) some.push_back(spacings[i]);
  std::ranges::sort(some);
  double left = kDenseShare * std::inner_product(some.begin(), some.end(), some.begin(), 0.0);
  const auto found = std::ranges::find_if(some, [&](double spacing) { return (left -= spacing * spacing) <= 0; });
  return found != some.end() ? *found : 0;
}

Known known_from(const Options& options, std::size_t points) {
  const std::size_t most_stride = options.quality == Quality::kDraft ? kDraftStride : 1;
  return {.spacing = options.spacing,
          .noise = options.noise,
          .stride = std::clamp<std::size_t>(points / kLeastDraftPoints, 1, most_stride),
          .resample = options.method == Method::kAuto,
          .open = options.open,
          .doubled = std::nullopt,
          .bound_a_solid = [](std::span<const Vec3d> all, std::span<const Vec3d> places) {
            std::vector<Point> few;
            for (std::size_t i = 0; i < all.size(); i += stride_from_afar(all.size()))
              few.push_back(to_external(all[i], 3));
            return bound_a_solid(few, places);
          }};
}

Frame frame_above(const Vec3d& corner, double voxel_size, const std::optional<Point>& origin, int dimensions) {
  Frame frame{.origin = corner + Vec3d::Constant(voxel_size / 2), .voxel_size = voxel_size};
  if (origin) {
    const Frame wanted{to_internal(*origin, dimensions), voxel_size};
    const Vec3d index = wanted.to_index(corner);
    if (!(index.cwiseAbs().maxCoeff() < 4 * kMostVoxelsAcross)) {
      throw ReconstructionError(
          fmt::format("the grid's origin is {:.2g} voxels from the points, which is too far to index", index.norm()));
    }
    frame.origin = wanted.to_world((index / kLeafEdge).array().floor() * kLeafEdge);
  }
  if (dimensions == 2) frame.origin.x() = 0;
  return frame;
}

Frame choose_frame(const Footprint& cloud, const Options& options) {
  const std::optional<double>& voxel_size = options.voxel_size;
  const double extent = cloud.box.sizes().maxCoeff();
  // The length of the surface's edge if it were a square, or in 2D its length.
  const double edge = cloud.spacing * (cloud.dimensions == 2 ? cloud.area : std::sqrt(cloud.area));
  const double in_tiles = options.max_memory ? kMostTiledVoxelsEach * static_cast<double>(cloud.points) : 0;
  const auto size_for = [&](double voxels) { return edge / (cloud.dimensions == 2 ? voxels : std::sqrt(voxels)); };
  const double least = std::max(size_for(std::max(kMostSurfaceVoxels, in_tiles)), extent / kMostVoxelsAcross);

  // What is denser than nearly all of the surface is left to the finer levels.
  const bool adapts = cloud.dimensions == 3 && option::adapts(options);
  const double spacing = cloud.spacing * (adapts ? std::max(1.0, cloud.common_spacing / kCommonByChance) : 1);
  double size = std::clamp(size_for(kLeastSurfaceVoxels), kFinestSpacings * spacing, spacing);
  if (options.quality == Quality::kHigh) size *= kHighQuality;
  double for_noise = (cloud.dimensions == 2 ? kVoxelNoises2d : kVoxelNoises) * cloud.noise;
  if (cloud.dimensions == 3 && for_noise > size_for(kFewNoisyVoxels)) for_noise /= 2;
  size =
      std::max({size, for_noise,
                size_for(std::max(kLeastSurfaceVoxels, kMostVoxelsEach * static_cast<double>(cloud.points))), least});
  size = voxel_size.value_or(std::max(size, options.finest_voxel_size.value_or(0)));
  // The machine decides only whether a given size is refused, and never what the result is.
  const auto memory = static_cast<double>(memory_limit());
  if (const double fits = std::max(least, size_for(std::max(memory / kBytesEachVoxel, in_tiles)));
      voxel_size && size < fits) {
    throw ReconstructionError(
        fmt::format("a voxel size of {:g} is too small for this cloud and {:.3g} GB of memory: the least that fits is "
                    "{:.2g}, and the points are {:.2g} apart",
                    size, memory / 1e9, 1.05 * fits, cloud.spacing));
  }
  if ((voxel_size || options.finest_voxel_size == size) && size > extent / 2) {
    throw ReconstructionError(
        fmt::format("a voxel size of {:g} is too large for this cloud, which is {:.3g} across with points {:.2g} apart",
                    size, extent, cloud.spacing));
  }
  return frame_above(cloud.box.min(), size, options.origin, cloud.dimensions);
}

bool Depth::allows_finer(float spacing, float noise) const {
  return voxel_spacings * spacing < kRefinedVoxels && kVoxelNoises * noise < 0.5;
}

Depth choose_depth(const Footprint& cloud, const Frame& frame, const Options& options) {
  const double finest =
      std::max(options.finest_voxel_size.value_or(0), cloud.box.sizes().maxCoeff() / kMostFineVoxelsAcross);
  const double share =
      std::clamp(std::sqrt(static_cast<double>(cloud.points) / kLeastSurfaceVoxels), kFinestSpacings, 1.0);
  return {std::max(0, std::ilogb((1 + 1e-9) * frame.voxel_size / finest)),
          static_cast<float>(options.quality == Quality::kHigh ? kHighQuality * share : share)};
}

float local_eta_factor(const Samples& samples, std::size_t i) {
  float noise = samples.noises[i];
  const float spacing = samples.reference_spacing(i);
  if (spacing == samples.spacing && std::abs(noise - samples.noise) <= 0.01F * samples.noise) return 1;
  if (noise > samples.noise) noise = std::max(samples.noise, noise - kLocalShapeNoise * samples.local_spacing(i));
  return static_cast<float>(spacing * eta_for_noise(noise / spacing, samples.dimensions) /
                            (samples.spacing * eta_for_noise(samples.noise / samples.spacing, samples.dimensions)));
}

double choose_eta(const Survey& survey) { return eta_for_noise(survey.noise / survey.spacing, survey.dimensions); }

}  // namespace drape
