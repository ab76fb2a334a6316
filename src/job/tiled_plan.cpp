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
#include "tiles/plan_file.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

/// A voxel of the overview's area costs this many times one of a tile's. It has a wider band and the winding number on
/// it, and the surface may grow across holes.
constexpr double kOverviewFactor = 3;

/// The share of a plan's progress that comes before the overview.
constexpr double kSurveyDone = 0.75;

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

enum RegionsArray : std::size_t { kRegionFindingsAt, kCellsAt, kStoredPointsAt, kReachAt };

void store_regions(const Regions& regions) {
  ScratchWriter out(regions.plan.space, numbered(kRegionsKind, 0));
  out.add(findings_text(regions.plan));
  out.add(regions.cells);
  out.add_one(regions.stored_points);
  out.add_one(regions.reach);
  out.commit();
}

Regions stored_regions(const PlanData& plan) {
  const ScratchReader in(plan.space, numbered(kRegionsKind, 0));
  return {with_findings(plan, in.array<std::string>(kRegionFindingsAt)), in.array<std::vector<Cell>>(kCellsAt),
          in.one<std::size_t>(kStoredPointsAt), in.one<double>(kReachAt)};
}

void cut_regions(const PlanData& blank, Monitor& monitor) {
  Regions regions{blank};
  PlanData& plan = regions.plan;
  const FacePlan faces = plan.reads_faces ? plan_faces(plan, monitor) : FacePlan::kNone;
  if (faces == FacePlan::kFinished) return store_regions(regions);
  if (plan.reads_faces && faces == FacePlan::kNone) {
    for (std::size_t input = 0; input < plan.job.inputs.size(); ++input) store_input(blank, input, monitor);
  }
  const std::vector<Vec3d> stations = faces == FacePlan::kNone ? join_inputs(plan) : std::vector<Vec3d>();
  if (plan.job.check_attributes) plan.job.check_attributes(plan.attributes);
  release_free_memory();
  monitor.enter("survey");
  plan.job.options.particles ? cut_liquid(regions) : cut_scan(regions, stations, monitor);
  store_regions(regions);
}

/// Sets all that follows from the surveys of a scan. That takes no time, so each task that needs it does so.
void choose_grid(Regions& regions) {
  const Footprint footprint = join_surveys(regions);
  PlanData& plan = regions.plan;
  plan.frame = choose_frame(footprint, plan.job.options);
  plan.surface_voxels = footprint.surface_voxels(plan.frame.voxel_size);
  plan.level = choose_level(plan);
  plan.adaptive = option::adapts(plan.job.options);
  if (plan.adaptive) plan.depth = choose_depth(footprint, plan.frame, plan.job.options);
}

void store_samples(Regions regions, std::size_t region, Monitor& monitor) {
  monitor.enter("overview");
  choose_grid(regions);
  const PagePool pool;
  const PlanData& plan = regions.plan;
  const Samples samples = read_samples(plan, numbered(kSurveyKind, region), all_space(), plan.level, monitor);
  ScratchWriter out(plan.space, numbered(kSamplesKind, region));
  out.add(std::array{samples.spacing, samples.noise});
  out.add(samples.positions);
  for (const Array<float>* values : {&samples.counts, &samples.areas, &samples.noises}) out.add(*values);
  out.add(samples.normals);
  out.commit();
}

Samples stored_samples(const Regions& regions) {
  std::vector<Samples> parts(regions.cells.size());
  for (std::size_t region = 0; region < parts.size(); ++region) {
    const ScratchReader in(regions.plan.space, numbered(kSamplesKind, region));
    Samples& part = parts[region];
    std::size_t next = 0;
    std::tie(part.spacing, part.noise) = std::tuple_cat(in.one<std::array<float, 2>>(next++));
    in.read_array(next++, part.positions);
    for (Array<float>* values : {&part.counts, &part.areas, &part.noises}) in.read_array(next++, *values);
    in.read_array(next, part.normals);
  }
  return parts.size() == 1 ? std::move(parts[0]) : join_samples(std::move(parts), regions.plan.level);
}

void finish_scan(Regions& regions, Monitor& monitor) {
  monitor.enter("overview");
  choose_grid(regions);
  PlanData& plan = regions.plan;
  index_parts(plan.space, kSurveyFile, std::vector<std::size_t>(regions.cells.size()));
  const PagePool pool;
  Samples samples = stored_samples(regions);
  Blocks blocks(plan);
  blocks.add(samples);
  Monitor within = monitor.part(kSurveyDone, 1);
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

}  // namespace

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

Tasks read_tasks(const PlanData& plan) {
  const std::size_t count = plan.reads_faces ? 0 : plan.job.inputs.size();
  if (plan.job.options.particles)
    return {count, plan.space, {kPointsKind, kSurveyKind}, std::bind_front(store_particles, std::cref(plan))};
  return {count, plan.space, {kPointsKind}, [&](std::size_t input, Monitor& monitor) {
            store_input(plan, input, monitor);
          }};
}

Tasks regions_tasks(const PlanData& plan) {
  return {1, plan.space, {kRegionsKind}, [&](std::size_t /*only*/, Monitor& monitor) { cut_regions(plan, monitor); }};
}

Tasks survey_tasks(const PlanData& plan) {
  const Regions regions = stored_regions(plan);
  const bool liquid = plan.job.options.particles;
  const auto survey = [regions, liquid](std::size_t region, Monitor& monitor) {
    monitor.enter("survey");
    liquid ? survey_liquid(regions, region) : survey_scan(regions, region, monitor);
    monitor.advance_to(std::lerp(kReadingDone, kSurveyDone,
                                 static_cast<double>(region + 1) / static_cast<double>(regions.cells.size())));
  };
  return {regions.cells.size(), plan.space, {liquid ? kLoadsKind : kSurveyKind}, survey};
}

Tasks sample_tasks(const PlanData& plan) {
  if (plan.job.options.particles) return {};
  const Regions regions = stored_regions(plan);
  return {regions.cells.size(), plan.space, {kSamplesKind}, std::bind_front(store_samples, regions)};
}

PlanData finish_plan(const PlanData& plan, Monitor& monitor) {
  release_free_memory();
  Regions regions = stored_regions(plan);
  if (plan.job.options.particles) {
    finish_liquid(regions);
  } else if (!regions.plan.is_of_faces()) {
    finish_scan(regions, monitor);
  }
  regions.plan.deferral.reset();
  for (Source& source : regions.plan.sources) source.stations.clear();
  return regions.plan;
}

void drop_planning_files(const PlanData& finished) {
  for (const char* kind : {kRegionsKind, kLoadsKind, kSamplesKind}) finished.space.clear(kind);
  if (finished.attributes.empty()) finished.space.clear(kPointsKind);
}

}  // namespace drape::tiles
