// Merging: each tile in turn is blended with its neighbours, meshed and measured, and then the outputs are streamed.
#include "drape/level_set.h"
#include "io/formats.h"
#include "job/finish.h"
#include "job/survey.h"
#include "job/tiled.h"
#include "surface/cleaning.h"
#include "surface/creases.h"
#include "surface/support.h"
#include "tiles/grid_tiles.h"
#include "tiles/intake.h"
#include "tiles/seams.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

/// The median and the 95th percentile of the points' distances are those of about this many.
constexpr std::size_t kKeptDistances = 200'000;

/// A preview needs no more vertices than this, and each costs the second figure in bytes.
constexpr double kPreviewVertices = 3e6;
constexpr double kPreviewVertexBytes = 400;

/// A blend of two clean surfaces can have a speck where they differ. One of this area is seen whole by every tile that
/// it touches.
constexpr double kSpeckVoxels = 16;

constexpr double kMeshed = 0.8;

class Merger {
 public:
  Merger(const PlanData& plan, bool with_grids, bool half, Monitor& monitor)
      : plan_(plan), monitor_(monitor), seams_(plan.tiles), pieces_(plan.space.fresh(kMergeFolder), plan.attributes) {
    if (with_grids) grids_.emplace(plan, half);
    whole_.summary = plan.summary;
    whole_.coordinate_system = plan.coordinate_system;
    record_options(plan.job.options, whole_);
  }

  void add(std::size_t tile) {
    const std::size_t strays =
        ScratchReader(plan_.space, numbered("tile", tile)).array<std::vector<std::uint64_t>>(2).at(0);
    whole_.summary.points_stray += strays;
    whole_.summary.points_used -= strays;

    Result result = whole_;
    const std::optional<Share> share = finish(tile, result);
    if (!share) return;
    carry_stored_attributes(plan_, plan_.to_world(voxels_of(window(tile))), result);
    if (grids_) {
      monitor_.enter("grid");
      settle_grid(plan_.job.options.origin, result);
      grids_->add(result);
    }
    result.level_set = nullptr;
    monitor_.enter("sew");
    if (!share->quads.empty()) pieces_.add(seams_.sew(tile, result.mesh, *share));
  }

  Result write(std::span<const fs::path> outputs, const SaveOptions& save, const AddFile& add_file) {
    monitor_.enter("write");
    Summary& summary = whole_.summary;
    summary.topology = seams_.topology();
    const io::MeshSource mesh = pieces_.source(summary.topology.closed, [&] { monitor_.poll(); });
    require_triangles(mesh.triangles);
    if (!distances_.empty()) summary.distance_to_surface = order_statistics(distances_);
    summary.distance_to_surface.max = farthest_;
    summary.invented = invented_quads_ / (static_cast<double>(mesh.triangles) / 2);
    if (!plan_.job.options.open) warn_if_open(plan_.sheet, summary);
    if (!plan_.job.options.open && !summary.topology.closed)
      summary.warnings.emplace_back(
          "the mesh is not closed, since tiles disagree widely at a border; allow more memory");
    whole_.mesh = mesh.layout;
    Tiling& tiling = whole_.tiling.emplace(Tiling{plan_.tiles.size(), mesh.vertices, mesh.triangles});

    for (const fs::path& path : outputs) {
      release_free_memory();
      tiling.files.push_back(is_vdb(path) ? grids_->write(path, add_file, summary, monitor_) : path);
      if (is_vdb(path)) continue;
      const std::vector<std::string> warnings = add_file(path, [&](io::OutputFile& file) {
        if (const io::MeshWriter write_mesh = io::mesh_writer_for(path)) return write_mesh(mesh, save, file);
        io::write_preview({.mesh = reduced(mesh, std::min(kPreviewVertices, plan_.room() / kPreviewVertexBytes))}, save,
                          file);
      });
      summary.warnings.insert(summary.warnings.end(), warnings.begin(), warnings.end());
    }
    return whole_;
  }

 private:
  /// Trimming a sheet looks further than meshing does.
  LeafBox window(std::size_t tile) const {
    return plan_.job.options.open ? plan_.window(tile) : plan_.tiles[tile].grown(2);
  }

  /// Gives `result` the level set and the mesh of the tile's window, as `finish_surface` would, unless it has none.
  std::optional<Share> finish(std::size_t tile, Result& result) {
    monitor_.enter("blend");
    const bool open = plan_.job.options.open;
    const LeafBox& core = plan_.tiles[tile];
    LevelSet level_set{.phi = blend_tiles(plan_, window(tile)), .frame = plan_.frame, .sheet = open, .core = core};
    Field& phi = level_set.phi;
    monitor_.enter("mesh");
    ZeroSet surface = mesh_level_set(phi);
    if (!open) remove_specks(surface, phi, kSpeckVoxels, grown(voxels_of(window(tile)), -kLeafEdge / 2.0));
    const NearPoints near = read_near_points(plan_, voxels_of(window(tile)), trim_voxels(plan_).value_or(0));
    std::optional<Support> support;
    if (!near.points.empty())
      support.emplace(near.points, near.spacings, plan_.summary.spacing / plan_.frame.voxel_size, plan_.noise_voxels());
    if (open) surface = support ? support->trim(surface, phi, trim_voxels(plan_), plan_.sparsest) : ZeroSet();
    if (surface.edges.empty()) return std::nullopt;
    Share share = share_of(surface, phi.band(), core);
    if (support) sharpen_creases(support->points(), plan_.noise_voxels(), phi, surface);

    monitor_.enter("measure");
    const Box own = voxels_of(core);
    const Array<Vec3d> points = pick(
        near.points, parallel_select(near.points.size(), [&](std::size_t i) { return holds(own, near.points[i]); }));
    for (const double distance : distances_to_surface(surface.mesh, phi, points, plan_.frame.voxel_size)) {
      farthest_ = std::max(farthest_, distance);
      if (measured_++ % (plan_.summary.points_used / kKeptDistances + 1) == 0) distances_.push_back(distance);
    }
    invented_quads_ +=
        static_cast<double>(share.quads.size()) * (support ? support->invented_share(surface.mesh, own) : 1);

    if (open && grids_) close_as_slab(surface, level_set);
    result.mesh = std::move(surface.mesh);
    hand_over(std::move(level_set), result);
    return share;
  }

  const PlanData& plan_;
  Monitor& monitor_;
  Result whole_;
  Seams seams_;
  PieceStore pieces_;
  std::optional<GridTiles> grids_;
  std::vector<double> distances_;
  std::size_t measured_ = 0;
  double farthest_ = 0;
  double invented_quads_ = 0;
};

}  // namespace

Result merge_tiles(const PlanData& plan, std::span<const fs::path> outputs, const SaveOptions& save,
                   const AddFile& add_file, Monitor& monitor) {
  Merger merger(plan, std::ranges::any_of(outputs, is_vdb), save.half, monitor);
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
    release_free_memory();
    merger.add(tile);
    monitor.advance_to(kMeshed * static_cast<double>(tile + 1) / static_cast<double>(plan.tiles.size()));
  }
  return merger.write(outputs, save, add_file);
}

}  // namespace drape::tiles
