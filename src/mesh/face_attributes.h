// Attributes from one mesh to another.
#pragma once

#include <span>

#include "drape/geometry.h"

namespace drape {

/// For each of `vertices`, those of the nearest place on `from` that has them. A label is that of the nearest corner.
/// One that no triangle has is left out, and so is `kNormal`.
std::vector<Attribute> nearest_attributes(const Mesh& from, std::span<const Point> vertices);

/// Adds `part` to `whole`. A vertex has NaN for an attribute that only the other had. If one has linear colours, all
/// do.
void append_mesh(const Mesh& part, Mesh& whole);

}  // namespace drape
