// Attributes move from points to vertices along the surface, never through space, so they cannot cross a thin wall.
//
// Each point belongs to its nearest vertex, which is on the point's own side of a wall. A vertex averages its points
// and those of the vertices that share an edge with it. Vertices that are still empty are filled from their neighbours,
// one ring at a time.
#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "drape/attributes.h"
#include "mesh/bounds.h"
#include "mesh/buckets.h"
#include "mesh/channels.h"
#include "mesh/distance.h"
#include "mesh/nearest_points.h"
#include "mesh/particle_attributes.h"
#include "util/lists.h"
#include "util/parallel.h"
#include "util/text.h"

namespace drape {
namespace {

// A point farther from the mesh than this many edges, and as many times the noise, is a stray.
constexpr double kReach = 4;

// The weight of a point is 1 / (d^2 + kCore^2)^2, with its distance d in edges.
constexpr double kCore = 0.5;

template <typename Number>
bool all_finite(std::span<const Number> values) {
  return std::ranges::all_of(values, [](Number value) { return std::isfinite(value); });
}

std::span<const float> row_of(const Attribute& attribute, std::size_t index) {
  return std::span(attribute.values).subspan(index * attribute.width, attribute.width);
}

// The weighted mean of some rows of an attribute or, for labels, the first of the heaviest.
class Blend {
 public:
  Blend(std::size_t width, bool labels) : sums_(width), labels_(labels) {}

  void add(std::span<const float> row, double weight) {
    if (labels_) {
      if (weight <= total_) return;
      total_ = weight;
      std::ranges::copy(row, sums_.begin());
      return;
    }
    total_ += weight;
    for (std::size_t i = 0; i < row.size(); ++i) sums_[i] += weight * row[i];
  }

  /// Stores the blend, if any row was added, and starts afresh. Returns whether one was.
  bool take(Attribute& attribute, std::size_t index) {
    if (total_ == 0) return false;
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      attribute.values[index * attribute.width + i] = static_cast<float>(labels_ ? sums_[i] : sums_[i] / total_);
      sums_[i] = 0;
    }
    total_ = 0;
    return true;
  }

 private:
  std::vector<double> sums_;
  double total_ = 0;
  bool labels_;
};

// Of each point, or `kNone` if it is not finite.
Array<std::uint32_t> nearest_vertices(std::span<const Point> points, const Mesh& mesh) {
  const Array<std::uint32_t> finite =
      parallel_select(points.size(), [&](std::size_t i) { return all_finite<double>(points[i]); });
  const Array<std::uint32_t> found = nearest_to_places(
      vertices_of(mesh),
      parallel_map(finite.size(), kPointGrain, [&](std::size_t k) { return Vec3d(points[finite[k]].data()); }));
  Array<std::uint32_t> nearest = filled(points.size(), kNone);
  parallel_for(finite.size(), kPointGrain, [&](std::size_t k) { nearest[finite[k]] = found[k]; });
  return nearest;
}

class Carrier {
 public:
  Carrier(std::span<const Point> points, const Mesh& mesh, double noise) : points_(points), mesh_(mesh) {
    Array<std::uint32_t> homes;
    parallel_both([&] { homes = nearest_vertices(points, mesh); },
                  [&] { fans_ = fans_of(mesh.triangles, mesh.vertices.size()); });
    parallel_both([&] { members_ = bucket_by(homes, mesh.vertices.size()); }, [&] { measure(homes, noise); });
  }

  /// With no values if no point near the surface has one.
  Attribute carry(const Attribute& source) const {
    Attribute carried{source.name, source.width, large_vector<float>(mesh_.vertices.size() * source.width),
                      source.space};
    const Blend blank(source.width, holds_labels(source));
    Array<State> states = gather(source, blank, carried);
    if (std::ranges::find(states, State::kFilled) == states.end()) return {source.name, source.width};
    spread(blank, states, carried);
    return carried;
  }

 private:
  enum class State : std::uint8_t { kEmpty, kNext, kFilled };

  // Meets each neighbour twice, or once if their edge is on a rim.
  template <typename Visit>
  void for_each_neighbour(std::uint32_t vertex, const Visit& visit) const {
    for (const std::uint32_t triangle : (*fans_)[vertex]) {
      for (const std::uint32_t neighbour : far_side(mesh_.triangles[triangle], vertex)) visit(neighbour);
    }
  }

  // Sets `edges_` and `is_near_`.
  void measure(std::span<const std::uint32_t> homes, double noise) {
    edges_ = parallel_map(mesh_.vertices.size(), kPointGrain, [&](std::size_t vertex) {
      double sum = 0;
      for_each_neighbour(vertex, [&](std::uint32_t other) {
        sum += (Vec3d(mesh_.vertices[other].data()) - Vec3d(mesh_.vertices[vertex].data())).norm();
      });
      return sum > 0 ? sum / static_cast<double>(2 * (*fans_)[vertex].size()) : mean_edge_;
    });
    is_near_ = parallel_map(homes.size(), kPointGrain, [&](std::size_t i) -> std::uint8_t {
      if (homes[i] == kNone) return 0;
      const double distance = (Vec3d(mesh_.vertices[homes[i]].data()) - Vec3d(points_[i].data())).norm();
      return distance > kReach * std::max(edges_[homes[i]], noise) ? 0 : 1;
    });
  }

  Array<State> gather(const Attribute& source, const Blend& blank, Attribute& carried) const {
    const Array<std::uint8_t> counts = parallel_map(points_.size(), kPointGrain, [&](std::size_t i) -> std::uint8_t {
      return is_near_[i] != 0 && all_finite(row_of(source, i)) ? 1 : 0;
    });
    Array<State> states(mesh_.vertices.size());
    parallel_ranges(states.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      Blend blend = blank;
      for (std::size_t vertex = begin; vertex < end; ++vertex) {
        const Vec3d place(mesh_.vertices[vertex].data());
        const auto add_points_of = [&](std::size_t home) {
          for (const std::uint32_t point : (*members_)[home]) {
            if (counts[point] == 0) continue;
            const double spread2 =
                (Vec3d(points_[point].data()) - place).squaredNorm() / (edges_[vertex] * edges_[vertex]) +
                kCore * kCore;
            blend.add(row_of(source, point), 1 / (spread2 * spread2));
          }
        };
        add_points_of(vertex);
        for (const std::uint32_t triangle : (*fans_)[vertex]) {
          add_points_of(far_side(mesh_.triangles[triangle], vertex)[0]);
        }
        states[vertex] = blend.take(carried, vertex) ? State::kFilled : State::kEmpty;
      }
    });
    return states;
  }

  // A whole part without values keeps its zeros.
  void spread(const Blend& blank, std::span<State> states, Attribute& carried) const {
    const Array<std::uint32_t> empty =
        parallel_select(states.size(), [&](std::size_t vertex) { return states[vertex] == State::kEmpty; });
    std::vector<std::uint32_t> wave(empty.begin(), empty.end());
    while (!wave.empty()) {
      std::vector<std::uint8_t> reached(wave.size());
      parallel_ranges(wave.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
        Blend blend = blank;
        for (std::size_t i = begin; i < end; ++i) {
          for_each_neighbour(wave[i], [&](std::uint32_t neighbour) {
            if (states[neighbour] == State::kFilled) blend.add(row_of(carried, neighbour), 1);
          });
          reached[i] = blend.take(carried, wave[i]);
        }
      });
      parallel_for(wave.size(), kPointGrain,
                   [&](std::size_t i) { states[wave[i]] = reached[i] != 0 ? State::kFilled : State::kEmpty; });
      // The threads decide the order of the next wave, on which no value depends.
      wave = concatenated(map_blocks(wave.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
        std::vector<std::uint32_t> next;
        for (std::size_t i = begin; i < end; ++i) {
          if (reached[i] == 0) continue;
          for_each_neighbour(wave[i], [&](std::uint32_t neighbour) {
            const std::atomic_ref state(states[neighbour]);
            if (state.load(std::memory_order_relaxed) == State::kEmpty &&
                state.exchange(State::kNext, std::memory_order_relaxed) == State::kEmpty)
              next.push_back(neighbour);
          });
        }
        return next;
      }));
    }
  }

  std::span<const Point> points_;
  const Mesh& mesh_;
  double mean_edge_ = mean_edge_length(mesh_);
  std::optional<Buckets> fans_;
  Array<double> edges_;             // The mean length of those at each vertex.
  Array<std::uint8_t> is_near_;     // Whether each point is finite and no stray.
  std::optional<Buckets> members_;  // The points that belong to each vertex.
};

}  // namespace

void carry_attributes(std::span<const Point> points, std::span<const Attribute> attributes, Result& result,
                      std::optional<int> threads) {
  validate({.threads = threads});
  if (result.mesh.triangles.empty()) throw Error("the result has no mesh to carry attributes to");
  if (result.simplification) throw Error("attributes must be carried before the mesh is simplified");
  for (const Attribute& attribute : attributes) check_attribute(attribute, points.size(), "points");

  std::vector<const Attribute*> wanted;
  for (const Attribute& attribute : attributes) {
    if (attribute.name != kNormal) wanted.push_back(&attribute);
  }
  std::vector<Attribute> carried;
  run_with_threads(threads, [&] {
    if (wanted.empty()) return;
    const PagePool pool;
    if (result.options && result.options->particles) {
      const auto is_label = [&](std::size_t i) { return static_cast<std::uint8_t>(holds_labels(*wanted[i])); };
      carried = carry_from_particles(points, wanted, parallel_map(wanted.size(), 1, is_label), result.mesh);
      return;
    }
    const Carrier carrier(points, result.mesh, result.summary.noise);
    for (const Attribute* attribute : wanted) carried.push_back(carrier.carry(*attribute));
  });
  std::erase_if(carried, [&](const Attribute& attribute) {
    if (attribute.values.empty()) {
      result.summary.warnings.push_back(
          fmt::format("the attribute {} is left out: no point near the surface has a value", excerpt(attribute.name)));
    }
    return attribute.values.empty();
  });
  result.mesh.attributes = std::move(carried);
}

}  // namespace drape
