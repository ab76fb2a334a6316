// Attributes move from points to vertices along the surface, never through space, so they cannot cross a thin wall.
//
// Each point belongs to its nearest vertex, which is on the point's own side of a wall. A vertex averages its points
// and those of the vertices that share an edge with it. Vertices that are still empty are filled from their neighbours,
// one ring at a time.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drape/attributes.h"
#include "mesh/bounds.h"
#include "mesh/buckets.h"
#include "mesh/channels.h"
#include "mesh/distance.h"
#include "mesh/nearest_points.h"
#include "mesh/particle_attributes.h"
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
    edges_ = parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t vertex) {
      double sum = 0;
      for_each_neighbour(vertex, [&](std::uint32_t other) {
        sum += (Vec3d(mesh.vertices[other].data()) - Vec3d(mesh.vertices[vertex].data())).norm();
      });
      return sum > 0 ? sum / static_cast<double>(2 * (*fans_)[vertex].size()) : mean_edge_;
    });
    parallel_for(homes.size(), kPointGrain, [&](std::size_t i) {
      if (homes[i] == kNone) return;
      const double distance = (Vec3d(mesh.vertices[homes[i]].data()) - Vec3d(points[i].data())).norm();
      if (distance > kReach * std::max(edges_[homes[i]], noise)) homes[i] = kNone;
    });
    members_ = bucket_by(homes, mesh.vertices.size());
  }

  /// With no values if no point near the surface has one.
  Attribute carry(const Attribute& source) const {
    Attribute carried{source.name, source.width, std::vector<float>(mesh_.vertices.size() * source.width),
                      source.space};
    const Blend blank(source.width, holds_labels(source));
    std::vector<State> states = gather(source, blank, carried);
    if (std::ranges::count(states, State::kFilled) == 0) return {source.name, source.width};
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

  std::vector<State> gather(const Attribute& source, const Blend& blank, Attribute& carried) const {
    std::vector<State> states(mesh_.vertices.size());
    parallel_ranges(states.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      Blend blend = blank;
      for (std::size_t vertex = begin; vertex < end; ++vertex) {
        const Vec3d place(mesh_.vertices[vertex].data());
        const auto add_points_of = [&](std::size_t home) {
          for (const std::uint32_t point : (*members_)[home]) {
            if (!all_finite(row_of(source, point))) continue;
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
        if (blend.take(carried, vertex)) states[vertex] = State::kFilled;
      }
    });
    return states;
  }

  // A whole part without values keeps its zeros.
  void spread(const Blend& blank, std::vector<State>& states, Attribute& carried) const {
    std::vector<std::uint32_t> wave;
    for (std::uint32_t vertex = 0; vertex < states.size(); ++vertex) {
      if (states[vertex] == State::kEmpty) wave.push_back(vertex);
    }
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
      for (std::size_t i = 0; i < wave.size(); ++i) states[wave[i]] = reached[i] ? State::kFilled : State::kEmpty;
      std::vector<std::uint32_t> next;
      for (const std::uint32_t vertex : wave) {
        if (states[vertex] != State::kFilled) continue;
        for_each_neighbour(vertex, [&](std::uint32_t neighbour) {
          if (states[neighbour] == State::kEmpty) states[next.emplace_back(neighbour)] = State::kNext;
        });
      }
      wave = std::move(next);
    }
  }

  std::span<const Point> points_;
  const Mesh& mesh_;
  double mean_edge_ = mean_edge_length(mesh_);
  std::optional<Buckets> fans_;
  Array<double> edges_;             // The mean length of those at each vertex.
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
