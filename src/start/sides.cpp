// The choice between a solid and a sheet, and between the normals that the survey knows and those that the rounds find.
#include <map>

#include "cloud/neighbours.h"
#include "start/orientation.h"
#include "start/potential.h"

namespace drape {
namespace {

/// The survey's normals can stand alone if they cover this share of the surface.
constexpr float kEnoughKnown = 0.9F;

/// Levels of more samples than this tell no more of whether normals are right than the coarser ones do.
constexpr std::size_t kLargestJudged = 30000;

/// Normals turn over from one sample to the next at under this share of a surface that is oriented throughout.
constexpr double kMostTorn = 0.004;

/// Known normals bound a solid as well as found ones if their winding number's misfit is at most this many times
/// theirs.
constexpr float kMisfitAllowance = 1.2F;

/// A misfit that sampling alone explains.
constexpr float kHarmlessMisfit = 0.02F;

/// A sheet whose mean normal has this much of one axis in it is mostly level.
constexpr float kMostlyLevel = 0.5F;

/// The lowest layer of a scene is a floor or the ground, whose mean normal has this much of z in it. A ball's has 2/3.
constexpr float kLevelFloor = 0.8F;

void negate(std::vector<Normals>& levels) {
  for (Normals& normals : levels)
    parallel_for(normals.size(), kPointGrain, [&](std::size_t i) { normals[i] = -normals[i]; });
}

std::size_t first_judged(std::span<const Samples> levels) {
  std::size_t level = 0;
  while (level + 1 < levels.size() && levels[level].size() > kLargestJudged) ++level;
  return level;
}

/// Whether neighbours along the surface face the same way. The two sides of a wall are not along it.
bool is_consistent(const Samples& samples, const Normals& normals) {
  constexpr std::size_t kAround = 7;
  constexpr float kSure = 0.8F;  // The cosine of two normals that agree.
  const NeighbourIndex index(samples.positions);
  Array<std::uint8_t> torn(samples.size());
  for_each_query(samples.size(), [&](std::size_t i, Nearest& nearest) {
    index.find(samples.positions[i], kAround, nearest);
    const auto along = [&](std::uint32_t j) {
      return std::abs((samples.positions[j] - samples.positions[i]).normalized().dot(normals[i].cast<double>())) < 0.2;
    };
    // All must be, or the two sides of a thin wall are mingled here.
    torn[i] = std::ranges::all_of(nearest.indices, along) && std::ranges::any_of(nearest.indices, [&](std::uint32_t j) {
                return normals[i].dot(normals[j]) < -kSure;
              });
  });
  return static_cast<double>(std::ranges::count(torn, 1)) <= kMostTorn * static_cast<double>(samples.size());
}

/// The root mean square of how far the winding number is from a half, on the levels that are judged.
float misfit(std::span<const Samples> levels, const std::vector<Normals>& normals) {
  const std::size_t level = first_judged(levels);
  const Array<Probe> winding = Potential(levels[level]).at_samples(dipoles(levels[level], normals[level]));
  return std::sqrt(mean_by_area(levels[level], [&](std::size_t i) { return std::pow(winding[i].value - 0.5F, 2.0F); }));
}

/// Of the lowest sample in each column: how far their outward normals point up, from -1 to 1.
float floor_facing(const Samples& samples, const Normals& normals) {
  constexpr double kColumnsAcross = 24;
  const Box box = bounding_box(samples.positions);
  const double width = std::max(2.0, box.sizes().head<2>().maxCoeff() / kColumnsAcross);
  std::map<std::pair<int, int>, std::size_t> lowest;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Coord column = ((samples.positions[i] - box.min()) / width).cast<int>();
    std::size_t& own = lowest.try_emplace({column.x(), column.y()}, i).first->second;
    if (samples.positions[i].z() < samples.positions[own].z()) own = i;
  }
  // The very lowest is often at the foot of a wall, so all within a column's width of it count.
  float up = 0;
  float all = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Coord column = ((samples.positions[i] - box.min()) / width).cast<int>();
    // Where a tripod or a table hides the floor, the lowest is the ceiling.
    const double foot = samples.positions[lowest[{column.x(), column.y()}]].z();
    if (foot > box.center().z() || samples.positions[i].z() > foot + width / 2) continue;
    const float z = normals[i].normalized().z();
    up -= samples.areas[i] * z * std::abs(z);
    all += samples.areas[i] * std::abs(z);
  }
  return all > 0 ? up / all : 0;
}

/// With no sensor to ask: ground and floors face up, and anything else faces away from its hollow side.
bool faces_away_from_air(const Samples& samples, const Normals& normals) {
  const auto mean = [&](int axis) { return mean_by_area(samples, [&](std::size_t i) { return normals[i][axis]; }); };
  const float floor = floor_facing(samples, normals);
  if (std::abs(mean(2)) > kMostlyLevel) return mean(2) > 0;
  if (std::abs(floor) > kLevelFloor) return floor < 0;
  return std::abs(mean(1)) > kMostlyLevel ? mean(1) > 0 : agreement(samples, normals).value < 0;
}

Orientation found_sheet(std::span<const Samples> levels, bool sighted, Monitor& monitor) {
  const std::size_t level = first_judged(levels);
  std::vector<Normals> coarse = orient(levels.subspan(level), monitor, Shape::kSheet);
  const Samples& samples = levels[level];
  // However few the points that have a station, they know the side.
  const auto along_known = [&](std::size_t i) { return samples.normals[i].dot(coarse[0][i]); };
  if (sighted ? mean_by_area(samples, along_known) < 0 : faces_away_from_air(samples, coarse[0])) negate(coarse);
  turn_partitions(samples, coarse[0]);
  std::vector<Normals> normals = orient_from(std::move(coarse[0]), levels.first(level + 1), {}, Shape::kSheet, monitor);
  std::move(coarse.begin() + 1, coarse.end(), std::back_inserter(normals));
  return {Shape::kSheet, std::move(normals)};
}

}  // namespace

std::vector<Normals> known_normals(std::span<const Samples> levels, int sign) {
  std::vector<Normals> normals;
  for (const Samples& samples : levels) {
    normals.push_back(parallel_map(samples.size(), kPointGrain, [&, finest = normals.empty()](std::size_t i) {
      return Vec3f(static_cast<float>(sign) * (finest ? samples.normals[i].normalized() : samples.normals[i]));
    }));
  }
  return normals;
}

Orientation find_orientation(std::span<const Samples> levels, bool open, bool sighted, Monitor& monitor) {
  if (levels[0].dimensions == 2) return {Shape::kSolid, orient(levels, monitor, Shape::kSolid)};
  const Samples& finest = levels[0];
  const std::size_t judged = first_judged(levels);
  std::optional<Orientation> known;
  if (!finest.normals.empty() &&
      mean_by_area(finest, [&](std::size_t i) { return finest.normals[i].isZero(0) ? 0.0F : 1.0F; }) > kEnoughKnown) {
    known = {Shape::kSheet, known_normals(levels, 1), 1};
    if (!sighted && !is_consistent(levels[judged], known->normals[judged])) known.reset();
  }
  if (open) return known ? std::move(*known) : found_sheet(levels, sighted, monitor);

  // A file's normals may all point inward. Sensors that stand within the surface have scanned a scene.
  const int sign = known && agreement(levels[judged], known->normals[judged]).value < 0 ? -1 : 1;
  if (known && sighted && sign < 0) return {Shape::kSheet, std::move(known->normals), 1, /*scene=*/true};
  Orientation found{Shape::kSolid, orient(levels, monitor, Shape::kSolid)};
  if (!encloses_volume(levels, found.normals)) return known ? std::move(*known) : found_sheet(levels, sighted, monitor);
  found.scene = !sighted && was_seen_from_within(levels.back(), found.normals.back());
  if (!known) return found;
  if (sign < 0) negate(known->normals);
  const bool fits =
      misfit(levels, known->normals) <= kMisfitAllowance * misfit(levels, found.normals) + kHarmlessMisfit;
  return fits ? Orientation{Shape::kSolid, std::move(known->normals), sign, found.scene} : std::move(found);
}

}  // namespace drape
