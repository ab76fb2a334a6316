// Parallel vector arithmetic on float arrays of one size, a multiple of 64. Sums are taken in a fixed order.
#pragma once

#include <span>

#include "util/short_float.h"

namespace drape {

/// y += a x.
void add_scaled(float a, std::span<const float> x, std::span<float> y);

/// y = d x, element by element. Returns x . y.
double multiply(std::span<const ShortFloat> d, std::span<const float> x, std::span<float> y);

/// x += step p, then p = z + turn p, in one pass over memory.
void step_and_turn(float step, float turn, std::span<const float> z, std::span<float> p, std::span<float> x);

}  // namespace drape
