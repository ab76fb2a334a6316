#include "mesh/fairing.h"

#include <Eigen/SparseCholesky>
#include <map>
#include <numbers>

#include "mesh/distance.h"
#include "mesh/edges.h"
#include "mesh/topology.h"

namespace drape {
namespace {

/// Away from its rim, a cap needs no more triangles than this to be smooth.
constexpr double kEnoughTriangles = 1200;

/// A triangle is split while it has this many times the area that is wanted there.
constexpr double kSplitFactor = 1.5;

/// Each round of splitting leaves at most a third of the area.
constexpr int kMostSplitRounds = 12;
constexpr int kMostFlipRounds = 64;

/// The curvature is linear in the vertices once the angles are fixed, so it is solved for again with the new angles.
constexpr int kFairingPasses = 3;

/// A sliver's cotangent counts as no more than this.
constexpr double kLargestCotangent = 20;

double cotangent(const Vec3d& apex, const Vec3d& left, const Vec3d& right) {
  const double sine = (left - apex).cross(right - apex).norm();
  const double cosine = (left - apex).dot(right - apex);
  return std::abs(cosine) < kLargestCotangent * sine ? cosine / sine : std::copysign(kLargestCotangent, cosine);
}

/// Flips the edges whose opposite angles sum to over half a turn, as far as they share no triangle. Returns whether it
/// flipped any.
bool flip_towards_delaunay(Mesh& cap) {
  const Edges edges(cap);
  const auto at = [&](std::uint32_t vertex) { return Vec3d(cap.vertices[vertex].data()); };
  std::vector<DirectedEdge> known;
  for (std::size_t edge = 0; edge < edges.size(); ++edge) known.push_back({edges[edge][0].low, edges[edge][0].high});
  std::vector<DirectedEdge> made;
  std::vector<bool> changed(cap.triangles.size());
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    if (edges[edge].size() != 2) continue;
    const auto [low, high, left, flow] = edges[edge][edges[edge][0].flow > 0 ? 0 : 1];
    const std::uint32_t right = edges[edge][edges[edge][0].flow > 0 ? 1 : 0].triangle;
    if (changed[left] || changed[right]) continue;
    const std::uint32_t near = far_side(cap.triangles[left], low)[1];
    const std::uint32_t far = far_side(cap.triangles[right], high)[1];
    const DirectedEdge across{std::min(near, far), std::max(near, far)};
    if (cotangent(at(near), at(low), at(high)) + cotangent(at(far), at(low), at(high)) > -1e-6 || near == far ||
        std::ranges::binary_search(known, across) || std::ranges::count(made, across) > 0)
      continue;
    cap.triangles[left] = {low, far, near};
    cap.triangles[right] = {high, near, far};
    changed[left] = changed[right] = true;
    made.push_back(across);
  }
  return !made.empty();
}

/// The wanted area grows from that of the rim's edges to an even one inside.
void refine_cap(Mesh& cap) {
  const std::size_t rim = cap.vertices.size();
  const double inner = area_of(cap) / kEnoughTriangles;
  std::vector<double> wanted;
  for (std::size_t i = 0; i < rim; ++i) {
    const auto [before, own, after] =
        corners_of(cap.vertices, {static_cast<std::uint32_t>((i + rim - 1) % rim), static_cast<std::uint32_t>(i),
                                  static_cast<std::uint32_t>((i + 1) % rim)});
    wanted.push_back(std::numbers::sqrt3 / 4 * std::pow(((own - before).norm() + (after - own).norm()) / 2, 2));
  }
  for (int round = 0; round < kMostSplitRounds; ++round) {
    for (int flips = 0; flips < kMostFlipRounds && flip_towards_delaunay(cap);) ++flips;
    const std::size_t count = cap.triangles.size();
    for (std::size_t i = 0; i < count; ++i) {
      const auto [a, b, c] = cap.triangles[i];
      const std::array<Vec3d, 3> corners = corners_of(cap.vertices, cap.triangles[i]);
      const double area = std::max(inner, (wanted[a] + wanted[b] + wanted[c]) / 3);
      if (!(area_vector_of(corners).norm() / 2 > kSplitFactor * area)) continue;
      const auto middle = static_cast<std::uint32_t>(cap.vertices.size());
      Vec3d::Map(cap.vertices.emplace_back().data()) = (corners[0] + corners[1] + corners[2]) / 3;
      wanted.push_back(area);
      cap.triangles[i] = {a, b, middle};
      cap.triangles.insert(cap.triangles.end(), {{b, c, middle}, {c, a, middle}});
    }
    if (cap.triangles.size() == count) return;
  }
}

/// The cap, and after it the mesh's triangles that touch its rim.
Mesh with_collar(const Mesh& mesh, const Buckets& fans, std::span<const std::uint32_t> loop, Mesh cap) {
  std::map<std::uint32_t, std::uint32_t> numbers;
  std::vector<std::uint32_t> collar;
  for (std::uint32_t i = 0; i < loop.size(); ++i) {
    numbers[loop[i]] = i;
    collar.insert(collar.end(), fans[loop[i]].begin(), fans[loop[i]].end());
  }
  std::ranges::sort(collar);
  collar.erase(std::unique(collar.begin(), collar.end()), collar.end());
  for (const std::uint32_t triangle : collar) {
    for (std::uint32_t& corner : cap.triangles.emplace_back(mesh.triangles[triangle])) {
      const auto [entry, is_new] = numbers.try_emplace(corner, cap.vertices.size());
      if (is_new) cap.vertices.push_back(mesh.vertices[corner]);
      corner = entry->second;
    }
  }
  return cap;
}

/// Minimises the sum of |L x|^2 / area over the first `curved` vertices, with the cotangent Laplacian L, by moving
/// those of them that follow the `rim`.
void lower_curvature(int rim, int curved, Mesh& patch) {
  using Positions = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;
  auto positions = Positions::Map(patch.vertices[0].data(), std::ssize(patch.vertices), 3);
  std::vector<Eigen::Triplet<double>> entries;
  Eigen::VectorXd areas = Eigen::VectorXd::Zero(curved);
  for (const Triangle& triangle : patch.triangles) {
    const std::array<Vec3d, 3> corners = corners_of(patch.vertices, triangle);
    for (int own = 0; own < 3; ++own) {
      const auto row = static_cast<int>(triangle[own]);
      if (row >= curved) continue;
      areas[row] += area_vector_of(corners).norm();
      for (const int other : {(own + 1) % 3, (own + 2) % 3}) {
        const double weight = cotangent(corners[3 - own - other], corners[own], corners[other]);
        entries.emplace_back(row, static_cast<int>(triangle[other]), weight);
        entries.emplace_back(row, row, -weight);
      }
    }
  }
  for (Eigen::Triplet<double>& entry : entries)
    entry = {entry.row(), entry.col(), entry.value() / std::sqrt(areas[entry.row()] + 1e-3 * areas.mean())};
  Eigen::SparseMatrix<double> laplacian(curved, positions.rows());
  laplacian.setFromTriplets(entries.begin(), entries.end());
  const Eigen::SparseMatrix<double> of_inner = laplacian.middleCols(rim, curved - rim);
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(of_inner.transpose() * of_inner);
  if (solver.info() != Eigen::Success) return;
  const Eigen::MatrixXd curvatures = laplacian * Eigen::MatrixXd(positions.rowwise() - positions.row(0));
  const Eigen::MatrixXd steps = solver.solve(Eigen::MatrixXd(of_inner.transpose() * curvatures));
  if (steps.allFinite()) positions.middleRows(rim, curved - rim) -= steps;
}

}  // namespace

void fair_cap(const Mesh& mesh, const Buckets& fans, std::span<const std::uint32_t> loop, Mesh& cap) {
  refine_cap(cap);
  if (cap.vertices.size() == loop.size()) return;
  Mesh patch = with_collar(mesh, fans, loop, cap);
  for (int pass = 0; pass < kFairingPasses; ++pass)
    lower_curvature(static_cast<int>(loop.size()), static_cast<int>(cap.vertices.size()), patch);
  std::copy_n(patch.vertices.begin(), cap.vertices.size(), cap.vertices.begin());
}

}  // namespace drape
