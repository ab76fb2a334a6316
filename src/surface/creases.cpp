#include "surface/creases.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <optional>

#include "mesh/vertex_sums.h"

namespace drape {
namespace {

/// A vertex is looked at if the mean of its quads' unit normals is shorter than this.
constexpr float kBentLength = 0.97F;

/// Planes are fitted to this many points around a vertex.
constexpr int kCreaseNeighbours = 28;

/// Each plane needs this many of them.
constexpr int kLeastOnPlane = 4;

/// Planes fit if the points are within this many voxels of them (root mean square), beyond their noise. A fillet of one
/// voxel's radius fails that.
constexpr double kPlaneMisfit = 0.05;

/// Noise of more voxels than this makes fillets and edges alike.
constexpr double kMostNoise = 0.08;

/// Planes closer to parallel than this meet nowhere in particular.
constexpr double kMostCosine = 0.85;

/// A vertex moves at most this many voxels.
constexpr double kLongestMove = 1.0;

/// Or this many to a corner, which is further than an edge by the root of 3 / 2 if it is as far from each face.
constexpr double kLongestToCorner = 1.225;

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

/// The far points mostly have the normals of their faces, but one may lie on a crease. Of a few, this takes the tangent
/// plane that the most points lie on.
Plane first_plane(const Surroundings& around, double tolerance) {
  const auto plane_at = [&](std::ptrdiff_t back) {
    return Plane(around.normals.end()[-back], around.points.end()[-back]);
  };
  const auto points_on = [&](const Plane& plane) {
    return std::ranges::count_if(around.points,
                                 [&](const Vec3d& point) { return plane.absDistance(point) < tolerance; });
  };
  const std::array planes{plane_at(1), plane_at(2), plane_at(3), plane_at(4)};
  return *std::ranges::max_element(planes, {}, points_on);
}

/// The two or three planes that the points lie on, or none.
std::vector<Plane> find_planes(const Surroundings& around, double tolerance) {
  std::vector<Plane> planes{first_plane(around, tolerance)};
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
  return step.norm() <= (used > 2 ? kLongestToCorner : kLongestMove) ? Move{step, used > 1} : Move{};
}

Vec3f quad_normal(const ZeroSet& surface, std::size_t quad) {
  const auto [a, b, c, d] = surface.corners(quad);
  return (surface.vertex(c) - surface.vertex(a))
      .cross(surface.vertex(d) - surface.vertex(b))
      .cast<float>()
      .normalized();
}

/// The vertices at which the mesh bends, and the normals of the quads around each.
class Bends {
 public:
  explicit Bends(const ZeroSet& surface) {
    // A vertex sums its quads' normals, each moved up to be positive, and their count, in four fields of one integer.
    constexpr float kSteps = 2048;
    const auto add_block = [&](std::size_t begin, std::size_t end, VertexSums<std::uint64_t>& sums) {
      for (std::size_t quad = begin; quad < end; ++quad) {
        const Vec3f steps = kSteps * quad_normal(surface, quad).array() + (kSteps + 0.5F);
        std::uint64_t packed = 1;
        for (const float part : steps) packed = packed << 16U | static_cast<std::uint16_t>(part);
        for (const std::uint32_t v : surface.corners(quad)) sums.add(v, packed);
      }
    };
    const Array<std::uint64_t> sums = sum_at_vertices<std::uint64_t>(
        surface.mesh.vertices.size(), surface.edges.size(), 1,
        [&](std::size_t quad) { return surface.corners(quad)[0]; }, add_block);
    const auto field = [&](std::size_t v, unsigned i) { return static_cast<std::uint16_t>(sums[v] >> (16 * i)); };
    vertices_ = parallel_select(sums.size(), [&](std::size_t v) {
      const float count = field(v, 3);
      return (Vec3f(field(v, 0), field(v, 1), field(v, 2)) / kSteps - Vec3f::Constant(count)).norm() <
             kBentLength * count;
    });

    Array<int> numbers = filled(sums.size(), -1);
    ends_ = parallel_map(vertices_.size(), kPointGrain, [&](std::size_t i) {
      numbers[vertices_[i]] = static_cast<int>(i);
      return std::uint32_t{field(vertices_[i], 3)};
    });
    normals_.resize(to_offsets(ends_));
    parallel_for(surface.edges.size(), kPointGrain, [&](std::size_t quad) {
      for (const std::uint32_t v : surface.corners(quad)) {
        if (numbers[v] >= 0) normals_[add_shared(ends_[numbers[v]], 1)] = quad_normal(surface, quad);
      }
    });
  }

  const Array<std::uint32_t>& vertices() const { return vertices_; }

  /// In no order.
  std::span<const Vec3f> quad_normals(std::size_t i) const {
    return {normals_.data() + (i == 0 ? 0 : ends_[i - 1]), normals_.data() + ends_[i]};
  }

 private:
  Array<std::uint32_t> vertices_;
  Array<std::uint32_t> ends_;
  Array<Vec3f> normals_;
};

/// A quad that a crease crosses splits along it. One with three corners on a crease splits from the middle one.
void split_along(std::span<const std::uint8_t> on_crease, ZeroSet& surface, MeshChanges& changes) {
  changes.split_across(surface, parallel_select(surface.edges.size(), [&](std::size_t quad) {
                         const auto [a, b, c, d] = surface.corners(quad);
                         const int along = on_crease[a] + on_crease[c];
                         const int across = on_crease[b] + on_crease[d];
                         return (across == 2 && along == 0) || (across == 1 && along == 2);
                       }));
}

/// Relative to a vertex, the plane of the nearest face and of each further one that is unlike those before it.
std::vector<Plane> planes_near(const MeshDistance& faces, const Vec3d& vertex, std::vector<std::uint32_t>& found) {
  faces.find_near({Vec3d(vertex.array() - kLongestMove), Vec3d(vertex.array() + kLongestMove)}, found);
  std::vector<std::pair<double, std::uint32_t>> by_distance;
  for (const std::uint32_t face : found) {
    const double distance = (nearest_on(faces.corners(face), vertex) - vertex).norm();
    if (distance <= kLongestMove) by_distance.emplace_back(distance, face);
  }
  std::ranges::sort(by_distance);
  std::vector<Plane> planes;
  for (const auto& [distance, face] : by_distance) {
    const Vec3d normal = area_vector_of(faces.corners(face)).normalized();
    const auto is_alike = [&](const Plane& plane) { return plane.normal().dot(normal) > kMostCosine; };
    if (!normal.isZero(0) && std::ranges::none_of(planes, is_alike))
      planes.emplace_back(normal, Vec3d(faces.corners(face)[0] - vertex));
  }
  return planes;
}

}  // namespace

MeshChanges sharpen_creases(const Support& support, const Levels& phi, bool in_tile, ZeroSet& surface) {
  const NeighbourIndex& points = support.points();
  if ((support.noise() > kMostNoise && surface.finest == 0) || std::ssize(points.points()) < kCreaseNeighbours)
    return {};
  Mesh& mesh = surface.mesh;
  const Bends bends(surface);
  if (bends.vertices().empty()) return {};
  const Array<Point> before = pick(mesh.vertices, bends.vertices());
  Array<std::uint8_t> on_crease = filled(mesh.vertices.size(), std::uint8_t{0});
  const Array<std::int8_t> levels = surface.vertex_levels();
  const auto sharpen = [&](std::size_t i, Nearest& nearest, Surroundings& around) {
    const int level = levels[bends.vertices()[i]];
    if (level > 0) return 0;
    auto vertex = Vec3d::Map(mesh.vertices[bends.vertices()[i]].data());
    points.find(vertex, kCreaseNeighbours, nearest);
    const double size = size_of(level);
    const double noise = (level == 0 ? support.noise() : support.noise_at(nearest.indices[0])) / size;
    if (noise > kMostNoise) return 0;
    LevelSampler phi_at(phi, 0);
    for (std::size_t k = 0; k < nearest.indices.size(); ++k) {
      around.points[k] = (points.points()[nearest.indices[k]] - vertex) / size;
      around.normals[k] = phi_at(points.points()[nearest.indices[k]]).gradient.cast<double>().normalized();
    }
    const std::vector<Plane> planes = find_planes(around, std::hypot(kPlaneMisfit, noise));
    if (planes.empty()) return 0;
    const Move move = move_onto(planes, bends.quad_normals(i));
    vertex += size * move.step;
    on_crease[bends.vertices()[i]] = move.onto_crease ? 1 : 0;
    return 1;
  };
  // Most bends of an organic shape are not creases. A few vertices of each run tell whether the rest are worth a look.
  // Tiles have different runs, and must agree on their seams, so they look at all.
  constexpr std::size_t kRun = 96;
  constexpr std::size_t kStride = 12;
  parallel_for((bends.vertices().size() + kRun - 1) / kRun, 1, [&](std::size_t run) {
    Nearest nearest;
    Surroundings around{std::vector<Vec3d>(kCreaseNeighbours), std::vector<Vec3d>(kCreaseNeighbours)};
    const std::size_t end = std::min((run + 1) * kRun, bends.vertices().size());
    int found = in_tile ? 2 : 0;
    for (std::size_t i = run * kRun; i < end; i += kStride) found += sharpen(i, nearest, around);
    for (std::size_t i = run * kRun; found >= 2 && i < end; ++i) {
      if (i % kStride != 0) sharpen(i, nearest, around);
    }
  });
  MeshChanges changes;
  changes.note_moves(surface, bends.vertices(), before);
  if (!changes.moves.empty()) split_along(on_crease, surface, changes);
  return changes;
}

MeshChanges sharpen_to_faces(const MeshDistance& faces, ZeroSet& surface) {
  const Bends bends(surface);
  const Array<Point> bent_before = pick(surface.mesh.vertices, bends.vertices());
  Array<std::uint8_t> on_crease = filled(surface.mesh.vertices.size(), std::uint8_t{0});
  parallel_ranges(bends.vertices().size(), 64, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> found;
    for (std::size_t i = begin; i < end; ++i) {
      auto vertex = Vec3d::Map(surface.mesh.vertices[bends.vertices()[i]].data());
      const Move move = move_onto(planes_near(faces, vertex, found), bends.quad_normals(i));
      // The planes of a tight curve meet off it.
      if (!faces.is_near(vertex + move.step, kPlaneMisfit)) continue;
      vertex += move.step;
      on_crease[bends.vertices()[i]] = move.onto_crease ? 1 : 0;
    }
  });
  MeshChanges changes;
  changes.note_moves(surface, bends.vertices(), bent_before);

  // The mesher takes a bend for a curve, and so lifts the vertices around it off their flat faces.
  constexpr double kLongestLift = 0.35;
  Array<std::uint8_t> is_bent = filled(on_crease.size(), std::uint8_t{0});
  for (const std::uint32_t vertex : bends.vertices()) is_bent[vertex] = 1;
  Array<std::uint8_t> is_beside = is_bent;
  for (std::size_t quad = 0; quad < surface.edges.size(); ++quad) {
    const auto corners = surface.corners(quad);
    if (std::ranges::none_of(corners, [&](std::uint32_t vertex) { return is_bent[vertex] != 0; })) continue;
    for (const std::uint32_t vertex : corners) is_beside[vertex] = 1;
  }
  const Array<std::uint32_t> lifted =
      parallel_select(is_beside.size(), [&](std::size_t i) { return is_beside[i] != 0 && on_crease[i] == 0; });
  const Array<Point> lifted_before = pick(surface.mesh.vertices, lifted);
  parallel_for(lifted.size(), 256, [&](std::size_t i) {
    auto vertex = Vec3d::Map(surface.mesh.vertices[lifted[i]].data());
    const Foot foot = faces.foot_of(vertex);
    if (foot.squared_distance < kLongestLift * kLongestLift) vertex = foot.place;
  });
  changes.note_moves(surface, lifted, lifted_before);
  split_along(on_crease, surface, changes);
  return changes;
}

}  // namespace drape
