#include "model/unresolved.h"

#include "band/levels.h"
#include "band/tracking.h"
#include "util/statistics.h"

namespace drape {

Array<std::uint32_t> unresolved_samples(const Samples& samples, const Field& phi, std::span<const LocalCurvature> curvatures,
                                        std::span<const float> weights, float size) {
  const bool below = size == 1;
  const float tau = below ? KNOB("TAU0", 0.05) : KNOB("TAU", 0.02);
  const float chord_tau = below ? KNOB("CH0", 0.02) : KNOB("CH", 0.005);
  Array<std::uint8_t> flags(samples.size());
  with_sampler(phi, kFarVoxels, samples.size(), [&](std::size_t i, Sampler& phi_at) {
    const float spacing = samples.local_spacing(i);
    const float noise = samples.noises[i];
    const float distance = std::abs(phi_at(samples.positions[i]).value);
    const bool missed = distance > tau * spacing + (below ? KNOB("Z0", 3) : KNOB("Z", 5)) * noise / std::sqrt(samples.counts[i]);
    const float chord = (std::abs(curvatures[i].sum) + KNOB("VAR", 0) * curvatures[i].variation) / samples.spacing * size * size / 8;
    const bool bent = chord > chord_tau * spacing + (below ? KNOB("CN0", 0.4) * noise : std::min(KNOB("CN", 0.2) * noise, KNOB("CAP", 0.006) * size));
    flags[i] = (missed || bent) && (weights.empty() || weights[i] > 0) ? 1 : 0;
  });
  Array<std::uint32_t> chosen = flagged_clusters(samples, flags, KNOB("SHARE", 0.2));
  keep_if(chosen, [&](std::size_t k) { return flags[chosen[k]] != 0; });
  return chosen;
}

void raise_noise_to_scatter(const Field& phi, const Frame& frame, Survey& points) {
  constexpr std::size_t kRun = 32;         // Of the Z curve, which is a patch some six points wide.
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
                    static_cast<int>(std::clamp(KNOB("MG", 3) + spacing, 4.0, 8.0)));
  });
  return leaves.leaves();
}

}  // namespace drape
