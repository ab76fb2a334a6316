#include "model/local_curvature.h"

#include <algorithm>

#include "band/sampler.h"
#include "band/transfer.h"
#include "model/bending.h"

namespace drape {

Array<LocalCurvature> local_curvature(const Field& phi, const Samples& samples) {
  constexpr float kNoSurface = 0.02F;  // A mean of the delta function that is small beside the 0.4 on the surface.
  constexpr float kUnresolved = 1.0F;  // In 1 / voxel.
  constexpr int kWideBlurs = 4;        // They reach about three voxels.
  const auto mean_at_samples = [&](const Field& field) { return interpolate(blurred(field), samples.positions, 0); };
  const CurvatureDensities densities = curvature_densities(phi);
  const Array<Probe> area = mean_at_samples(densities.area);
  const Array<Probe> sum = mean_at_samples(densities.sum);
  FlatField deviation = blurred(densities.sum, kWideBlurs);
  for_each_voxel(
      deviation,
      [](float& value, float wide_area, float own_area, float own_sum) {
        value = std::abs(own_sum - own_area * value / (wide_area + 1e-6F));
      },
      blurred(densities.area, kWideBlurs), densities.area, densities.sum);
  const Array<Probe> variation = mean_at_samples(deviation);
  return parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    const float shortfall = std::max(0.0F, kNoSurface - area[i].value);
    const float scale = samples.spacing / (area[i].value + shortfall);
    return LocalCurvature{scale * sum[i].value, scale * (variation[i].value + shortfall * kUnresolved)};
  });
}

}  // namespace drape
