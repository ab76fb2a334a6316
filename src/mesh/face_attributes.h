// Attributes from one mesh to another.
#pragma once

#include <list>
#include <optional>
#include <span>

#include "drape/geometry.h"
#include "mesh/distance.h"

namespace drape {

/// The attributes of a mesh, for other vertices. One that no triangle has is left out, and so is `kNormal`.
class FaceAttributes {
 public:
  /// Views all three.
  FaceAttributes(std::span<const Point> vertices, std::span<const Triangle> triangles,
                 std::span<const Attribute> attributes);

  /// For each of `places`, those of the nearest place on the mesh that has them. A label is that of the nearest corner.
  /// The first call with any places builds the trees that the later ones use.
  std::vector<Attribute> at(std::span<const Point> places);

 private:
  /// Attributes in a row that the same triangles have.
  struct Group {
    Array<Triangle> triangles;
    std::vector<const Attribute*> attributes{};
    std::optional<MeshDistance> tree{};
  };

  std::span<const Point> vertices_;
  std::list<Group> groups_;
};

/// The same in one call.
inline std::vector<Attribute> nearest_attributes(const Mesh& from, std::span<const Point> vertices) {
  return FaceAttributes(from.vertices, from.triangles, from.attributes).at(vertices);
}

/// Adds `part` to `whole`. A vertex has NaN for an attribute that only the other had. If one has linear colours, all
/// do.
void append_mesh(const Mesh& part, Mesh& whole);

}  // namespace drape
