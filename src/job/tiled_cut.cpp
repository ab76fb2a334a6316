#include "job/tiled_cut.h"

#include <fmt/core.h>

#include <cmath>

#include "band/tracking.h"
#include "mesh/channels.h"
#include "tiles/partition.h"
#include "util/machine.h"

namespace drape::tiles {

ScanBlocks::ScanBlocks(const PlanData& plan)
    : plan_(plan),
      bits_(std::ilogb(plan.block_leaves()) + kLeafBits - plan.level),
      scale_(std::ldexp(1, 2 * plan.level)) {}

void ScanBlocks::add(const Samples& samples) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    Block& block = at(nearest_coord(samples.positions[i]));
    block.points += samples.counts[i];
    block.sampled_area += scale_ * samples.areas[i];
    for (int k = 0; k < plan_.depth.levels; ++k) {
      const auto ratio = static_cast<float>(size_of(plan_.level + k));
      if (!plan_.depth.allows_finer(ratio * samples.local_spacing(i), ratio * samples.noises[i])) break;
      block.finer_areas.resize(std::max<std::size_t>(block.finer_areas.size(), k + 1));
      block.finer_areas[k] += 4 * ratio * ratio * samples.areas[i];
    }
  }
}

void ScanBlocks::add(const Field& phi) {
  for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf) {
    at(phi.band().origin(leaf)).surface_area += scale_ * area_in_leaf(phi, leaf);
  }
}

std::vector<Load> ScanBlocks::loads() const {
  // A lone point stands for a wide area, but brings no more band into a block than a few sheets across it would.
  const double most_sampled = 3 * std::pow(kLeafEdge * plan_.block_leaves(), 2);
  const auto values = static_cast<double>(total_width(plan_.attributes));
  std::vector<Load> loads;
  for (const auto& [place, block] : blocks_) {
    const auto finer =
        std::span(block.finer_areas).first(std::min<std::size_t>(block.finer_areas.size(), plan_.depth.levels));
    const double area = std::accumulate(finer.begin(), finer.end(),
                                        std::max(block.surface_area, std::min(block.sampled_area, most_sampled)));
    const double points = finer.empty() ? std::min(block.points, kMostPointsEachVoxel * area) : block.points;
    loads.push_back({Coord(place.data()).cast<double>(),
                     working_bytes(points, area, plan_.sheet) + kBytesEachValue * values * std::max(points, area)});
  }
  return loads;
}

ScanBlocks::Block& ScanBlocks::at(const Coord& voxel) {
  const Coord block = shift_down(voxel, bits_);
  return blocks_[{block.x(), block.y(), block.z()}];
}

void BlockBytes::add(std::span<const Load> loads) {
  for (const Load& load : loads) {
    const Coord block = load.position.cast<int>();
    blocks_[{block.x(), block.y(), block.z()}] += load.weight;
  }
}

void BlockBytes::add(const Vec3d& place, double bytes) {
  const Coord block = shift_down(nearest_coord(place), std::ilogb(plan_.block_leaves()) + kLeafBits);
  blocks_[{block.x(), block.y(), block.z()}] += bytes;
}

std::vector<Load> BlockBytes::loads() const {
  std::vector<Load> loads;
  for (const auto& [place, bytes] : blocks_) loads.push_back({Coord(place.data()).cast<double>(), bytes});
  return loads;
}

std::vector<Cell> cut_space(std::vector<Load> loads, double room) {
  Box space;
  for (const Load& load : loads) space.extend(load.position);
  // A block to spare on each side, for the surface to move into.
  space = {Vec3d(space.min().array() - 1), Vec3d(space.max().array() + 2)};
  return partition(std::move(loads), space, room, [](double /*length*/) { return 1.0; });
}

void set_tiles(std::span<const Cell> cells, PlanData& plan) {
  if (const double heaviest = std::ranges::max(cells, {}, &Cell::weight).weight; heaviest > plan.room()) {
    throw ReconstructionError(fmt::format(
        "even the smallest tiles of this cloud need {:.0f}M of memory: allow more, or give a larger `voxel_size`",
        std::ceil((kBaseBytes + heaviest) / 1e6)));
  }
  for (const Cell& cell : cells) {
    plan.tiles.push_back(
        {plan.block_leaves() * cell.box.min().cast<int>(), plan.block_leaves() * cell.box.max().cast<int>()});
  }
}

void cut_tiles(const ScanBlocks& blocks, PlanData& plan) {
  std::vector<Cell> cells = cut_space(blocks.loads(), plan.room());
  const auto heaviest = [&] { return std::ranges::max(cells, {}, &Cell::weight).weight; };
  const double needed = heaviest();
  while (heaviest() > plan.room() && plan.depth.levels > 0) {
    --plan.depth.levels;
    cells = cut_space(blocks.loads(), plan.room());
  }
  set_tiles(cells, plan);
  if (needed > plan.room()) {
    plan.summary.warnings.push_back(
        fmt::format("the densest points are refined only to voxels of {:.3g}; finer ones need {:.0f}M of memory",
                    std::ldexp(plan.frame.voxel_size, -plan.depth.levels), std::ceil((kBaseBytes + needed) / 1e6)));
  }
}

}  // namespace drape::tiles
