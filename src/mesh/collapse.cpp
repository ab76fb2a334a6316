// A collapse moves a vertex onto one of its neighbours, which removes it and two triangles.
//
// Two triangle meshes are farthest apart at a vertex of either or where their edges cross. The vertices that remain are
// on the original, so a collapse is allowed if each removed vertex stays near a new triangle, and each new edge near
// the original edges that it crosses. Both are measured on the original, so errors do not add up.
//
// Each round takes vertices that share no triangle, plans their collapses in parallel, and applies them in order.
#include "mesh/collapse.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "mesh/crossings.h"
#include "mesh/renumber.h"
#include "util/parallel.h"

namespace drape {
namespace {

// A new triangle faces within about 70 degrees of the original's normals at its corners.
constexpr double kLeastCosine = 0.3;

// Its area over the sum of its squared sides is at least this, or no worse than before. Equal sides give 0.144.
constexpr double kLeastRoundness = 0.007;

// Between neighbours that change the volume alike, the nearer is tried first, which keeps triangles round.
constexpr double kLengthWeight = 1e-4;

// A triangle, with its first corner at the vertex that moves or at the one that it moves to.
struct Face {
  std::uint32_t index = 0;
  Triangle corners{};
  std::array<Vec3d, 3> places{};
  Vec3d area;  // Twice the area, times the normal.

  Face(const Original& original, std::uint32_t triangle, const Triangle& vertices)
      : index(triangle), corners(vertices) {
    for (int i = 0; i < 3; ++i) places[i] = original.place(corners[i]);
    area = side(0).cross(side(1));
  }

  Vec3d side(int i) const { return places[(i + 1) % 3] - places[i]; }
  double roundness() const {
    return area.norm() / 2 / (side(0).squaredNorm() + side(1).squaredNorm() + side(2).squaredNorm());
  }

  bool is_over(const Vec3d& point, double tolerance) const {
    const double height = area.dot(point - places[0]);
    if (height * height > tolerance * tolerance * area.squaredNorm()) return false;
    const auto inside = [&](int i) { return area.cross(side(i)).dot(point - places[i]) >= 0; };
    return inside(0) && inside(1) && inside(2);
  }

  bool is_beside(const Vec3d& point, double tolerance) const {
    const auto near = [&](int i) {
      return squared_distance_to_segment(point, places[i], places[(i + 1) % 3]) <= tolerance * tolerance;
    };
    return near(0) || near(1) || near(2);
  }
};

class Collapser {
 public:
  Collapser(const Mesh& mesh, double tolerance, bool wary)
      : original_(mesh),
        vertices_(mesh.vertices),
        tolerance_(tolerance),
        wary_(wary),
        triangles_(mesh.triangles),
        owners_(mesh.vertices.size(), kNone),
        planned_owners_(owners_) {
    states_ = parallel_map(owners_.size(), kPointGrain, [&](std::size_t vertex) {
      return original_.is_interior(vertex) ? State::kUntried : State::kFixed;
    });
  }

  std::vector<Triangle> run() {
    while (std::ranges::count(states_, State::kUntried) > 0) {
      parallel_both([&] { fans_ = fans_of(triangles_, owners_.size()); },
                    [&] { owned_ = bucket_by(owners_, triangles_.size()); });
      const std::vector<std::uint32_t> movers = choose_movers();
      std::vector<std::uint32_t> targets(movers.size());
      parallel_ranges(movers.size(), 16, [&](std::size_t begin, std::size_t end) {
        Workspace workspace;
        for (std::size_t i = begin; i < end; ++i) targets[i] = plan(movers[i], workspace);
      });
      std::unordered_set<std::uint64_t> claimed(2 * movers.size());
      std::vector<Move> moves;
      for (std::size_t i = 0; i < movers.size(); ++i) {
        if (targets[i] == kNone) {
          states_[movers[i]] = State::kStuck;
        } else if (claim_edges(movers[i], targets[i], claimed)) {
          moves.push_back({movers[i], targets[i]});
        }
      }
      while (wary_ && refuse_crossing(moves)) continue;
      for (const auto& [mover, target] : moves) apply(mover, target);
      drop_flat_triangles();
    }
    return std::move(triangles_);
  }

 private:
  // A stuck vertex is tried again once a neighbour has moved. A fixed one is on a rim, or gone.
  enum class State : std::uint8_t { kUntried, kStuck, kFixed };

  struct Move {
    std::uint32_t mover;
    std::uint32_t target;
  };

  struct Workspace {
    std::vector<Face> before;
    std::vector<Face> after;
    std::vector<std::pair<double, std::uint32_t>> choices;
  };

  std::vector<std::uint32_t> choose_movers() const {
    std::vector<std::uint32_t> movers;
    std::vector<bool> blocked(states_.size());
    for (std::uint32_t vertex = 0; vertex < states_.size(); ++vertex) {
      if (states_[vertex] != State::kUntried || blocked[vertex]) continue;
      movers.push_back(vertex);
      for (const std::uint32_t triangle : (*fans_)[vertex]) blocked[far_side(triangles_[triangle], vertex)[0]] = true;
    }
    return movers;
  }

  // The neighbour that `mover` can move to, or `kNone`. Those that sweep the least volume are tried first.
  std::uint32_t plan(std::uint32_t mover, Workspace& workspace) {
    auto& [before, after, choices] = workspace;
    before.clear();
    choices.clear();
    for (const std::uint32_t triangle : (*fans_)[mover]) {
      const auto [next, last] = far_side(triangles_[triangle], mover);
      before.emplace_back(original_, triangle, Triangle{mover, next, last});
    }
    for (const Face& towards : before) {
      const Vec3d step = towards.side(0);
      double cost = kLengthWeight * std::pow(step.squaredNorm(), 3);
      for (const Face& face : before) cost += std::pow(face.area.dot(step), 2);
      choices.emplace_back(cost, towards.corners[1]);
    }
    std::ranges::sort(choices);
    for (const auto& [cost, target] : choices) {
      if (reshape(before, target, after) && stays_manifold(before, target) && stays_near(mover, after)) return target;
    }
    return kNone;
  }

  // Makes the faces that remain. False if one would turn over or become a sliver.
  bool reshape(const std::vector<Face>& before, std::uint32_t target, std::vector<Face>& after) const {
    after.clear();
    for (const Face& old : before) {
      const auto [mover, next, last] = old.corners;
      if (next == target || last == target) continue;
      const Face& face = after.emplace_back(original_, old.index, Triangle{target, next, last});
      const Vec3d outward = original_.normal(target) + original_.normal(next) + original_.normal(last);
      if (face.area.dot(old.area) < 0) return false;
      if (!(face.area.dot(outward) > kLeastCosine * face.area.norm() * outward.norm())) return false;
      if (face.roundness() < kLeastRoundness && face.roundness() < old.roundness()) return false;
    }
    return true;
  }

  // The ends of the edge share no neighbours but the two beside it, and are not corners of a tetrahedron.
  bool stays_manifold(const std::vector<Face>& before, std::uint32_t target) const {
    const std::uint32_t mover = before[0].corners[0];
    const auto in_ring = [&](std::uint32_t vertex) {
      return std::ranges::any_of(before, [&](const Face& face) { return face.corners[1] == vertex; });
    };
    const auto beside = [&](std::uint32_t vertex) {
      return std::ranges::any_of(before, [&](const Face& face) {
        return face.corners == Triangle{mover, target, vertex} || face.corners == Triangle{mover, vertex, target};
      });
    };
    return std::ranges::all_of((*fans_)[target], [&](std::uint32_t triangle) {
      const auto [next, last] = far_side(triangles_[triangle], target);
      if (in_ring(next)) return beside(next) && !in_ring(last);
      return !in_ring(last) || beside(last);
    });
  }

  // Also notes the triangle that each removed vertex will belong to.
  bool stays_near(std::uint32_t mover, const std::vector<Face>& after) {
    const auto find_owner = [&](std::uint32_t vertex) {
      const Vec3d point = original_.place(vertex);
      auto owner = std::ranges::find_if(after, [&](const Face& face) { return face.is_over(point, tolerance_); });
      if (owner == after.end()) {
        owner = std::ranges::find_if(after, [&](const Face& face) { return face.is_beside(point, tolerance_); });
      }
      if (owner != after.end()) planned_owners_[vertex] = owner->index;
      return owner != after.end();
    };
    if (!find_owner(mover)) return false;
    for (const Face& face : after) {
      if (starts_new_edge(face, after) && !original_.runs_along(face.corners[0], face.corners[1], tolerance_)) {
        return false;
      }
    }
    return std::ranges::all_of(
        (*fans_)[mover], [&](std::uint32_t triangle) { return std::ranges::all_of((*owned_)[triangle], find_owner); });
  }

  static bool starts_new_edge(const Face& face, const std::vector<Face>& after) {
    return std::ranges::any_of(after, [&](const Face& other) { return other.corners[2] == face.corners[1]; });
  }

  // Two collapses of one round could each make the same edge, or with three neighbours the same triangle. The later one
  // waits for the next round.
  bool claim_edges(std::uint32_t mover, std::uint32_t target, std::unordered_set<std::uint64_t>& claimed) const {
    const std::span<const std::uint32_t> fan = (*fans_)[mover];
    const auto far = [&](std::uint32_t triangle) { return far_side(triangles_[triangle], mover); };
    const auto claim = [&](std::uint64_t a, std::uint64_t b) {
      return claimed.insert(std::min(a, b) << 32 | std::max(a, b)).second;
    };
    std::uint32_t after_target = kNone;
    for (const std::uint32_t triangle : fan) {
      if (far(triangle)[0] == target) after_target = far(triangle)[1];
    }
    return std::ranges::all_of(fan, [&](std::uint32_t triangle) {
      const auto [next, last] = far(triangle);
      if (fan.size() == 3) return claim(next, last);
      return next == target || last == target || next == after_target || claim(target, next);
    });
  }

  // Drops the moves whose triangles would cross if all were made, and tells whether there were any. The triangles that
  // then stay as they are may cross those of other moves.
  bool refuse_crossing(std::vector<Move>& moves) {
    std::vector<Triangle> after = triangles_;
    std::vector<std::uint8_t> changed(after.size());
    for (const auto& [mover, target] : moves) {
      for (const std::uint32_t triangle : (*fans_)[mover]) {
        std::ranges::replace(after[triangle], mover, target);
        changed[triangle] = 1;
      }
    }
    const Array<std::uint8_t> crossing = find_crossings(vertices_, after, kNearlyFolded, changed);
    return std::erase_if(moves, [&](const Move& move) {
             const bool crosses =
                 std::ranges::any_of((*fans_)[move.mover], [&](std::uint32_t t) { return crossing[t] != 0; });
             if (crosses) states_[move.mover] = State::kStuck;
             return crosses;
           }) > 0;
  }

  void apply(std::uint32_t mover, std::uint32_t target) {
    states_[mover] = State::kFixed;
    owners_[mover] = planned_owners_[mover];
    for (const std::uint32_t triangle : (*fans_)[mover]) {
      for (const std::uint32_t vertex : (*owned_)[triangle]) owners_[vertex] = planned_owners_[vertex];
      for (std::uint32_t& corner : triangles_[triangle]) {
        if (corner == mover) corner = target;
        if (states_[corner] == State::kStuck) states_[corner] = State::kUntried;
      }
    }
  }

  void drop_flat_triangles() {
    std::vector<std::uint32_t> numbers(triangles_.size());
    std::uint32_t count = 0;
    for (std::size_t index = 0; index < triangles_.size(); ++index) {
      numbers[index] = count;
      if (!repeats_a_corner(triangles_[index])) triangles_[count++] = triangles_[index];
    }
    triangles_.resize(count);
    parallel_for(owners_.size(), 8 * kPointGrain, [&](std::size_t vertex) {
      if (owners_[vertex] != kNone) owners_[vertex] = numbers[owners_[vertex]];
    });
  }

  Original original_;
  std::span<const Point> vertices_;
  double tolerance_;
  bool wary_;  // Whether each round is tested for crossings.
  std::vector<Triangle> triangles_;
  Array<State> states_;
  std::vector<std::uint32_t> owners_;  // For each removed vertex, a triangle that it is near.
  std::vector<std::uint32_t> planned_owners_;
  std::optional<Buckets> fans_;   // As of the start of the round.
  std::optional<Buckets> owned_;  // The removed vertices of each triangle, likewise.
};

}  // namespace

std::vector<Triangle> collapse_edges(const Mesh& mesh, double tolerance) {
  // Only walls thinner than the tolerance cross, and testing each round takes longer than the collapses do.
  std::vector<Triangle> triangles = Collapser(mesh, tolerance, /*wary=*/false).run();
  if (std::ranges::count(find_crossings(mesh.vertices, triangles, kNearlyFolded), 1) == 0) return triangles;
  return Collapser(mesh, tolerance, /*wary=*/true).run();
}

}  // namespace drape
