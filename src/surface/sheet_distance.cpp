// A squared distance is a sum over the axes, so its least value is found along one axis after another (Saito and
// Toriwaki, 1994). Between voxels it is a small whole number, and takes a byte.
#include "surface/sheet_distance.h"

#include <Eigen/Geometry>
#include <atomic>

namespace drape {
namespace {

/// Calls `visit(voxel)` for the voxels of level 0 on both sides of a quad.
template <class Visit>
void for_each_voxel_at(const ZeroSet& sheet, std::size_t quad, const Band& band, const Visit& visit) {
  const CrossedEdge& edge = sheet.edges[quad];
  const auto both = [&](const Coord& low, Eigen::Index axis) {
    visit(low);
    visit(Coord(low + Coord::Unit(axis)));
  };
  if (sheet.lone == 0 && edge.level == 0) return both(band.origin(edge.leaf) + voxel_in_leaf(edge.offset), edge.axis);
  const auto [a, b, c, d] = sheet.corners(quad);
  Eigen::Index axis = 0;
  (sheet.vertex(c) - sheet.vertex(a)).cross(sheet.vertex(d) - sheet.vertex(b)).cwiseAbs().maxCoeff(&axis);
  for_each_place_on(sheet, quad, [&](const Vec3d& place) { both(nearest_coord(place - Vec3d::Unit(axis) / 2), axis); });
}

}  // namespace

SheetDistance::SheetDistance(const ZeroSet& sheet, const Band& base) {
  BandBuilder leaves(3);
  leaves.add_each(sheet.edges.size(), [&](std::size_t quad, BandBuilder& some) {
    Eigen::AlignedBox3i box;
    for_each_voxel_at(sheet, quad, base, [&](const Coord& voxel) { box.extend(voxel); });
    some.add_voxels(box.min().array() - kReach, box.max().array() + kReach);
  });
  band_ = leaves.build();
  squares_.resize(band_->leaf_count());
  parallel_for(squares_.size(), 32 * kLeafGrain, [&](std::size_t leaf) { squares_[leaf].fill(kReach * kReach); });
  parallel_ranges(sheet.edges.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    LeafCursor cursor(*band_);
    for (std::size_t quad = begin; quad < end; ++quad) {
      for_each_voxel_at(sheet, quad, base, [&](const Coord& voxel) {
        std::atomic_ref(squares_[cursor.find(leaf_of(voxel))][voxel_offset(voxel)]).store(0, std::memory_order_relaxed);
      });
    }
  });
  for (int axis = 0; axis < 3; ++axis) spread_along(axis);
}

// The leaves have `axis` as their slowest index, so that a step along it moves whole planes. They are left with the
// next axis in that place.
void SheetDistance::spread_along(int axis) {
  constexpr int kPlane = kLeafEdge * kLeafEdge;
  const Coord up = Coord::Unit(axis);
  squares_ = parallel_map(squares_.size(), 4 * kLeafGrain, [&](std::size_t leaf) {
    std::array<std::uint8_t, 3 * std::size_t{kMostLeafVoxels}> column;
    std::uint8_t* own = &column[kMostLeafVoxels];
    for (int step = -1; step <= 1; ++step) {
      const LeafIndex near = band_->neighbours(leaf)[neighbour_slot(step * up.x(), step * up.y(), step * up.z())];
      if (near == kNoLeaf) std::fill_n(own + step * kMostLeafVoxels, kMostLeafVoxels, kReach * kReach);
      if (near != kNoLeaf) std::ranges::copy(squares_[near], own + step * kMostLeafVoxels);
    }
    Squares least;
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      std::uint8_t square = own[i];
      for (int step = 1; step < kReach; ++step) {
        const std::uint8_t beside = std::min(own[i - step * kPlane], own[i + step * kPlane]);
        square = std::min(square, static_cast<std::uint8_t>(beside + step * step));
      }
      least[i] = square;
    }
    Squares turned;
    for (int i = 0; i < kPlane; ++i) {
      for (int plane = 0; plane < kLeafEdge; ++plane) turned[kLeafEdge * i + plane] = least[kPlane * plane + i];
    }
    return turned;
  });
}

float SheetDistance::least_in_leaf(std::size_t leaf) const {
  std::uint8_t least = kReach * kReach;
  for (const std::uint8_t square : squares_[leaf]) least = std::min(least, square);
  return from_square(least);
}

}  // namespace drape
