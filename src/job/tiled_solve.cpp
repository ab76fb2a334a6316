// One tile: the overview refined as far as its points call for, and cleaned of what can be judged within it.
#include <fmt/core.h>

#include "job/tiled.h"
#include "model/in_tiles.h"
#include "tiles/intake.h"
#include "tiles/tile_file.h"
#include "util/text.h"

namespace drape::tiles {
namespace {

Overview read_overview(const PlanData& plan, std::size_t tile) {
  const LeafBox window = plan.window(tile).coarser(plan.level);
  const ScratchReader fields(plan.space, kOverviewFile);
  Overview overview{
      .level = plan.level,
      .evolution = {.phi = fields.field(0, window), .steps = {}, .sheet = plan.sheet, .known_sign = plan.known_sign},
      .winding = fields.field(2, window)};
  PointStore(plan.space, kNormalsFile)
      .visit(voxels_of(window),
             [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> values) {
               overview.positions.insert(overview.positions.end(), points.begin(), points.end());
               for (std::size_t i = 0; i < points.size(); ++i) overview.normals.emplace_back(&values[3 * i]);
             });
  return overview;
}

void solve_tile(const PlanData& plan, std::size_t tile, Monitor& monitor) {
  const PagePool pool;
  monitor.enter("read");
  if (plan.job.options.particles)
    return write_tile(plan, tile, StoredLiquid(plan).skin(plan.window(tile), monitor).phi, {}, 0);
  if (plan.is_of_faces())
    return write_tile(plan, tile, StoredMesh(plan).input().faces().level_set(plan.tiles[tile].grown(3), monitor), {},
                      0);
  const Sensors sensors = plan.job.options.open ? Sensors() : stored_sensors(plan);
  const MethodOptions method = method_of(plan, sensors);
  Overview overview = read_overview(plan, tile);
  refine_overview(overview, read_samples(plan, kSurveyFile, plan.seen(tile), 0, monitor), plan.frame.voxel_size, method,
                  monitor);
  Evolution& evolution = overview.evolution;
  LevelSet level_set{std::move(evolution.phi), plan.frame, plan.sheet};

  monitor.enter("clean");
  remove_thin_handles(level_set.phi);
  std::uint64_t strays = 0;
  // A solid's debris is judged here, where the tile sees furthest. A sheet is trimmed once it has been blended.
  if (!plan.job.options.open)
    strays = Finish(level_set, read_region(plan, sensors, tile, plan.seen(tile)), {}, monitor).cleaning()->strays;
  if (plan.adaptive) {
    refine({.method = method,
            .depth = plan.depth,
            .frame = plan.frame,
            .in_tile = true,
            .points_on = std::bind_front(read_points_within, std::cref(plan), plan.seen(tile)),
            .far = FarField(overview.winding, overview.level)},
           plan.summary.points_used, evolution, level_set, monitor);
  }
  write_tile(plan, tile, level_set.phi, evolution.refinement, strays);
}

}  // namespace

Tasks tile_tasks(const PlanData& plan) {
  return {plan.tiles.size(), plan.space, {kTileKind}, std::bind_front(solve_tile, std::cref(plan))};
}

void check_shared_files(const PlanData& plan) {
  if (plan.is_of_faces()) return ScratchReader(plan.space, kFacesFile).check_all();
  PointStore(plan.space, kSurveyFile).check_all();
  for (const char* name : {kOverviewFile, kNormalsFile}) ScratchReader(plan.space, name).check_all();
  if (!plan.summary.evidence.stations.empty()) ScratchReader(plan.space, kSensorsFile).check_all();
  if (!plan.attributes.empty()) PointStore(plan.space, kPointsFile).check_all();
}

std::vector<std::string> mend_tiles(const PlanData& plan, const Monitor& monitor) {
  const Tasks tasks = tile_tasks(plan);
  std::vector<std::string> warnings;
  for (std::size_t tile = 0; tile < tasks.count; ++tile) {
    monitor.poll();
    if (tasks.is_done(tile)) continue;
    Monitor within([&](const Progress& /*of_the_tile*/) {
      monitor.poll();
      return true;
    });
    tasks.run(tile, within);
    warnings.push_back(fmt::format("{} was damaged, so tile {} was solved again",
                                   printable((plan.space.folder / numbered(kTileKind, tile)).native()), tile));
  }
  return warnings;
}

}  // namespace drape::tiles
