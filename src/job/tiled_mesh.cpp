// One piece of the result: a tile is blended with its neighbours, meshed and measured, apart from all other pieces.
#include <hwy/targets.h>

#include <bit>

#include "drape/level_set.h"
#include "io/formats.h"
#include "job/finish.h"
#include "job/tiled.h"
#include "job/varied_attributes.h"
#include "tiles/intake.h"
#include "tiles/seams.h"

namespace drape::tiles {
namespace {

/// The median and the 95th percentile of the points' distances are those of about this many.
constexpr std::size_t kKeptDistances = 200'000;

/// A blend of two clean surfaces can have debris where they differ. A part of this area, in voxels, is seen whole by
/// every tile that it touches, so they all judge it alike.
constexpr double kSpeckVoxels = 16;

/// The members of `PieceMeasures` that have a fixed size.
struct StoredMeasures {
  std::uint64_t instruction_set;
  std::size_t strays;
  double farthest;
  std::array<double, 3> sums;
  std::array<Tally::Fault, 4> faults;
};

void add_measures(const PieceMeasures& measures, ScratchWriter& out) {
  const auto& [area, volume, sampled, level_areas, invented, doubled, lost, crossed] = measures.tally;
  out.add_one(StoredMeasures{measures.instruction_set,
                             measures.strays,
                             measures.farthest,
                             {area, volume, sampled},
                             {invented, doubled, lost, crossed}});
  std::vector<std::array<double, 2>> levels;
  for (const auto& [level, own_area] : level_areas) levels.push_back({1.0 * level, own_area});
  out.add(levels);
  out.add(measures.distances);
}

bool wants_grids(const Wanted& wanted) { return std::ranges::any_of(wanted.outputs, io::is_volume); }

bool wants_mesh(const Wanted& wanted) { return !std::ranges::all_of(wanted.outputs, io::is_volume); }

/// How much further than usual a volume's band reaches.
int band_leaves_of(const Wanted& wanted) {
  return wants_grids(wanted) ? wanted.save.half_width.value_or(0) / kLeafEdge : 0;
}

/// So that pieces which were made for other outputs, or from other tiles, do not pass for these.
std::uint64_t stamp_of_pieces(const PlanData& edited, const Wanted& wanted) {
  Hash hash;
  hash.add_one(fingerprint_of_tiles(edited));
  hash.add(version());
  hash.add(std::array{wants_mesh(wanted), wants_grids(wanted)});
  if (const SaveOptions& save = wanted.save; wants_grids(wanted)) {
    hash.add(std::array{save.half, save.linear_colour});
    hash.add_one(save.half_width.value_or(0));
  }
  return hash.value();
}

/// Holds what all the pieces of one process share.
class PieceMaker {
 public:
  PieceMaker(const PlanData& plan, const PlanData& edited, const Wanted& wanted, Workspace space)
      : plan_(plan),
        edited_(edited),
        wanted_(wanted),
        space_(std::move(space)),
        band_leaves_(band_leaves_of(wanted)),
        attribute_leaves_(edited.is_edited ? job::Reshaping({.offset = wanted.edits.offset}, plan.frame).reach() : 0),
        cores_(piece_cores(edited, wanted)) {
    if (plan.job.options.particles) liquid_.emplace(plan);
    if (plan.is_of_faces()) mesh_.emplace(plan);
    if (mesh_) witnesses_ = mesh_->input().witnesses();
  }

  void make(std::size_t tile, Monitor& monitor) {
    measures_ = {.instruction_set = own_instruction_set(), .strays = strays_of(plan_, tile)};
    Result result{.summary = plan_.summary, .coordinate_system = plan_.coordinate_system};
    record_options(plan_.job.options, result);
    const std::optional<Share> share =
        edited_.has_overview() ? finish(tile, result, monitor) : finish_as_it_is(tile, result, monitor);
    if (share) carry_beside_confidence(result, [&] { carry(tile, result); });
    const bool with_grids = share && wants_grids(wanted_);
    if (with_grids) {
      monitor.enter("grid");
      settle_grid(plan_.job.options.origin, result);
    }
    ScratchWriter out(space_, numbered(kMeshKind, tile));
    add_volume(with_grids ? &result : nullptr, wanted_.save, out);
    result.level_set = nullptr;
    monitor.enter("sew");
    add_measures(measures_, out);
    add_piece(share && !share->triangles.empty() ? cut_piece(result.mesh, *share) : Piece(), wants_mesh(wanted_), out);
    out.commit();
  }

 private:
  void carry(std::size_t tile, Result& result) const {
    if (mesh_) {
      result.mesh.attributes = mesh_->input().attributes_at(result.mesh.vertices);
    } else {
      carry_stored_attributes(plan_, plan_.to_world(voxels_of(window(tile).grown(attribute_leaves_))),
                              edited_.is_edited, result);
    }
  }

  /// Trimming a sheet looks further than meshing does, and a deep solid reaches in from further still.
  LeafBox window(std::size_t tile) const {
    const Options& options = plan_.job.options;
    const auto deep = static_cast<int>(options.thickness.value_or(0) / plan_.frame.voxel_size / kLeafEdge);
    return cores_[tile].grown(band_leaves_ + (options.open || options.flip ? plan_.block_leaves() + deep : 2));
  }

  /// Gives `result` the level set and the mesh of the tile's window, unless it has none.
  std::optional<Share> finish(std::size_t tile, Result& result, Monitor& monitor) {
    monitor.enter("blend");
    const Options& options = plan_.job.options;
    const LeafBox& core = cores_[tile];
    auto [phi, refinement] = blend_tiles(plan_, window(tile));
    LevelSet level_set{.phi = std::move(phi), .frame = plan_.frame, .core = core};

    monitor.enter("mesh");
    Region region = read_region(plan_, sensors_, tile, voxels_of(window(tile)));
    region.excerpt->seen = grown(region.excerpt->seen, -kLeafEdge / 2.0);
    region.excerpt->largest_area = kSpeckVoxels;
    if (!plan_.attributes.empty()) {
      region.keep_attributes = [&](const Band& band, std::span<std::uint8_t> levels) {
        lower_where_varied(stored_cloud(plan_, plan_.to_world(voxels_of(window(tile)))), plan_.frame, band, levels);
      };
    }
    Finish finish(level_set, region, options, monitor);
    finish.mesh(std::move(refinement), monitor);
    if (finish.cleaning()) measures_.strays += finish.cleaning()->strays;
    if (finish.surface().edges.empty()) return std::nullopt;
    Share share = share_of(finish.surface(), finish.band(), core);
    const SurfaceFit agreement = finish.deliver(monitor, result);
    measure(agreement.distances);
    measures_.tally.add(agreement.tally);
    return share;
  }

  /// The same for a level set that is not fitted to a scan: a liquid's, a mesh's, or one that was edited.
  std::optional<Share> finish_as_it_is(std::size_t tile, Result& result, Monitor& monitor) {
    monitor.enter("blend");
    const LeafBox& core = cores_[tile];
    LevelSet level_set{.phi = blend_tiles(edited_, window(tile)).phi, .frame = plan_.frame, .core = core};
    monitor.enter("mesh");
    ZeroSet surface = mesh_level_set(level_set.phi);
    if (surface.edges.empty()) return std::nullopt;
    Share share = share_of(surface, level_set.phi.band(), core);
    if (mesh_ && !edited_.is_edited) mesh_->input().sharpen(surface);
    result.mesh = std::move(surface.mesh);
    hand_over(std::move(level_set), result);
    monitor.enter("measure");
    if (mesh_ && plan_.job.options.confidence)
      result.mesh.attributes = {mesh_->input().confidence_at(result.mesh.vertices)};
    if (liquid_ && !edited_.is_edited) measure(liquid_->distances_outside(result));
    if (mesh_ && !edited_.is_edited && !share.triangles.empty()) measure_faces(result, share);
    return share;
  }

  void measure_faces(const Result& tile, const Share& share) {
    const Array<Triangle> triangles = pick(tile.mesh.triangles, share.triangles);
    const Mesh own{tile.mesh.vertices, {triangles.begin(), triangles.end()}};
    measures_.tally.area += area_of(own);
    measures_.tally.invented.area += mesh_->input().invented_area(own);
    const MeshDistance to_mesh(tile.mesh);
    for (const Vec3d& witness : witnesses_) {
      if (!holds(voxels_of(*tile.level_set->core), witness)) continue;
      measures_.farthest =
          std::max(measures_.farthest, measures_.distances.emplace_back(to_mesh(plan_.frame.to_world(witness))));
    }
  }

  void measure(std::span<const double> distances) {
    for (std::size_t i = 0; i < distances.size(); ++i) {
      measures_.farthest = std::max(measures_.farthest, distances[i]);
      if (i % (plan_.summary.points_used / kKeptDistances + 1) == 0) measures_.distances.push_back(distances[i]);
    }
  }

  const PlanData& plan_;
  const PlanData& edited_;
  const Wanted& wanted_;
  Workspace space_;
  int band_leaves_;
  int attribute_leaves_;  // How much further than usual the points that give a vertex its attributes may be.
  std::vector<LeafBox> cores_;
  Sensors sensors_ = stored_sensors(plan_);
  std::optional<StoredLiquid> liquid_;
  std::optional<StoredMesh> mesh_;
  Array<Vec3d> witnesses_;
  PieceMeasures measures_;  // Of the piece that is being made.
};

}  // namespace

std::uint64_t own_instruction_set() {
  // Highway numbers the best first.
  return std::countr_zero(static_cast<std::uint64_t>(hwy::SupportedTargets() & HWY_TARGETS));
}

PieceMeasures measures_in(const ScratchReader& piece) {
  const auto [instruction_set, strays, farthest, sums, faults] = piece.one<StoredMeasures>(kMeasuresAt);
  PieceMeasures measures{instruction_set,
                         strays,
                         farthest,
                         piece.array<std::vector<double>>(kDistancesAt),
                         {sums[0], sums[1], sums[2], {}, faults[0], faults[1], faults[2], faults[3]}};
  for (const auto& [level, area] : piece.array<std::vector<std::array<double, 2>>>(kLevelAreasAt))
    measures.tally.level_areas[static_cast<int>(level)] = area;
  return measures;
}

std::vector<LeafBox> piece_cores(const PlanData& edited, const Wanted& wanted) {
  return cores_over(edited.tiles, [&](const LeafBox& all) { return all.grown(band_leaves_of(wanted)); });
}

Tasks mesh_tasks(const PlanData& plan, const PlanData& edited, const Wanted& wanted, const Workspace& folder) {
  const Workspace space{folder.folder, stamp_of_pieces(edited, wanted), folder.lasting};
  const auto maker = std::make_shared<std::optional<PieceMaker>>();
  const auto make = [&plan, &edited, &wanted, space, maker](std::size_t tile, Monitor& monitor) {
    if (!*maker) maker->emplace(plan, edited, wanted, space);
    (*maker)->make(tile, monitor);
  };
  return {plan.tiles.size(), space, {kMeshKind}, make};
}

}  // namespace drape::tiles
