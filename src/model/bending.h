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
};

/// The weights W for the level set `phi`, each a `ShortFloat`. They are zero except at the corners of crossed cells.
Field bending_weights(const Field& phi, const BendingShape& shape);

/// Fields whose sums over voxels are integrals over the surface: of 1, and of k1 + k2.
struct CurvatureDensities {
  Field area;
  Field sum;
};

CurvatureDensities curvature_densities(const Field& phi);

/// One leaf's share of the weights. Most voxels of a leaf are not at the surface, so only the rows that are get stored.
struct BendingLeaf {
  /// 8 voxels along z, in the leaf or one voxel around it.
  struct Run {
    std::int16_t offset;  ///< In a `Halo`.
    std::array<ShortFloat, kLeafEdge> weights;
  };

  std::vector<Run> runs;
  std::uint64_t reached = 0;  ///< Bit 8 x + y for each row of the leaf that those runs' stencils touch.
};

/// The matrix of the quadratic form in u, applied one leaf at a time so that callers can fuse their own terms in.
class Bending {
 public:
  Bending(const Field& weights, float stiffness);

  /// Whether the matrix has any entry in this leaf's rows.
  bool reaches(std::size_t leaf) const { return leaves_[leaf].reached != 0; }

  /// The size of the stored weights.
  std::size_t bytes() const;

  /// Scratch space for one thread.
  class Workspace {
   public:
    /// W, and W times each of the Hessian's six entries, as halos. All zero between uses.
    std::array<Halo, 7>& halos() { return halos_; }

   private:
    std::array<Halo, 7> halos_;
  };

  /// Sets the leaf buffer `out` to the matrix times u. `u` is that leaf's halo, of width 2.
  void apply(const Halo& u, std::size_t leaf, Workspace& workspace, float* out) const;

  /// Sets `out` to the diagonal.
  void diagonal(std::size_t leaf, Workspace& workspace, float* out) const;

  /// Sets `out` to half the derivative of the energy at `phi`, whose halo has width 2, with B's part scaled by `force`.
  /// Returns the leaf's sum of W |H|^2.
  double gradient(const Halo& phi, float force, std::size_t leaf, Workspace& workspace, float* out) const;

 private:
  int depth_;
  float stiffness_;
  Array<BendingLeaf> leaves_;
};

}  // namespace drape
