#include "band/levels.h"

#include "band/redistance.h"
#include "band/tracking.h"
#include "band/transfer.h"

namespace drape {
namespace {

/// How far a level may be from the next finer, in its own voxels.
constexpr float kLevelSlack = 0.5F;

void agree_with(const Field& fine, Field& coarse) {
  std::vector<std::uint8_t> changed(coarse.band().leaf_count());
  for_each_leaf(fine.band(), [&](std::size_t leaf) {
    const Coord corner = fine.band().leaves()[leaf] * (kLeafEdge / 2);
    const LeafIndex parent = coarse.band().find(leaf_of(corner));
    for (int i = 0; i < kMostLeafVoxels / 8; ++i) {
      const Coord step(i >> 4, (i >> 2) & 3, i & 3);
      float mean = 0;
      for (int child = 0; child < 8; ++child) mean += fine.leaf(leaf)[voxel_offset(2 * step + cube_corner(child))] / 16;
      float& value = coarse.leaf(parent)[voxel_offset(corner + step)];
      // Far from its surface, the finer level knows only the side.
      const bool far = std::abs(mean) > kFarVoxels / 2 - kLevelSlack;
      if (std::abs(value - mean) <= kLevelSlack || (far && value / mean > 1)) continue;
      value = std::clamp(value, mean - kLevelSlack, mean + kLevelSlack);
      std::atomic_ref(changed[parent]).store(1, std::memory_order_relaxed);
    }
  });
  extend_distance_around(coarse, changed, 1, kFarVoxels);
}

}  // namespace

void cover(std::span<const Coord> leaves, std::size_t k, const FarValue& far_value, Field& base,
           std::vector<Field>& finer) {
  const LeafBox window = box_below(base.band().window(), k + 1);
  if (k == finer.size()) finer.emplace_back(std::make_shared<const Band>(3, std::span<const Coord>(), window));
  const Array<Coord> lacking =
      pick(leaves, parallel_select(leaves.size(), [&](std::size_t i) { return finer[k].band().find(leaves[i]) < 0; }));
  if (lacking.empty()) return;
  Field fresh(std::make_shared<const Band>(3, lacking, window));

  BandBuilder above(3);
  add_parents(fresh.band(), above);
  if (k > 0) {
    cover(above.leaves(), k - 1, far_value, base, finer);
  } else {
    above.add_band(base.band());
    base.move_to(std::make_shared<const Band>(3, above.leaves(), base.band().window()), far_value);
  }
  const Field& parent = k > 0 ? finer[k - 1] : base;
  Transfer(fresh.band(), parent.band()).prolong(parent, 2, fresh);
  if (finer[k].band().leaf_count() == 0) {
    finer[k] = std::move(fresh);
    return;
  }
  BandBuilder all(3);
  all.add_band(finer[k].band());
  all.add_band(fresh.band());
  finer[k].move_to(std::make_shared<const Band>(3, all.leaves(), window), [](const Coord& /*leaf*/) { return 0.0F; });
  copy_shared_leaves(fresh, finer[k]);
}

void agree_with_finer(Field& base, std::span<Field> finer) {
  for (std::size_t k = finer.size(); k-- > 0;) agree_with(finer[k], k > 0 ? finer[k - 1] : base);
}

Array<std::uint8_t> leaf_levels(const Band& base, const Refinement& refinement) {
  Array<std::uint8_t> levels = parallel_map(base.leaf_count(), 256, [&](std::size_t leaf) -> std::uint8_t {
    const auto& [level_0, level_1] = refinement.reached;
    const Coord& place = base.leaves()[leaf];
    if (!level_0 || level_0->find(place) != kNoLeaf) return 0;
    return !level_1 || level_1->find(shift_down(place, 1)) != kNoLeaf ? 1 : 2;
  });
  if (refinement.finer.empty()) return levels;
  BandBuilder around(3);
  add_parents(refinement.finer[0].band(), around);
  for (const Coord& place : around.leaves()) {
    if (const LeafIndex leaf = base.find(place); leaf != kNoLeaf) levels[leaf] = 0;
  }
  return levels;
}

}  // namespace drape
