#include "surface/face_distance.h"

#include <numbers>

#include "band/halo.h"
#include "band/tracking.h"

namespace drape {
namespace {

/// Distances are exact this far. No corner of a crossed cell is further from the surface.
constexpr float kExactReach = 1.8F;

/// Close behind a lone sheet the winding number is a half, and that is no solid.
constexpr double kInsideWinding = 0.55;

/// This near a rim, each voxel has its own winding number.
constexpr float kRimReach = 2.5F;

/// From this far on, one that differs from a whole number by the next shows a hole and not a crack.
constexpr float kCrackReach = 1.5F;
constexpr double kLargestFraction = 0.15;

/// Faces often pass through the very centres of voxels, where the winding number is neither one value nor the next.
const Vec3d kOffCentre(3.1e-4, 1.7e-4, 2.3e-4);

using LeafRow = Eigen::Array<float, kLeafEdge, 1>;
using LeafDistances = std::array<float, kMostLeafVoxels>;

/// Lowers a leaf's squared distances to those from a triangle, whose corners are relative to the leaf's origin.
void lower_to_triangle(const std::array<Vec3d, 3>& corners, float reach, float* squares) {
  const Eigen::Array3d low = (corners[0].cwiseMin(corners[1]).cwiseMin(corners[2]).array() - reach).ceil().max(0);
  const Eigen::Array3d high = (corners[0].cwiseMax(corners[1]).cwiseMax(corners[2]).array() + reach).min(kLeafEdge - 1);
  if ((low > high).any()) return;
  const Vec3d normal = area_vector_of(corners).normalized();
  const LeafRow z = LeafRow::LinSpaced(0, kLeafEdge - 1);
  // Each edge has a frame: along it, inward across it, and the normal.
  std::array<Eigen::Matrix<float, 3, 4>, 3> frames;
  std::array<float, 3> lengths{};
  for (int i = 0; i < 3; ++i) {
    const Vec3d edge = corners[(i + 1) % 3] - corners[i];
    const Vec3d along = edge.isZero(0) ? Vec3d::UnitX() : edge.normalized();
    const Vec3d up = normal.isZero(0) ? along.unitOrthogonal() : normal;
    Eigen::Matrix3d axes;
    axes << along.transpose(), up.cross(along).transpose(), up.transpose();
    frames[i] << axes.cast<float>(), (-axes * corners[i]).cast<float>();
    lengths[i] = static_cast<float>(edge.norm());
  }
  for (auto x = static_cast<int>(low.x()); x <= high.x(); ++x) {
    for (auto y = static_cast<int>(low.y()); y <= high.y(); ++y) {
      const auto row_of = [&](int edge, int axis) -> LeafRow {
        const auto line = frames[edge].row(axis);
        return line[2] * z + (line[0] * static_cast<float>(x) + line[1] * static_cast<float>(y) + line[3]);
      };
      const LeafRow height = row_of(0, 2).square();
      if (height.minCoeff() > reach * reach) continue;
      LeafRow to_edges = LeafRow::Constant(HUGE_VALF);
      LeafRow inward = to_edges;
      for (int edge = 0; edge < 3; ++edge) {
        const LeafRow along = row_of(edge, 0);
        const LeafRow across = row_of(edge, 1);
        to_edges = to_edges.min((along - along.max(0).min(lengths[edge])).square() + across.square() +
                                row_of(edge, 2).square());
        inward = inward.min(across);
      }
      auto row = LeafRow::Map(squares + voxel_offset(x, y, 0));
      row = normal.isZero(0) ? row.min(to_edges).eval() : row.min((inward > 0).select(height, to_edges)).eval();
    }
  }
}

/// No more than `reach`.
LeafDistances distances_in_leaf(const MeshDistance& tree, const Vec3d& origin, float reach) {
  LeafDistances distances;
  distances.fill(reach * reach);
  const Eigen::AlignedBox3d near(Vec3d(origin.array() - reach), Vec3d(origin.array() + (kLeafEdge - 1 + reach)));
  tree.walk([&](std::size_t /*node*/, const Eigen::AlignedBox3d& box) { return box.intersects(near); },
            [&](std::size_t /*node*/, std::uint32_t triangle) {
              const auto [a, b, c] = tree.corners(triangle);
              lower_to_triangle({a - origin, b - origin, c - origin}, reach, distances.data());
            });
  for (float& distance : distances) distance = distance < reach * reach ? std::sqrt(distance) : reach;
  return distances;
}

/// Gives the winding number of `seed` to all the voxels without one that no face parts from it.
void spread_winding(int seed, const LeafDistances& distances, LeafDistances& windings) {
  constexpr float kLinked = 1.02F;
  std::array<int, kMostLeafVoxels> stack;
  stack[0] = seed;
  for (int depth = 1; depth > 0;) {
    const int own = stack[--depth];
    const auto link = [&](int other) {
      if (!std::isnan(windings[other]) || distances[own] + distances[other] < kLinked) return;
      windings[other] = windings[seed];
      stack[depth++] = other;
    };
    for (const int step : {kLeafEdge * kLeafEdge, kLeafEdge, 1}) {
      if (own / step % kLeafEdge > 0) link(own - step);
      if (own / step % kLeafEdge < kLeafEdge - 1) link(own + step);
    }
  }
}

bool is_fraction(double winding) { return std::abs(winding - std::round(winding)) > kLargestFraction; }

/// Whether the values around an inner voxel at the surface rise more slowly than a distance does.
bool is_too_flat(const float* at) {
  constexpr float kLeastSlope = 0.95F;
  float squared = 0;
  bool at_surface = false;
  for (const int step : Halo::kStride) {
    const float higher = std::max(at[step], at[-step]);
    const float slope = higher >= 0 ? higher - *at : (at[step] - at[-step]) / 2;
    at_surface |= higher >= 0;
    squared += slope * slope;
  }
  return at_surface && squared < kLeastSlope * kLeastSlope;
}

}  // namespace

FaceDistance::FaceDistance(Mesh mesh, std::span<const DirectedEdge> rims)
    : mesh_(std::move(mesh)), tree_(mesh_), winding_(tree_) {
  for (const auto& [from, to] : rims) rims_.push_back({from, to, to});
  if (!rims.empty()) rim_tree_.emplace(mesh_.vertices, rims_);
}

bool FaceDistance::contains(const Vec3d& place) const { return winding_(place + kOffCentre) > kInsideWinding; }

std::vector<Coord> FaceDistance::leaves_near(const LeafBox& window) const {
  // The cubes of an octree, from the eight around the origin that hold every index down to the leaves.
  constexpr int kTopLevel = 27;
  Array<Coord> cubes;
  for (int corner = 0; corner < 8; ++corner) cubes.emplace_back(-cube_corner(corner));
  for (int level = kTopLevel;; --level) {
    const double edge = std::ldexp(kLeafEdge, level);
    keep_if(cubes, [&](std::size_t i) {
      const Coord low = (1 << level) * cubes[i];
      return window.meets({low, low.array() + (1 << level)}) &&
             tree_.is_near(edge * (cubes[i].cast<double>().array() + 0.5) - 0.5, std::numbers::sqrt3 * (edge + 1) / 2);
    });
    if (level == 0) return {cubes.begin(), cubes.end()};
    cubes = parallel_map(8 * cubes.size(), kPointGrain,
                         [&](std::size_t i) { return Coord(2 * cubes[i / 8] + cube_corner(static_cast<int>(i % 8))); });
  }
}

bool FaceDistance::has_fractions_around(const Coord& origin) const {
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3d place = (origin + (kLeafEdge - 1) * cube_corner(corner)).cast<double>() + kOffCentre;
    if (is_fraction(winding_(place)) && !rim_tree_->is_near(place, kCrackReach)) return true;
  }
  return false;
}

void FaceDistance::fill_leaf(const Coord& origin, float* values) const {
  const LeafDistances distances = distances_in_leaf(tree_, origin.cast<double>(), kExactReach);
  LeafDistances windings;
  windings.fill(NAN);
  const auto measure = [&](int i) {
    return windings[i] = static_cast<float>(winding_((origin + voxel_in_leaf(i)).cast<double>() + kOffCentre));
  };
  bool each_alone = false;
  if (rim_tree_) {
    const LeafDistances to_rims = distances_in_leaf(*rim_tree_, origin.cast<double>(), kRimReach);
    each_alone = has_fractions_around(origin);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (to_rims[i] < kRimReach) each_alone |= is_fraction(measure(i)) && to_rims[i] > kCrackReach;
    }
  }
  for (int i = 0; i < kMostLeafVoxels; ++i) {
    if (std::isnan(windings[i])) {
      measure(i);
      if (!each_alone) spread_winding(i, distances, windings);
    }
    // Across a hole, the winding number changes by 1 in a full turn around the rim.
    const double excess = windings[i] - kInsideWinding;
    const double distance = distances[i] < kExactReach ? distances[i] : kFarVoxels;
    const double magnitude = distance * std::min(1.0, 2 * std::numbers::pi * std::abs(excess));
    values[i] = static_cast<float>(excess > 0 ? -std::max(magnitude, 1e-6) : magnitude);
  }
}

// Where parts overlap, the nearest face to an inner voxel may be hidden. An outer voxel's never is, so its neighbours
// outside tell how deep it lies.
void FaceDistance::look_past_inner_faces(Field& phi) const {
  const FlatField before(phi);
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const Halo halo(before, leaf, Edge::kNearest, 1);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float* at = halo.data() + Halo::offset(voxel_in_leaf(i));
      if (*at >= 0 || !is_too_flat(at)) continue;
      const Vec3d place = (phi.band().origin(leaf) + voxel_in_leaf(i)).cast<double>();
      double depth = 1;
      for (int side = 0; side < 6; ++side) {
        const int step = side < 3 ? 1 : -1;
        if (at[static_cast<std::ptrdiff_t>(step) * Halo::kStride[side % 3]] < 0) continue;
        const Vec3d outer = place + step * Vec3d::Unit(side % 3) + kOffCentre;
        const Vec3d foot = tree_.foot_of(outer).place;
        depth = std::min(depth, (outer - foot).normalized().dot(foot - place));
      }
      phi.leaf(leaf)[i] = std::min(*at, static_cast<float>(-depth));
    }
  });
}

Field FaceDistance::on(const BandPtr& band) const {
  Field phi(band);
  parallel_for(band->leaf_count(), 1, [&](std::size_t leaf) { fill_leaf(band->origin(leaf), phi.leaf(leaf)); });
  look_past_inner_faces(phi);
  return phi;
}

Field FaceDistance::level_set(const LeafBox& window, const Monitor& monitor) const {
  constexpr std::size_t kBetweenPolls = 4096;
  Field phi(std::make_shared<const Band>(3, leaves_near(window), window));
  // The surface across a hole that has no cap leaves the faces, and the band follows it.
  for (BandPtr filled_in; phi.band_ptr() != filled_in; widen(phi, 1)) {
    const Band& band = phi.band();
    for (std::size_t first = 0; first < band.leaf_count(); first += kBetweenPolls) {
      monitor.poll();
      parallel_for(std::min(kBetweenPolls, band.leaf_count() - first), 1, [&](std::size_t k) {
        if (!filled_in || filled_in->find(band.leaves()[first + k]) == kNoLeaf)
          fill_leaf(band.origin(first + k), phi.leaf(first + k));
      });
    }
    filled_in = phi.band_ptr();
  }
  follow(phi, 2);
  look_past_inner_faces(phi);
  return phi;
}

}  // namespace drape
