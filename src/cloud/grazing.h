// A face that is seen at a grazing angle arrives as a few lines of returns, far apart along the rays, which look like
// mixed pixels. But on a plane the inverse of the range is linear in the ray's direction, so the face can be told from
// them, and known between its lines and up to its edges. The grazed side of a round shape has no returns at all.
#pragma once

#include <optional>
#include "cloud/neighbours.h"

namespace drape {

/// The returns of one station, by direction.
struct RangeImage {
  RangeImage(const Vec3d& from, const Array<Vec3d>& points);

  Vec3d point(std::size_t i) const { return station + ranges[i] * rays[i]; }

  Vec3d station;
  Array<double> ranges;
  Array<Vec3d> rays;
  NeighbourIndex index;  ///< Of the rays.
};

/// The two returns on either side of one, along the rays, on a plane that is seen at a grazing angle.
struct Flanks {
  static constexpr std::uint32_t kNoFlank = ~std::uint32_t{0};

  std::array<std::uint32_t, 2> returns{kNoFlank, kNoFlank};
  double across = 0;  ///< The distance between the rays there.

  bool found() const { return returns[0] != kNoFlank; }
};

/// `around` are the nearest rays to return `i`, with its own.
Flanks flanks_of(const RangeImage& image, std::size_t i, const Nearest& around, double noise);

/// Adds places `step` apart that cover the share of the plane that return `i` stands for.
void fill_between_flanks(const RangeImage& image, std::span<const Flanks> flanks, std::size_t i, double step,
                         std::vector<Vec3d>& places);

/// A round shape goes on past its last return, to where the rays touch it. If return `i` is such a last one, this gives
/// a place on the way there and the inward normal at it, from the circle through it and two before it.
std::optional<std::pair<Vec3d, Vec3d>> towards_silhouette(const RangeImage& image, std::size_t i, const Nearest& around,
                                                          double noise);

}  // namespace drape
