// Bands and fields to test with, and plain ways to read them.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <functional>
#include <limits>
#include <map>

#include "band/field.h"
#include "shapes.h"

namespace drape::test {

using Distance = std::function<double(const Vec3d&)>;

/// A centre that shares no symmetry with the grid. It lies in the plane of a 2D band.
inline Vec3d off_grid() { return {0, 0.31, -0.17}; }

/// Calls `visit(c)` for each c whose coordinates run from `low` to `high` inclusive. In 2D the first stays zero.
inline void for_each_coord(int dimensions, int low, int high, const std::function<void(const Coord&)>& visit) {
  for (int x = dimensions == 2 ? 0 : low; x <= (dimensions == 2 ? 0 : high); ++x) {
    for (int y = low; y <= high; ++y) {
      for (int z = low; z <= high; ++z) visit({x, y, z});
    }
  }
}

/// Calls `visit(voxel, value)` for each voxel, in the order of `Field::values`.
inline void for_each_value(const Field& field, const std::function<void(const Coord&, double)>& visit) {
  const Band& band = field.band();
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
    for (int i = 0; i < band.leaf_size(); ++i) visit(band.origin(leaf) + voxel_in_leaf(i), field.leaf(leaf)[i]);
  }
}

/// `distance` on a band that holds at least the voxels within `margin` of a shape, which reaches no further than
/// `extent` from the origin along any axis.
inline Field level_set(const Distance& distance, double extent, int dimensions = 3, double margin = 4) {
  BandBuilder leaves(dimensions);
  const int last = static_cast<int>(extent + margin) / kLeafEdge;
  for_each_coord(dimensions, -last - 1, last, [&](const Coord& leaf) {
    const Vec3d half(dimensions == 2 ? 0 : 3.5, 3.5, 3.5);
    if (std::abs(distance(kLeafEdge * leaf.cast<double>() + half)) <= margin + half.norm()) leaves.add_leaf(leaf);
  });
  return tabulate(leaves.build(), [&](const Coord& voxel) { return distance(voxel.cast<double>()); });
}

/// Leaves on both sides of the origin, with two in five absent.
inline BandPtr ragged_band(int dimensions, Random& random) {
  BandBuilder leaves(dimensions);
  const int reach = dimensions == 2 ? 4 : 2;
  for_each_coord(dimensions, -reach, reach - 1, [&](const Coord& leaf) {
    if (random.below(5) >= 2) leaves.add_leaf(leaf);
  });
  return leaves.build();
}

inline FlatField random_field(const BandPtr& band, Random& random) {
  FlatField field(band);
  for (float& value : field.values()) value = static_cast<float>(random.uniform());
  return field;
}

/// Reads a field by position, without the band's own look-ups. Views the field.
class Lookup {
 public:
  explicit Lookup(const Field& field) : flat_(field.band().dimensions() == 2) {
    for (std::size_t leaf = 0; leaf < field.band().leaf_count(); ++leaf) {
      leaves_[key(field.band().origin(leaf))] = field.leaf(leaf);
    }
  }

  bool has(const Coord& voxel) const { return leaves_.contains(key(voxel)); }

  /// Zero beyond the band.
  double operator()(const Coord& voxel) const {
    const auto leaf = leaves_.find(key(voxel));
    if (leaf == leaves_.end()) return 0;
    return leaf->second[(flat_ ? 0 : 64 * (voxel.x() & 7)) + 8 * (voxel.y() & 7) + (voxel.z() & 7)];
  }

  /// Beyond the band, the nearest value in the leaf of voxel `from`.
  double nearest(const Coord& voxel, const Coord& from) const {
    const Coord low = kLeafEdge * shift_down(from, kLeafBits);
    return (*this)(has(voxel) ? voxel : voxel.cwiseMax(low).cwiseMin(low + Coord::Constant(kLeafEdge - 1)));
  }

 private:
  std::array<int, 3> key(const Coord& c) const { return {flat_ ? 0 : c.x() >> 3, c.y() >> 3, c.z() >> 3}; }

  bool flat_;
  std::map<std::array<int, 3>, const float*> leaves_;
};

/// Where the zero set crosses the edges between voxels.
inline std::vector<Point> crossings(const Field& phi) {
  const Lookup at(phi);
  std::vector<Point> found;
  for_each_value(phi, [&](const Coord& voxel, double value) {
    for (int axis = 0; axis < 3; ++axis) {
      const double next = at.nearest(voxel + Coord::Unit(axis), voxel);
      if ((value < 0) != (next < 0))
        found.push_back(to_point(voxel.cast<double>() + value / (value - next) * Vec3d::Unit(axis)));
    }
  });
  return found;
}

/// The largest magnitude of `error(voxel, value)` over the field. One that is not a number counts as infinite.
inline double largest(const Field& field, const std::function<double(const Coord&, double)>& error) {
  EXPECT_GT(field.size(), 0U);
  double most = 0;
  for_each_value(field, [&](const Coord& voxel, double value) {
    const double here = std::abs(error(voxel, value));
    most = std::isnan(here) ? std::numeric_limits<double>::infinity() : std::max(most, here);
  });
  return most;
}

}  // namespace drape::test
