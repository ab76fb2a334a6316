// Planning: the stages that settle what holds for the whole cloud.
#include <cmath>

#include "job/tiled.h"
#include "job/tiled_cut.h"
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
  ScanBlocks blocks(plan);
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
