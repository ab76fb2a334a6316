#include "mesh/winding.h"

#include <numbers>

namespace drape {
namespace {

/// A group of triangles is distant beyond this many times its radius.
constexpr double kDistantRadii = 2.3;

/// After van Oosterom and Strackee (1983). The corners are relative to the viewer.
double solid_angle(const Vec3d& a, const Vec3d& b, const Vec3d& c) {
  const Vec3d lengths(a.norm(), b.norm(), c.norm());
  return 2 * std::atan2(a.dot(b.cross(c)), lengths.prod() + lengths.dot(Vec3d(b.dot(c), c.dot(a), a.dot(b))));
}

}  // namespace

MeshWinding::MeshWinding(const MeshDistance& tree) : tree_(tree), dipoles_(tree.node_count()) {
  std::vector<Eigen::AlignedBox3d> boxes(dipoles_.size());
  const auto note_box = [&](std::size_t node, const Eigen::AlignedBox3d& box) {
    boxes[node] = box;
    return true;
  };
  tree.walk(note_box, [&](std::size_t node, std::uint32_t triangle) {
    const std::array<Vec3d, 3> corners = tree.corners(triangle);
    const Vec3d moment = area_vector_of(corners) / 2;
    dipoles_[node].moment += moment;
    dipoles_[node].centre += moment.norm() * (corners[0] + corners[1] + corners[2]) / 3;
    dipoles_[node].area += moment.norm();
  });
  for (std::size_t node = dipoles_.size() - 1; node > 0; --node) {
    Dipole& own = dipoles_[node];
    if (own.area == 0) continue;
    dipoles_[node / 2].moment += own.moment;
    dipoles_[node / 2].centre += own.centre;
    dipoles_[node / 2].area += own.area;
    own.centre /= own.area;
    const Vec3d to_corner = (boxes[node].max() - own.centre).cwiseMax(own.centre - boxes[node].min());
    own.squared_reach = (kDistantRadii * to_corner).squaredNorm();
  }
}

double MeshWinding::operator()(const Vec3d& point) const {
  double angle = 0;
  const auto is_near = [&](std::size_t node, const Eigen::AlignedBox3d& /*box*/) {
    const Dipole& dipole = dipoles_[node];
    const Vec3d offset = dipole.centre - point;
    const double squared = offset.squaredNorm();
    if (squared <= dipole.squared_reach) return true;
    angle += dipole.moment.dot(offset) / (squared * std::sqrt(squared));
    return false;
  };
  tree_.walk(is_near, [&](std::size_t /*node*/, std::uint32_t triangle) {
    const auto [a, b, c] = tree_.corners(triangle);
    angle += solid_angle(a - point, b - point, c - point);
  });
  return angle / (4 * std::numbers::pi);
}

}  // namespace drape
