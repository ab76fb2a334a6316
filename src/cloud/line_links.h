// The scan lines of a cloud, and which of them lie side by side on one surface.
#pragma once

#include "cloud/neighbours.h"

namespace drape {

/// From a point on a line to the lines on its two sides, at right angles to it.
struct Links {
  Vec3f back = Vec3f::Zero();
  Vec3f ahead = Vec3f::Zero();
  float step = 0;              ///< How far apart its footprint's points are to be. Zero for no links.
  int octave = 0;              ///< Of the cells in which the line's points are merged.
  Coord cell = Coord::Zero();  ///< The point's own, on octave 0.
};

/// The direction of the `count` points nearest to a place, or zero unless they are a line.
Vec3f tangent_at(const NeighbourIndex& index, const Vec3d& place, std::size_t count, Nearest& nearest);

/// The links of each of some points in Z order.
Array<Links> link_lines(std::span<const Vec3d> points);

}  // namespace drape
