// A drawing that can become an SVG file or a picture. Positions are in pixels, from its top left corner.
#pragma once

#include <array>
#include <string>
#include <variant>
#include <vector>

#include "drape/geometry.h"
#include "draw/image.h"

namespace drape::draw {

inline constexpr Colour kInk{40, 44, 52};
inline constexpr Colour kFaint{222, 226, 232};

/// Colours that differ in lightness as well as in hue.
inline constexpr std::array<Colour, 5> kPalette{
    {{31, 78, 140}, {214, 96, 38}, {38, 160, 140}, {160, 70, 170}, {200, 170, 30}}};

struct Stroke {
  std::vector<Outline> lines{};  ///< One of a single vertex is a dot.
  double width = 1;
  Colour colour = kInk;
};

struct Fill {
  std::vector<Outline> rings{};
  Colour colour = kFaint;
};

struct Label {
  std::string text{};
  Point2 at{};       ///< On the baseline.
  double align = 0;  ///< The share of the text that lies to the left of `at`.
  Colour colour = kInk;
  double size = 16;
};

/// On white. Later marks cover earlier ones.
struct Figure {
  int width = 0;
  int height = 0;
  std::vector<std::variant<Stroke, Fill, Label>> marks{};
};

/// A part of a figure.
struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  Outline outline() const {
    return {{{left, top}, {left + width, top}, {left + width, top + height}, {left, top + height}}};
  }
};

Image rasterise(const Figure& figure);

/// Labels stay text, whatever they hold.
std::string to_svg(const Figure& figure);

}  // namespace drape::draw
