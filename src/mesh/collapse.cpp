// A collapse moves a vertex onto one of its neighbours, which removes it and two triangles.
//
// Two triangle meshes are farthest apart at a vertex of either or where their edges cross. The vertices that remain are
// on the original, so a collapse is allowed if each removed vertex stays near a new triangle, and each new edge near
// the original edges that it crosses. Both are measured on the original, so errors do not add up.
//
// Each round takes vertices that share no triangle, plans their collapses in parallel, and applies them in order.
//
// Towards a budget, the rounds are repeated with a growing tolerance, and end with the collapse that meets it.
#include "mesh/collapse.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "mesh/bounds.h"
#include "mesh/channels.h"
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

// On the way to a budget, the first tolerance is this share of an edge...
constexpr double kFirstToleranceEdges = 2e-3;
// ...and it grows by at least this factor, so that the last steps are few...
constexpr double kLeastGrowth = 1.1;
// ...and at most this, so that the least errors still come first.
constexpr double kMostGrowth = 3;

// An error of colour from black to white counts as a distance of this share of its triangle's size.
constexpr double kColourWeight = 0.25;

class Collapser {
 public:
  Collapser(const Mesh& mesh, std::optional<std::size_t> budget, bool wary)
      : original_(mesh),
        mesh_(mesh),
        budget_(budget),
        wary_(wary),
        triangles_(mesh.triangles),
        owners_(mesh.vertices.size(), kNone),
        planned_owners_(owners_) {
    on_rim_ = parallel_map(owners_.size(), kPointGrain, [&](std::size_t vertex) {
      return static_cast<std::uint8_t>(budget && original_.next_on_rim(vertex) != kNone);
    });
    states_ = parallel_map(owners_.size(), kPointGrain, [&](std::size_t vertex) {
      return on_rim_[vertex] != 0 || original_.is_interior(vertex) ? State::kUntried : State::kFixed;
    });
    // Differences of sRGB are close to those that the eye sees.
    const std::optional<Channel> colour = budget ? colour_of(mesh) : std::nullopt;
    for (std::size_t vertex = 0; colour && vertex < owners_.size(); ++vertex) {
      const Vec3f own(colour->colour_at(vertex, ColourSpace::kSrgb).data());
      colours_.emplace_back((own.array() > 0).select(own.array(), 0).min(1));
    }
  }

  std::vector<Triangle> run(double tolerance) {
    if (!budget_) {
      collapse_within(tolerance, 0);
      return std::move(triangles_);
    }
    // No error is larger than twice the longest side.
    const double largest = 2 * bounds_of(mesh_.vertices).longest_side();
    for (double level = kFirstToleranceEdges * mean_edge_length(mesh_); excess() > 0;) {
      const std::size_t before = excess();
      collapse_within(std::min(level, tolerance), level);
      if (!(level > 0 && level < (colours_.empty() ? std::min(tolerance, largest) : largest))) break;
      // On a smooth surface the count goes as the inverse of the tolerance. This aims half way.
      const double growth = std::sqrt(static_cast<double>(triangles_.size()) / static_cast<double>(*budget_));
      const bool stalled = 10 * excess() > 9 * before;
      level *= stalled ? kMostGrowth : std::clamp(growth, kLeastGrowth, kMostGrowth);
    }
    return std::move(triangles_);
  }

 private:
  std::size_t excess() const { return triangles_.size() - std::min(triangles_.size(), budget_.value_or(0)); }

  void collapse_within(double tolerance, double colour_tolerance) {
    tolerance_ = tolerance;
    colour_tolerance_ = colour_tolerance;
    std::ranges::replace(states_, State::kStuck, State::kUntried);
    while (excess() > 0 && std::ranges::count(states_, State::kUntried) > 0) {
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
      for (std::size_t i = 0, removed = 0; i < movers.size() && removed < excess(); ++i) {
        if (targets[i] == kNone) {
          states_[movers[i]] = State::kStuck;
        } else if (claim_edges(movers[i], targets[i], claimed)) {
          moves.push_back({movers[i], targets[i]});
          removed += on_rim_[movers[i]] != 0 ? 1 : 2;
        }
      }
      while (wary_ && refuse_crossing(moves)) continue;
      for (const auto& [mover, target] : moves) apply(mover, target);
      drop_flat_triangles();
    }
  }

  // A stuck vertex is tried again once a neighbour has moved. A fixed one is on a rim that is kept, or gone.
  enum class State : std::uint8_t { kUntried, kStuck, kFixed };

  struct Move {
    std::uint32_t mover;
    std::uint32_t target;
  };

  struct Workspace {
    std::vector<MovedFace> before;
    std::vector<MovedFace> after;
    std::vector<std::pair<double, std::uint32_t>> choices;
  };

  std::vector<std::uint32_t> choose_movers() const {
    std::vector<std::uint32_t> movers;
    std::vector<bool> blocked(states_.size());
    for (std::uint32_t vertex = 0; vertex < states_.size(); ++vertex) {
      if (states_[vertex] != State::kUntried || blocked[vertex]) continue;
      movers.push_back(vertex);
      for (const std::uint32_t triangle : (*fans_)[vertex]) {
        for (const std::uint32_t neighbour : far_side(triangles_[triangle], vertex)) blocked[neighbour] = true;
      }
    }
    return movers;
  }

  // The neighbour that `mover` can move to, or `kNone`. Those that sweep the least volume are tried first.
  std::uint32_t plan(std::uint32_t mover, Workspace& workspace) {
    auto& before = workspace.before;
    auto& after = workspace.after;
    auto& choices = workspace.choices;
    before.clear();
    choices.clear();
    for (const std::uint32_t triangle : (*fans_)[mover]) {
      const auto [next, last] = far_side(triangles_[triangle], mover);
      before.emplace_back(original_, triangle, Triangle{mover, next, last});
    }
    const auto consider = [&](std::uint32_t target) {
      const Vec3d step = original_.place(target) - original_.place(mover);
      double cost = kLengthWeight * std::pow(step.squaredNorm(), 3);
      for (const MovedFace& face : before) cost += std::pow(face.area.dot(step), 2);
      choices.emplace_back(cost, target);
    };
    if (on_rim_[mover] == 0) {
      for (const MovedFace& towards : before) consider(towards.corners[1]);
    } else if (before.size() > 1) {
      // It stays on its rim. With only one triangle it would leave none for the removed vertices to belong to.
      const std::array<std::uint32_t, 2> ends = rim_neighbours(before);
      if (original_.rim_runs_along(ends[0], ends[1], tolerance_)) std::ranges::for_each(ends, consider);
    }
    std::ranges::sort(choices);
    for (const auto& [cost, target] : choices) {
      if (reshape(before, target, after) && stays_manifold(before, target) && stays_near(mover, after)) return target;
    }
    return kNone;
  }

  // The vertices before and after that of an open fan, along its rim.
  static std::array<std::uint32_t, 2> rim_neighbours(const std::vector<MovedFace>& fan) {
    std::array<std::uint32_t, 2> ends{};
    for (const MovedFace& face : fan) {
      const auto follows = [&](const MovedFace& other) { return other.corners[1] == face.corners[2]; };
      if (std::ranges::none_of(fan, follows)) ends[0] = face.corners[2];
      if (!starts_new_edge(face, fan)) ends[1] = face.corners[1];
    }
    return ends;
  }

  // Makes the faces that remain. False if one would turn over or become a sliver.
  bool reshape(const std::vector<MovedFace>& before, std::uint32_t target, std::vector<MovedFace>& after) const {
    after.clear();
    for (const MovedFace& old : before) {
      const auto [mover, next, last] = old.corners;
      if (next == target || last == target) continue;
      const MovedFace& face = after.emplace_back(original_, old.index, Triangle{target, next, last});
      const Vec3d outward = original_.normal(target) + original_.normal(next) + original_.normal(last);
      if (face.area.dot(old.area) < 0) return false;
      if (!(face.area.dot(outward) > kLeastCosine * face.area.norm() * outward.norm())) return false;
      if (face.roundness() < kLeastRoundness && face.roundness() < old.roundness()) return false;
    }
    return true;
  }

  // The ends of the edge share no neighbours but the two beside it, and are not corners of a tetrahedron.
  bool stays_manifold(const std::vector<MovedFace>& before, std::uint32_t target) const {
    const std::uint32_t mover = before[0].corners[0];
    const auto in_ring = [&](std::uint32_t vertex) {
      return std::ranges::any_of(
          before, [&](const MovedFace& face) { return face.corners[1] == vertex || face.corners[2] == vertex; });
    };
    const auto beside = [&](std::uint32_t vertex) {
      return std::ranges::any_of(before, [&](const MovedFace& face) {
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
  bool stays_near(std::uint32_t mover, const std::vector<MovedFace>& after) {
    const auto find_owner = [&](std::uint32_t vertex) {
      const Vec3d point = original_.place(vertex);
      auto owner = std::ranges::find_if(after, [&](const MovedFace& face) { return face.is_over(point, tolerance_); });
      if (owner == after.end()) {
        owner = std::ranges::find_if(after, [&](const MovedFace& face) { return face.is_beside(point, tolerance_); });
      }
      if (owner == after.end() || !keeps_colour(vertex, *owner)) return false;
      planned_owners_[vertex] = owner->index;
      return true;
    };
    if (!find_owner(mover)) return false;
    for (const MovedFace& face : after) {
      if (starts_new_edge(face, after) &&
          !original_.runs_along(face.corners[0], face.corners[1], tolerance_, /*may_leave=*/budget_.has_value())) {
        return false;
      }
    }
    return std::ranges::all_of(
        (*fans_)[mover], [&](std::uint32_t triangle) { return std::ranges::all_of((*owned_)[triangle], find_owner); });
  }

  // A wrong colour shows the more, the larger its triangle is.
  bool keeps_colour(std::uint32_t vertex, const MovedFace& face) const {
    if (colours_.empty()) return true;
    const Vec3f weights = face.weights_at(original_.place(vertex)).cast<float>();
    Vec3f error = -colours_[vertex];
    for (int i = 0; i < 3; ++i) error += weights[i] * colours_[face.corners[i]];
    return kColourWeight * error.cwiseAbs().maxCoeff() * std::sqrt(face.area.norm()) <= colour_tolerance_;
  }

  static bool starts_new_edge(const MovedFace& face, const std::vector<MovedFace>& after) {
    return std::ranges::any_of(after, [&](const MovedFace& other) { return other.corners[2] == face.corners[1]; });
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
    const bool forwards = after_target != kNone;
    return std::ranges::all_of(fan, [&](std::uint32_t triangle) {
      const auto [next, last] = far(triangle);
      if (on_rim_[mover] != 0) return next == target || last == target || claim(target, forwards ? last : next);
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
    const Array<std::uint8_t> crossing = find_crossings(mesh_.vertices, after, kNearlyFolded, changed);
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
  const Mesh& mesh_;
  std::optional<std::size_t> budget_;
  double tolerance_ = 0;
  double colour_tolerance_ = 0;
  bool wary_;  // Whether each round is tested for crossings.
  std::vector<Triangle> triangles_;
  Array<State> states_;
  Array<std::uint8_t> on_rim_;         // And free to move along it.
  std::vector<Vec3f> colours_;         // Empty if they do not count.
  std::vector<std::uint32_t> owners_;  // For each removed vertex, a triangle that it is near.
  std::vector<std::uint32_t> planned_owners_;
  std::optional<Buckets> fans_;   // As of the start of the round.
  std::optional<Buckets> owned_;  // The removed vertices of each triangle, likewise.
};

}  // namespace

std::vector<Triangle> collapse_edges(const Mesh& mesh, double tolerance, std::optional<std::size_t> budget) {
  // Only walls thinner than the tolerance cross, and testing each round takes longer than the collapses do.
  std::vector<Triangle> triangles = Collapser(mesh, budget, /*wary=*/false).run(tolerance);
  if (std::ranges::count(find_crossings(mesh.vertices, triangles, kNearlyFolded), 1) == 0) return triangles;
  return Collapser(mesh, budget, /*wary=*/true).run(tolerance);
}

}  // namespace drape
