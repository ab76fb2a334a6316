// Planning: what must be settled for the whole cloud, and then where to cut it.
#include <fmt/core.h>

#include <cmath>
#include <map>

#include "band/tracking.h"
#include "job/tiled.h"
#include "mesh/channels.h"
#include "model/in_tiles.h"
#include "options/table.h"
#include "tiles/intake.h"
#include "tiles/partition.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

/// A voxel of the overview's area costs this many times one of a tile's. It has a wider band and the winding number on
/// it, and the surface may grow across holes.
constexpr double kOverviewFactor = 3;

/// The finest level whose overview fits.
int choose_level(const PlanData& plan) {
  int level = 1;
  const auto bytes = [&] {
    return kOverviewFactor * working_bytes(0, std::ldexp(plan.surface_voxels, -2 * level), plan.job.options.open);
  };
  while (bytes() > plan.room()) ++level;
  return level;
}

/// The work in one block. Areas are in the voxels of level 0.
struct Block {
  double points = 0;
  double sampled_area = 0;
  double surface_area = 0;  ///< The overview's, which has the caps of holes but lacks what is too thin for it.
  std::vector<double> finer_areas{};  ///< That the points could call for on each level below 0, in its own voxels.
};

class Blocks {
 public:
  explicit Blocks(const PlanData& plan)
      : plan_(plan),
        bits_(std::ilogb(plan.block_leaves()) + kLeafBits - plan.level),
        scale_(std::ldexp(1, 2 * plan.level)) {}

  void add(const Samples& samples) {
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

  void add(const Field& phi) {
    for (std::size_t leaf = 0; leaf < phi.band().leaf_count(); ++leaf) {
      at(phi.band().origin(leaf)).surface_area += scale_ * area_in_leaf(phi, leaf);
    }
  }

  /// The bytes that each block needs, at its lowest corner in units of blocks.
  std::vector<Load> loads() const {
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

 private:
  Block& at(const Coord& voxel) {
    const Coord block = shift_down(voxel, bits_);
    return blocks_[{block.x(), block.y(), block.z()}];
  }

  const PlanData& plan_;
  int bits_;  // From the overview's voxels to blocks.
  double scale_;
  std::map<std::array<int, 3>, Block> blocks_;
};

/// Gives up the finest levels if even the smallest tiles have no room for them.
void cut_tiles(const Blocks& blocks, PlanData& plan) {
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

void store_overview(const Overview& overview, const Workspace& space) {
  ScratchWriter fields(space, kOverviewFile);
  fields.add_field(overview.evolution.phi);
  fields.add_field(overview.winding);
  fields.commit();
  PointWriter normals(space, kNormalsFile);
  normals.add(overview.positions, {overview.normals[0].data(), 3 * overview.normals.size()});
  normals.commit();
}

}  // namespace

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

void make_plan(PlanData& plan, Monitor& monitor) {
  if (plan.job.options.particles) return plan_liquid(plan, monitor);
  const FacePlan faces = plan_faces(plan, monitor);
  if (faces == FacePlan::kFinished) return;
  if (faces == FacePlan::kNone) store_points(plan, monitor);
  if (plan.job.check_attributes) plan.job.check_attributes(plan.attributes);
  release_free_memory();
  const Footprint footprint = survey_store(plan, monitor);
  if (plan.attributes.empty()) std::filesystem::remove(plan.space.folder / kPointsFile);
  plan.frame = choose_frame(footprint, plan.job.options);
  plan.surface_voxels = footprint.surface_voxels(plan.frame.voxel_size);
  plan.level = choose_level(plan);
  plan.adaptive = option::adapts(plan.job.options);
  if (plan.adaptive) plan.depth = choose_depth(footprint, plan.frame, plan.job.options);

  monitor.enter("overview");
  release_free_memory();
  const PagePool pool;
  Samples samples = read_samples(plan, all_space(), plan.level, monitor);
  Blocks blocks(plan);
  blocks.add(samples);
  Monitor within = monitor.part(0.75, 1);
  const Sensors sensors = stored_sensors(plan);
  MethodOptions method = method_of(plan, sensors);
  method.adaptive = false;
  const Overview overview = find_overview(std::move(samples), plan.level, plan.frame.voxel_size, method, within);
  plan.sheet = overview.evolution.sheet;
  plan.scene = overview.evolution.scene;
  plan.known_sign = overview.evolution.known_sign;
  plan.summary.evidence.normals &= plan.known_sign != 0;
  plan.summary.steps = overview.evolution.steps;
  store_overview(overview, plan.space);
  blocks.add(overview.evolution.phi);
  cut_tiles(blocks, plan);
}

}  // namespace drape::tiles
