// Finite differences on a band, in voxel units. Inputs and outputs are distinct fields on one band.
//
// A value is exact to the stated order wherever its stencil lies inside the band. Beyond the band, stencils see what
// `Edge` says.
#pragma once

#include "band/field.h"
#include "band/halo.h"

namespace drape {

enum class Difference {
  kCentral,   ///< Second order.
  kForward,   ///< First order at the voxel, second order half a voxel up the axis.
  kBackward,  ///< Minus the transpose of `kForward`: their composition is the Laplacian.
};

/// In 2D, component 0 is zero.
VectorField gradient(const Field& field, Difference difference = Difference::kCentral, Edge edge = Edge::kNearest);

Field divergence(const VectorField& field, Difference difference = Difference::kCentral, Edge edge = Edge::kNearest);

/// The 7-point Laplacian (5 points in 2D). Second order.
Field laplacian(const Field& field, Edge edge = Edge::kNearest);

/// div(grad phi / |grad phi|): the sum of the principal curvatures of the level set through each voxel, positive on a
/// sphere that is negative inside. Second order. Zero where the gradient vanishes.
Field curvature(const Field& phi);

}  // namespace drape
