#include "start/orientation.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "start/potential.h"

namespace drape {
namespace {

/// The work allowed on a level, in samples times rounds. A larger cloud gets no more, since a large level that can
/// afford to settle anew is the worse for it: its hollows turn inside out, and are too many voxels wide to turn back.
constexpr double kWork = 300000;

/// A level has nothing to add when its spacing exceeds this many voxels, or it is too fine for the noise.
constexpr float kMostSpacing = 3.5F;

/// On a closed surface the winding number is 0.5 and its slope 0.56. Means below these enclose next to nothing.
/// A heap has 0.14 at a slope of 30 degrees, and loose material rests at about that or more.
constexpr float kLeastValue = 0.12F;
constexpr float kLeastSlope = 0.15F;

/// A patch of a scene that can afford this many rounds is also tried as a closed object.
constexpr int kRoundsForObject = 100;

/// It is one if its winding number is then above this.
constexpr float kClosedValue = 0.4F;

/// And if the normals that it inherits give under this share of the slope.
constexpr float kClearlyWorse = 0.9F;

bool adds_nothing(const Samples& samples) {
  return samples.noise > samples.most_noise() || samples.spacing > kMostSpacing;
}

void normalise(Normals& normals) {
  parallel_for(normals.size(), kPointGrain, [&](std::size_t i) { normals[i].normalize(); });
}

Vec3f flattest_direction(const Samples& samples) {
  Vec3d mean = Vec3d::Zero();
  for (const Vec3d& position : samples.positions) mean += position / static_cast<double>(samples.size());
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (const Vec3d& position : samples.positions) scatter += (position - mean) * (position - mean).transpose();
  return Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(scatter).eigenvectors().col(0).cast<float>();
}

/// A scene is either most like a room or most like a plain. Both starts are tried, and the normals that agree best with
/// their own winding number win.
Normals first_sheet_normals(const Samples& samples, int rounds, Monitor& monitor) {
  std::array starts = {Normals(samples.size(), Vec3f::Zero()), Normals(samples.size(), flattest_direction(samples))};
  settle(samples, Shape::kSolid, rounds, starts[0], monitor);
  for (Normals& normals : starts) {
    normalise(normals);
    settle(samples, Shape::kSheet, rounds, normals, monitor);
    normalise(normals);
  }
  return starts[agreement(samples, starts[1]).slope > agreement(samples, starts[0]).slope ? 1 : 0];
}

Normals averaged_up(const Samples& fine, const Normals& normals, const Samples& coarse) {
  return parallel_map(coarse.size(), kPointGrain, [&](std::size_t i) {
    Vec3f sum = Vec3f::Zero();
    float area = 0;
    for (std::uint32_t child = coarse.children[i]; child < coarse.children[i + 1]; ++child) {
      sum += fine.areas[child] * normals[child];
      area += fine.areas[child];
    }
    return Vec3f(sum / area);
  });
}

int affordable_rounds(const Samples& samples, double work) {
  return static_cast<int>(work / static_cast<double>(samples.size()));
}

/// `fine` levels are large, or parts of large ones: they get few rounds, and resolve the two faces of a partition.
std::vector<Normals> orient_below(Normals first, std::span<const Samples> levels, const FarField& far, Shape shape,
                                  bool fine, Monitor& monitor) {
  const double work = fine ? 0 : kWork;
  std::vector<Normals> normals(levels.size());
  const std::size_t top = levels.size() - 1;
  normals[top] = std::move(first);
  std::size_t finest = top;
  Array<std::uint8_t> ages;
  for (std::size_t level = top; level-- > 0;) {
    normals[level] = handed_down(levels[level + 1], normals[level + 1]);
    if (!ages.empty()) ages = handed_down(levels[level + 1], ages);
    if (adds_nothing(levels[level])) continue;
    finest = level;
    if (shape == Shape::kSheet && fine) turn_partitions(levels[level], normals[level]);
    const int rounds = affordable_rounds(levels[level], work);
    if (shape == Shape::kSolid && levels[level].dimensions == 3) {
      settle_doubts(levels[level], rounds, levels[level > 0 ? level - 1 : 0].size(), normals[level], ages, monitor,
                    far.coarser(level));
    } else {
      settle(levels[level], shape, rounds, normals[level], monitor, far.coarser(level));
    }
  }
  // The lengths were a means: where a wall is too thin or a side is missing they grow without bound.
  for (std::size_t level = 0; level <= finest; ++level) normalise(normals[level]);
  for (std::size_t level = finest + 1; level <= top; ++level) {
    normals[level] = averaged_up(levels[level - 1], normals[level - 1], levels[level]);
  }
  return normals;
}

}  // namespace

Agreement agreement(const Samples& samples, const Normals& normals) {
  const Array<Probe> winding = Potential(samples).at_samples(dipoles(samples, normals));
  return {mean_by_area(samples, [&](std::size_t i) { return winding[i].value; }),
          mean_by_area(samples, [&](std::size_t i) {
            return std::ldexp(winding[i].gradient.dot(normals[i]), Potential::level_of(samples, i));
          })};
}

std::vector<Normals> orient(std::span<const Samples> levels, Monitor& monitor, Shape shape) {
  const int rounds = affordable_rounds(levels.back(), kWork);
  Normals top(levels.back().size(), Vec3f::Zero());
  if (shape == Shape::kSheet) {
    top = first_sheet_normals(levels.back(), rounds, monitor);
  } else {
    settle(levels.back(), shape, rounds, top, monitor);
  }
  return orient_below(std::move(top), levels, {}, shape, /*fine=*/false, monitor);
}

std::vector<Normals> orient_from(Normals top, std::span<const Samples> levels, const FarField& far, Shape shape,
                                 Monitor& monitor) {
  return orient_below(std::move(top), levels, far, shape, /*fine=*/true, monitor);
}

Normals orient_patch(const Samples& samples, Normals inherited, const FarField& far, Shape shape, Monitor& monitor) {
  const int rounds = affordable_rounds(samples, kWork);
  // A whole object in a scene may have been one sample on the level above, and so inherits one normal.
  if (shape == Shape::kSheet && rounds >= kRoundsForObject) {
    Normals closed(samples.size(), Vec3f::Zero());
    settle(samples, Shape::kSolid, rounds, closed, monitor);
    normalise(closed);
    const auto [value, slope] = agreement(samples, closed);
    if (value > kClosedValue && slope > agreement(samples, inherited).slope / kClearlyWorse) return closed;
  }
  // Scattered patches are mostly rim, where a round costs as much as among samples.
  const std::size_t rim = shape == Shape::kSolid ? kLeafSamples * leaves_around(samples).build()->leaf_count() : 0;
  settle(samples, shape, static_cast<int>(kWork / static_cast<double>(std::max(samples.size(), rim))), inherited,
         monitor, far);
  normalise(inherited);
  return inherited;
}

bool encloses_volume(std::span<const Samples> levels, std::span<const Normals> normals) {
  // A thin shell encloses nothing on a coarse level, and those are the cheap ones, so they are asked first.
  for (std::size_t level = levels.size(); level-- > 0;) {
    const auto [value, slope] = agreement(levels[level], normals[level]);
    if (value > kLeastValue && slope > kLeastSlope) return true;
  }
  return false;
}

}  // namespace drape
