#include "start/merging.h"

namespace drape {

Merged merged_by(const Samples& samples, const Normals& normals, std::span<const std::uint8_t> levels) {
  constexpr float kOwnSpacing = 1.5F;  // In the voxels of its level. It is too wide for the level below.
  const auto cell = [&](std::size_t i) { return shift_down(nearest_coord(samples.positions[i]), levels[i]); };
  const std::size_t count = samples.size();
  Merged merged{subset(samples, {}), {}};
  Samples& all = merged.samples;
  all.children = parallel_select(count + 1, [&](std::size_t i) {
    return i == 0 || i == count || levels[i] == 0 || levels[i] != levels[i - 1] || cell(i) != cell(i - 1);
  });
  const auto resize = [&](auto&... arrays) { (arrays.resize(all.children.size() - 1), ...); };
  resize(all.positions, all.counts, all.areas, all.noises, merged.normals);
  parallel_for(all.size(), kPointGrain, [&](std::size_t k) {
    const std::uint32_t first = all.children[k];
    Vec3d moment = Vec3d::Zero();
    Vec3f dipole = Vec3f::Zero();
    float area = 0;
    float points = 0;
    for (std::uint32_t i = first; i < all.children[k + 1]; ++i) {
      moment += samples.areas[i] * (samples.positions[i] - samples.positions[first]);
      dipole += samples.areas[i] * normals[i];
      area += samples.areas[i];
      points += samples.counts[i];
    }
    const float spacing = kOwnSpacing * static_cast<float>(1 << levels[first]);
    all.positions[k] = samples.positions[first] + moment / area;
    all.areas[k] = area;
    all.counts[k] = levels[first] == 0 ? points : std::min(points, area / (spacing * spacing));
    all.noises[k] = samples.noises[first];
    merged.normals[k] = dipole / area;
  });
  return merged;
}

}  // namespace drape
