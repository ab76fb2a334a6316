#include "start/merging.h"

#include "start/potential.h"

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

Field winding_near(const Band& wanted, const Samples& samples, const Normals& normals) {
  // From beyond the next leaf, samples that share a voxel this many levels up look like one.
  constexpr std::uint8_t kFarLevel = 2;
  BandBuilder around(samples.dimensions);
  around.add_each(wanted.leaf_count(),
                  [&](std::size_t leaf, BandBuilder& some) { some.add_around(wanted.origin(leaf), kLeafEdge); });
  const Array<LeafIndex> near = find_leaves(*around.build(), samples.positions, Stencil::kQuadratic);
  const auto is_near = [&](std::size_t i) { return near[i] != kNoLeaf; };
  const Merged sources = merged_by(samples, normals, parallel_map(near.size(), kPointGrain, [&](std::size_t i) {
                                     return is_near(i) ? std::uint8_t{0} : kFarLevel;
                                   }));
  BandBuilder leaves = leaves_around(subset(samples, parallel_select(near.size(), is_near)));
  leaves.add_band(wanted);
  return Potential(sources.samples, leaves.build()).on_band(dipoles(sources.samples, sources.normals));
}

}  // namespace drape
