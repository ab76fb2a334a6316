// The matrix of points that hold a field like springs: interpolation, a weight, and the transpose.
#pragma once

#include "band/bins.h"

namespace drape {

/// For each of `points`, which were binned with `Stencil::kLinear`, splats its weight times the value of `u` there.
void add_springs(std::span<const BinnedPoint> points, std::span<const float> weights, const Halo& u, Halo& sum);

}  // namespace drape
