#include "model/unresolved.h"

#include "band/levels.h"
#include "band/tracking.h"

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
    const bool missed = distance > tau * spacing + KNOB("Z", 3.5) * noise / std::sqrt(samples.counts[i]);
    const float chord = (std::abs(curvatures[i].sum) + curvatures[i].variation) / samples.spacing * size * size / 8;
    const bool bent = chord > chord_tau * spacing + KNOB("CN", 0.25) * noise;
    flags[i] = (missed || bent) && (weights.empty() || weights[i] > 0) ? 1 : 0;
  });
  Array<std::uint32_t> chosen = flagged_clusters(samples, flags, KNOB("SHARE", 0.2));
  keep_if(chosen, [&](std::size_t k) { return flags[chosen[k]] != 0; });
  return chosen;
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
