#include "tiles/tile_file.h"

namespace drape::tiles {
namespace {

/// A solved tile keeps this many leaves around its core: one to blend with its neighbours, and one to tell the signs
/// there.
constexpr int kStoredLeaves = 2;

/// Where its arrays start. Each field takes two.
enum TileArray : std::size_t { kPhiAt = 0, kStraysAt = 2, kReachedAt, kDepthAt = kReachedAt + kCoarsestStop, kFinerAt };

}  // namespace

void write_tile(const PlanData& plan, std::size_t tile, const Field& phi, const Refinement& refinement,
                std::uint64_t strays) {
  const LeafBox stored = plan.tiles[tile].grown(kStoredLeaves);
  ScratchWriter out(plan.space, numbered(plan.tile_kind(), tile));
  out.add_field(phi, stored);
  out.add(std::array{strays});
  if (!plan.adaptive) return out.commit();
  for (int level = 0; level < kCoarsestStop; ++level) {
    const BandPtr& reached = refinement.reached[level];
    BandBuilder all(3);
    for (std::size_t leaf = 0; !reached && leaf < phi.band().leaf_count(); ++leaf)
      all.add_leaf(shift_down(phi.band().leaves()[leaf], level));
    out.add(reached ? reached->leaves() : all.leaves());
  }
  out.add(std::array<std::uint64_t, 1>{refinement.finer.size()});
  for (std::size_t k = 0; k < refinement.finer.size(); ++k)
    out.add_field(refinement.finer[k], box_below(stored, k + 1));
  out.commit();
}

TileLevels read_tile(const PlanData& plan, std::size_t tile, const LeafBox& window) {
  const ScratchReader in(plan.space, numbered(plan.tile_kind(), tile));
  TileLevels levels{in.field(kPhiAt, window)};
  if (!plan.adaptive) return levels;
  for (std::size_t level = 0; level < kCoarsestStop; ++level)
    levels.refinement.reached[level] =
        std::make_shared<const Band>(3, in.array<std::vector<Coord>>(kReachedAt + level));
  const std::uint64_t depth = in.array<std::vector<std::uint64_t>>(kDepthAt).at(0);
  for (std::size_t k = 0; k < depth; ++k)
    levels.refinement.finer.push_back(in.field(kFinerAt + 2 * k, box_below(window, k + 1)));
  return levels;
}

std::uint64_t fingerprint_of_tiles(const PlanData& plan) {
  Hash hash;
  hash.add_one(plan.space.stamp);
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile)
    hash.add_one(ScratchReader::fingerprint(plan.space, numbered(plan.tile_kind(), tile)).value_or(0));
  return hash.value();
}

std::uint64_t strays_of(const PlanData& plan, std::size_t tile) {
  return ScratchReader(plan.space, numbered(plan.tile_kind(), tile)).array<std::vector<std::uint64_t>>(kStraysAt).at(0);
}

}  // namespace drape::tiles
