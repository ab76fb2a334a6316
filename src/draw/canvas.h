// Smooth lines, dots, filled shapes and letters on a picture. Positions are in pixels, from its top left corner.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "drape/geometry.h"
#include "draw/image.h"

namespace drape::draw {

/// Draws polylines with round joints and ends. One of a single vertex is a dot.
void stroke(Image& image, std::span<const Outline> lines, double width, const Colour& colour);

/// Fills the places that an odd number of `rings` enclose.
void fill(Image& image, std::span<const Outline> rings, const Colour& colour);

/// Every character is as wide as this share of the size.
inline constexpr double kCharacterWidth = 0.6;

/// The strokes of one line of text, whose baseline starts at `start`, with y downward. Capitals are 0.66 of `size`
/// tall. Letters, digits and a little punctuation are drawn, and any other byte becomes a question mark.
std::vector<Outline> letter(std::string_view text, const Point2& start, double size);

}  // namespace drape::draw
