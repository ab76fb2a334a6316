#include "model/local_curvature.h"

#include <algorithm>

#include "band/sampler.h"
#include "band/transfer.h"
#include "model/bending.h"

namespace drape {

Array<LocalCurvature> local_curvature(const Field& phi, const Samples& samples) {
  constexpr float kNoSurface = 0.02F;  // A mean of the delta function that is small beside the 0.4 on the surface.
  constexpr float kUnresolved = 1.0F;  // In 1 / voxel.
  const auto mean_at_samples = [&](const Field& field) {
    FlatField blurred(phi.band_ptr(), 0);
    add_blurred(field, 1, blurred);
    return interpolate(blurred, samples.positions, 0);
  };
  const CurvatureDensities densities = curvature_densities(phi);
  const Array<Probe> area = mean_at_samples(densities.area);
  const Array<Probe> magnitude = mean_at_samples(densities.magnitude);
  const Array<Probe> sum = mean_at_samples(densities.sum);
  return parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    const float shortfall = std::max(0.0F, kNoSurface - area[i].value);
    const float scale = samples.spacing / (area[i].value + shortfall);
    return LocalCurvature{scale * (magnitude[i].value + shortfall * kUnresolved), scale * sum[i].value};
  });
}

}  // namespace drape
