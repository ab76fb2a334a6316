#include "io/read/e57_index.h"

#include <cmath>
#include <pugixml.hpp>

#include "io/read/point_sink.h"
#include "io/read/table_cells.h"
#include "util/text.h"

namespace drape::io {
namespace {

// An element without text holds zero.
double number_in(const pugi::xml_node& parent, const char* name) {
  const std::string_view text = parent.child_value(name);
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return 0;
  return parse_number(text.substr(first, text.find_first_of(" \t\r\n", first) - first)).value_or(std::nan(""));
}

// An extension's fields have a prefix, which each file chooses for itself.
bool has_field(const pugi::xml_node& points, std::string_view field) {
  const auto is_field = [&](const pugi::xml_node& node) {
    const std::string_view name = node.name();
    return name.substr(name.find(':') + 1) == field;
  };
  return !points.find_node(is_field).empty();
}

// Spherical coordinates are measured from the sensor. Cartesian ones that no pose moves may have been registered
// already, so their origin says nothing.
void read_pose(const pugi::xml_node& pose, E57Scan& scan) {
  const pugi::xml_node translation = pose.child("translation");
  const Point position{number_in(translation, "x"), number_in(translation, "y"), number_in(translation, "z")};
  if (std::isfinite(position[0] + position[1] + position[2]) && (position != Point{} || !scan.is_cartesian))
    scan.station = position;
  const pugi::xml_node rotation = pose.child("rotation");
  const double w = number_in(rotation, "w");
  const Point axis{number_in(rotation, "x"), number_in(rotation, "y"), number_in(rotation, "z")};
  const double length = std::hypot(w, std::hypot(axis[0], axis[1], axis[2]));
  if (std::isnormal(length)) scan.rotation = {w / length, axis[0] / length, axis[1] / length, axis[2] / length};
}

}  // namespace

// v + 2 u x (u x v + w v), for the quaternion (w, u).
Point E57Scan::turned(const Point& direction) const {
  const auto [w, x, y, z] = rotation;
  const auto& [a, b, c] = direction;
  const Point inner{y * c - z * b + w * a, z * a - x * c + w * b, x * b - y * a + w * c};
  return {a + 2 * (y * inner[2] - z * inner[1]), b + 2 * (z * inner[0] - x * inner[2]),
          c + 2 * (x * inner[1] - y * inner[0])};
}

E57Index parse_e57_index(std::string_view xml) {
  pugi::xml_document document;
  document.load_buffer(xml.data(), xml.size(), pugi::parse_cdata | pugi::parse_escapes, pugi::encoding_utf8);
  E57Index index{.coordinate_system =
                     std::string(trim(document.select_node("//coordinateMetadata").node().child_value()))};
  pugi::xpath_node_set all_points = document.select_nodes("//points");
  all_points.sort();
  std::uint64_t total = 0;
  for (const pugi::xpath_node& found : all_points) {
    const pugi::xml_node points = found.node();
    const std::uint64_t count =
        std::min<std::uint64_t>(points.attribute("recordCount").as_ullong(), kMaxFilePoints + 1);
    if (count == 0) continue;
    total += count;
    index.scans.push_back({.end = total,
                           .has_colour = has_field(points, "colorRed"),
                           .has_normals = has_field(points, "normalX"),
                           .is_cartesian = has_field(points, "cartesianX")});
    read_pose(points.parent().child("pose"), index.scans.back());
  }
  return index;
}

}  // namespace drape::io
