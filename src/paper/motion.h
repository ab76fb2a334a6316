// How far a surface moves, and where. Lengths are in voxels.
#pragma once

#include "paper/active.h"

namespace drape::paper {

/// Sums over the voxels within half a voxel of a surface, of which there are about as many as its area.
struct Move {
  double squares = 0;  ///< Of the distances moved.
  double area = 0;

  double root_mean_square() const { return std::sqrt(squares / std::max(area, 1.0)); }
};

double area(const Field& phi);

/// Adds `increment` to `phi` in the active leaves.
Move add_increment(const Field& increment, const Active& active, Field& phi);

/// Follows a whole surface by its offsets, phi / |grad phi|. Unlike phi, they stay when a step only steepens it.
class Drift {
 public:
  explicit Drift(const Field& phi);

  /// How far the surface has moved since the last call, as a root mean square.
  double take(const Field& phi);

 private:
  Field earlier_;
};

/// Finds where a surface moves, from the values that phi takes where its zero set last crossed the grid's edges.
/// Redistancing makes offsets tremble by hundredths of a voxel, but not these.
class Motion {
 public:
  explicit Motion(const Field& phi) : last_(phi.clone()) {}

  /// The leaves within `margin` of a crossing that has moved further than `least` since the last call. `phi` has
  /// changed only in `active`.
  Array<Coord> moving_leaves(const Field& phi, const Active& active, float least, int margin);

 private:
  Field last_;
};

}  // namespace drape::paper
