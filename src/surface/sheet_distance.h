// The distance from a sheet, to within half a voxel: that of the nearest voxel beside the sheet, and half a voxel more.
#pragma once

#include <cmath>

#include "surface/mesher.h"

namespace drape {

/// Calls `visit(place)` for places on a quad that are no more than a voxel of level 0 apart.
template <class Visit>
void for_each_place_on(const ZeroSet& sheet, std::size_t quad, const Visit& visit) {
  const auto [a, b, c, d] = sheet.corners(quad);
  const int steps = sheet.edges[quad].level > 0 ? 1 + (1 << sheet.edges[quad].level) : 1;
  for (int i = 0; i < steps; ++i) {
    const double u = (i + 0.5) / steps;
    const Vec3d from = (1 - u) * sheet.vertex(a) + u * sheet.vertex(b);
    const Vec3d to = (1 - u) * sheet.vertex(d) + u * sheet.vertex(c);
    for (int j = 0; j < steps; ++j) visit(Vec3d(from + (j + 0.5) / steps * (to - from)));
  }
}

class SheetDistance {
 public:
  /// It is known up to this many voxels from those beside the sheet.
  static constexpr int kReach = 6;

  /// The edges of `sheet` refer to `base`.
  SheetDistance(const ZeroSet& sheet, const Band& base);

  /// It holds all voxels within the reach.
  const BandPtr& band() const { return band_; }

  float at(std::size_t leaf, int offset) const { return from_square(squares_[leaf][offset]); }

  /// Calls `body(value, distance)` for every voxel of a `field` whose leaves are among the band's, in parallel.
  template <class Body>
  void apply_to(Field& field, const Body& body) const {
    for_each_leaf(field.band(), [&](std::size_t leaf) {
      const Squares squares = squares_[band_->find(field.band().leaves()[leaf])];
      float* values = field.leaf(leaf);
      for (int i = 0; i < kMostLeafVoxels; ++i) body(values[i], from_square(squares[i]));
    });
  }

  float least_in_leaf(std::size_t leaf) const;

 private:
  using Squares = std::array<std::uint8_t, kMostLeafVoxels>;

  static float from_square(std::uint8_t square) { return std::sqrt(static_cast<float>(square)) + 0.5F; }

  void spread_along(int axis);

  BandPtr band_;
  Array<Squares> squares_;
};

}  // namespace drape
