// Merging: each tile in turn is blended with its neighbours, meshed and measured, and then the outputs are streamed.
#include "drape/level_set.h"
#include "io/formats.h"
#include "job/finish.h"
#include "job/tiled.h"
#include "job/varied_attributes.h"
#include "tiles/grid_tiles.h"
#include "tiles/intake.h"
#include "tiles/seams.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

/// The median and the 95th percentile of the points' distances are those of about this many.
constexpr std::size_t kKeptDistances = 200'000;

/// A preview needs no more vertices than this.
constexpr double kPreviewVertices = 3e6;

/// The bytes that each of them costs while it is drawn.
constexpr double kPreviewVertexBytes = 400;

/// A blend of two clean surfaces can have debris where they differ. A part of this area, in voxels, is seen whole by
/// every tile that it touches, so they all judge it alike.
constexpr double kSpeckVoxels = 16;

/// The share of a merge's progress that comes before the writing.
constexpr double kMeshed = 0.8;

/// The attributes of the mesh, without their values.
std::vector<Attribute> layout_of(const PlanData& plan) {
  Result result;
  if (plan.job.options.confidence) result.mesh.attributes = {{std::string(kConfidence), 1}};
  carry_beside_confidence(result, [&] { result.mesh.attributes = plan.attributes; });
  return result.mesh.attributes;
}

class Merger {
 public:
  Merger(const PlanData& plan, bool with_grids, const SaveOptions& save, const EditOptions& edits, Monitor& monitor)
      : plan_(plan),
        monitor_(monitor),
        pieces_(plan.space.fresh(kMergeFolder), layout_of(plan)),
        edited_(job::reshapes(edits) ? std::optional(edit_tiles(plan, edits, monitor)) : std::nullopt),
        band_leaves_(with_grids ? save.half_width.value_or(0) / kLeafEdge : 0),
        attribute_leaves_(edited_ ? job::Reshaping({.offset = edits.offset}, plan.frame).reach() : 0),
        cores_(cores_over(solved().tiles, [&](const LeafBox& all) { return all.grown(band_leaves_); })),
        seams_(cores_) {
    if (plan.job.options.particles) liquid_.emplace(plan);
    if (plan.is_of_faces()) mesh_.emplace(plan);
    if (mesh_) witnesses_ = mesh_->input().witnesses();
    if (with_grids) grids_.emplace(plan, save);
    whole_.summary = plan.summary;
    whole_.coordinate_system = plan.coordinate_system;
    if (mesh_) {
      Summary described;
      mesh_->input().describe(described);
      whole_.summary.repairs = described.repairs;
    }
    record_options(plan.job.options, whole_);
  }

  void add(std::size_t tile) {
    count_strays(strays_of(plan_, tile));
    Result result = whole_;
    const std::optional<Share> share = solved().has_overview() ? finish(tile, result) : finish_as_it_is(tile, result);
    if (!share) return;
    carry_beside_confidence(result, [&] {
      if (mesh_) {
        result.mesh.attributes = mesh_->input().attributes_at(result.mesh.vertices);
      } else {
        carry_stored_attributes(plan_, plan_.to_world(voxels_of(window(tile).grown(attribute_leaves_))),
                                edited_.has_value(), result);
      }
    });
    if (grids_) {
      monitor_.enter("grid");
      settle_grid(plan_.job.options.origin, result);
      grids_->add(result);
    }
    result.level_set = nullptr;
    monitor_.enter("sew");
    if (!share->triangles.empty()) pieces_.add(seams_.sew(tile, result.mesh, *share));
  }

  Result write(std::span<const fs::path> outputs, SaveOptions save, const AddFile& add_file) {
    monitor_.enter("write");
    Summary& summary = whole_.summary;
    summary.topology = seams_.topology();
    const io::MeshSource mesh = pieces_.source(summary.topology.closed, [&] { monitor_.poll(); });
    require_triangles(mesh.triangles);
    if (!distances_.empty()) summary.distance_to_surface = order_statistics(distances_);
    summary.distance_to_surface.max = farthest_;
    if (mesh_ && !edited_) job::judge_faces(distances_, tally_.invented.area / tally_.area, summary);
    if (solved().has_overview())
      judge(tally_, {plan_.thickness, plan_.scan_gap, plan_.sheet, plan_.scene}, plan_.frame, plan_.job.options,
            summary);
    whole_.mesh = mesh.layout;
    Tiling& tiling = whole_.tiling.emplace(Tiling{plan_.tiles.size(), mesh.vertices, mesh.triangles});

    // The volumes come first, since one that is split into tiles is no file for a scene to refer to.
    tiling.files.assign(outputs.begin(), outputs.end());
    for (fs::path& path : tiling.files) {
      if (!io::is_volume(path)) continue;
      release_free_memory();
      const fs::path written = grids_->write(path, add_file, summary, monitor_);
      if (std::exchange(path, written) != written) save.volume.reset();
    }
    for (const fs::path& path : outputs) {
      if (io::is_volume(path)) continue;
      release_free_memory();
      const std::vector<std::string> warnings = add_file(path, [&](io::OutputFile& file) {
        if (const io::MeshWriter write_mesh = io::mesh_writer_for(path)) return write_mesh(mesh, save, file);
        io::write_preview({.mesh = reduced(mesh, std::min(kPreviewVertices, plan_.room() / kPreviewVertexBytes)),
                           .summary = summary,
                           .options = whole_.options},
                          save, file);
      });
      summary.warnings.insert(summary.warnings.end(), warnings.begin(), warnings.end());
    }
    return whole_;
  }

 private:
  /// The plan whose tiles hold the level set to mesh.
  const PlanData& solved() const { return edited_ ? *edited_ : plan_; }

  void count_strays(std::size_t strays) {
    whole_.summary.points_stray += strays;
    whole_.summary.points_used -= strays;
  }

  /// Trimming a sheet looks further than meshing does, and a deep solid reaches in from further still.
  LeafBox window(std::size_t tile) const {
    const Options& options = plan_.job.options;
    const auto deep = static_cast<int>(options.thickness.value_or(0) / plan_.frame.voxel_size / kLeafEdge);
    return cores_[tile].grown(band_leaves_ + (options.open || options.flip ? plan_.block_leaves() + deep : 2));
  }

  /// Gives `result` the level set and the mesh of the tile's window, unless it has none.
  std::optional<Share> finish(std::size_t tile, Result& result) {
    monitor_.enter("blend");
    const Options& options = plan_.job.options;
    const LeafBox& core = cores_[tile];
    auto [phi, refinement] = blend_tiles(plan_, window(tile));
    LevelSet level_set{.phi = std::move(phi), .frame = plan_.frame, .core = core};

    monitor_.enter("mesh");
    Region region = read_region(plan_, sensors_, tile, voxels_of(window(tile)));
    region.excerpt->seen = grown(region.excerpt->seen, -kLeafEdge / 2.0);
    region.excerpt->largest_area = kSpeckVoxels;
    if (!plan_.attributes.empty()) {
      region.keep_attributes = [&](const Band& band, std::span<std::uint8_t> levels) {
        lower_where_varied(stored_cloud(plan_, plan_.to_world(voxels_of(window(tile)))), plan_.frame, band, levels);
      };
    }
    Finish finish(level_set, region, options, monitor_);
    finish.mesh(std::move(refinement), monitor_);
    if (finish.cleaning()) count_strays(finish.cleaning()->strays);
    if (finish.surface().edges.empty()) return std::nullopt;
    Share share = share_of(finish.surface(), finish.band(), core);
    const SurfaceFit agreement = finish.deliver(monitor_, result);
    measure(agreement.distances);
    tally_.add(agreement.tally);
    return share;
  }

  /// The same for a level set that is not fitted to a scan: a liquid's, a mesh's, or one that was edited.
  std::optional<Share> finish_as_it_is(std::size_t tile, Result& result) {
    monitor_.enter("blend");
    const LeafBox& core = cores_[tile];
    LevelSet level_set{.phi = blend_tiles(solved(), window(tile)).phi, .frame = plan_.frame, .core = core};
    monitor_.enter("mesh");
    ZeroSet surface = mesh_level_set(level_set.phi);
    if (surface.edges.empty()) return std::nullopt;
    Share share = share_of(surface, level_set.phi.band(), core);
    if (mesh_ && !edited_) mesh_->input().sharpen(surface);
    result.mesh = std::move(surface.mesh);
    hand_over(std::move(level_set), result);
    monitor_.enter("measure");
    if (mesh_ && plan_.job.options.confidence)
      result.mesh.attributes = {mesh_->input().confidence_at(result.mesh.vertices)};
    if (liquid_ && !edited_) measure(liquid_->distances_outside(result));
    if (mesh_ && !edited_ && !share.triangles.empty()) measure_faces(result, share);
    return share;
  }

  void measure_faces(const Result& tile, const Share& share) {
    const Array<Triangle> triangles = pick(tile.mesh.triangles, share.triangles);
    const Mesh own{tile.mesh.vertices, {triangles.begin(), triangles.end()}};
    tally_.area += area_of(own);
    tally_.invented.area += mesh_->input().invented_area(own);
    const MeshDistance to_mesh(tile.mesh);
    for (const Vec3d& witness : witnesses_) {
      if (!holds(voxels_of(*tile.level_set->core), witness)) continue;
      farthest_ = std::max(farthest_, distances_.emplace_back(to_mesh(plan_.frame.to_world(witness))));
    }
  }

  void measure(std::span<const double> distances) {
    for (const double distance : distances) {
      farthest_ = std::max(farthest_, distance);
      if (measured_++ % (plan_.summary.points_used / kKeptDistances + 1) == 0) distances_.push_back(distance);
    }
  }

  const PlanData& plan_;
  Monitor& monitor_;
  std::optional<StoredLiquid> liquid_;
  Sensors sensors_ = stored_sensors(plan_);
  Result whole_;
  PieceStore pieces_;
  std::optional<PlanData> edited_;
  int band_leaves_;       // How much further than usual a volume's band reaches.
  int attribute_leaves_;  // And the points that give a vertex its attributes.
  std::vector<LeafBox> cores_;
  Seams seams_;
  std::optional<StoredMesh> mesh_;
  Array<Vec3d> witnesses_;
  std::optional<GridTiles> grids_;
  std::vector<double> distances_;
  std::size_t measured_ = 0;
  double farthest_ = 0;
  Tally tally_;
};

}  // namespace

Result merge_tiles(const PlanData& plan, std::span<const fs::path> outputs, const SaveOptions& save,
                   const EditOptions& edits, const AddFile& add_file, Monitor& monitor) {
  Merger merger(plan, std::ranges::any_of(outputs, io::is_volume), save, edits, monitor);
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
    release_free_memory();
    merger.add(tile);
    monitor.advance_to(kMeshed * static_cast<double>(tile + 1) / static_cast<double>(plan.tiles.size()));
  }
  return merger.write(outputs, save, add_file);
}

}  // namespace drape::tiles
