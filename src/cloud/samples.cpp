#include "cloud/samples.h"

#include "cloud/morton.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Merges each run of samples that share a cell. `sample(i)` gives the position, count, area and noise of one.
template <class Cell, class Sample>
void merge_runs(std::size_t count, const Cell& cell, const Sample& sample, Samples& merged) {
  std::vector<std::uint32_t>& starts = merged.children;
  Coord last = Coord::Constant(-1);
  for (std::uint32_t i = 0; i < count; ++i) {
    if (const Coord here = cell(i); here != last) {
      starts.push_back(i);
      last = here;
    }
  }
  merged.positions.resize(starts.size());
  merged.counts.resize(starts.size());
  merged.areas.resize(starts.size());
  merged.noises.resize(starts.size());
  starts.push_back(static_cast<std::uint32_t>(count));
  parallel_for(merged.size(), kPointGrain, [&](std::size_t run) {
    Vec3d moment = Vec3d::Zero();
    double points = 0;
    double area = 0;
    double noise = 0;
    for (std::uint32_t i = starts[run]; i < starts[run + 1]; ++i) {
      const auto [position, own_points, own_area, own_noise] = sample(i);
      moment += own_points * position;
      points += own_points;
      area += own_area;
      noise += own_points * own_noise;
    }
    merged.positions[run] = moment / points;
    merged.counts[run] = static_cast<float>(points);
    merged.areas[run] = static_cast<float>(area);
    merged.noises[run] = static_cast<float>(noise / points);
  });
}

constexpr float kMostNoise = 0.6F;
constexpr float kMostNoise2d = 0.42F;

}  // namespace

float Samples::most_noise() const { return dimensions == 2 ? kMostNoise2d : kMostNoise; }

Samples finest_samples(const Survey& survey, const Frame& frame) {
  Samples samples;
  samples.dimensions = survey.dimensions;
  samples.spacing = static_cast<float>(survey.spacing / frame.voxel_size);
  samples.noise = static_cast<float>(survey.noise / frame.voxel_size);
  const std::vector<Coord> cells = parallel_map(survey.points.size(), kPointGrain, [&](std::size_t i) {
    return Coord((2 * frame.to_index(survey.points[i]).array() + 1).cast<int>());
  });
  const std::vector<std::uint32_t> order = morton_order(cells);
  merge_runs(
      order.size(), [&](std::size_t i) { return cells[order[i]]; },
      [&](std::size_t i) {
        const double spacing = samples.spacing * survey.spacings[order[i]];
        return std::tuple(frame.to_index(survey.points[order[i]]), 1.0,
                          survey.dimensions == 2 ? spacing : spacing * spacing,
                          samples.spacing * survey.noises[order[i]]);
      },
      samples);
  samples.children = {};
  return samples;
}

Samples coarser_samples(const Samples& fine) {
  Samples coarse;
  coarse.dimensions = fine.dimensions;
  coarse.spacing = fine.spacing / 2;
  coarse.noise = fine.noise / 2;
  const double area_scale = fine.dimensions == 2 ? 0.5 : 0.25;
  merge_runs(
      fine.size(), [&](std::size_t i) { return shift_down(nearest_coord(fine.positions[i]).cwiseMax(0), 1); },
      [&](std::size_t i) {
        return std::tuple(coarser_index(fine.positions[i], fine.dimensions), double{fine.counts[i]},
                          area_scale * fine.areas[i], fine.noises[i] / 2);
      },
      coarse);
  return coarse;
}

Samples subset(const Samples& samples, std::span<const std::uint32_t> chosen) {
  return {.dimensions = samples.dimensions,
          .spacing = samples.spacing,
          .noise = samples.noise,
          .positions = pick(samples.positions, chosen),
          .counts = pick(samples.counts, chosen),
          .areas = pick(samples.areas, chosen),
          .noises = pick(samples.noises, chosen),
          .children = {}};
}

std::vector<std::uint32_t> flagged_clusters(const Samples& samples, std::span<const std::uint8_t> flags, float share) {
  const auto block_of = [&](std::size_t i) { return shift_down(nearest_coord(samples.positions[i]), 2); };
  std::vector<std::uint32_t> chosen;
  for (std::uint32_t i = 0; i < samples.size(); ++i) {
    if (flags[i] == 0) continue;
    const Coord block = block_of(i);
    std::uint32_t begin = i;
    while (begin > 0 && block_of(begin - 1) == block) --begin;
    while (i + 1 < samples.size() && block_of(i + 1) == block) ++i;
    const auto members = flags.subspan(begin, i + 1 - begin);
    if (static_cast<float>(std::ranges::count(members, 1)) <= share * static_cast<float>(members.size())) continue;
    for (std::uint32_t member = begin; member <= i; ++member) chosen.push_back(member);
  }
  return chosen;
}

BandBuilder leaves_around(const Samples& samples) {
  BandBuilder leaves(samples.dimensions);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    leaves.add_around(nearest_coord(samples.positions[i]),
                      static_cast<int>(std::clamp(samples.local_spacing(i), 2.0F, 8.0F)));
  }
  return leaves;
}

}  // namespace drape
