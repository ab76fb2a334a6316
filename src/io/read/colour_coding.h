// From the colours that a file stores to those of a cloud.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "drape/geometry.h"

namespace drape::io {

/// The inverse of the transfer curve of IEC 61966-2-1, continued above 1.
inline float linear_from_srgb(float srgb) {
  return srgb <= 0.04045F ? srgb / 12.92F : std::pow((srgb + 0.055F) / 1.055F, 2.4F);
}

/// A stored component on the scale on which 1 is white. `scale` and `keeps_highlights` are as in `FileSummary`. It is
/// made linear if its file's `own` space is sRGB and the space of the `whole` cloud is not.
inline float cloud_colour(float stored, float scale, bool keeps_highlights, ColourSpace own, ColourSpace whole) {
  const float value = std::clamp(stored / scale, 0.0F, keeps_highlights ? std::numeric_limits<float>::max() : 1);
  return own == ColourSpace::kSrgb && whole == ColourSpace::kLinear ? linear_from_srgb(value) : value;
}

}  // namespace drape::io
