// Which way the surface faces at each point, as far as the sensors and the file's normals tell.
#pragma once

#include "cloud/distinct.h"
#include "cloud/sensors.h"

namespace drape {

/// Whether the normals that the points were given stand on the surface that their neighbours show.
bool normals_fit_points(const DistinctPoints& cloud, const NeighbourIndex& index);

struct Sides {
  Array<Vec3f> normals;  ///< Inward and of unit length, or zero where nothing is known.

  /// 1 for a mixed pixel: a beam that straddles an edge returns a range between the two surfaces, so its neighbours
  /// form a curtain along the rays. Real ground that is seen so obliquely arrives as lines, and has been linked.
  Array<std::uint8_t> mixed;
};

/// A point with a station faces it, across the plane of its neighbours. Others take their own normal, if `use_normals`.
/// `roughness` is each point's noise over its spacing.
Sides find_sides(const DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors,
                 std::span<const float> roughness, bool use_normals);

}  // namespace drape
