// Colour, velocity and other values of the points, carried to the surface.
//
//   drape::Result result = drape::reconstruct(points);
//   drape::carry_attributes(points, attributes, result);
//   drape::save(result, "coloured.ply");
//
// `reconstruct(cloud)` in <drape/io.h> takes the first two steps at once.
#pragma once

#include <optional>
#include <span>

#include "drape/export.h"
#include "drape/io.h"

namespace DRAPE_PUBLIC drape {

/// Sets `result.mesh.attributes` from the `attributes` of `points`. A vertex gets a weighted mean of the points near it
/// on its own side of any wall, and parts without points are filled along the surface. An attribute of whole numbers,
/// such as a class or an id, is never averaged, unless it is colour, velocity or intensity.
///
/// Every value comes out finite: points and values that are not are passed over, and an attribute that has no others is
/// left out with a warning in the summary. `kNormal` is always left out. The result does not depend on `threads`.
///
/// Throws `Error` if the result has no mesh or is already simplified, if an attribute lacks `width` values for each
/// point, or if colour or velocity is not 3 wide.
void carry_attributes(std::span<const Point> points, std::span<const Attribute> attributes, Result& result,
                      std::optional<int> threads = {});

}  // namespace drape
