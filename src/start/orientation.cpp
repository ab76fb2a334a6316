#include "start/orientation.h"

#include "start/potential.h"

namespace drape {
namespace {

/// A level is settled when a round turns less than this share of the normals by over 45 degrees or so.
constexpr float kSettledShare = 0.002F;
constexpr float kTurnedCosine = 0.8F;

/// The coarsest level starts from nothing. Each finer one only repairs what the last could not resolve.
constexpr int kFirstRounds = 20;
constexpr int kMostRounds = 20;

/// Levels on which the noise exceeds this many voxels would wrap each layer of noise in a surface of its own.
constexpr float kMostNoise = 0.6F;

/// Nor is there more to learn where the points are further apart than this many voxels.
constexpr float kMostSpacing = 1.5F;

/// One round. Returns the share of the samples that it turned far.
double improve(const Samples& samples, Potential& potential, Normals& normals) {
  const std::size_t count = samples.size();
  const std::vector<Probe> winding = potential.at_samples(dipoles(samples, normals));
  const auto shortfall = [&](std::size_t i) { return 0.5F - winding[i].value; };

  // The steepest descent of sum a_i (1/2 - winding_i)^2 is the field of the shortfalls, taken as charges.
  std::vector<Probe> field = potential.at_samples(
      parallel_map(count, kPointGrain, [&](std::size_t i) { return Probe{.value = samples.areas[i] * shortfall(i)}; }));
  const Normals descent = parallel_map(count, kPointGrain, [&](std::size_t i) { return field[i].gradient; });
  field = potential.at_samples(dipoles(samples, descent));
  const double gain =
      parallel_sum(count, kPointGrain, [&](std::size_t i) { return samples.areas[i] * shortfall(i) * field[i].value; });
  const double cost = parallel_sum(count, kPointGrain,
                                   [&](std::size_t i) { return samples.areas[i] * field[i].value * field[i].value; });
  const auto step = static_cast<float>(cost > 0 ? gain / cost : 0);

  const double turned = parallel_sum(count, kPointGrain, [&](std::size_t i) {
    const Vec3f direction = (winding[i].gradient + step * field[i].gradient).normalized();
    const bool far = direction.dot(normals[i]) <= kTurnedCosine * normals[i].norm();
    normals[i] = (normals[i] + step * descent[i]).norm() * direction;
    return static_cast<double>(far);
  });
  return turned / static_cast<double>(count);
}

Normals handed_down(const Samples& coarse, const Normals& normals) {
  Normals fine(coarse.children.back());
  parallel_for(coarse.size(), kPointGrain, [&](std::size_t i) {
    std::fill(fine.data() + coarse.children[i], fine.data() + coarse.children[i + 1], normals[i]);
  });
  return fine;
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

}  // namespace

std::vector<Probe> dipoles(const Samples& samples, const Normals& normals) {
  return parallel_map(samples.size(), kPointGrain,
                      [&](std::size_t i) { return Probe{.gradient = samples.areas[i] * normals[i]}; });
}

std::vector<Normals> orient(std::span<const Samples> levels, Monitor& monitor) {
  std::vector<Normals> normals(levels.size());
  const std::size_t top = levels.size() - 1;
  normals[top].assign(levels[top].size(), Vec3f::Zero());
  std::size_t finest = top;
  for (std::size_t level = top + 1; level-- > 0;) {
    const Samples& samples = levels[level];
    if (level < top) normals[level] = handed_down(levels[level + 1], normals[level + 1]);
    if (level < top && (samples.noise > kMostNoise || samples.spacing > kMostSpacing)) continue;
    finest = level;
    Potential potential(samples);
    for (int round = 1; round <= kMostRounds; ++round) {
      monitor.poll();
      const double turned = improve(samples, potential, normals[level]);
      if (turned < kSettledShare && round >= (level == top ? kFirstRounds : 2)) break;
    }
  }
  for (std::size_t level = finest + 1; level <= top; ++level) {
    normals[level] = averaged_up(levels[level - 1], normals[level - 1], levels[level]);
  }
  return normals;
}

}  // namespace drape
