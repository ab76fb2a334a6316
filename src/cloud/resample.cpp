#include "cloud/resample.h"

#include <cmath>
#include <numbers>

#include "cloud/line_links.h"
#include "cloud/patch.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// A cloud is searched at this many places, and left alone if they show nothing.
constexpr std::size_t kSearchProbes = 256;

/// Fewer points than this are a wire or a few hoops, and not a scan.
constexpr std::size_t kLeastScanPoints = 600;

/// A neighbourhood grows to this many points in search of a surface.
constexpr std::size_t kLargestNeighbourhood = 2048;

/// A point is crowded if its nearest neighbour is within this share of the spacing. One random point in eight is.
constexpr double kCrowdedSpacings = 0.2;

/// A region is clumped if more than this share of its points is crowded.
constexpr double kClumpedShare = 0.35;

/// A gap is air if rays went on beyond it by this share of its width.
constexpr double kClearGap = 0.25;

std::size_t probe_point(std::size_t probe, std::size_t points) {
  return (2 * probe + 1) * points / (2 * kSearchProbes);
}

/// The mean of some points of a cloud, seen as the middle one is.
std::pair<Vec3d, Sight> merged(const DistinctPoints& cloud, std::span<const std::uint32_t> members) {
  Vec3d offset = Vec3d::Zero();
  Sight sight = cloud.sights[members[members.size() / 2]];
  sight.count = 0;
  for (const std::uint32_t i : members) {
    offset += cloud.sights[i].count * (cloud.points[i] - cloud.points[members[0]]);
    sight.count += cloud.sights[i].count;
  }
  return {cloud.points[members[0]] + offset / std::max(sight.count, 1.0F), sight};
}

using Additions = std::vector<std::pair<Vec3d, Sight>>;

/// Replaces the cloud by those of its points that are `kept`, and the `added`.
void replace_points(DistinctPoints& cloud, std::span<const std::uint32_t> kept, std::span<const Additions> added) {
  std::vector<std::size_t> starts{kept.size()};
  for (const Additions& some : added) starts.push_back(starts.back() + some.size());
  const auto replace = [&]<class Value>(Array<Value>& values, Value Additions::value_type::*member) {
    Array<Value> all(starts.back());
    parallel_for(kept.size(), kPointGrain, [&](std::size_t i) { all[i] = values[kept[i]]; });
    parallel_for(added.size(), 1,
                 [&](std::size_t k) { std::ranges::transform(added[k], all.data() + starts[k], member); });
    values = std::move(all);
  };
  replace(cloud.points, &Additions::value_type::first);
  replace(cloud.sights, &Additions::value_type::second);
  cloud.keep(z_order(cloud.points));
}

/// At one place: the spacing by area on the least scale at which the points are a surface, or 0 if they never are, and
/// the share of them that is crowded.
struct Crowding {
  double spacing = 0;
  double share = 0;
};

Crowding crowding_at(const Vec3d& place, const NeighbourIndex& index, ThinnedIndices& thinned) {
  constexpr std::size_t kPatchPoints = 32;
  Nearest nearest;
  Crowding crowding;
  const std::size_t largest = std::min(kLargestNeighbourhood, index.points().size() / 16);
  for (std::size_t stride = 1; crowding.spacing == 0 && stride * kPatchPoints <= largest; stride *= 4) {
    const NeighbourIndex& some = thinned.every(stride);
    some.find(place, kPatchPoints, nearest);
    if (nearest.indices.size() == kPatchPoints && Patch(some.points(), nearest.indices, 3).is_sheet())
      crowding.spacing =
          std::sqrt(std::numbers::pi * nearest.squared_distances.back() / static_cast<double>(stride * kPatchPoints));
  }
  index.find(place, kPatchPoints / 2, nearest);
  const std::vector<std::uint32_t> around = nearest.indices;
  for (const std::uint32_t i : around) {
    index.find(index.points()[i], 2, nearest);
    if (std::sqrt(nearest.squared_distances.back()) < kCrowdedSpacings * crowding.spacing)
      crowding.share += 1.0 / static_cast<double>(around.size());
  }
  return crowding;
}

/// Whether enough of the probes lie on lines for a search to be worth its time.
bool has_lines(const NeighbourIndex& index) {
  constexpr int kLeastOnLines = 3;
  Array<std::uint8_t> on_line(kSearchProbes);
  for_each_query(kSearchProbes, [&](std::size_t probe, Nearest& nearest) {
    const Vec3d& place = index.points()[probe_point(probe, index.points().size())];
    const auto is_line = [&](std::size_t count) { return !tangent_at(index, place, count, nearest).isZero(0); };
    on_line[probe] = is_line(11) || is_line(41) ? 1 : 0;
  });
  return std::ranges::count(on_line, 1) >= kLeastOnLines;
}

/// Adds points along a parabola through three lines, from the middle one towards `to`. The line there adds the points
/// in between, or leaves the footprint half as dense.
void add_footprint(const Vec3d& centre, Sight sight, const Vec3d& from, const Vec3d& to, double step,
                   const NeighbourIndex& index, const Sensors& sensors, Nearest& nearest, Additions& added) {
  const double back = from.norm();
  const double ahead = to.norm();
  const auto count = std::lround((ahead / step - 1) / 2);
  const std::size_t before = added.size();
  sight.count = 0;
  for (long k = 0; k < count; ++k) {
    const double x = ahead * static_cast<double>(2 * k + 1) / static_cast<double>(2 * count + 1);
    const Vec3d place = centre + x / (back + ahead) * ((x + back) / ahead * to + (x - ahead) / back * from);
    if (clearance(sensors, place) > kClearGap * ahead) return added.resize(before);
    index.find(place, 1, nearest);
    if (4 * nearest.squared_distances[0] > step * step) added.emplace_back(place, sight);
  }
}

}  // namespace

bool merge_clumps(DistinctPoints& cloud, const NeighbourIndex& index) {
  const std::size_t count = cloud.points.size();
  if (count < kLeastScanPoints) return false;
  ThinnedIndices thinned(index);
  const Array<Crowding> probes = parallel_map(kSearchProbes, 8, [&](std::size_t probe) {
    return crowding_at(cloud.points[probe_point(probe, count)], index, thinned);
  });
  // One probe is chance, so a run of the Z curve is judged with those around it.
  const Array<double> reaches = parallel_map(kSearchProbes, kPointGrain, [&](std::size_t probe) {
    constexpr std::size_t kPool = 15;
    const std::size_t first = std::clamp(probe, kPool / 2, kSearchProbes - 1 - kPool / 2) - kPool / 2;
    const auto pooled = [&](double Crowding::*value) {
      return median(parallel_map(kPool, kPool, [&](std::size_t k) { return probes[first + k].*value; }));
    };
    return pooled(&Crowding::share) > kClumpedShare ? pooled(&Crowding::spacing) : 0;
  });
  if (std::ranges::max(reaches) == 0) return false;

  const auto reach_of = [&](std::size_t i) { return reaches[i * kSearchProbes / count]; };
  Array<std::uint32_t> partners(count);
  for_each_query(count, [&](std::size_t i, Nearest& nearest) {
    partners[i] = static_cast<std::uint32_t>(i);
    if (reach_of(i) == 0) return;
    index.find(cloud.points[i], 2, nearest);
    if (std::sqrt(nearest.squared_distances.back()) < reach_of(i) / 2)
      partners[i] = nearest.indices[nearest.indices[0] == i ? 1 : 0];
  });
  const auto paired = [&](std::size_t i) { return partners[i] != i && partners[partners[i]] == i; };
  const Array<std::uint32_t> kept = parallel_select(count, [&](std::size_t i) { return !paired(i); });
  constexpr std::size_t kLeastGain = 100;  // A round that merges under one point in this many is not worth its time.
  if (count - kept.size() < count / kLeastGain) return false;
  cloud.sights.resize(count, Sight());
  replace_points(cloud, kept, map_blocks(count, 8 * kPointGrain, [&](std::size_t begin, std::size_t end) {
                   Additions pairs;
                   for (auto i = static_cast<std::uint32_t>(begin); i < end; ++i) {
                     if (paired(i) && i < partners[i]) pairs.push_back(merged(cloud, std::array{i, partners[i]}));
                   }
                   return pairs;
                 }));
  return true;
}

bool spread_lines(DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors) {
  const std::size_t count = cloud.points.size();
  if (count < kLeastScanPoints || !has_lines(index)) return false;
  const Array<Links> lines = link_lines(cloud.points);
  const Array<std::uint32_t> linked = parallel_select(count, [&](std::size_t i) { return lines[i].step > 0; });
  if (linked.empty()) return false;
  const Array<std::uint32_t> starts = parallel_select(linked.size() + 1, [&](std::size_t k) {
    if (k == 0 || k == linked.size()) return true;
    const int octave = std::max(0, lines[linked[k]].octave);
    return shift_down(lines[linked[k]].cell, octave) != shift_down(lines[linked[k - 1]].cell, octave);
  });
  cloud.sights.resize(count, Sight());
  const std::vector<Additions> added = map_blocks(starts.size() - 1, 256, [&](std::size_t begin, std::size_t end) {
    Additions some;
    Nearest nearest;
    for (std::size_t run = begin; run < end; ++run) {
      const std::span<const std::uint32_t> members(&linked[starts[run]], starts[run + 1] - starts[run]);
      const Links& links = lines[members[0]];
      auto [centre, sight] = merged(cloud, members);
      sight.linked = true;
      some.emplace_back(centre, sight);
      const std::array<Vec3d, 2> sides{links.back.cast<double>(), links.ahead.cast<double>()};
      for (const int side : {0, 1})
        add_footprint(centre, sight, sides[1 - side], sides[side], links.step, index, sensors, nearest, some);
    }
    return some;
  });
  replace_points(cloud, parallel_select(count, [&](std::size_t i) { return lines[i].step == 0; }), added);
  return true;
}

bool fill_blind_spots(DistinctPoints& cloud, const NeighbourIndex& index, const Sensors& sensors) {
  constexpr std::size_t kRimPoints = 32;  // Those nearest to a place on the rim fill half a disc.
  constexpr int kMostStepsAcross = 100;   // The ground there is flat, so a dense scan needs no more.
  std::vector<Additions> added;
  for (std::size_t station = 0; station < sensors.size(); ++station) {
    const BlindSpot& spot = sensors[station].blind_spot;
    const double radius = spot.radius;
    if (radius == 0) continue;
    const Vec3d u = spot.normal.unitOrthogonal();
    const Vec3d v = spot.normal.cross(u);
    Nearest rim;
    index.find(spot.centre + radius * u, kRimPoints, rim);
    const double spacing = std::sqrt(std::numbers::pi / 2 * rim.squared_distances.back() / kRimPoints);
    const double step = std::clamp(spacing, radius / kMostStepsAcross, radius / 8);
    const auto steps = static_cast<int>(radius / step);
    const std::size_t first = added.size();
    added.resize(first + 2 * static_cast<std::size_t>(steps) + 1);
    parallel_for(added.size() - first, 1, [&](std::size_t row) {
      const int i = static_cast<int>(row) - steps;
      Nearest nearest;
      for (int j = -steps; j <= steps; ++j) {
        const Vec3d place = spot.centre + step * (i * u + j * v);
        if (std::hypot(i, j) * step > radius || clearance(sensors, place) > kClearGap * radius) continue;
        index.find(place, 1, nearest);
        if (nearest.squared_distances[0] > step * step) {
          added[first + row].emplace_back(
              place, Sight{.station = static_cast<std::int32_t>(station), .count = 0, .linked = true});
        }
      }
    });
  }
  if (std::ranges::all_of(added, [](const Additions& some) { return some.empty(); })) return false;
  cloud.sights.resize(cloud.points.size(), Sight());
  replace_points(cloud, parallel_select(cloud.points.size(), [](std::size_t /*i*/) { return true; }), added);
  return true;
}

}  // namespace drape
