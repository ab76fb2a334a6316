// A tree of bounding boxes over points, laid out for vector code.
//
// The points are sorted along a Z curve, so each node is a run of them, and a run is cut where the curve leaves one
// half of a cell for the other. The tree keeps no copy of the points, only their rough places within their leaves.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include "util/array.h"
#include "util/vectors.h"

namespace drape {

struct BoxTree {
  /// The parts of a node, which fill the widest vector of doubles.
  static constexpr std::size_t kParts = 8;

  /// The most points in a leaf.
  static constexpr std::size_t kLeafPoints = 64;

  /// Rough places count this many steps along the longest side of their leaf's box.
  static constexpr double kSteps = 65535;

  /// Each part is a node or a leaf. One that is not used has an empty box.
  struct Node {
    std::array<std::array<double, kParts>, 3> low;
    std::array<std::array<double, kParts>, 3> high;
    std::array<std::unique_ptr<Node>, kParts> nodes;  ///< Null for a leaf.
    std::array<double, kParts> steps_per_unit;        ///< Of a leaf.
    std::array<std::uint32_t, kParts + 1> starts;     ///< Of each part's run, and then the end of the last.
  };

  /// Views `all`.
  explicit BoxTree(std::span<const Vec3d> all);

  std::span<const Vec3d> points;
  Node root;

  /// In the order of the runs, and followed by a leaf's worth of padding: each point's index, and its whole steps from
  /// the low corner of its leaf.
  Array<std::uint32_t> indices;
  std::array<Array<std::uint16_t>, 3> steps;
};

}  // namespace drape
