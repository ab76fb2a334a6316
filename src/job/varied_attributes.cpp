#include "job/varied_attributes.h"

#include <algorithm>
#include <cmath>

#include "mesh/channels.h"

namespace drape {
namespace {

/// An attribute varies if its range in a leaf is over this share of its magnitude, which for a colour is 1.
constexpr float kVariedShare = 0.08F;

/// A point counts in the leaves this many voxels to each side, so that a step along a leaf's border shows.
constexpr double kOverlapVoxels = 2;

}  // namespace

void lower_where_varied(const Cloud& cloud, const Frame& frame, const Band& band, std::span<std::uint8_t> leaf_levels) {
  constexpr double kLargestIndex = 1 << 29;
  Array<std::array<LeafIndex, 2>> homes(cloud.points.size());
  parallel_ranges(homes.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    LeafCursor cursor(band);
    for (std::size_t i = begin; i < end; ++i) {
      const Vec3d index = frame.to_index(Vec3d(cloud.points[i].data()));
      const auto find = [&](double shift) {
        return index.norm() < kLargestIndex ? cursor.find(leaf_of(nearest_coord(index.array() + shift))) : kNoLeaf;
      };
      homes[i] = {find(-kOverlapVoxels), find(kOverlapVoxels)};
    }
  });
  for (const Attribute& attribute : cloud.attributes) {
    if (attribute.name == kNormal) continue;
    check_attribute(attribute, homes.size(), "points");
    parallel_for(attribute.width, 1, [&](std::size_t part) {
      std::vector<std::pair<float, float>> ranges(band.leaf_count(), {HUGE_VALF, -HUGE_VALF});
      for (std::size_t i = 0; i < homes.size(); ++i) {
        const float value = attribute.values[i * attribute.width + part];
        for (const LeafIndex leaf : homes[i]) {
          if (leaf != kNoLeaf && std::isfinite(value))
            ranges[leaf] = {std::min(ranges[leaf].first, value), std::max(ranges[leaf].second, value)};
        }
      }
      for (std::size_t leaf = 0; leaf < ranges.size(); ++leaf) {
        const auto [low, high] = ranges[leaf];
        if (high - low > kVariedShare * (attribute.name == kColour ? 1 : std::max(std::abs(low), std::abs(high))))
          lower_shared(leaf_levels[leaf], 0);
      }
    });
  }
}

}  // namespace drape
