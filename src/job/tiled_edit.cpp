// Edits in tiles. Each tile is edited within a wider window and stored again, and the merge then blends those.
#include <map>

#include "job/tiled.h"
#include "tiles/seams.h"

namespace drape::tiles {
namespace {

/// The side of any leaf in `window`, from the top of the last one at or below it in any tile.
FarValue sides_of(const PlanData& plan, LeafBox window, const Monitor& monitor) {
  window.low.z() = -LeafBox::kEdge;
  const auto tops = std::make_shared<std::vector<std::array<int, 4>>>();
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
    monitor.poll();
    const LeafBox& core = plan.tiles[tile];
    if (!core.meets(window)) continue;
    const Field phi = read_tile(plan, tile, {core.low.cwiseMax(window.low), core.high.cwiseMin(window.high)}).phi;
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

void add_solid(const Result& solid, Hash& hash) {
  if (!solid.level_set) {
    hash.add(solid.mesh.vertices);
    return hash.add(solid.mesh.triangles);
  }
  const Field& phi = solid.level_set->phi;
  hash.add_one(solid.level_set->frame);
  hash.add(phi.band().leaves());
  for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf)
    hash.add(std::span(phi.leaf(leaf), phi.band().leaf_size()));
}

/// So that tiles which were edited otherwise, or from other tiles, do not pass for these.
std::uint64_t stamp_after(const PlanData& plan, const EditOptions& edits) {
  Hash hash;
  hash.add_one(fingerprint_of_tiles(plan));
  hash.add(std::array{edits.fillet.value_or(0), edits.offset.value_or(0)});
  for (const std::vector<Result>* solids : {&edits.unite, &edits.subtract, &edits.intersect}) {
    hash.add_one(solids->size());
    for (const Result& solid : *solids) add_solid(solid, hash);
  }
  return hash.value();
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

PlanData after_edits(const PlanData& plan, const EditOptions& edits, const Workspace& folder) {
  if (!job::reshapes(edits)) return plan;
  if (plan.sheet || plan.job.options.open || plan.job.options.flip)
    throw OptionError("in tiles, only a solid can be combined or offset, and not a sheet");
  if (plan.job.options.confidence)
    throw OptionError("in tiles, a solid that is combined or offset has no `confidence`");
  const job::Reshaping reshaping(edits, plan.frame);
  PlanData edited = plan;
  edited.space = {folder.folder, stamp_after(plan, edits), folder.lasting};
  edited.is_edited = true;
  edited.adaptive = false;
  edited.tiles = cores_over(plan.tiles, [&](const LeafBox& all) { return reshaping.bounds(all); });
  return edited;
}

Tasks edit_tasks(const PlanData& plan, const PlanData& edited, const EditOptions& edits) {
  if (!edited.is_edited) return {};
  const auto reshaping = std::make_shared<const job::Reshaping>(edits, plan.frame);
  const auto edit = [&plan, &edited, reshaping](std::size_t tile, Monitor& monitor) {
    monitor.enter("edit");
    const LeafBox window = edited.tiles[tile].grown(reshaping->reach() + 2);
    const FarValue sides = sides_of(plan, window, monitor);
    Field phi = blend_tiles(plan, window).phi;
    reshaping->apply(sides, phi, monitor);
    write_tile(edited, tile, phi, {}, 0);
  };
  return {plan.tiles.size(), edited.space, {kEditKind}, edit};
}

}  // namespace drape::tiles
