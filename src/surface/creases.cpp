#include "surface/creases.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <optional>

#include "band/bins.h"

namespace drape {
namespace {

/// A vertex is looked at if the mean of its quads' unit normals is shorter than this.
constexpr float kBentLength = 0.97F;

constexpr int kNeighbours = 28;
constexpr int kLeastOnPlane = 4;

/// Planes fit if the points are within this many voxels of them (root mean square), beyond their noise. A fillet of
/// one voxel's radius fails that. Above the second figure, noise makes fillets and edges alike.
constexpr double kPlaneMisfit = 0.05;
constexpr double kMostNoise = 0.08;

/// Planes closer to parallel than this meet nowhere in particular.
constexpr double kMostCosine = 0.85;

constexpr double kLongestMove = 1.0;

using Plane = Eigen::Hyperplane<double, 3>;

/// Points relative to a vertex, with the level set's normals there.
struct Surroundings {
  std::vector<Vec3d> points;
  std::vector<Vec3d> normals;

  /// The normal only settles which plane a point on the crease belongs to.
  double cost(std::size_t i, const Plane& plane) const {
    return plane.absDistance(points[i]) + 0.2 * (1 - plane.normal().dot(normals[i]));
  }

  std::size_t nearest(std::size_t i, std::span<const Plane> planes) const {
    return std::ranges::min_element(planes, {}, [&](const Plane& plane) { return cost(i, plane); }) - planes.begin();
  }
};

/// Gives each point to its nearest plane and fits the planes anew. Returns the misfit, unless a plane has too few.
std::optional<double> refit(const Surroundings& around, std::vector<Plane>& planes) {
  std::array<Eigen::Matrix4d, 3> moments;
  moments.fill(Eigen::Matrix4d::Zero());
  for (std::size_t i = 0; i < around.points.size(); ++i) {
    const Eigen::Vector4d p = around.points[i].homogeneous();
    moments[around.nearest(i, planes)] += p * p.transpose();
  }
  double squares = 0;
  for (std::size_t k = 0; k < planes.size(); ++k) {
    if (moments[k](3, 3) < kLeastOnPlane) return std::nullopt;
    const Vec3d mean = moments[k].col(3).hnormalized();
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
    axes.computeDirect(moments[k].topLeftCorner<3, 3>() - moments[k](3, 3) * mean * mean.transpose());
    const Vec3d normal = axes.eigenvectors().col(0);
    planes[k] = Plane(normal.dot(planes[k].normal()) < 0 ? Vec3d(-normal) : normal, mean);
    squares += axes.eigenvalues()[0];
  }
  return std::sqrt(std::max(squares, 0.0) / static_cast<double>(around.points.size() - 3 * planes.size()));
}

/// The two or three planes that the points lie on, or none.
std::vector<Plane> find_planes(const Surroundings& around, double tolerance) {
  std::vector<Plane> planes{Plane(around.normals.back(), around.points.back())};
  while (planes.size() < 3) {
    // The next plane starts at the point that the others explain worst.
    std::size_t worst = 0;
    const auto cost = [&](std::size_t i) { return around.cost(i, planes[around.nearest(i, planes)]); };
    for (std::size_t i = 1; i < around.points.size(); ++i) worst = cost(i) > cost(worst) ? i : worst;
    planes.emplace_back(around.normals[worst], around.points[worst]);
    std::optional<double> misfit = refit(around, planes);
    if (misfit) misfit = refit(around, planes);
    if (!misfit) break;
    if (*misfit > tolerance) continue;
    const auto parallel = [&](std::size_t k) {
      return std::abs(planes[k].normal().dot(planes[(k + 1) % planes.size()].normal())) > kMostCosine;
    };
    return parallel(0) || parallel(1) || parallel(planes.size() - 1) ? std::vector<Plane>() : planes;
  }
  return {};
}

struct Move {
  Vec3d step = Vec3d::Zero();
  bool onto_crease = false;
};

/// The shortest move onto each plane that one of the vertex's quads is most nearly parallel to.
Move move_onto(std::span<const Plane> planes, std::span<const Vec3f> quad_normals) {
  Eigen::Matrix3d matrix = 1e-4 * Eigen::Matrix3d::Identity();
  Vec3d target = Vec3d::Zero();
  int used = 0;
  for (const Plane& plane : planes) {
    const auto prefers = [&](const Vec3f& normal) {
      return &*std::ranges::max_element(
                 planes, {}, [&](const Plane& p) { return p.normal().dot(normal.cast<double>()); }) == &plane;
    };
    if (std::ranges::none_of(quad_normals, prefers)) continue;
    matrix += plane.normal() * plane.normal().transpose();
    target -= plane.offset() * plane.normal();
    ++used;
  }
  const Vec3d step = matrix.inverse() * target;
  return step.norm() <= kLongestMove ? Move{step, used > 1} : Move{};
}

std::array<std::uint32_t, 4> corners_of(const Mesh& mesh, std::size_t quad) {
  const Triangle& first = mesh.triangles[2 * quad];
  return {first[0], first[1], first[2], mesh.triangles[2 * quad + 1][2]};
}

/// The vertices at which the mesh bends, and the normals of the quads around each.
struct Bends {
  explicit Bends(const Mesh& mesh) {
    const auto vertex = [&](std::uint32_t v) { return Vec3d(mesh.vertices[v].data()); };
    const std::vector<Vec3f> normals = parallel_map(mesh.triangles.size() / 2, kPointGrain, [&](std::size_t quad) {
      const auto [a, b, c, d] = corners_of(mesh, quad);
      return Vec3f((vertex(c) - vertex(a)).cross(vertex(d) - vertex(b)).cast<float>().normalized());
    });
    std::vector<Eigen::Vector4f> sums(mesh.vertices.size(), Eigen::Vector4f::Zero());
    for (std::size_t quad = 0; quad < normals.size(); ++quad) {
      for (const std::uint32_t v : corners_of(mesh, quad)) sums[v] += normals[quad].homogeneous();
    }
    number.assign(sums.size(), -1);
    for (std::uint32_t v = 0; v < sums.size(); ++v) {
      if (sums[v].head<3>().norm() >= kBentLength * sums[v][3]) continue;
      number[v] = static_cast<int>(vertices.size());
      vertices.push_back(v);
    }
    quad_normals.resize(vertices.size());
    for (std::size_t quad = 0; quad < normals.size(); ++quad) {
      for (const std::uint32_t v : corners_of(mesh, quad)) {
        if (number[v] >= 0) quad_normals[number[v]].push_back(normals[quad]);
      }
    }
  }

  std::vector<std::uint32_t> vertices;
  std::vector<std::vector<Vec3f>> quad_normals;
  std::vector<int> number;  // Each mesh vertex's place in `vertices`, or -1.
};

}  // namespace

void sharpen_creases(const NeighbourIndex& points, double noise, const Field& phi, ZeroSet& surface) {
  if (noise > kMostNoise || std::ssize(points.points()) < kNeighbours) return;
  Mesh& mesh = surface.mesh;
  const Bends bends(mesh);
  if (bends.vertices.empty()) return;
  const std::vector<Probe> probes = interpolate(phi, points.points(), 0);
  std::vector<std::uint8_t> on_crease(mesh.vertices.size());
  const auto sharpen = [&](std::size_t i, Nearest& nearest, Surroundings& around) {
    auto vertex = Vec3d::Map(mesh.vertices[bends.vertices[i]].data());
    points.find(vertex, kNeighbours, nearest);
    for (std::size_t k = 0; k < nearest.indices.size(); ++k) {
      around.points[k] = points.points()[nearest.indices[k]] - vertex;
      around.normals[k] = probes[nearest.indices[k]].gradient.cast<double>().normalized();
    }
    const std::vector<Plane> planes = find_planes(around, std::hypot(kPlaneMisfit, noise));
    if (planes.empty()) return 0;
    const Move move = move_onto(planes, bends.quad_normals[i]);
    vertex += move.step;
    on_crease[bends.vertices[i]] = move.onto_crease ? 1 : 0;
    return 1;
  };
  // Most bends of an organic shape are not creases. A few vertices of each run tell whether the rest are worth a look.
  constexpr std::size_t kRun = 96;
  constexpr std::size_t kStride = 12;
  parallel_for((bends.vertices.size() + kRun - 1) / kRun, 1, [&](std::size_t run) {
    Nearest nearest;
    Surroundings around{std::vector<Vec3d>(kNeighbours), std::vector<Vec3d>(kNeighbours)};
    const std::size_t end = std::min((run + 1) * kRun, bends.vertices.size());
    int found = 0;
    for (std::size_t i = run * kRun; i < end; i += kStride) found += sharpen(i, nearest, around);
    for (std::size_t i = run * kRun; found >= 2 && i < end; ++i) {
      if (i % kStride != 0) sharpen(i, nearest, around);
    }
  });

  // A quad that a crease crosses splits along it. One with three corners on a crease splits from the middle one.
  parallel_for(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
    const auto [a, b, c, d] = corners_of(mesh, quad);
    const int along = on_crease[a] + on_crease[c];
    const int across = on_crease[b] + on_crease[d];
    if ((across == 2 && along == 0) || (across == 1 && along == 2)) {
      mesh.triangles[2 * quad] = {b, c, d};
      mesh.triangles[2 * quad + 1] = {b, d, a};
    }
  });
}

}  // namespace drape
