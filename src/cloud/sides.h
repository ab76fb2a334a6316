// Which way the surface faces at each point, as far as the sensors and the file's normals tell.
#pragma once

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "cloud/sensors.h"
#include "cloud/survey.h"

namespace drape {

/// Whether the normals that the points were given stand on the surface that their neighbours show.
bool normals_fit_points(const DistinctPoints& cloud, const NeighbourIndex& index);

struct Sides {
  Array<Vec3f> normals;  ///< Inward and of unit length, or zero where nothing is known.

  /// A mixed pixel is a beam that straddles an edge, and returns a range between the two surfaces. Many of them form a
  /// curtain along the rays. A real face that is seen so obliquely is `Sight::linked`, or found as in cloud/grazing.h.
  enum Standing : std::uint8_t { kPlain, kMixed, kOnFace };
  Array<Standing> standings;

  /// The root of the area that each point's ray covers: range times angular step, over the root of the cosine of
  /// incidence. Infinite where it is not known.
  Array<float> footprints;

  /// A place that the rays imply.
  struct Added {
    Vec3d place;
    Vec3f normal;
    std::uint32_t source;  ///< The point whose spacing and noise it shares.
  };
  std::vector<Added> added{};
};

/// A point with a station faces it. Others take their own normal, if those fit. The `survey` has all but its points.
Sides find_sides(const DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors,
                 const Survey& survey);

}  // namespace drape
