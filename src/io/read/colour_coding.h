// From the colours that a file stores to those of a cloud.
#pragma once

#include <algorithm>
#include <limits>

#include "drape/geometry.h"
#include "util/srgb.h"

namespace drape::io {

/// A stored component on the scale on which 1 is white. `scale` and `keeps_highlights` are as in `FileSummary`. It is
/// made linear if its file's `own` space is sRGB and the space of the `whole` cloud is not.
inline float cloud_colour(float stored, float scale, bool keeps_highlights, ColourSpace own, ColourSpace whole) {
  const float value = std::clamp(stored / scale, 0.0F, keeps_highlights ? std::numeric_limits<float>::max() : 1);
  return own == ColourSpace::kSrgb && whole == ColourSpace::kLinear ? srgb_to_linear(value) : value;
}

}  // namespace drape::io
