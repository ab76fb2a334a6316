// Points, their attributes, meshes and outlines, in the input's own coordinates and units.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// A position: x, y, z.
using Point = std::array<double, 3>;

/// Three indices into `Mesh::vertices`, counter-clockwise when seen from outside.
using Triangle = std::array<std::uint32_t, 3>;

/// How the numbers of a colour stand for light. A scanner's are sRGB, and a host's `Cd` is linear.
enum class ColourSpace { kSrgb, kLinear };

/// Values that belong to the points of a cloud or the vertices of a mesh.
struct Attribute {
  std::string name{};
  std::size_t width = 1;        ///< How many values each point has.
  std::vector<float> values{};  ///< Those of point i start at `i * width`. NaN where its file has none.

  ColourSpace space = ColourSpace::kSrgb;  ///< It means something only for colour.
};

/// `auto [name, width, values] = attribute` names the first three members.
template <std::size_t Index, class Named>
requires std::same_as<std::remove_cvref_t<Named>, Attribute>
decltype(auto) get(Named&& attribute) {
  return std::get<Index>(std::forward_as_tuple(std::forward<Named>(attribute).name,
                                               std::forward<Named>(attribute).width,
                                               std::forward<Named>(attribute).values));
}

/// Where a sensor stood, and the run of a cloud's points that it saw from there.
struct Station {
  Point position{};
  std::size_t first = 0;
  std::size_t count = 0;
};

/// An indexed triangle mesh.
struct Mesh {
  std::vector<Point> vertices{};
  std::vector<Triangle> triangles{};
  std::vector<Attribute> attributes{};  ///< Of the vertices: see <drape/attributes.h>.
};

/// A position in the plane: x, y.
using Point2 = std::array<double, 2>;

/// A polyline with the inside on its left: it runs counter-clockwise around a solid and clockwise around a hole.
struct Outline {
  std::vector<Point2> vertices{};
  bool closed = true;  ///< The last vertex joins the first, and is not a copy of it.
};

}  // namespace drape

template <>
struct std::tuple_size<drape::Attribute> : std::integral_constant<std::size_t, 3> {};

template <std::size_t Index>
struct std::tuple_element<Index, drape::Attribute>
    : std::tuple_element<Index, std::tuple<std::string, std::size_t, std::vector<float>>> {};
