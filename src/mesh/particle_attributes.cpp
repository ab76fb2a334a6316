#include "mesh/particle_attributes.h"

#include <fmt/core.h>

#include <Eigen/Dense>

#include "cloud/neighbours.h"
#include "mesh/distance.h"
#include "mesh/topology.h"
#include "util/text.h"

namespace drape {
namespace {

/// A vertex reads this many particles. The weight of the last is nearly zero, so the fit is continuous.
constexpr int kFitParticles = 16;

/// Across a sheet the particles tell no slope. This share of their spread is added each way, which makes it zero there.
constexpr double kRidge = 0.003;

/// A slope counts for half if it leaves this share of what it explains. So a step or a random value is only averaged.
constexpr double kHalvingMisfit = 0.2;

/// The points that are finite.
struct Finite {
  explicit Finite(std::span<const Point> all)
      : numbers(parallel_select(all.size(), [&](std::size_t i) { return Vec3d(all[i].data()).allFinite(); })),
        places(parallel_map(numbers.size(), kPointGrain, [&](std::size_t i) { return Vec3d(all[numbers[i]].data()); })),
        index(places) {}

  Array<std::uint32_t> numbers;
  Array<Vec3d> places;
  NeighbourIndex index;
};

double weight_at(const Nearest& nearest, std::size_t k) {
  const double share = nearest.squared_distances[k] / (1.02 * nearest.squared_distances.back());
  return share < 1 ? (1 - share) * (1 - share) : 1;
}

struct Neighbour {
  std::uint32_t point;
  double weight;
  Vec3d offset;  // From the vertex.
};

/// Returns false if none of `near` has a value.
bool fit_row(std::vector<Neighbour>& near, const Attribute& source, bool label, float* row) {
  const auto value = [&](const Neighbour& one, std::size_t part) {
    return source.values[one.point * source.width + part];
  };
  const auto lacks = [&](const Neighbour& one) {
    return !Eigen::ArrayXf::Map(&source.values[one.point * source.width], static_cast<Eigen::Index>(source.width))
                .allFinite();
  };
  std::erase_if(near, lacks);
  if (near.empty()) return false;
  double total = 0;
  Vec3d centre = Vec3d::Zero();
  for (const Neighbour& one : near) {
    total += one.weight;
    centre += one.weight * one.offset;
  }
  centre /= total;
  Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
  for (const Neighbour& one : near) spread += one.weight * (one.offset - centre) * (one.offset - centre).transpose();
  const double ridge = kRidge * std::max(spread.trace(), total * centre.squaredNorm());
  const Eigen::Matrix3d inverse = (spread + ridge * Eigen::Matrix3d::Identity()).inverse();
  for (std::size_t part = 0; part < source.width; ++part) {
    const double first = value(near[0], part);
    double mean = 0;
    double squares = 0;
    Vec3d moment = Vec3d::Zero();
    Eigen::AlignedBox1d range;
    for (const Neighbour& one : near) {
      const double step = value(one, part) - first;
      mean += one.weight * step / total;
      squares += one.weight * step * step;
      moment += one.weight * step * (one.offset - centre);
      range.extend(Eigen::Matrix<double, 1, 1>(value(one, part)));
    }
    const Vec3d slope = inverse * moment;
    const double explained = slope.dot(moment);
    const double misfit = std::max(0.0, squares - total * mean * mean - explained - ridge * slope.squaredNorm());
    const double trust = explained > 0 ? 1 / (1 + std::pow(misfit / (kHalvingMisfit * explained), 2)) : 0;
    const double fitted = first + mean - (trust > 0 ? trust * slope.dot(centre) : 0);
    // A value that is never negative, as a colour is, stays so.
    const double least = source.name != kVelocity && range.min()[0] >= 0 ? 0 : -HUGE_VAL;
    row[part] = static_cast<float>(label ? first : std::max(fitted, least));
  }
  return true;
}

/// The part of the skin whose vertex is nearest to each particle that some vertex reads.
Array<std::uint32_t> bodies_of(const Finite& particles, std::span<const Vec3d> vertices, const Parts& parts) {
  Array<std::uint32_t> bodies = filled(particles.places.size(), std::uint32_t{0});
  if (parts.count < 2) return bodies;
  Array<std::uint8_t> read = filled(bodies.size(), std::uint8_t{0});
  for_each_query(vertices.size(), [&](std::size_t v, Nearest& nearest) {
    particles.index.find(vertices[v], kFitParticles, nearest);
    for (const std::uint32_t i : nearest.indices) std::atomic_ref(read[i]).store(1, std::memory_order_relaxed);
  });
  const NeighbourIndex index(vertices);
  for_each_query(bodies.size(), [&](std::size_t i, Nearest& /*nearest*/) {
    if (read[i] != 0) bodies[i] = parts.of_vertex[index.nearest(particles.places[i])];
  });
  return bodies;
}

}  // namespace

std::vector<Attribute> carry_from_particles(std::span<const Point> points, std::span<const Attribute* const> attributes,
                                            std::span<const std::uint8_t> labels, const Mesh& skin) {
  const Finite particles(points);
  const Array<Vec3d> vertices = vertices_of(skin);
  const Parts parts = find_parts(skin);
  const Array<std::uint32_t> bodies = bodies_of(particles, vertices, parts);
  std::vector<Attribute> carried;
  for (const Attribute* source : attributes)
    carried.push_back(
        {source->name, source->width, std::vector<float>(vertices.size() * source->width), source->space});
  std::vector<std::uint8_t> found(attributes.size());
  parallel_ranges(vertices.size(), 256, [&](std::size_t begin, std::size_t end) {
    Nearest nearest;
    std::vector<Neighbour> near;
    for (std::size_t v = begin; v < end; ++v) {
      particles.index.find(vertices[v], kFitParticles, nearest);
      const auto is_own = [&](std::uint32_t i) { return bodies[i] == parts.of_vertex[v]; };
      const bool any_own = std::ranges::any_of(nearest.indices, is_own);
      for (std::size_t a = 0; a < attributes.size(); ++a) {
        near.clear();
        for (std::size_t k = 0; k < nearest.indices.size(); ++k) {
          const std::uint32_t i = nearest.indices[k];
          if (!any_own || is_own(i))
            near.push_back({particles.numbers[i], weight_at(nearest, k), particles.places[i] - vertices[v]});
        }
        if (fit_row(near, *attributes[a], labels[a] != 0, &carried[a].values[v * carried[a].width]))
          std::atomic_ref(found[a]).store(1, std::memory_order_relaxed);
      }
    }
  });
  for (std::size_t a = 0; a < carried.size(); ++a) {
    if (found[a] == 0) carried[a].values.clear();
  }
  return carried;
}

std::function<double(const Point&)> attribute_mask(const Cloud& cloud, const std::string& name) {
  const Attribute* attribute = cloud.find(name);
  if (attribute == nullptr || attribute->width != 1 || attribute->values.size() != cloud.points.size())
    throw Error(fmt::format("the particles have no attribute {} of one value to take as the mask", excerpt(name)));
  const auto particles = std::make_shared<const Finite>(cloud.points);
  const auto values = std::make_shared<const Array<float>>(pick(attribute->values, particles->numbers));
  return [=](const Point& place) {
    Nearest nearest;
    particles->index.find(Vec3d(place.data()), kFitParticles / 2, nearest);
    Eigen::Vector2d sum = Eigen::Vector2d::Zero();
    for (std::size_t k = 0; k < nearest.indices.size(); ++k)
      sum += weight_at(nearest, k) * Eigen::Vector2d((*values)[nearest.indices[k]], 1);
    return sum[0] / sum[1];
  };
}

}  // namespace drape
