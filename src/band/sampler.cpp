#include "band/sampler.h"

namespace drape {

Array<Probe> interpolate(const Field& field, std::span<const Vec3d> positions, float outside) {
  Array<Probe> probes(positions.size());
  with_sampler(field, outside, positions.size(), [&](std::size_t i, Sampler& at) { probes[i] = at(positions[i]); });
  return probes;
}

}  // namespace drape
