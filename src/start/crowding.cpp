#include "start/crowding.h"

#include <cmath>
#include <numbers>

#include "band/bins.h"
#include "band/levels.h"
#include "band/tracking.h"
#include "band/transfer.h"
#include "cloud/neighbours.h"
#include "cloud/patch.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// Particles are spread by a Gaussian of this many spacings, which leaves a tenth of the noise of random ones.
constexpr double kSpreadSpacings = 1.2;

/// `Reading::behind` looks this many spacings up the slope.
constexpr float kBehindSpacings = 1.3F;

/// Where this much is filled, any gap between particles is narrow enough for the skin to close.
constexpr float kDeep = 0.65F;

/// The most that is filled anywhere in a liquid at its own spacing, by the chance of the particles' places.
constexpr float kUsualPeak = 1.3F;

/// A corner of a tank leaves this share of the space.
constexpr float kLeastFree = 0.15F;

/// The volume around a particle is read from this many neighbours.
constexpr std::size_t kVolumeNeighbours = 40;

/// The mean distance to the nearest two particles, in spacings: 0.95 on a lattice, and 0.82 in a jittered sheet.
constexpr double kNearestTwo = 0.92;

/// Whether the neighbours fill a ball around the first of them.
bool is_surrounded(std::span<const Vec3d> centres, const Nearest& nearest) {
  constexpr double kMostOffCentre = 0.13;  // Of the radius. On a flat surface it is 0.38.
  constexpr double kLeastRoundness = 0.65;
  constexpr double kMostGrowth =
      1.62;  // Of the radius, from a third of them to all: 1.44 in a volume, 1.73 in a sheet.
  const std::vector<double>& squares = nearest.squared_distances;
  Vec3d offset = Vec3d::Zero();
  for (const std::uint32_t i : nearest.indices) offset += centres[i] - centres[nearest.indices[0]];
  const Vec3d spread = axes_of(centres, nearest.indices).spread;
  return squares.size() > kVolumeNeighbours &&
         offset.norm() < kMostOffCentre * std::sqrt(squares.back()) * kVolumeNeighbours &&
         spread[0] > kLeastRoundness * spread[2] &&
         squares.back() < kMostGrowth * kMostGrowth * squares[squares.size() / 3];
}

}  // namespace

Crowding::Crowding(std::span<const Vec3d> centres, double spacing, const Solid& solid)
    : spacing_(spacing), level_(std::clamp(std::ilogb(1.5 * spacing), 0, 8)) {
  const double own_spacing = spacing / size_of(level_);
  // The splat and the interpolation have variances of 1/4 and 1/6 voxel^2, and each blur adds 1/2.
  const int blurs =
      std::max(1, static_cast<int>(std::lround(2 * (std::pow(kSpreadSpacings * own_spacing, 2) - 5.0 / 12))));
  const Array<Vec3d> places =
      parallel_map(centres.size(), kPointGrain, [&](std::size_t i) { return index_above(centres[i], level_); });
  BandBuilder leaves(3);
  leaves.add_each(places.size(),
                  [&](std::size_t i, BandBuilder& some) { some.add_around(nearest_coord(places[i]), 4); });
  filled_ = FlatField(leaves.build());
  const auto volume = static_cast<float>(std::pow(own_spacing, 3));
  splat(Bins(filled_.band(), places, Stencil::kQuadratic), filled_,
        [&](const BinnedPoint& point, Halo& sum) { QuadraticStencil(point, 3).splat({.value = volume}, sum); });
  filled_ = blurred(filled_, blurs);
  if (solid) leave_out(solid, blurs);
  // Where the spacing was given too large, or the particles are pressed together, the surface has a higher value.
  const auto most_in = [&](std::size_t leaf) {
    return Eigen::ArrayXf::Map(filled_.leaf(leaf), kMostLeafVoxels).maxCoeff();
  };
  const Array<float> peaks = parallel_map(filled_.band().leaf_count(), kLeafGrain, most_in);
  dense_ = kDeep * std::accumulate(peaks.begin(), peaks.end(), kUsualPeak, std::fmaxf) / kUsualPeak;
}

void Crowding::leave_out(const Solid& solid, int blurs) {
  FlatField taken(solid(filled_.band_ptr(), level_));
  for_each_voxel(taken, [](float& value) { value = std::clamp(0.5F - value, 0.0F, 1.0F); });
  for_each_voxel(
      filled_, [](float& value, float share) { value /= std::max(1 - share, kLeastFree); }, blurred(taken, blurs));
}

Crowding::Reading Crowding::at(const Vec3d& position) const {
  const Probe probe = Sampler(filled_, 0)(index_above(position, level_));
  return {probe.value,
          probe.value + kBehindSpacings * static_cast<float>(spacing_ / size_of(level_)) * probe.gradient.norm()};
}

bool Crowding::is_deep(const Coord& leaf) const {
  constexpr int kMargin = 3;  // The skin's band, in its voxels.
  const auto reach = static_cast<int>(kMargin + spacing_);
  const Coord low = shift_down(kLeafEdge * leaf - Coord::Constant(reach), level_);
  const Coord size =
      shift_down(kLeafEdge * leaf + Coord::Constant(kLeafEdge - 1 + reach), level_) - low + Coord::Ones();
  LeafCursor cursor(filled_.band());
  for (int k = 0; k < size.prod(); ++k) {
    const Coord voxel = low + Coord(k / size.z() / size.y(), k / size.z() % size.y(), k % size.z());
    const LeafIndex holder = cursor.find(leaf_of(voxel));
    if (holder == kNoLeaf || filled_.leaf(holder)[voxel_offset(voxel)] < dense_) return false;
  }
  return true;
}

Array<std::uint8_t> Crowding::are_buried(std::span<const Vec3d> centres, double reach) const {
  FlatField least(static_cast<const Field&>(filled_));
  for (double eroded = 0; eroded < reach; eroded += size_of(level_)) {
    FlatField next(least.band_ptr());
    for_each_leaf(least.band(), [&](std::size_t leaf) {
      using Row = Eigen::Array<float, kLeafEdge, 1>;
      const Halo halo(least, leaf, Edge::kZero, 1);
      for (int first = 0; first < kMostLeafVoxels; first += kLeafEdge) {
        const float* own = halo.data() + Halo::offset(voxel_in_leaf(first));
        Row row = Row::Map(own);
#pragma GCC unroll 27
        for (int slot = 0; slot < 27; ++slot)
          row = row.min(Row::Map(own + Halo::step(slot / 9 - 1, slot / 3 % 3 - 1, slot % 3 - 1)));
        Row::Map(next.leaf(leaf) + first) = row;
      }
    });
    least = std::move(next);
  }
  Array<std::uint8_t> buried(centres.size());
  with_sampler(least, 0, centres.size(), [&](std::size_t i, Sampler& least_at) {
    buried[i] = least_at(index_above(centres[i], level_)).value >= dense_ ? 1 : 0;
  });
  return buried;
}

void Crowding::fill_dense(Field& phi) const {
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const Coord origin = phi.band().origin(leaf);
    const LeafIndex holder = filled_.band().find(shift_down(origin, level_ + kLeafBits));
    for (int row = 0; holder != kNoLeaf && row < kMostLeafVoxels; row += kLeafEdge) {
      const Coord first = origin + voxel_in_leaf(row);
      const float* filled = filled_.leaf(holder) + voxel_offset(shift_down(first, level_));
      float* values = phi.leaf(leaf) + row;
      for (int z = 0; z < kLeafEdge; ++z)
        values[z] = std::min(values[z], filled[z >> level_] >= dense_ ? -kFarVoxels : values[z]);
    }
  });
}

Eigen::AlignedBox3d Crowding::bounds() const {
  const double width = kLeafEdge * size_of(level_);
  Eigen::AlignedBox3d box;
  for (const Coord& leaf : filled_.band().leaves())
    box.extend(width * leaf.cast<double>()).extend(width * (leaf + Coord::Ones()).cast<double>());
  return box;
}

std::optional<Separation> particle_spacing(std::span<const Vec3d> centres) {
  constexpr std::size_t kProbes = 2000;
  constexpr std::size_t kFewestInBulk = 8;
  if (centres.size() < 2) return std::nullopt;
  const NeighbourIndex index(centres);
  const std::size_t probes = std::min(kProbes, centres.size());
  Array<double> in_bulk(probes);
  Array<double> nearest_two(probes);
  for_each_query(probes, [&](std::size_t i, Nearest& nearest) {
    index.find(centres[i * centres.size() / probes], kVolumeNeighbours + 1, nearest);
    // On a lattice the neighbours come in shells, and the mean of their squared distances varies less than the last.
    const std::vector<double>& all = nearest.squared_distances;
    const auto count = static_cast<double>(all.size());
    const double radius = std::sqrt(std::accumulate(all.begin(), all.end(), 0.0) / count * 5 / 3);
    in_bulk[i] = is_surrounded(centres, nearest) ? radius * std::cbrt(4 * std::numbers::pi / 3 / count) : 0;
    const auto distance = [&](std::size_t k) { return std::sqrt(all[std::min(k, all.size() - 1)]); };
    nearest_two[i] = (distance(1) + distance(2)) / 2 / kNearestTwo;
  });
  std::erase(in_bulk, 0.0);
  return in_bulk.size() >= kFewestInBulk ? Separation{median(in_bulk), true} : Separation{median(nearest_two), false};
}

}  // namespace drape
