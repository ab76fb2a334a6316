// One tile: the overview refined to the output's voxels, and cleaned of what can be judged within it.
#include <array>

#include "job/tiled.h"
#include "model/in_tiles.h"
#include "tiles/intake.h"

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

}  // namespace

void solve_tile(const PlanData& plan, std::size_t tile, Monitor& monitor) {
  const PagePool pool;
  monitor.enter("read");
  const Sensors sensors = plan.job.options.open ? Sensors() : stored_sensors(plan);
  Samples samples = read_samples(plan, plan.seen(tile), 0, monitor);
  LevelSet level_set{refine_overview(read_overview(plan, tile), std::move(samples), plan.frame.voxel_size,
                                     method_of(plan, sensors), monitor),
                     plan.frame, plan.sheet};

  monitor.enter("clean");
  remove_thin_handles(level_set.phi);
  std::array<std::uint64_t, 1> strays{};
  // A solid's debris is judged here, where the tile sees furthest. A sheet is trimmed once it has been blended.
  if (!plan.job.options.open)
    strays[0] = Finish(level_set, read_region(plan, sensors, tile, plan.seen(tile)), {}, monitor).cleaning()->strays;
  ScratchWriter out(plan.space, numbered("tile", tile));
  out.add_field(level_set.phi, plan.tiles[tile].grown(kStoredLeaves));
  out.add(strays);
  out.commit();
}

}  // namespace drape::tiles
