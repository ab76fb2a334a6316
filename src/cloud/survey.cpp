#include "cloud/survey.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "cloud/neighbours.h"
#include "cloud/noise.h"
#include "cloud/patch.h"
#include "cloud/resample.h"
#include "cloud/sides.h"
#include "cloud/strays.h"
#include "drape/errors.h"
#include "util/parallel.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// Enough for a density that is good to a quarter, and for a quadric with ten degrees of freedom to spare.
constexpr std::size_t kNeighbours = 16;
constexpr std::size_t kNeighbours2d = 8;

/// With fewer points than this, every corner looks like noise. They are taken at their word.
constexpr std::size_t kFewPoints = 50;

/// The spacing at a point is at most this many times the footprint of its ray, which is measured roughly.
constexpr float kFootprintSlack = 1.2F;

void require_extent(std::span<const Vec3d> points, int dimensions) {
  const auto least = static_cast<std::size_t>(dimensions) + 1;
  if (points.size() < least) {
    throw ReconstructionError(fmt::format(
        "too few points: a surface needs {} distinct, finite points, and the cloud has {}", least, points.size()));
  }
}

/// Heights in metres over longitude and latitude make an upright needle. Unlike a pole's, its heights follow x and y.
bool is_like_degrees(std::span<const Vec3d> points, std::span<const std::uint32_t> probes) {
  const Eigen::AlignedBox3d box = bounding_box(points);
  const Eigen::Array2d reach = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).head<2>();
  if (box.sizes().head<2>().maxCoeff() >= 0.01 * box.sizes().z() || reach.maxCoeff() > 360 || reach.minCoeff() > 90)
    return false;
  const Array<Vec3d> from_above =
      parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return Vec3d(points[i].x(), points[i].y(), 0); });
  if (const Vec3d spread = axes_of(from_above, probes).spread; !(spread[1] > 0.05 * spread[2])) return false;
  const NeighbourIndex index(from_above);
  Nearest nearest;
  std::vector<double> steps;
  for (const std::uint32_t i : probes) {
    index.find(from_above[i], 2, nearest);
    steps.push_back(std::abs(points[nearest.indices[0]].z() - points[nearest.indices[1]].z()));
  }
  return median(steps) < 0.1 * box.sizes().z();
}

void require_area(std::span<const Vec3d> points, int dimensions) {
  // Wide enough to catch a line whose coordinates were rounded to floats or to six digits.
  constexpr double kLineWidth = 0.001;
  constexpr std::size_t kAreaProbes = 1000;
  const std::size_t stride = points.size() / kAreaProbes + 1;
  std::vector<std::uint32_t> some;
  for (std::size_t i = 0; i < points.size(); i += stride) some.push_back(static_cast<std::uint32_t>(i));
  const Vec3d spread = Patch(points, some, dimensions).spread();
  if (spread[dimensions - 2] > kLineWidth * spread[dimensions - 1]) return;
  // Compact objects far apart also look like a line, but not from nearby.
  const NeighbourIndex index(points);
  Nearest nearest;
  std::vector<double> widths;
  for (const std::uint32_t i : some) {
    index.find(points[i], kAreaProbes, nearest);
    const Vec3d local = Patch(points, nearest.indices, dimensions).spread();
    widths.push_back(local[dimensions - 2] / local[dimensions - 1]);
  }
  if (median(widths) >= 0.1) return;
  throw ReconstructionError(
      fmt::format("the points are collinear: they lie on one line and span no surface{}",
                  is_like_degrees(points, some) ? "; if x and y are degrees, project the cloud to metres first" : ""));
}

/// Each point's distance to its `neighbours`-th nearest. It varies slowly, so a point lends its own to its nearer
/// neighbours, unless it is much sparser than the last point asked, as a stray is. That saves most of the searches.
Array<double> neighbour_reach(const NeighbourIndex& index, std::size_t neighbours, Monitor& monitor) {
  constexpr std::size_t kBlock = 1024;
  constexpr std::size_t kBetweenPolls = 256 * kBlock;
  constexpr double kAlike = 1.5;
  const std::span<const Vec3d> points = index.points();
  Array<double> reach = filled(points.size(), 0.0);
  const auto fill_block = [&](std::size_t begin, std::size_t end) {
    Nearest nearest;
    double recent = 0;  // The least reach of late.
    for (std::size_t i = begin; i < end; ++i) {
      if (reach[i] > 0) continue;
      index.find(points[i], neighbours + 1, nearest);
      reach[i] = nearest.indices.size() > neighbours ? std::sqrt(nearest.squared_distances.back())
                                                     : std::numeric_limits<double>::infinity();
      if (reach[i] < kAlike * recent) {
        for (const std::uint32_t near : std::span(nearest.indices).first(neighbours / 2 + 1)) {
          if (near > i && near < end && reach[near] == 0) reach[near] = reach[i];
        }
      }
      recent = i == begin ? reach[i] : std::min(reach[i], 1.02 * recent);
    }
  };
  for (std::size_t first = 0; first < points.size(); first += kBetweenPolls) {
    monitor.poll();
    const std::size_t last = std::min(first + kBetweenPolls, points.size());
    parallel_for((last - first + kBlock - 1) / kBlock, 1, [&](std::size_t block) {
      fill_block(first + block * kBlock, std::min(first + (block + 1) * kBlock, last));
    });
  }
  return reach;
}

/// From the two at the same places. Where half of a cloud is far denser than the rest, their medians may each fall in
/// either half.
double reach_in_spacings(std::span<const double> reach, std::span<const double> probe_spacings) {
  const std::size_t probes = probe_spacings.size();
  return median(parallel_map(probes, kPointGrain, [&](std::size_t probe) {
    return reach[(2 * probe + 1) * reach.size() / (2 * probes)] / probe_spacings[probe];
  }));
}

/// How many times noisier than the rest a part of an outline may be taken to be.
constexpr double kMostLocal2d = 3.0;

/// A local reading near the whole cloud's differs only by chance. One far from it is believed.
double local_noise(double local, double overall, int dimensions) {
  // An outline has so few points that a low reading is chance, and a high one is partly shape.
  if (dimensions == 2)
    return overall * std::clamp(local / std::max(overall, std::numeric_limits<double>::min()), 1.0, kMostLocal2d);
  constexpr double kChance = 2;
  constexpr double kSure = 3;
  const double factor =
      std::max(local, overall) / std::max(std::min(local, overall), std::numeric_limits<double>::min());
  return std::lerp(overall, local, std::clamp((factor - kChance) / (kSure - kChance), 0.0, 1.0));
}

/// Gives the tree over the points as they then are.
std::unique_ptr<NeighbourIndex> even_out(DistinctPoints& cloud, const Sensors& sensors, bool open,
                                         const Monitor& monitor) {
  auto index = std::make_unique<NeighbourIndex>(cloud.points);
  const auto follow = [&](bool changed) {
    monitor.poll();
    if (changed) index = std::make_unique<NeighbourIndex>(cloud.points);
    return changed;
  };
  while (follow(merge_clumps(cloud, *index))) continue;
  follow(spread_lines(cloud, *index, sensors));
  if (open) follow(fill_blind_spots(cloud, *index, sensors));
  return index;
}

/// The given points that some of a cloud's stand for.
template <class Chosen>
std::size_t count_given(std::span<const float> counts, std::size_t size, const Chosen& chosen) {
  return static_cast<std::size_t>(parallel_sum(size, kPointGrain, [&](std::size_t i) {
    return !chosen(i) ? 0.0F : counts.empty() ? 1 : counts[i];
  }));
}

void take_points(std::span<const std::uint32_t> chosen, Survey& survey) {
  const auto narrow = [&](auto&... arrays) {
    ((arrays = pick(arrays, chosen.first(arrays.empty() ? 0 : chosen.size()))), ...);
  };
  narrow(survey.points, survey.spacings, survey.noises, survey.normals, survey.counts);
}

template <class Keep>
void keep_points(Survey& survey, const Keep& keep) {
  const Array<std::uint32_t> kept = parallel_select(survey.points.size(), keep);
  if (kept.size() < survey.points.size()) take_points(kept, survey);
}

/// As in `Sides`. They come last, and stand for no given point.
void add_points(std::span<const Sides::Added> added, Survey& survey) {
  if (added.empty()) return;
  const std::size_t count = survey.points.size();
  survey.counts.resize(count, 1);
  take_points(
      parallel_map(count + added.size(), kPointGrain,
                   [&](std::size_t i) { return i < count ? static_cast<std::uint32_t>(i) : added[i - count].source; }),
      survey);
  for (std::size_t k = 0; k < added.size(); ++k) {
    survey.points[count + k] = added[k].place;
    survey.normals[count + k] = added[k].normal;
    survey.counts[count + k] = 0;
  }
}

}  // namespace

Survey survey_cloud(DistinctPoints distinct, int dimensions, Monitor& monitor, const Known& known) {
  thin_out(distinct, known.stride);
  if (distinct.points.size() + distinct.non_finite == 0) throw ReconstructionError("the cloud is empty");
  require_extent(distinct.points, dimensions);
  monitor.poll();

  const Sensors none;
  const Sensors& sensors = known.sensors != nullptr ? *known.sensors : none;
  const bool resample = known.resample && dimensions == 3;
  const std::unique_ptr<NeighbourIndex> tree =
      resample ? even_out(distinct, sensors, known.open, monitor) : std::make_unique<NeighbourIndex>(distinct.points);
  const NeighbourIndex& index = *tree;
  const std::size_t neighbours = std::min(dimensions == 2 ? kNeighbours2d : kNeighbours, distinct.points.size() - 1);
  const Array<double> reach = neighbour_reach(index, neighbours, monitor);
  const double typical_reach = known.reach ? *known.reach : median(reach);
  if (!std::isnormal(typical_reach * typical_reach)) {
    throw ReconstructionError(
        "the distances between the points are too large or too small to compute with: rescale the cloud");
  }
  Array<std::uint8_t> stray = find_strays(index, reach, typical_reach, neighbours, dimensions);

  const Layers layers{
      .terraces = resample,
      .open = known.open,
      .doubled = known.doubled,
      .bound_a_solid = [&](std::span<const Vec3d> places) { return known.bound_a_solid(distinct.points, places); },
      .ray_to =
          [&](std::uint32_t i) {
            const Sensor* sensor = sensor_of(sensors, distinct.sights.empty() ? -1 : distinct.sights[i].station);
            return sensor != nullptr ? Vec3d(distinct.points[i] - sensor->position) : Vec3d::Zero();
          }};
  NoiseReading reading = read_noise(index, neighbours, dimensions, layers);
  if (distinct.points.size() < kFewPoints) {
    reading.noise = 0;
    std::ranges::fill(reading.local_noise, 0);
  }

  Survey survey;
  survey.spacing = known.spacing.value_or(reading.spacing);
  survey.noise = known.noise.value_or(reading.noise);
  survey.reach = known.reach.value_or(survey.spacing * reach_in_spacings(reach, reading.local_spacing));

  survey.thickness = reading.thickness;
  survey.scan_gap = reading.scan_gap;
  survey.dimensions = dimensions;
  survey.non_finite = distinct.non_finite;
  survey.duplicate = distinct.duplicate;
  survey.noises.resize(stray.size());
  survey.spacings.resize(stray.size());
  parallel_for(stray.size(), kPointGrain, [&](std::size_t i) {
    const std::size_t probe = i * reading.local_noise.size() / stray.size();
    const double noise = local_noise(reading.local_noise[probe], survey.noise, dimensions);
    survey.noises[i] = static_cast<float>(noise / survey.spacing);
    // Among points that are noisier than they are far apart, the nearest few tell the width of the scatter and not
    // this.
    const bool scattered = noise > reading.local_spacing[probe] * (dimensions == 2 ? 0.5 : 1.5);
    survey.spacings[i] =
        static_cast<float>(scattered ? reading.local_spacing[probe] / survey.spacing : reach[i] / survey.reach);
  });

  survey.normals_fit = known.normals_fit ? *known.normals_fit : normals_fit_points(distinct, index);
  std::vector<Sides::Added> added;
  if (survey.normals_fit || !sensors.empty()) {
    monitor.poll();
    Sides sides = find_sides(distinct, index, sensors, survey);
    survey.normals = std::move(sides.normals);
    added = std::move(sides.added);
    parallel_for(stray.size(), kPointGrain, [&](std::size_t i) {
      if (sides.standings[i] != Sides::kPlain) stray[i] = sides.standings[i] == Sides::kMixed ? 1 : 0;
      // The neighbours of a point on a wire are far apart, but it stands for no more than its ray covers.
      survey.spacings[i] =
          std::min(survey.spacings[i], kFootprintSlack * sides.footprints[i] / static_cast<float>(survey.spacing));
    });
  }
  const Array<Sight>& sights = distinct.sights;
  if (std::ranges::any_of(sights, [](const Sight& sight) { return sight.count != 1; }))
    survey.counts = parallel_map(sights.size(), kPointGrain, [&](std::size_t i) { return sights[i].count; });
  // Points on a surface across a gap are sparse with reason.
  parallel_for(sights.size(), kPointGrain, [&](std::size_t i) { stray[i] &= sights[i].linked ? 0 : 1; });
  survey.stray = count_given(survey.counts, stray.size(), [&](std::size_t i) { return stray[i] != 0; });
  survey.points = std::move(distinct.points);
  add_points(added, survey);
  keep_points(survey, [&](std::size_t i) { return i >= stray.size() || stray[i] == 0; });
  if (!added.empty()) take_points(z_order(survey.points), survey);
  require_extent(survey.points, dimensions);
  require_area(survey.points, dimensions);

  return survey;
}

Survey survey_region(DistinctPoints distinct, const Box& own, Known known, Monitor& monitor) {
  thin_out(distinct, std::exchange(known.stride, 1));
  const std::size_t surveyed = count_in(own, distinct.points);
  Survey survey{.duplicate = distinct.duplicate};
  try {
    survey = survey_cloud(std::move(distinct), 3, monitor, known);
  } catch (const ReconstructionError&) {
    // The cloud as a whole spans a surface, so a region that does not is all strays.
  }
  keep_points(survey, [&](std::size_t i) { return holds(own, survey.points[i]); });
  // A merged point may stand for some from across the border.
  survey.stray = surveyed - std::min(surveyed, points_used(survey));
  return survey;
}

std::size_t points_used(const Survey& survey) {
  return count_given(survey.counts, survey.points.size(), [](std::size_t /*i*/) { return true; });
}

void count_points(const Survey& survey, Summary& summary) {
  summary.points_used += points_used(survey);
  summary.points_non_finite += survey.non_finite;
  summary.points_duplicate += survey.duplicate;
  summary.points_stray += survey.stray;
}

void note_sensors(const Sensors& sensors, std::size_t stations, Summary& summary) {
  Evidence& evidence = summary.evidence;
  for (const Sensor& sensor : sensors) {
    if (sensor.trusted) evidence.stations.push_back(to_external(sensor.position, 3));
  }
  evidence.sensor_frame = !sensors.empty() && sensors[0].inferred;
  if (const std::size_t used = evidence.sensor_frame ? 0 : evidence.stations.size(); used < stations) {
    summary.warnings.push_back(
        fmt::format("{} of {} sensor positions are not used: seen from there, many of the points would be hidden",
                    stations - used, stations));
  }
}

}  // namespace drape
