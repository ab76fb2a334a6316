// A box of whole leaves.
#pragma once

#include "util/vectors.h"

namespace drape {

/// In units of leaves, from `low` up to but excluding `high`. By default it holds every leaf that has an index.
struct LeafBox {
  static constexpr int kEdge = 1 << 29;

  Coord low = Coord::Constant(-kEdge);
  Coord high = Coord::Constant(kEdge);

  bool contains(const Coord& leaf) const {
    return (leaf.array() >= low.array()).all() && (leaf.array() < high.array()).all();
  }

  bool meets(const LeafBox& other) const {
    return (other.high.array() > low.array()).all() && (other.low.array() < high.array()).all();
  }

  LeafBox grown(int leaves) const { return {low.array() - leaves, high.array() + leaves}; }

  LeafBox shifted(const Coord& step) const { return {low + step, high + step}; }

  /// The same space in leaves half the size.
  LeafBox finer() const { return {(2 * low).cwiseMax(-kEdge), (2 * high).cwiseMin(kEdge)}; }

  /// And in leaves 2^levels times the size, on which its corners lie.
  LeafBox coarser(int levels) const { return {shift_down(low, levels), shift_down(high, levels)}; }
};

}  // namespace drape
