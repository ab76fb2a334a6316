// A leaf's values together with those around it, in one small array that stencils index with constant strides.
#pragma once

#include <array>
#include <span>

#include "band/field.h"

namespace drape {

/// What a stencil sees beyond the band's edge.
enum class Edge {
  kZero,     ///< Zero: a Dirichlet condition.
  kNearest,  ///< The nearest value in the leaf: a Neumann condition, and the right sign for a level set.
};

/// Voxels -2 to 9 along each axis of one leaf. A row is padded to 16 floats, one cache line, with the leaf's own eight
/// in the middle.
class Halo {
 public:
  static constexpr int kWidth = 2;
  static constexpr int kRows = kLeafEdge + 2 * kWidth;
  static constexpr int kStrideY = 16;
  static constexpr int kStrideX = kRows * kStrideY;
  static constexpr std::array<int, 3> kStride = {kStrideX, kStrideY, 1};

  static constexpr int step(int x, int y, int z) { return x * kStrideX + y * kStrideY + z; }
  static constexpr int offset(int x, int y, int z) { return step(x + kWidth, y + kWidth, z + 4); }
  static int offset(const Coord& voxel) { return offset(voxel.x(), voxel.y(), voxel.z()); }

  /// All zeros: a place to accumulate.
  Halo();

  /// Loads `leaf` and `width` (1 or 2) voxels around it, from an array laid out as a `FlatField` on `band`.
  Halo(const Band& band, std::span<const float> values, std::size_t leaf, Edge edge, int width);

  Halo(const Field& field, std::size_t leaf, Edge edge, int width);

  float* data() { return values_.data(); }
  const float* data() const { return values_.data(); }

  /// Adds the leaf's own voxels, without those around it, to a leaf buffer of `depth` planes.
  void add_interior_to(float* leaf, int depth) const;
  void copy_interior_to(float* leaf, int depth) const;

 private:
  /// `buffer_of(leaf)` gives the values of any leaf.
  template <class BufferOf>
  void load(const Band& band, const BufferOf& buffer_of, std::size_t leaf, Edge edge, int width);

  // One spare cache line, so that the same voxel of consecutive halos falls in different cache sets.
  alignas(64) std::array<float, static_cast<std::size_t>(kRows) * kStrideX + kStrideY> values_;
};

}  // namespace drape
