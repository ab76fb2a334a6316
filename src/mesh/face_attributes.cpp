#include "mesh/face_attributes.h"

#include "drape/io.h"
#include "mesh/channels.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Barycentric coordinates. A triangle without area has only its first corner.
Vec3d corner_weights(const std::array<Vec3d, 3>& corners, const Vec3d& place) {
  const auto [a, b, c] = corners;
  const Vec3d areas(area_vector_of({place, b, c}).norm(), area_vector_of({a, place, c}).norm(),
                    area_vector_of({a, b, place}).norm());
  return areas.sum() > 0 ? Vec3d(areas / areas.sum()) : Vec3d::UnitX();
}

Attribute interpolated(const Attribute& source, std::span<const Point> vertices, std::span<const Triangle> triangles,
                       std::span<const Foot> places) {
  const std::size_t width = source.width;
  const bool labels = holds_labels(source);
  Attribute result{source.name, width, std::vector<float>(places.size() * width), source.space};
  parallel_for(places.size(), kPointGrain, [&](std::size_t i) {
    const Triangle& triangle = triangles[places[i].triangle];
    const Vec3d weights = corner_weights(corners_of(vertices, triangle), places[i].place);
    int nearest = 0;
    weights.maxCoeff(&nearest);
    for (std::size_t k = 0; k < width; ++k) {
      const auto at = [&](int corner) { return source.values[triangle[corner] * width + k]; };
      result.values[i * width + k] = labels ? at(nearest) : static_cast<float>(weights.dot(Vec3d(at(0), at(1), at(2))));
    }
  });
  return result;
}

void make_linear(Attribute& colour) {
  if (std::exchange(colour.space, ColourSpace::kLinear) == ColourSpace::kSrgb)
    std::ranges::transform(colour.values, colour.values.begin(), srgb_to_linear);
}

}  // namespace

FaceAttributes::FaceAttributes(std::span<const Point> vertices, std::span<const Triangle> triangles,
                               std::span<const Attribute> attributes)
    : vertices_(vertices) {
  for (const Attribute& source : attributes) {
    check_attribute(source, vertices.size(), "vertices");
    if (source.name == kNormal) continue;
    const auto has_value = [&](std::uint32_t vertex) {
      return Vec3d(vertices[vertex].data()).allFinite() &&
             Eigen::ArrayXf::Map(&source.values[vertex * source.width], static_cast<Eigen::Index>(source.width))
                 .allFinite();
    };
    Array<Triangle> valued = pick(triangles, parallel_select(triangles.size(), [&](std::size_t i) {
                                    return std::ranges::all_of(triangles[i], has_value);
                                  }));
    if (valued.empty()) continue;
    if (groups_.empty() || valued != groups_.back().triangles) groups_.push_back({std::move(valued)});
    groups_.back().attributes.push_back(&source);
  }
}

std::vector<Attribute> FaceAttributes::at(std::span<const Point> places) {
  std::vector<Attribute> attributes;
  for (Group& group : groups_) {
    if (!group.tree && !places.empty()) group.tree.emplace(vertices_, group.triangles);
    const Array<Foot> feet =
        parallel_map(places.size(), 256, [&](std::size_t i) { return group.tree->foot_of(Vec3d(places[i].data())); });
    for (const Attribute* source : group.attributes)
      attributes.push_back(interpolated(*source, vertices_, group.triangles, feet));
  }
  return attributes;
}

void append_mesh(const Mesh& part, Mesh& whole) {
  const auto shift = static_cast<std::uint32_t>(whole.vertices.size());
  whole.vertices.insert(whole.vertices.end(), part.vertices.begin(), part.vertices.end());
  for (const auto& [a, b, c] : part.triangles) whole.triangles.push_back({a + shift, b + shift, c + shift});
  for (Attribute added : part.attributes) {
    auto own = std::ranges::find(whole.attributes, added.name, &Attribute::name);
    if (own == whole.attributes.end())
      own = whole.attributes.insert(
          own, {added.name, added.width, std::vector<float>(shift * added.width, NAN), added.space});
    if (own->width != added.width) continue;
    if (added.name == kColour && own->space != added.space) {
      make_linear(*own);
      make_linear(added);
    }
    own->values.insert(own->values.end(), added.values.begin(), added.values.end());
  }
  for (Attribute& own : whole.attributes) own.values.resize(whole.vertices.size() * own.width, NAN);
}

}  // namespace drape
