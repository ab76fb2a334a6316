// The survey of a cloud on disk, made a region at a time, and what the later steps read from it.
#include "job/tiled.h"

#include <bit>
#include <cmath>

#include "model/doubled_scans.h"
#include "surface/support.h"
#include "tiles/intake.h"
#include "tiles/partition.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

/// The bytes that a point costs while it is surveyed.
constexpr double kSurveyBytes = 170;

/// And while it is sorted into samples.
constexpr double kSamplingBytes = 400;

/// The cloud's spacing and noise are read from this many patches.
constexpr std::size_t kPatches = 32;

/// More points in one of them would not improve the medians.
constexpr double kMostPatchPoints = 32768;

/// The sparsest spacing is read from about this many points.
constexpr std::size_t kKeptSpacings = 200'000;

/// A region is surveyed with the points within this many spacings of it, which hold the neighbours of its own.
constexpr double kMarginSpacings = 12;

/// The margin is no more than this share of the region's length, so that a dense region can be cut small.
constexpr double kMarginShare = 0.02;

/// In a scene, a region also sees sparse points this share of their page's diagonal away: the next rings of a scan.
constexpr double kSceneSlack = 0.15;

/// The range maps take at most this share of the budget.
constexpr double kMapShare = 0.1;

/// The values of a surveyed point. Those from the third on are stored only if the survey has them.
enum Surveyed : std::size_t { kSpacingAt, kNoiseAt, kCountAt, kNormalAt, kSurveyedValues = kNormalAt + 3 };

/// The first note of a region's part of `kSurveyFile`. The second is some of its spacings.
struct RegionCounts {
  std::size_t used;
  std::size_t non_finite;
  std::size_t duplicate;
  std::size_t stray;
  std::size_t points;  ///< As in `Footprint`, like the next two.
  double area;
  Box box;
};

/// The points in some boxes that do not overlap.
DistinctPoints read_points(const PlanData& plan, const PointStore& store, std::span<const Box> boxes, const Box& own,
                           double slack) {
  Array<Point> all;
  Array<Sight> sights;
  std::size_t most = 0;
  for (const Box& box : boxes) most += store.count_near(box);
  all.reserve(most);
  std::size_t owned = 0;
  const auto add = [&](const Page& page, std::span<const Vec3d> points, std::span<const float> values) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      all.push_back(to_external(points[i], 3));
      const Sight sight = stored_sight(plan, page, values, i);
      if (sight.station < 0 && sight.normal.isZero(0)) continue;
      sights.resize(all.size(), Sight());
      sights.back() = sight;
    }
    owned += count_in(own, points);
  };
  for (const Box& box : boxes) store.visit(box, add, slack);
  sights.resize(sights.empty() ? 0 : all.size(), Sight());
  DistinctPoints distinct = distinct_points(all, 3, std::move(sights));
  distinct.duplicate = owned - count_in(own, distinct.points);
  return distinct;
}

Sensors sensors_of(const PlanData& plan, const PointStore& store, std::span<const Vec3d> stations,
                   std::span<const Vec3d> sample) {
  const StationPoints runs = [&](const auto& visit) {
    store.visit(all_space(), [&](const Page& page, std::span<const Vec3d> points, std::span<const float> values) {
      const auto station_of = [&](std::size_t i) { return stored_sight(plan, page, values, i).station; };
      for (std::size_t begin = 0, end = 0; begin < points.size(); begin = end) {
        const std::int32_t station = station_of(end++);
        while (end < points.size() && station_of(end) == station) ++end;
        visit(station, points.subspan(begin, end - begin));
      }
    });
  };
  return find_sensors(stations, runs, sample, plan.job.options.open, kMapShare * plan.room());
}

Array<float> values_of(const Survey& survey) {
  const std::size_t width = !survey.normals.empty() ? kSurveyedValues : !survey.counts.empty() ? kNormalAt : kCountAt;
  Array<float> values(width * survey.points.size());
  parallel_for(survey.points.size(), kPointGrain, [&](std::size_t i) {
    float* own = &values[i * width];
    own[kSpacingAt] = survey.spacings[i];
    own[kNoiseAt] = survey.noises[i];
    if (width > kCountAt) own[kCountAt] = survey.counts.empty() ? 1 : survey.counts[i];
    if (width > kNormalAt) std::copy_n(survey.normals[i].data(), 3, own + kNormalAt);
  });
  return values;
}

/// Patches of equal counts, spread over the cloud, have the medians that the whole has.
Survey survey_patches(PlanData& plan, const PointStore& store, std::span<const Vec3d> stations, Monitor& monitor) {
  const std::vector<Box> patches = patches_of(store, kPatches, kMostPatchPoints, plan.room() / kSurveyBytes);
  DistinctPoints distinct = read_points(plan, store, patches, all_space(), 0);
  distinct.non_finite = plan.summary.points_non_finite;
  const Sensors sensors = sensors_of(plan, store, stations, distinct.points);
  note_sensors(sensors, stations.size(), plan.summary);
  if (!sensors.empty()) store_sensors(sensors, plan.space);
  Known known = known_from(plan.job.options, store.count_near(all_space()));
  known.sensors = &sensors;
  known.bound_a_solid = [&](std::span<const Vec3d> /*patches*/, std::span<const Vec3d> places) {
    const std::size_t stride = stride_from_afar(store.count_near(all_space()));
    std::vector<Point> few;
    std::size_t seen = 0;
    store.visit(all_space(),
                [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> /*values*/) {
                  for (const Vec3d& point : points) {
                    if (seen++ % stride == 0) few.push_back(to_external(point, 3));
                  }
                });
    return bound_a_solid(few, places);
  };
  return survey_cloud(std::move(distinct), 3, monitor, known);
}

void add_surveyed(const Page& page, std::span<const Vec3d> points, std::span<const float> values, Survey& to) {
  if (page.width > kNormalAt) to.normals.resize(to.points.size(), Vec3f::Zero());
  to.points.insert(to.points.end(), points.begin(), points.end());
  for (std::size_t i = 0; i < values.size(); i += page.width) {
    to.spacings.push_back(values[i + kSpacingAt]);
    to.noises.push_back(values[i + kNoiseAt]);
    if (page.width > kNormalAt) to.normals.emplace_back(&values[i + kNormalAt]);
  }
  if (!to.normals.empty()) to.normals.resize(to.points.size(), Vec3f::Zero());
}

/// From 0 to 1, as if at random, and the same for a point in every tile.
double lot_of(const Vec3d& point) {
  std::uint64_t bits = 0;
  for (const double coordinate : point)
    bits = std::rotl((bits ^ std::bit_cast<std::uint64_t>(coordinate)) * 0x9E3779B97F4A7C15, 29);
  return std::ldexp(static_cast<double>(bits * 0x9E3779B97F4A7C15 >> 11U), -53);
}

}  // namespace

void cut_scan(Regions& regions, std::span<const Vec3d> stations, Monitor& monitor) {
  PlanData& plan = regions.plan;
  Summary& summary = plan.summary;
  const PointStore store(plan.space, kPointsFile);
  const Survey survey = survey_patches(plan, store, stations, monitor);
  summary.spacing = survey.spacing;
  summary.noise = survey.noise;
  summary.eta = plan.job.options.eta.value_or(choose_eta(survey));
  summary.evidence.normals = survey.normals_fit;
  plan.thickness = survey.thickness;
  plan.scan_gap = survey.scan_gap;
  regions.reach = survey.reach;
  regions.stored_points = store.count_near(all_space());
  regions.cells = partition(loads_of(store), all_space(), plan.room() / kSurveyBytes, [&](double length) {
    return std::min(kMarginSpacings * summary.spacing, kMarginShare * length);
  });
}

void survey_scan(const Regions& regions, std::size_t region, Monitor& monitor) {
  const PlanData& plan = regions.plan;
  const Sensors sensors = stored_sensors(plan);
  Known known = known_from(plan.job.options, regions.stored_points);
  known.spacing = plan.summary.spacing;
  known.noise = plan.summary.noise;
  known.reach = regions.reach;
  known.normals_fit = plan.summary.evidence.normals;
  known.sensors = &sensors;
  known.doubled = plan.scan_gap > 0;

  const PagePool pool;
  const Cell& cell = regions.cells[region];
  const Survey survey =
      survey_region(read_points(plan, PointStore(plan.space, kPointsFile), std::array{grown(cell.box, cell.margin)},
                                cell.box, known.open ? kSceneSlack : 0),
                    cell.box, known, monitor);
  const Footprint part = footprint_of(survey);
  std::vector<float> some_spacings;
  for (std::size_t i = 0; i < survey.spacings.size(); i += regions.stored_points / kKeptSpacings + 1)
    some_spacings.push_back(survey.spacings[i]);
  PointWriter out(plan.space, numbered(kSurveyKind, region));
  out.add(survey.points, values_of(survey));
  out.commit(std::array{RegionCounts{points_used(survey), survey.non_finite, survey.duplicate, survey.stray,
                                     part.points, part.area, part.box}},
             some_spacings);
}

Footprint join_surveys(Regions& regions) {
  PlanData& plan = regions.plan;
  Summary& summary = plan.summary;
  Footprint whole{.spacing = summary.spacing, .noise = summary.noise};
  std::vector<float> some_spacings;
  for (std::size_t region = 0; region < regions.cells.size(); ++region) {
    const ScratchReader in(plan.space, numbered(kSurveyKind, region));
    const auto part = in.one<RegionCounts>(kNotesAt);
    summary.points_used += part.used;
    summary.points_non_finite += part.non_finite;
    summary.points_duplicate += part.duplicate;
    summary.points_stray += part.stray;
    whole.points += part.points;
    whole.area += part.area;
    whole.box.extend(part.box);
    std::ranges::copy(in.array<std::vector<float>>(kNotesAt + 1), std::back_inserter(some_spacings));
  }
  if (whole.points == 0) throw ReconstructionError("no surface was found: all the points are strays");
  plan.sparsest = sparsest_spacing(some_spacings);
  whole.common_spacing = common_spacing(some_spacings);
  return whole;
}

Samples join_samples(std::vector<Samples> parts, int level) {
  if (std::ranges::any_of(parts, [](const Samples& part) { return !part.normals.empty(); })) {
    for (Samples& part : parts) part.normals.resize(part.size(), Vec3f::Zero());
  }
  // Only level 0 has a sample for each half voxel.
  return joined(std::move(parts), level == 0 ? 2 : 1);
}

Samples read_samples(const PlanData& plan, const std::string& file, const Box& voxels, int level, Monitor& monitor) {
  const Frame frame = plan.frame.coarser(level);
  const PointStore store(plan.space, file);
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
    parts.push_back(level == 0 ? std::move(halves[0]) : join_samples(std::move(halves), level));
    batch.points.clear();
    batch.spacings.clear();
    batch.noises.clear();
    batch.normals.clear();
  };
  store.visit(box, [&](const Page& page, std::span<const Vec3d> points, std::span<const float> values) {
    if (batch.points.size() + points.size() > batch_points) end_batch();
    add_surveyed(page, points, values, batch);
  });
  end_batch();
  batch = Survey();
  return parts.size() == 1 ? std::move(parts[0]) : join_samples(std::move(parts), level);
}

Survey read_points_within(const PlanData& plan, const Box& voxels, const Band& band, int level) {
  Box around;
  for (const Coord& leaf : band.leaves())
    around.extend(voxels_of({shift_down(leaf, -level), shift_down(leaf, -level) + Coord::Ones()}));
  const Frame frame = plan.frame.coarser(level);
  Survey within{.spacing = plan.summary.spacing, .noise = plan.summary.noise};
  LeafCursor cursor(band);
  PointStore(plan.space, kSurveyFile)
      .visit(plan.to_world(around.intersection(voxels)),
             [&](const Page& page, std::span<const Vec3d> points, std::span<const float> values) {
               for (std::size_t i = 0; i < points.size(); ++i) {
                 if (cursor.find(leaf_of(nearest_coord(frame.to_index(points[i])))) != kNoLeaf)
                   add_surveyed(page, points.subspan(i, 1), values.subspan(i * page.width, page.width), within);
               }
             });
  return within;
}

Region read_region(const PlanData& plan, const Sensors& sensors, std::size_t tile, const Box& voxels) {
  const double reach = plan.job.options.trim.value_or(0) / plan.frame.voxel_size;
  constexpr double kPointsAcrossReach = 16;
  const double beyond = std::min(kMostPointsEachVoxel, std::pow(kPointsAcrossReach / std::max(reach, 1.0), 2));
  const double spacing = plan.summary.spacing / plan.frame.voxel_size;
  const double most_points = kMostPointsEachVoxel * plan.surface_voxels;
  const auto thinned_spacing = static_cast<float>(1 / std::sqrt(kMostPointsEachVoxel) / spacing);
  Region near{.cloud = {.spacing = spacing,
                        .noise = plan.summary.noise / plan.frame.voxel_size,
                        .sparsest = std::max(plan.sparsest, thinned_spacing)},
              .excerpt = Excerpt{.points = std::min(static_cast<double>(plan.summary.points_used), most_points),
                                 .area = plan.surface_voxels,
                                 .seen = voxels,
                                 .own = voxels_of(plan.tiles[tile])},
              .air = air_of(plan, sensors)};
  const auto add = [&](const Page& page, std::span<const Vec3d> points, std::span<const float> values) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vec3d index = plan.frame.to_index(points[i]);
      const double own_spacing = spacing * values[i * page.width + kSpacingAt];
      const double share = (holds(voxels, index) ? kMostPointsEachVoxel : beyond) * own_spacing * own_spacing;
      if (share < 1 && lot_of(points[i]) > share) continue;
      near.cloud.points.push_back(index);
      near.cloud.counts.push_back(page.width > kCountAt ? values[i * page.width + kCountAt] : 1);
      near.cloud.spacings.push_back(static_cast<float>(own_spacing / spacing / std::sqrt(std::min(share, 1.0))));
      near.cloud.noises.push_back(values[i * page.width + kNoiseAt]);
    }
  };
  PointStore(plan.space, kSurveyFile).visit(plan.to_world(grown(voxels, reach)), add);
  return near;
}

}  // namespace drape::tiles
