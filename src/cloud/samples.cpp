#include "cloud/samples.h"

#include "cloud/distinct.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// Merges each run of samples that share a cell. `sample(i)` gives the position, count, area and noise of one, and
/// `source(i)` its place among any `normals`.
template <class Cell, class Sample, class Source = std::identity>
void merge_runs(std::size_t count, const Cell& cell, const Sample& sample, Samples& merged,
                std::span<const Vec3f> normals, const Source& source = {}) {
  // The count comes last, to end the last run.
  const Array<std::uint32_t>& starts = merged.children =
      parallel_select(count + 1, [&](std::size_t i) { return i == 0 || i == count || cell(i) != cell(i - 1); });
  merged.positions.resize(starts.size() - 1);
  merged.counts.resize(starts.size() - 1);
  merged.areas.resize(starts.size() - 1);
  merged.noises.resize(starts.size() - 1);
  merged.normals.resize(normals.empty() ? 0 : starts.size() - 1);
  parallel_for(merged.size(), kPointGrain, [&](std::size_t run) {
    Vec3d moment = Vec3d::Zero();
    double points = 0;
    double area = 0;
    double noise = 0;
    Vec3f normal = Vec3f::Zero();
    for (std::uint32_t i = starts[run]; i < starts[run + 1]; ++i) {
      const auto [position, own_points, own_area, own_noise] = sample(i);
      moment += own_points * position;
      points += own_points;
      area += own_area;
      noise += own_points * own_noise;
      if (!normals.empty()) normal += static_cast<float>(own_area) * normals[source(i)];
    }
    if (!normals.empty()) merged.normals[run] = normal / static_cast<float>(area);
    merged.positions[run] = moment / points;
    merged.counts[run] = static_cast<float>(points);
    merged.areas[run] = static_cast<float>(area);
    merged.noises[run] = static_cast<float>(noise / points);
  });
}

/// A level resolves a surface whose noise is under this many of its voxels.
constexpr float kMostNoise = 0.6F;

/// The same for an outline.
constexpr float kMostNoise2d = 0.42F;

}  // namespace

float Samples::most_noise() const { return dimensions == 2 ? kMostNoise2d : kMostNoise; }

Samples finest_samples(const Survey& survey, const Frame& frame) {
  Samples samples;
  samples.dimensions = survey.dimensions;
  samples.spacing = static_cast<float>(survey.spacing / frame.voxel_size);
  samples.noise = static_cast<float>(survey.noise / frame.voxel_size);
  const Array<Coord> cells = parallel_map(survey.points.size(), kPointGrain, [&](std::size_t i) {
    return Coord((2 * frame.to_index(survey.points[i]).array() + 1).cast<int>());
  });
  const Array<std::uint32_t> order = morton_order(cells);
  merge_runs(
      order.size(), [&](std::size_t i) { return cells[order[i]]; },
      [&](std::size_t i) {
        const double spacing = samples.spacing * survey.spacings[order[i]];
        return std::tuple(frame.to_index(survey.points[order[i]]), 1.0,
                          survey.dimensions == 2 ? spacing : spacing * spacing,
                          samples.spacing * survey.noises[order[i]]);
      },
      samples, survey.normals, [&](std::size_t i) { return order[i]; });
  samples.children = Array<std::uint32_t>();
  return samples;
}

Survey points_within(const Survey& survey, const Frame& frame, const Band& band) {
  Array<std::uint8_t> within(survey.points.size());
  parallel_ranges(within.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    LeafCursor cursor(band);
    for (std::size_t i = begin; i < end; ++i)
      within[i] = cursor.find(leaf_of(nearest_coord(frame.to_index(survey.points[i])))) != kNoLeaf ? 1 : 0;
  });
  const Array<std::uint32_t> chosen = flagged(within);
  return {.points = pick(survey.points, chosen),
          .spacings = pick(survey.spacings, chosen),
          .noises = pick(survey.noises, chosen),
          .normals = survey.normals.empty() ? Array<Vec3f>() : pick(survey.normals, chosen),
          .spacing = survey.spacing,
          .noise = survey.noise};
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
      coarse, fine.normals);
  return coarse;
}

Samples joined(std::vector<Samples> parts, int cells_across) {
  Samples& all = parts.front();
  const auto append = [](auto& whole, const auto& part) { whole.insert(whole.end(), part.begin(), part.end()); };
  for (; parts.size() > 1; parts.pop_back()) {
    append(all.positions, parts.back().positions);
    append(all.counts, parts.back().counts);
    append(all.areas, parts.back().areas);
    append(all.noises, parts.back().noises);
    append(all.normals, parts.back().normals);
  }
  const Array<Coord> cells = parallel_map(all.size(), kPointGrain, [&](std::size_t i) {
    return Coord((cells_across * (all.positions[i].array() + 0.5)).cast<int>());
  });
  const Array<std::uint32_t> order = morton_order(cells);
  Samples merged = subset(all, {});
  merge_runs(
      order.size(), [&](std::size_t i) { return cells[order[i]]; },
      [&](std::size_t k) {
        const std::uint32_t i = order[k];
        return std::tuple(all.positions[i], double{all.counts[i]}, double{all.areas[i]}, all.noises[i]);
      },
      merged, all.normals, [&](std::size_t k) { return order[k]; });
  merged.children = Array<std::uint32_t>();
  return merged;
}

Samples subset(const Samples& samples, std::span<const std::uint32_t> chosen) {
  return {.dimensions = samples.dimensions,
          .spacing = samples.spacing,
          .noise = samples.noise,
          .positions = pick(samples.positions, chosen),
          .counts = pick(samples.counts, chosen),
          .areas = pick(samples.areas, chosen),
          .noises = pick(samples.noises, chosen),
          .normals = pick(samples.normals, chosen.first(samples.normals.empty() ? 0 : chosen.size())),
          .children = {}};
}

Array<std::uint32_t> flagged_clusters(const Samples& samples, std::span<const std::uint8_t> flags, float share) {
  const auto block_of = [&](std::size_t i) { return shift_down(nearest_coord(samples.positions[i]), 2); };
  Array<std::uint8_t> chosen = filled(samples.size(), std::uint8_t{0});
  parallel_for(samples.size(), kPointGrain, [&](std::size_t first) {
    if (flags[first] == 0) return;
    // A block's first flagged sample decides for it.
    const Coord block = block_of(first);
    std::size_t begin = first;
    for (; begin > 0 && block_of(begin - 1) == block; --begin) {
      if (flags[begin - 1] != 0) return;
    }
    std::size_t end = first + 1;
    while (end < samples.size() && block_of(end) == block) ++end;
    const auto count = std::count(flags.data() + begin, flags.data() + end, 1);
    if (static_cast<float>(count) > share * static_cast<float>(end - begin))
      std::fill(&chosen[begin], chosen.data() + end, 1);
  });
  return flagged(chosen);
}

BandBuilder leaves_around(const Samples& samples) {
  BandBuilder leaves(samples.dimensions);
  leaves.add_each(samples.size(), [&](std::size_t i, BandBuilder& part) {
    part.add_around(nearest_coord(samples.positions[i]),
                    static_cast<int>(std::clamp(samples.local_spacing(i), 2.0F, 8.0F)));
  });
  return leaves;
}

}  // namespace drape
