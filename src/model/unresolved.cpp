#include "model/unresolved.h"

#include "band/levels.h"
#include "band/tracking.h"
#include "util/statistics.h"

namespace drape {

namespace {

/// Samples count where more than this share of those around them does. Fewer are outliers, or chance.
constexpr float kUnresolvedShare = 0.2F;

/// A patch reaches this many voxels and one spacing around a sample: the held rim, and one to move in.
constexpr double kMarginVoxels = 3;

}  // namespace

Array<std::uint32_t> unresolved_samples(const Samples& samples, const Field& phi,
                                        std::span<const LocalCurvature> curvatures, std::span<const float> weights,
                                        const Tolerance& tolerance) {
  Array<std::uint8_t> flags(samples.size());
  with_sampler(phi, kFarVoxels, samples.size(), [&](std::size_t i, Sampler& phi_at) {
    const float spacing = samples.local_spacing(i);
    const float noise = samples.noises[i];
    const auto missed = [&] {
      return std::abs(phi_at(samples.positions[i]).value) >
             tolerance.miss_spacings * spacing + tolerance.miss_noises * noise / std::sqrt(samples.counts[i]);
    };
    const float sag = std::abs(curvatures[i].sum) / samples.spacing * tolerance.size * tolerance.size / 8;
    const bool bent =
        sag > tolerance.sag_spacings * spacing + std::min(tolerance.sag_noises * noise, tolerance.most_sag_voxels);
    flags[i] = (bent || missed()) && (weights.empty() || weights[i] > 0) ? 1 : 0;
  });
  Array<std::uint32_t> chosen = flagged_clusters(samples, flags, kUnresolvedShare);
  keep_if(chosen, [&](std::size_t k) { return flags[chosen[k]] != 0; });
  return chosen;
}

void raise_noise_to_scatter(const Field& phi, const Frame& frame, Survey& points) {
  constexpr std::size_t kRun = 32;       // Of the Z curve, which is a patch some six points wide.
  constexpr double kMedianJump = 0.954;  // Between two draws of a standard normal variable.
  constexpr float kMostHidden = 4;       // What the first of those two errs by.
  const std::size_t count = points.points.size();
  if (count < kRun) return;
  Array<float> distances(count);
  Array<Vec3d> feet(count);
  with_sampler(phi, kFarVoxels, count, [&](std::size_t i, Sampler& phi_at) {
    const Vec3d index = frame.to_index(points.points[i]);
    const Probe probe = phi_at(index);
    distances[i] = probe.value;
    feet[i] = foot_of(index, probe);
  });
  const auto scatter_in = [&](std::span<const std::uint32_t> order) {
    Array<float> scatters(count);
    parallel_for(count / kRun, kPointGrain / kRun, [&](std::size_t k) {
      const auto run = order.subspan(k * kRun, (k + 2) * kRun > count ? count - k * kRun : kRun);
      std::vector<float> jumps;
      for (std::size_t i = 1; i < run.size(); ++i) jumps.push_back(std::abs(distances[run[i]] - distances[run[i - 1]]));
      const auto scatter = static_cast<float>(median(jumps) / kMedianJump * frame.voxel_size / points.spacing);
      for (const std::uint32_t i : run) scatters[i] = scatter;
    });
    return scatters;
  };
  // The order of the points sorts a thick scatter by height. That of their feet mingles the two sides of a thin part.
  const Array<float> in_space = scatter_in(parallel_map(count, kPointGrain, [](std::uint32_t i) { return i; }));
  const Array<float> along_surface = scatter_in(z_order(feet));
  parallel_for(count, kPointGrain, [&](std::size_t i) {
    points.noises[i] = std::max(points.noises[i], std::min(along_surface[i], kMostHidden * in_space[i]));
  });
}

std::vector<Coord> patch_around(const Samples& samples, std::span<const std::uint32_t> chosen, int levels_below) {
  BandBuilder leaves(3);
  leaves.add_each(chosen.size(), [&](std::size_t k, BandBuilder& some) {
    const double spacing = size_of(levels_below) * samples.local_spacing(chosen[k]);
    some.add_around(nearest_coord(index_above(samples.positions[chosen[k]], -levels_below)),
                    static_cast<int>(std::clamp<double>(kMarginVoxels + spacing, kMarginVoxels + 1, kLeafEdge)));
  });
  return leaves.leaves();
}

}  // namespace drape
