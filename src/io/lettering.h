// Text as pen strokes, so that pictures need no font.
#pragma once

#include <string_view>
#include <vector>

#include "drape/geometry.h"

namespace drape::io {

/// Every character is as wide as this share of the size.
inline constexpr double kCharacterWidth = 0.6;

/// The strokes of one line of text, whose baseline starts at `start`, with y downward. Capitals are 0.66 of `size`
/// tall. Letters, digits and a little punctuation are drawn, and any other byte becomes a question mark.
std::vector<Outline> letter(std::string_view text, const Point2& start, double size);

}  // namespace drape::io
