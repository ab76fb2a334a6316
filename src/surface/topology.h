// How a mesh hangs together.
#pragma once

#include <cstdint>
#include <optional>

#include "drape/geometry.h"
#include "drape/summary.h"
#include "util/array.h"

namespace drape {

struct Parts {
  std::size_t count = 0;
  Array<std::uint32_t> of_vertex;  ///< Parts are numbered in the order of their first vertices.
};

/// The connected components. Every vertex belongs to a triangle.
Parts find_parts(const Mesh& mesh);

/// A mesh with a boundary has the genus that it would have with each boundary loop capped. `parts` saves counting
/// them again.
Topology measure_topology(const Mesh& mesh, std::optional<std::size_t> parts = {});

}  // namespace drape
