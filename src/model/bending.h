// The curvature term on the band.
//
// Where phi is a distance, its Hessian H holds the surface's principal curvatures, and |H|^2 = k1^2 + k2^2. With a
// smoothed delta function of phi, a sum over voxels is an integral over the surface:
//
//   B = sum of  2 delta(phi) sqrt(c^2 + |H|^2).
//
// Curvatures well below c cost their square, and the rest their length, so an edge costs no more sharp than rounded.
// Each step freezes W = delta / sqrt(c^2 + |H|^2), and for an increment u minimises  sum W (|H(phi + u)|^2 + m |grad
// u|^2). The second term keeps u constant along the normals, so that phi + u is still a distance.
#pragma once

#include <cstdint>
#include <vector>

#include "band/halo.h"
#include "util/short_float.h"

namespace drape {

struct BendingShape {
  float stiffness = 0;       ///< m.
  float edge_curvature = 0;  ///< c, in 1 / voxel.
  float force = 1;           ///< What B's own derivative is scaled by.
};

/// Fields whose sums over voxels are integrals over the surface: of 1, and of k1 + k2.
struct CurvatureDensities {
  Field area;
  Field sum;
};

CurvatureDensities curvature_densities(const Field& phi);

/// One leaf's rows of the matrix of that quadratic form. They add to halos, of which only the leaf's own voxels count,
/// so that callers can fuse their own terms in.
class BendingLeaf {
 public:
  BendingLeaf() = default;

  /// Adds half the derivative of the energy at `phi` to `gradient`, and the matrix's diagonal to `diagonal`.
  BendingLeaf(const Field& phi, std::size_t leaf, const BendingShape& shape, Halo& gradient, Halo& diagonal);

  /// Whether the matrix has no entry here.
  bool empty() const { return rows_.empty(); }

  /// The leaf's sum of W |H|^2.
  float energy() const { return energy_; }

  /// The size of the stored weights.
  std::size_t bytes() const { return rows_.size() * sizeof(ShortFloat); }

  /// Starts to fetch the weights into the cache.
  void prefetch() const {
    for (std::size_t i = 0; i < rows_.size(); i += 32) __builtin_prefetch(&rows_[i]);
  }

  /// Adds the matrix times u. `u` has width 2.
  void apply(const Halo& u, float stiffness, Halo& sum) const;

  /// Adds W, which is zero except at the corners of crossed cells.
  void add_weights(Halo& sum) const;

 private:
  // Most voxels are not at the surface, so only the rows that are get stored: each one's offset in a halo, and then W
  // at voxels -1 to 8.
  std::vector<ShortFloat> rows_;
  float energy_ = 0;
};

}  // namespace drape
