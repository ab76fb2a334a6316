#include "start/orientation.h"

#include <algorithm>

#include "start/potential.h"

namespace drape {
namespace {

/// A sample is unsettled if a round turns it by more than this angle's cosine, or finds it this far from 1/2.
constexpr float kTurnedCosine = 0.8F;
constexpr float kMisfit = 0.25F;

/// A level ends when no more than this share of its samples is unsettled, or its work is used up.
constexpr double kSettledShare = 0.01;

/// The work allowed on a level, in samples times rounds, unless the finest level has more samples than this.
constexpr double kLeastWork = 300000;
constexpr int kLeastRounds = 6;
constexpr int kMostRounds = 40;

/// A coarse level takes a thin shell for a solid, and that belief is slow to die. So a level that can afford this many
/// rounds inherits only a hint, and settles the matter anew.
constexpr int kRoundsAnew = 20;

constexpr float kHint = 0.2F;

/// Levels on which the noise exceeds this many voxels would wrap each layer of noise in a surface of its own.
constexpr float kMostNoise = 0.6F;

/// Nor is there more to learn where the points are further apart than this many voxels.
constexpr float kMostSpacing = 3.5F;

/// A block of samples needs rounds of its own when more than this share of them is unsettled.
constexpr float kClusterShare = 0.2F;
constexpr int kClusterRounds = 6;

constexpr float kLocalShare = 0.25F;

bool is_unsettled(const Samples& samples, const Probe& winding, const Vec3f& normal) {
  return winding.gradient.dot(normal) <= kTurnedCosine * winding.gradient.norm() * normal.norm() ||
         std::abs(winding.value - 0.5F) > kMisfit + samples.noise;
}

std::vector<Probe> sum(std::vector<Probe> a, float scale, const std::vector<Probe>& b) {
  parallel_for(b.size(), kPointGrain, [&](std::size_t i) {
    a[i] = {a[i].value + scale * b[i].value, a[i].gradient + scale * b[i].gradient};
  });
  return a;
}

/// One round, given the winding number at the samples. Returns the share of them that was unsettled.
double improve(const Samples& samples, const std::vector<Probe>& winding, Potential& potential, Normals& normals) {
  const std::size_t count = samples.size();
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

  const double unsettled = parallel_sum(count, kPointGrain, [&](std::size_t i) {
    const Vec3f gradient = winding[i].gradient + step * field[i].gradient;
    const bool restless = is_unsettled(samples, {winding[i].value, gradient}, normals[i]);
    normals[i] = (normals[i] + step * descent[i]).norm() * gradient.normalized();
    return static_cast<double>(restless);
  });
  return unsettled / static_cast<double>(count);
}

/// Runs rounds on the samples `chosen` alone, in the field of all the others.
void settle_part(const Samples& samples, std::span<const std::uint32_t> chosen, const std::vector<Probe>& winding,
                 Normals& normals, Monitor& monitor) {
  const Samples part = subset(samples, chosen);
  Normals own = parallel_map(chosen.size(), kPointGrain, [&](std::size_t i) { return normals[chosen[i]]; });
  Potential potential(part);
  const std::vector<Probe> others =
      sum(parallel_map(chosen.size(), kPointGrain, [&](std::size_t i) { return winding[chosen[i]]; }), -1,
          potential.at_samples(dipoles(part, own)));
  for (int round = 0; round < kClusterRounds; ++round) {
    monitor.poll();
    improve(part, sum(potential.at_samples(dipoles(part, own)), 1, others), potential, own);
  }
  for (std::size_t i = 0; i < chosen.size(); ++i) normals[chosen[i]] = own[i];
}

/// Most of a fine level is right as it was handed down. It gets one turn, and only the clusters of unsettled samples
/// get rounds. Returns false, with nothing done, if those are too many.
bool settle_locally(const Samples& samples, const std::vector<Probe>& winding, Normals& normals, Monitor& monitor) {
  const std::vector<std::uint8_t> unsettled = parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    return static_cast<std::uint8_t>(is_unsettled(samples, winding[i], normals[i]));
  });
  const std::vector<std::uint32_t> chosen = flagged_clusters(samples, unsettled, kClusterShare);
  if (static_cast<float>(chosen.size()) > kLocalShare * static_cast<float>(samples.size())) return false;
  Normals turned = parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    return Vec3f(normals[i].norm() * winding[i].gradient.normalized());
  });
  if (!chosen.empty()) settle_part(samples, chosen, winding, normals, monitor);
  for (const std::uint32_t i : chosen) turned[i] = normals[i];
  normals = std::move(turned);
  return true;
}

void settle(const Samples& samples, int affordable_rounds, Normals& normals, Monitor& monitor) {
  const bool anew = affordable_rounds >= kRoundsAnew;
  if (anew) {
    for (Vec3f& normal : normals) normal *= kHint;
  }
  Potential potential(samples);
  for (int round = 1; round <= std::clamp(affordable_rounds, kLeastRounds, kMostRounds); ++round) {
    monitor.poll();
    const std::vector<Probe> winding = potential.at_samples(dipoles(samples, normals));
    if (!anew && settle_locally(samples, winding, normals, monitor)) return;
    const double unsettled = improve(samples, winding, potential, normals);
    if (round >= kLeastRounds && unsettled < kSettledShare) return;
  }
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
  const double work = std::max(kLeastWork, static_cast<double>(levels[0].size()));
  normals[top].assign(levels[top].size(), Vec3f::Zero());
  std::size_t finest = top;
  for (std::size_t level = top + 1; level-- > 0;) {
    const Samples& samples = levels[level];
    if (level < top) normals[level] = handed_down(levels[level + 1], normals[level + 1]);
    if (level < top && (samples.noise > kMostNoise || samples.spacing > kMostSpacing)) continue;
    finest = level;
    settle(samples, static_cast<int>(work / static_cast<double>(samples.size())), normals[level], monitor);
  }
  // The lengths were a means: where a wall is too thin or a side is missing they grow without bound.
  for (Normals& some : std::span(normals).first(finest + 1)) {
    parallel_for(some.size(), kPointGrain, [&](std::size_t i) { some[i].normalize(); });
  }
  for (std::size_t level = finest + 1; level <= top; ++level) {
    normals[level] = averaged_up(levels[level - 1], normals[level - 1], levels[level]);
  }
  return normals;
}

}  // namespace drape
