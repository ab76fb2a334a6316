// Smooth lines, dots and filled shapes on a picture. Positions are in pixels, from its top left corner.
#pragma once

#include <span>
#include <vector>

#include "drape/geometry.h"
#include "io/image.h"

namespace drape::io {

/// Draws polylines with round joints and ends. One of a single vertex is a dot.
void stroke(Image& image, std::span<const Outline> lines, double width, const Colour& colour);

/// Fills the places that an odd number of `rings` enclose.
void fill(Image& image, std::span<const Outline> rings, const Colour& colour);

}  // namespace drape::io
