#include "start/crowding.h"

#include <cmath>

#include "band/bins.h"
#include "band/levels.h"
#include "band/tracking.h"
#include "band/transfer.h"

namespace drape {
namespace {

/// Particles are spread by a Gaussian of this many spacings, which leaves a tenth of the noise of random ones.
constexpr double kSpreadSpacings = 1.2;

/// That reaches this many of the crowding's own voxels.
constexpr int kSpreadVoxels = 4;

/// `Reading::behind` looks this many spacings up the slope.
constexpr float kBehindSpacings = 1.3F;

/// Where this much is filled, any gap between particles is narrow enough for the skin to close.
constexpr float kDeep = 0.65F;

/// The most that is filled anywhere in a liquid at its own spacing, by the chance of the particles' places.
constexpr float kUsualPeak = 1.3F;

/// A corner of a tank leaves this share of the space.
constexpr float kLeastFree = 0.15F;

}  // namespace

Crowding::Crowding(std::span<const Vec3d> centres, double spacing, const Solid& solid)
    : spacing_(spacing), level_(std::clamp(std::ilogb(1.5 * spacing), 0, 8)), scale_(size_of(-level_)) {
  // The splat and the interpolation have variances of 1/4 and 1/6 voxel^2, and each blur adds 1/2.
  const int blurs =
      std::max(1, static_cast<int>(std::lround(2 * (std::pow(kSpreadSpacings * spacing * scale_, 2) - 5.0 / 12))));
  spread(centres);
  filled_ = blurred(filled_, blurs);
  if (solid) leave_out(solid, blurs);
  // Where the spacing was given too large, or the particles are pressed together, the surface has a higher value.
  const auto most_in = [&](std::size_t leaf) {
    return Eigen::ArrayXf::Map(filled_.leaf(leaf), kMostLeafVoxels).maxCoeff();
  };
  const Array<float> peaks = parallel_map(filled_.band().leaf_count(), kLeafGrain, most_in);
  dense_ = kDeep * std::accumulate(peaks.begin(), peaks.end(), kUsualPeak, std::fmaxf) / kUsualPeak;
}

// In Z order, the particles of each leaf follow each other.
void Crowding::spread(std::span<const Vec3d> centres) {
  const auto voxel_of = [&](std::size_t i) { return shift_down(voxel_of_particle(centres[i]), level_); };
  const Array<std::uint32_t> starts = parallel_select(centres.size() + 1, [&](std::size_t i) {
    return i == 0 || i == centres.size() || leaf_of(voxel_of(i)) != leaf_of(voxel_of(i - 1));
  });
  const std::size_t runs = starts.size() - 1;
  const Array<Eigen::AlignedBox3i> boxes = parallel_map(runs, kLeafGrain, [&](std::size_t run) {
    Eigen::AlignedBox3i box;
    for (std::size_t i = starts[run]; i < starts[run + 1]; ++i) box.extend(voxel_of(i));
    return box;
  });
  BandBuilder leaves(3);
  leaves.add_each(runs, [&](std::size_t run, BandBuilder& some) {
    some.add_voxels(boxes[run].min().array() - kSpreadVoxels, boxes[run].max().array() + kSpreadVoxels);
  });
  filled_ = FlatField(leaves.build(), 0);

  const auto volume = static_cast<float>(std::pow(spacing_ * scale_, 3));
  const auto add_run = [&](std::size_t run, const Coord& leaf) {
    const Coord origin = kLeafEdge * leaf;
    Halo sum;
    for (std::uint32_t i = starts[run]; i < starts[run + 1]; ++i) {
      const Coord voxel = voxel_of(i);
      const Vec3d fraction = (own_index(centres[i]) - voxel.cast<double>()).array() + 0.5;
      QuadraticStencil({fraction.cast<float>(), i, Halo::offset(voxel - origin - Coord::Ones())}, 3)
          .splat({.value = volume}, sum);
    }
    const LeafIndex home = filled_.band().find(leaf);
    const Coord low = boxes[run].min() - origin - Coord::Ones();
    const Coord high = boxes[run].max() - origin + Coord::Ones();
    for (Coord at = low; at.x() <= high.x(); ++at.x()) {
      for (at.y() = low.y(); at.y() <= high.y(); ++at.y()) {
        for (at.z() = low.z(); at.z() <= high.z(); ++at.z())
          filled_[filled_.band().place(home, at)] += sum.data()[Halo::offset(at)];
      }
    }
  };
  // Leaves that are an even number apart along each axis add to no voxel in common.
  for (int parity = 0; parity < 8; ++parity) {
    parallel_for(runs, kLeafGrain, [&](std::size_t run) {
      const Coord leaf = leaf_of(boxes[run].min());
      if (leaf - 2 * shift_down(leaf, 1) == cube_corner(parity)) add_run(run, leaf);
    });
  }
}

void Crowding::leave_out(const Solid& solid, int blurs) {
  FlatField taken(solid(filled_.band_ptr(), level_));
  for_each_voxel(taken, [](float& value) { value = std::clamp(0.5F - value, 0.0F, 1.0F); });
  for_each_voxel(
      filled_, [](float& value, float share) { value /= std::max(1 - share, kLeastFree); }, blurred(taken, blurs));
}

Crowding::Reading Crowding::at(const Vec3d& position) const {
  const Probe probe = Sampler(filled_, 0)(own_index(position));
  return {probe.value, probe.value + kBehindSpacings * static_cast<float>(spacing_ * scale_) * probe.gradient.norm()};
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
    buried[i] = least_at(own_index(centres[i])).value >= dense_ ? 1 : 0;
  });
  return buried;
}

void Crowding::fill_dense(Field& phi) const {
  for_each_leaf(phi.band(), [&](std::size_t leaf) { fill_dense(phi.band().origin(leaf), phi.leaf(leaf)); });
}

void Crowding::fill_dense(const Coord& origin, float* leaf) const {
  const LeafIndex holder = filled_.band().find(shift_down(origin, level_ + kLeafBits));
  for (int row = 0; holder != kNoLeaf && row < kMostLeafVoxels; row += kLeafEdge) {
    const float* filled = filled_.leaf(holder) + voxel_offset(shift_down(origin + voxel_in_leaf(row), level_));
    float* values = leaf + row;
    for (int z = 0; z < kLeafEdge; ++z)
      values[z] = std::min(values[z], filled[z >> level_] >= dense_ ? -kFarVoxels : values[z]);
  }
}

Eigen::AlignedBox3d Crowding::bounds() const {
  const double width = kLeafEdge * size_of(level_);
  Eigen::AlignedBox3d box;
  for (const Coord& leaf : filled_.band().leaves())
    box.extend(width * leaf.cast<double>()).extend(width * (leaf + Coord::Ones()).cast<double>());
  return box;
}

}  // namespace drape
