#include "job/survey.h"

#include <bit>
#include <cmath>

#include "surface/support.h"
#include "tiles/partition.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

/// What a point costs while it is surveyed, or sorted into samples.
constexpr double kSurveyBytes = 170;
constexpr double kSamplingBytes = 400;

/// The cloud's spacing and noise are read from this many patches, each of at most the second figure of points.
constexpr std::size_t kPatches = 32;
constexpr double kMostPatchPoints = 32768;

/// The sparsest spacing is read from about this many.
constexpr std::size_t kKeptSpacings = 200'000;

/// A part is surveyed with the points within this many spacings of it, or this share of its length if that is less.
constexpr double kMarginSpacings = 12;
constexpr double kMarginShare = 0.02;

std::vector<Load> loads_of(const PointStore& store) {
  std::vector<Load> loads;
  for (const Page& page : store.pages()) loads.push_back({page.middle, static_cast<double>(page.count)});
  return loads;
}

void append_points(const PointStore& store, const Box& box, Array<Point>& all) {
  store.visit(box, [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> /*values*/) {
    for (const Vec3d& point : points) all.push_back(to_external(point, 3));
  });
}

/// Patches of equal counts, spread over the cloud, have the medians that the whole has.
Known read_whole(PlanData& plan, const PointStore& store, std::size_t stride, Monitor& monitor) {
  const double capacity = plan.room() / kSurveyBytes;
  const std::vector<Cell> cells =
      partition(loads_of(store), all_space(), std::min(kMostPatchPoints, capacity / kPatches),
                [](double /*length*/) { return 0.0; });
  const std::size_t count = std::min(kPatches, cells.size());
  Array<Point> points;
  for (std::size_t patch = 0; patch < count && static_cast<double>(points.size()) < capacity; ++patch)
    append_points(store, cells[(2 * patch + 1) * cells.size() / (2 * count)].box, points);
  DistinctPoints distinct = distinct_points(std::exchange(points, Array<Point>()), 3);
  distinct.non_finite = plan.summary.points_non_finite;
  const Options& options = plan.job.options;
  thin_out(distinct, stride);
  const Survey survey = survey_cloud(std::move(distinct), 3, monitor, {options.spacing, options.noise});
  plan.summary.eta = options.eta.value_or(choose_eta(survey));
  return {survey.spacing, survey.noise, survey.reach};
}

/// The survey of the points in a cell. Counts those that it drops.
Survey survey_cell(const PointStore& store, const Cell& cell, std::size_t stride, const Known& known, Summary& summary,
                   Monitor& monitor) {
  const auto count_own = [&](const auto& points) {
    return static_cast<std::size_t>(parallel_sum(
        points.size(), kPointGrain, [&](std::size_t i) { return holds(cell.box, Vec3d(points[i].data())); }));
  };
  Array<Point> points;
  points.reserve(store.count_near(grown(cell.box, cell.margin)));
  append_points(store, grown(cell.box, cell.margin), points);
  const std::size_t given = count_own(points);
  DistinctPoints distinct = distinct_points(std::exchange(points, Array<Point>()), 3);
  summary.points_duplicate += given - count_own(distinct.points);
  thin_out(distinct, stride);
  const std::size_t surveyed = count_own(distinct.points);
  Survey survey;
  try {
    survey = survey_cloud(std::move(distinct), 3, monitor, known);
  } catch (const ReconstructionError&) {
    // The cloud as a whole spans a surface, so a part that does not is all strays.
  }
  const Array<std::uint32_t> own =
      parallel_select(survey.points.size(), [&](std::size_t i) { return holds(cell.box, survey.points[i]); });
  summary.points_stray += surveyed - own.size();
  summary.points_used += own.size();
  return {
      .points = pick(survey.points, own), .spacings = pick(survey.spacings, own), .noises = pick(survey.noises, own)};
}

/// From 0 to 1, as if at random, and the same for a point in every tile.
double lot_of(const Vec3d& point) {
  std::uint64_t bits = 0;
  for (const double coordinate : point)
    bits = std::rotl((bits ^ std::bit_cast<std::uint64_t>(coordinate)) * 0x9E3779B97F4A7C15, 29);
  return std::ldexp(static_cast<double>(bits * 0x9E3779B97F4A7C15 >> 11U), -53);
}

}  // namespace

Footprint survey_store(PlanData& plan, Monitor& monitor) {
  monitor.enter("survey");
  const PointStore store(plan.space, kPointsFile);
  Summary& summary = plan.summary;
  const std::size_t stored = store.count_near(all_space());
  const std::size_t stride = choose_stride(stored, plan.job.options.quality);
  const Known known = read_whole(plan, store, stride, monitor);
  summary.spacing = *known.spacing;
  summary.noise = *known.noise;

  const std::vector<Cell> cells =
      partition(loads_of(store), all_space(), plan.room() / kSurveyBytes,
                [&](double length) { return std::min(kMarginSpacings * summary.spacing, kMarginShare * length); });
  Footprint whole{.spacing = summary.spacing, .noise = summary.noise};
  std::vector<float> some_spacings;
  const std::size_t every = stored / kKeptSpacings + 1;
  PointWriter out(plan.space, kSurveyFile);
  for (std::size_t index = 0; index < cells.size(); ++index) {
    release_free_memory();
    const PagePool pool;
    const Survey survey = survey_cell(store, cells[index], stride, known, summary, monitor);
    const Footprint part = footprint_of(survey);
    for (std::size_t i = 0; i < survey.spacings.size(); i += every) some_spacings.push_back(survey.spacings[i]);
    whole.points += part.points;
    whole.area += part.area;
    whole.box.extend(part.box);
    out.add(survey.points, parallel_map(2 * survey.points.size(), kPointGrain, [&](std::size_t i) {
              return (i % 2 == 0 ? survey.spacings : survey.noises)[i / 2];
            }));
    monitor.advance_to(0.25 + 0.5 * static_cast<double>(index + 1) / static_cast<double>(cells.size()));
  }
  if (whole.points == 0) throw ReconstructionError("no surface was found: all the points are strays");
  out.commit();
  plan.sparsest = sparsest_spacing(some_spacings);
  return whole;
}

Samples read_samples(const PlanData& plan, const Box& voxels, int level, Monitor& monitor) {
  const double size = std::ldexp(plan.frame.voxel_size, level);
  const Frame frame{plan.frame.origin.array() + (size - plan.frame.voxel_size) / 2, size};
  // Only the finest level has a sample for each half voxel.
  const int cells_across = level == 0 ? 2 : 1;
  const PointStore store(plan.space, kSurveyFile);
  const Box box = plan.to_world(voxels);
  const std::size_t batch_points =
      std::min(store.count_near(box), static_cast<std::size_t>(plan.room() / kSamplingBytes));

  Survey batch{
      .points = {}, .spacings = {}, .noises = {}, .spacing = plan.summary.spacing, .noise = plan.summary.noise};
  batch.points.reserve(batch_points);
  std::vector<Samples> parts;
  const auto end_batch = [&] {
    monitor.poll();
    std::vector<Samples> halves;  // A braced list would copy them.
    halves.push_back(finest_samples(batch, frame));
    parts.push_back(level == 0 ? std::move(halves[0]) : joined(std::move(halves), cells_across));
    batch.points.clear();
    batch.spacings.clear();
    batch.noises.clear();
  };
  store.visit(box, [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> values) {
    if (batch.points.size() + points.size() > batch_points) end_batch();
    batch.points.insert(batch.points.end(), points.begin(), points.end());
    for (std::size_t i = 0; i < values.size(); ++i) (i % 2 == 0 ? batch.spacings : batch.noises).push_back(values[i]);
  });
  end_batch();
  batch = Survey();
  return parts.size() == 1 ? std::move(parts[0]) : joined(std::move(parts), cells_across);
}

NearPoints read_near_points(const PlanData& plan, const Box& voxels, double reach) {
  constexpr double kPointsAcrossReach = 16;
  const double beyond = std::min(kMostPointsEachVoxel, std::pow(kPointsAcrossReach / std::max(reach, 1.0), 2));
  const double spacing = plan.summary.spacing / plan.frame.voxel_size;
  NearPoints near;
  const auto add = [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> values) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vec3d index = plan.frame.to_index(points[i]);
      const double own_spacing = spacing * values[2 * i];
      const double share = (holds(voxels, index) ? kMostPointsEachVoxel : beyond) * own_spacing * own_spacing;
      if (share < 1 && lot_of(points[i]) > share) continue;
      near.points.push_back(index);
      near.spacings.push_back(values[2 * i]);
    }
  };
  PointStore(plan.space, kSurveyFile).visit(plan.to_world(grown(voxels, reach)), add);
  return near;
}

}  // namespace drape::tiles
