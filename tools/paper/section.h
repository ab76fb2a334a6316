// Curves in the plane as loose segments, and how two of them differ. A solid is judged by its cross section.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "drape/geometry.h"

namespace drape::experiments {

using Segment = std::array<Point2, 2>;
using Section = std::vector<Segment>;

Section section_of(std::span<const Outline> outlines);

/// Where `mesh` meets the plane at `y`, as x and z.
Section section_of(const Mesh& mesh, double y);

double length(const Section& section);

/// Infinite if `section` is empty.
double distance(const Point2& p, const Section& section);

/// The area inside both closed curves over the area inside either.
double overlap(const Section& a, const Section& b);

struct Separation {
  double mean = 0;  ///< Along the curve, averaged over both directions.
  double hausdorff = 0;
};

/// Neither is empty.
Separation separation(const Section& a, const Section& b);

}  // namespace drape::experiments
