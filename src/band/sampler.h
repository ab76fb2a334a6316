// A field's values between its voxels.
#pragma once

#include <span>

#include "band/field.h"

namespace drape {

/// A field's value and gradient at a point.
struct Probe {
  float value = 0;
  Vec3f gradient = Vec3f::Zero();
};

/// The nearest place on the surface to a position where a level set has this probe.
inline Vec3d foot_of(const Vec3d& position, const Probe& probe) {
  return position - (probe.value / std::max(probe.gradient.squaredNorm(), 0.25F) * probe.gradient).cast<double>();
}

/// At a `fraction` of a cell, from its two faces across x. Tiles are sewn by these bits, so all samplers share it.
inline Probe trilinear(const Eigen::Array4f& low, const Eigen::Array4f& high, const Vec3f& fraction) {
  const float y = fraction.y();
  const float z = fraction.z();
  const Eigen::Array4f weights = Eigen::Array4f(1 - y, 1 - y, y, y) * Eigen::Array4f(1 - z, z, 1 - z, z);
  const Eigen::Array4f rise = high - low;
  const Eigen::Array4f cut = low + fraction.x() * rise;
  return {(weights * cut).sum(),
          {(weights * rise).sum(), (1 - z) * (cut[2] - cut[0]) + z * (cut[3] - cut[1]),
           (1 - y) * (cut[1] - cut[0]) + y * (cut[3] - cut[2])}};
}

/// Trilinear interpolation, for one thread. It is fastest when each position is near the last.
class Sampler {
 public:
  /// Views `field`. A position outside the band gets `outside` and no gradient.
  Sampler(const Field& field, float outside) : field_(field), cursor_(field.band()), outside_(outside) {}

  Probe operator()(const Vec3d& position) {
    const Coord voxel = floor_coord(position);
    const LeafIndex leaf = cursor_.find(leaf_of(voxel));
    if (leaf == kNoLeaf) return {.value = outside_};
    fetch(leaf);
    const auto [low, high] = corners(leaf, {voxel.x() & 7, voxel.y() & 7, voxel.z() & 7});
    return trilinear(low, high, (position - voxel.cast<double>()).cast<float>());
  }

  /// Whether the band has all the corners of the position's cell.
  bool holds(const Vec3d& position) {
    const Coord voxel = floor_coord(position);
    const LeafIndex leaf = cursor_.find(leaf_of(voxel));
    const Coord cell(voxel.x() & 7, voxel.y() & 7, voxel.z() & 7);
    for (int corner = 1; leaf != kNoLeaf && cell.maxCoeff() == 7 && corner < 8; ++corner) {
      if (field_.band().place(leaf, cell + cube_corner(corner)).leaf == kNoLeaf) return false;
    }
    return leaf != kNoLeaf;
  }

  /// How far the gradient at the highest corner of the position's cell is from that at its lowest. Zero for a plane.
  float twist(const Vec3d& position) {
    const Coord voxel = floor_coord(position);
    const LeafIndex leaf = cursor_.find(leaf_of(voxel));
    if (leaf == kNoLeaf) return 0;
    const auto [low, high] = corners(leaf, {voxel.x() & 7, voxel.y() & 7, voxel.z() & 7});
    return (Vec3f(high[3] - low[3], high[3] - high[1], high[3] - high[2]) -
            Vec3f(high[0] - low[0], low[2] - low[0], low[1] - low[0]))
        .norm();
  }

 private:
  /// The next positions will read most of a new leaf, and it comes faster all at once than a line at a time.
  void fetch(LeafIndex leaf) {
    if (std::exchange(fetched_[static_cast<std::size_t>(leaf) % fetched_.size()], leaf) == leaf) return;
    for (int i = 0; i < field_.band().leaf_size(); i += 16) __builtin_prefetch(field_.leaf(leaf) + i);
  }

  /// The cell's two faces across x. A corner beyond the band takes the nearest value in the leaf.
  std::array<Eigen::Array4f, 2> corners(LeafIndex leaf, const Coord& cell) const {
    if (cell.maxCoeff() < kLeafEdge - 1 && field_.band().dimensions() == 3) {
      const auto face = [](const float* at) { return Eigen::Array4f(at[0], at[1], at[kLeafEdge], at[kLeafEdge + 1]); };
      const float* low = field_.leaf(leaf) + voxel_offset(cell.x(), cell.y(), cell.z());
      return {face(low), face(low + voxel_offset(1, 0, 0))};
    }
    const Neighbours& around = field_.band().neighbours(leaf);
    const std::ptrdiff_t size = field_.band().leaf_size();
    const auto at = [&](int dx, int dy, int dz) {
      const int x = cell.x() + dx;
      const int y = cell.y() + dy;
      const int z = cell.z() + dz;
      const LeafIndex holder = around[neighbour_slot(dx & x >> 3, dy & y >> 3, dz & z >> 3)];
      if (holder != kNoLeaf) [[likely]] {
        return field_.leaf(holder)[voxel_offset(x & 7, y & 7, z & 7) & (size - 1)];
      }
      return field_.leaf(leaf)[voxel_offset(std::min(x, 7), std::min(y, 7), std::min(z, 7)) & (size - 1)];
    };
    return {Eigen::Array4f(at(0, 0, 0), at(0, 0, 1), at(0, 1, 0), at(0, 1, 1)),
            Eigen::Array4f(at(1, 0, 0), at(1, 0, 1), at(1, 1, 0), at(1, 1, 1))};
  }

  const Field& field_;
  LeafCursor cursor_;
  float outside_;
  std::array<LeafIndex, 16> fetched_{};
};

/// Calls `body(i, sampler)` for each i in [0, count), in parallel.
template <class Body>
void with_sampler(const Field& field, float outside, std::size_t count, const Body& body) {
  parallel_ranges(count, kPointGrain, [&](std::size_t begin, std::size_t end) {
    Sampler sampler(field, outside);
    for (std::size_t i = begin; i < end; ++i) body(i, sampler);
  });
}

/// What a `Sampler` gives at each position.
inline Array<Probe> interpolate(const Field& field, std::span<const Vec3d> positions, float outside) {
  Array<Probe> probes(positions.size());
  with_sampler(field, outside, positions.size(), [&](std::size_t i, Sampler& at) { probes[i] = at(positions[i]); });
  return probes;
}

}  // namespace drape
