// Unions, differences and intersections of solids, with a fillet where they meet. Lengths are in voxels.
#pragma once

#include "band/everywhere.h"
#include "band/level_set.h"
#include "band/levels.h"
#include "surface/face_distance.h"

namespace drape {

/// A solid from any grid, as one `frame` sees it. One that lies on the same voxels is copied, and any other is the
/// exact distance to its mesh.
class Operand {
 public:
  /// Views `level_set`. `mesh` is closed and in the world, and is needed only if there is no level set. Either may be
  /// empty.
  Operand(const LevelSet* level_set, const Mesh& mesh, const Frame& frame);

  /// Around its surface. Throws `Error` if that is too far away to index.
  LeafBox bounds() const;

  /// About how many leaves its surface needs.
  double leaf_count() const;

  /// Those in `window`.
  std::vector<Coord> leaves_near(const LeafBox& window) const;

  Field on(const BandPtr& band) const;

  /// As a `FarValue`.
  float side_of(const Coord& leaf) const;

 private:
  const Field* copied_ = nullptr;
  std::optional<Everywhere> values_;
  Coord shift_ = Coord::Zero();  // From this frame's voxels to those of the copy.
  std::optional<FaceDistance> faces_;
};

enum class Operation { kUnite, kSubtract, kIntersect };

inline float combined(Operation operation, float own, float other) {
  return operation == Operation::kUnite ? std::min(own, other)
                                        : std::max(own, operation == Operation::kSubtract ? -other : other);
}

/// `far` gives the sides of the leaves that a `phi` in a window lacks, and is empty for a whole one. A `fillet` of zero
/// leaves the edges sharp.
void combine(Operation operation, const Operand& operand, double fillet, const FarValue& far, Field& phi,
             Monitor& monitor);

}  // namespace drape
