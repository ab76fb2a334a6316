// The curvature term on the band, one leaf at a time.
//
// Where phi is a distance, its Hessian H holds the principal curvatures of the surface, and
//
//   integral of (k1^2 + k2^2) over the surface  =  sum over voxels of  W |H|^2,
//
// with W a smoothed delta function of phi. By Gauss-Bonnet this differs from the integral of the squared mean curvature
// by a constant. For an increment u, the quadratic form is  sum W (|H u|^2 + m |grad u|^2). Its second term keeps u
// constant along the normals, so that phi + u is still a distance.
#pragma once

#include "band/halo.h"

namespace drape {

struct BendingShape {
  /// The weight m.
  float stiffness = 0;

  /// Curvatures well above this, in 1 / voxel, cost their length and not their square, so that an edge stays sharp.
  float edge_curvature = 0;
};

/// The weights W for the level set `phi`.
Field bending_weights(const Field& phi, const BendingShape& shape);

/// Sets a leaf of `out` to the form's matrix times u. `u` is that leaf's halo, of width 2.
void apply_bending(const Field& weights, const BendingShape& shape, const Halo& u, std::size_t leaf, float* out);

/// Sets a leaf of `out` to the diagonal of that matrix.
void bending_diagonal(const Field& weights, const BendingShape& shape, std::size_t leaf, float* out);

/// Sets a leaf of `out` to half the derivative of the energy with respect to `phi`, and returns the leaf's energy.
double bending_gradient(const Field& weights, const BendingShape& shape, const Field& phi, std::size_t leaf,
                        float* out);

}  // namespace drape
