// Points and meshes, in the input's own coordinates and units.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace drape {

/// A position: x, y, z.
using Point = std::array<double, 3>;

/// Three indices into `Mesh::vertices`, counter-clockwise when seen from outside.
using Triangle = std::array<std::uint32_t, 3>;

/// An indexed triangle mesh.
struct Mesh {
  std::vector<Point> vertices{};
  std::vector<Triangle> triangles{};
};

}  // namespace drape
