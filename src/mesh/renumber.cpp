#include "mesh/renumber.h"

#include <algorithm>

#include "mesh/buckets.h"

namespace drape {

Mesh with_triangles(const Mesh& original, std::vector<Triangle> triangles) {
  std::vector<std::uint32_t> numbers(original.vertices.size(), kNone);
  std::vector<std::uint32_t> kept;
  for (Triangle& triangle : triangles) {
    for (std::uint32_t& corner : triangle) {
      if (numbers[corner] == kNone) {
        numbers[corner] = kept.size();
        kept.push_back(corner);
      }
      corner = numbers[corner];
    }
  }
  Mesh mesh{.triangles = std::move(triangles)};
  for (const std::uint32_t vertex : kept) mesh.vertices.push_back(original.vertices[vertex]);
  for (const Attribute& attribute : original.attributes) {
    const auto& [name, width, values] = attribute;
    std::vector<float>& copy = mesh.attributes.emplace_back(Attribute{name, width, {}, attribute.space}).values;
    for (const std::uint32_t vertex : kept) std::copy_n(&values[vertex * width], width, std::back_inserter(copy));
  }
  return mesh;
}

std::size_t renumber_ends(std::span<DirectedEdge> edges) {
  std::vector<std::uint32_t> ends;
  for (const auto& [from, to] : edges) ends.insert(ends.end(), {from, to});
  std::ranges::sort(ends);
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
  for (DirectedEdge& edge : edges) {
    for (std::uint32_t& end : edge)
      end = static_cast<std::uint32_t>(std::ranges::lower_bound(ends, end) - ends.begin());
  }
  return ends.size();
}

}  // namespace drape
