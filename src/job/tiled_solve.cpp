// One tile: the overview refined to the output's voxels, and cleaned of what can be judged within it.
#include <array>

#include "job/survey.h"
#include "job/tiled.h"
#include "model/in_tiles.h"
#include "surface/cleaning.h"
#include "surface/support.h"

namespace drape::tiles {
namespace {

Overview read_overview(const PlanData& plan, std::size_t tile) {
  const LeafBox window = plan.window(tile).coarser(plan.level);
  const ScratchReader fields(plan.space, kOverviewFile);
  Overview overview{.level = plan.level,
                    .evolution = {.phi = fields.field(0, window), .steps = {}, .sheet = plan.sheet},
                    .winding = fields.field(2, window)};
  PointStore(plan.space, kNormalsFile)
      .visit(voxels_of(window),
             [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> values) {
               overview.positions.insert(overview.positions.end(), points.begin(), points.end());
               for (std::size_t i = 0; i < points.size(); ++i) overview.normals.emplace_back(&values[3 * i]);
             });
  return overview;
}

/// Gives `phi` the closed parts that the direct run would keep. Returns how many of the tile's points are strays.
std::size_t keep_solid_parts(const PlanData& plan, std::size_t tile, Field& phi) {
  const NearPoints near = read_near_points(plan, plan.seen(tile));
  if (near.points.empty() && plan.sheet) phi = Field(BandBuilder(3).build());
  if (near.points.empty()) return 0;
  ZeroSet surface = mesh_level_set(phi);
  if (plan.sheet) {
    const Support support(near.points, near.spacings, plan.summary.spacing / plan.frame.voxel_size,
                          plan.noise_voxels());
    surface = support.trim(surface, phi, std::nullopt, plan.sparsest);
    LevelSet slab{std::move(phi), plan.frame};
    close_as_slab(surface, slab);
    phi = std::move(slab.phi);
    surface = mesh_level_set(phi);
  }
  const Excerpt excerpt{
      .points = std::min(static_cast<double>(plan.summary.points_used), kMostPointsEachVoxel * plan.surface_voxels),
      .area = plan.surface_voxels,
      .seen = plan.seen(tile),
      .own = voxels_of(plan.tiles[tile])};
  return remove_debris(surface, near.points, phi, plan.noise_voxels(), excerpt).strays;
}

}  // namespace

void solve_tile(const PlanData& plan, std::size_t tile, Monitor& monitor) {
  const PagePool pool;
  monitor.enter("read");
  Samples samples = read_samples(plan, plan.seen(tile), 0, monitor);
  Field phi =
      refine_overview(read_overview(plan, tile), std::move(samples), plan.frame.voxel_size, method_of(plan), monitor);
  monitor.enter("clean");
  remove_thin_handles(phi);
  const std::array<std::uint64_t, 1> strays{plan.job.options.open ? 0 : keep_solid_parts(plan, tile, phi)};
  monitor.poll();
  ScratchWriter out(plan.space, numbered("tile", tile));
  out.add_field(phi, plan.tiles[tile].grown(kStoredLeaves));
  out.add(strays);
  out.commit();
}

}  // namespace drape::tiles
