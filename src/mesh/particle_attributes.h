// Attributes from particles to their skin.
//
// The particles lie beneath the skin, so a mean of them lags wherever a value has a slope, as a velocity has in any
// turning liquid. Each vertex takes a linear fit to the nearest particles of its own body instead.
#pragma once

#include <functional>

#include "drape/io.h"

namespace drape {

/// Each of `attributes` has a row for each point. Rows that are not finite are passed over. `labels` flags those whose
/// values cannot be blended. An attribute with no value near the skin comes back empty.
std::vector<Attribute> carry_from_particles(std::span<const Point> points, std::span<const Attribute* const> attributes,
                                            std::span<const std::uint8_t> labels, const Mesh& skin);

/// The value of an attribute around a place, as `Options::mask`. Throws `Error` unless the cloud has it, with one value
/// for each point.
std::function<double(const Point&)> attribute_mask(const Cloud& cloud, const std::string& name);

}  // namespace drape
