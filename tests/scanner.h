// A simulated scanner on a tripod, and a room for it. A scene is a signed distance that is positive in the air.
#pragma once

#include "drape/io.h"
#include "shapes.h"

namespace drape::test {

/// Four metres by three, with its floor at z = 0 and a partition across the middle.
struct Room {
  double operator()(const Vec3d& p) const { return std::min(-walls(p), partition(p)); }

  Box walls{{2, 1.5, 1.2}, {0, 0, 1.2}};
  Box partition{{0.08, 0.8, 0.9}, {0, 0, 0.9}};
};

struct Scanner {
  Vec3d position;
  int columns = 240;
  int rows = 100;
  double lowest = -60;  ///< The elevation of the first row, in degrees.
  double highest = 89;
  double noise = 0.001;  ///< Along the ray.
  double range = 30;

  /// Adds the returns to `cloud`, and the station.
  template <class Scene>
  void scan(const Scene& scene, Cloud& cloud) const {
    const std::size_t first = cloud.points.size();
    Random random(first + 1);
    for (int column = 0; column < columns; ++column) {
      for (int row = 0; row < rows; ++row) {
        const double turn = 2 * kPi * (column + 0.5) / columns;
        const double rise = std::lerp(lowest, highest, row / (rows - 1.0)) * kPi / 180;
        const Vec3d ray(std::cos(turn) * std::cos(rise), std::sin(turn) * std::cos(rise), std::sin(rise));
        double length = 0;
        for (double gap = 1; gap > 1e-5 && length < range; length += gap) gap = scene(Vec3d(position + length * ray));
        if (length < range) cloud.points.push_back(to_point(position + (length + noise * random.normal()) * ray));
      }
    }
    cloud.stations.push_back({to_point(position), first, cloud.points.size() - first});
  }
};

/// From a station on each side of the partition. `fineness` multiplies the rows and the columns.
inline Cloud scan_room(int fineness = 1) {
  Cloud cloud;
  for (const Vec3d& position : {Vec3d(-1.1, 0.2, 1.3), Vec3d(1.0, -0.3, 1.2)})
    Scanner{position, 240 * fineness, 100 * fineness}.scan(Room(), cloud);
  return cloud;
}

/// The area of the triangles that `chosen(centre, unit normal)` accepts.
template <class Chosen>
double area_where(const Mesh& mesh, const Chosen& chosen) {
  double area = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const auto at = [&](int corner) { return to_vector(mesh.vertices[triangle[corner]]); };
    const Vec3d normal = (at(1) - at(0)).cross(at(2) - at(0));
    if (chosen(Vec3d((at(0) + at(1) + at(2)) / 3), Vec3d(normal.normalized()))) area += normal.norm() / 2;
  }
  return area;
}

inline double area_of(const Mesh& mesh) {
  return area_where(mesh, [](const Vec3d& /*centre*/, const Vec3d& /*normal*/) { return true; });
}

/// The share of a mesh's area that faces the air.
template <class Scene>
double share_facing_air(const Mesh& mesh, const Scene& scene) {
  const auto faces_air = [&](const Vec3d& centre, const Vec3d& normal) {
    return scene(Vec3d(centre + 0.01 * normal)) > scene(Vec3d(centre - 0.01 * normal));
  };
  return area_where(mesh, faces_air) / area_of(mesh);
}

}  // namespace drape::test
