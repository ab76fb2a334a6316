// How far one shape is from another. Lengths are in the shapes' units.
#pragma once

#include <optional>
#include <vector>

#include "drape/export.h"
#include "drape/geometry.h"
#include "drape/summary.h"

namespace DRAPE_PUBLIC drape {

struct CompareOptions {
  /// The distance within which the F-score counts a match. Positive. Default: 0.2% of the reference's diagonal.
  std::optional<double> radius{};

  /// Whether to fill `Comparison::vertex_distances`.
  bool per_vertex = false;
};

struct Comparison {
  double chamfer = 0;    ///< The mean distance, averaged over both directions.
  double hausdorff = 0;  ///< The largest distance in either direction.
  double precision = 0;  ///< The share of the shape that is within `radius` of the reference.
  double recall = 0;     ///< The share of the reference that is within `radius` of the shape.
  double f_score = 0;    ///< The harmonic mean of those two.
  double radius = 0;
  Distances to_reference{};
  Distances from_reference{};
  std::vector<double> vertex_distances{};  ///< From each vertex of the shape to the reference.
};

/// Measures exact distances from 100,000 points spread over each mesh. A mesh without triangles is a cloud, and all its
/// finite vertices are used. Throws `Error` if either is empty or a triangle is invalid, or `OptionError`.
Comparison compare(const Mesh& shape, const Mesh& reference, const CompareOptions& options = {});

}  // namespace drape
