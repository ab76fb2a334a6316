// Edits in tiles. Each tile is edited within a wider window and stored again, and the merge then blends those.
#include <map>

#include "job/tiled.h"
#include "tiles/seams.h"

namespace drape::tiles {
namespace {

/// The side of any leaf, from the top of the last one at or below it in any tile.
FarValue sides_of(const PlanData& plan, const Monitor& monitor) {
  const auto tops = std::make_shared<std::vector<std::array<int, 4>>>();
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
    monitor.poll();
    const Field phi = read_tile(plan, tile, plan.tiles[tile]).phi;
    for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf) {
      const Coord& place = phi.band().leaves()[leaf];
      tops->push_back({place.x(), place.y(), place.z(), phi.leaf(leaf)[kLeafEdge - 1] < 0 ? -1 : 1});
    }
  }
  std::ranges::sort(*tops);
  return [tops](const Coord& leaf) {
    const auto above = std::ranges::upper_bound(*tops, std::array{leaf.x(), leaf.y(), leaf.z(), 1});
    const bool known = above != tops->begin() && above[-1][0] == leaf.x() && above[-1][1] == leaf.y();
    return known && above[-1][3] < 0 ? -kFarVoxels : kFarVoxels;
  };
}

}  // namespace

std::vector<LeafBox> cores_over(std::vector<LeafBox> cores, const std::function<LeafBox(const LeafBox&)>& grow) {
  LeafBox all = cores.at(0);
  for (const LeafBox& core : cores) all = {all.low.cwiseMin(core.low), all.high.cwiseMax(core.high)};
  const LeafBox wider = grow(all);
  for (LeafBox& core : cores) {
    core.low = (core.low.array() == all.low.array()).select(wider.low, core.low);
    core.high = (core.high.array() == all.high.array()).select(wider.high, core.high);
  }
  return cores;
}

PlanData edit_tiles(const PlanData& plan, const EditOptions& edits, Monitor& monitor) {
  if (plan.sheet || plan.job.options.open || plan.job.options.flip)
    throw OptionError("in tiles, only a solid can be combined or offset, and not a sheet");
  if (plan.job.options.confidence)
    throw OptionError("in tiles, a solid that is combined or offset has no `confidence`");
  monitor.enter("edit");
  const job::Reshaping reshaping(edits, plan.frame);
  PlanData edited = plan;
  edited.space = plan.space.fresh(kMergeFolder);
  edited.is_edited = true;
  edited.adaptive = false;
  edited.tiles = cores_over(plan.tiles, [&](const LeafBox& all) { return reshaping.bounds(all); });
  const FarValue sides = sides_of(plan, monitor);
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
    release_free_memory();
    Field phi = blend_tiles(plan, edited.tiles[tile].grown(reshaping.reach() + 2)).phi;
    reshaping.apply(sides, phi, monitor);
    write_tile(edited, tile, phi, {}, 0);
  }
  return edited;
}

}  // namespace drape::tiles
