// Merging: the pieces are sewn by their borders alone, and then streamed to the outputs.
#include <fmt/core.h>

#include "drape/level_set.h"
#include "io/formats.h"
#include "job/finish.h"
#include "job/tiled.h"
#include "tiles/grid_tiles.h"
#include "tiles/seams.h"
#include "util/machine.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

/// A preview needs no more vertices than this.
constexpr double kPreviewVertices = 3e6;

/// The bytes that each of them costs while it is drawn.
constexpr double kPreviewVertexBytes = 400;

/// The share of a merge's progress that comes before the writing.
constexpr double kMeshed = 0.8;

/// The attributes of the mesh, without their values.
std::vector<Attribute> layout_of(const PlanData& plan) {
  Result result;
  if (plan.job.options.confidence) result.mesh.attributes = {{std::string(kConfidence), 1}};
  carry_beside_confidence(result, [&] { result.mesh.attributes = plan.attributes; });
  return result.mesh.attributes;
}

/// Where each tile's piece lies, if a task has made one that serves.
using Places = std::vector<std::optional<Workspace>>;

bool has_all(const Places& places) {
  return std::ranges::all_of(places, [](const std::optional<Workspace>& place) { return place.has_value(); });
}

Places pieces_of_tasks(const PlanData& plan, const Wanted& wanted, const Monitor& monitor) {
  const PlanData edited = after_edits(plan, wanted.edits, plan.space);
  const Tasks tasks = mesh_tasks(plan, edited, wanted, plan.space);
  Places places(tasks.count);
  for (std::size_t tile = 0; tile < tasks.count; ++tile) {
    monitor.poll();
    if (tasks.is_done(tile)) places[tile] = tasks.space;
  }
  return places;
}

/// Unless all the pieces are there and were rounded alike, drops those that this machine would round otherwise.
void keep_alike(Places& places, std::vector<std::string>& warnings) {
  std::vector<std::uint64_t> sets(places.size(), own_instruction_set());
  for (std::size_t tile = 0; tile < places.size(); ++tile) {
    if (places[tile]) sets[tile] = measures_in(ScratchReader(*places[tile], numbered(kMeshKind, tile))).instruction_set;
  }
  if (std::ranges::count(sets, sets[0]) == std::ssize(sets)) return;
  for (std::size_t tile = 0; tile < places.size(); ++tile) {
    if (sets[tile] != own_instruction_set()) places[tile].reset();
  }
  warnings.push_back(fmt::format("{} of {} tiles were meshed with another instruction set, and so were meshed again",
                                 std::ssize(sets) - std::ranges::count(sets, own_instruction_set()), sets.size()));
}

/// Makes those that are missing, in the folder of the merge.
void make_pieces(const PlanData& plan, const Wanted& wanted, Places& places, Monitor& monitor) {
  const Workspace folder = plan.space.fresh(kMergeFolder);
  PlanData edited = after_edits(plan, wanted.edits, plan.space);
  const Tasks edits = edit_tasks(plan, edited, wanted.edits);
  for (std::size_t tile = 0; tile < edits.count; ++tile) {
    if (edits.is_done(tile)) continue;
    edited.space = {folder.folder, edited.space.stamp, folder.lasting};
    edits.run_all(monitor);
    // They may differ from those that the other pieces were made of.
    std::ranges::fill(places, std::nullopt);
    break;
  }
  const Tasks tasks = mesh_tasks(plan, edited, wanted, folder);
  for (std::size_t tile = 0; tile < tasks.count; ++tile) {
    if (places[tile]) continue;
    tasks.run(tile, monitor);
    places[tile] = tasks.space;
    monitor.advance_to(kMeshed * static_cast<double>(tile + 1) / static_cast<double>(tasks.count));
  }
}

Places gather_pieces(const PlanData& plan, const Wanted& wanted, std::vector<std::string>& warnings, Monitor& monitor) {
  Places places = pieces_of_tasks(plan, wanted, monitor);
  keep_alike(places, warnings);
  if (has_all(places)) return places;
  check_shared_files(plan);
  const std::uint64_t before = fingerprint_of_tiles(plan);
  std::ranges::move(mend_tiles(plan, monitor), std::back_inserter(warnings));
  if (fingerprint_of_tiles(plan) != before) {
    places = pieces_of_tasks(plan, wanted, monitor);
    keep_alike(places, warnings);
  }
  make_pieces(plan, wanted, places, monitor);
  return places;
}

void judge_whole(const PlanData& plan, const PlanData& edited, const PieceMeasures& all, Summary& summary) {
  summary.points_stray += all.strays;
  summary.points_used -= all.strays;
  if (!all.distances.empty()) summary.distance_to_surface = order_statistics(all.distances);
  summary.distance_to_surface.max = all.farthest;
  if (plan.is_of_faces() && !edited.is_edited)
    job::judge_faces(all.distances, all.tally.invented.area / all.tally.area, summary);
  if (edited.has_overview())
    judge(all.tally, {plan.thickness, plan.scan_gap, plan.sheet, plan.scene}, plan.frame, plan.job.options, summary);
}

void write_outputs(const PlanData& plan, const Wanted& wanted, const io::MeshSource& mesh, const GridTiles& grids,
                   const AddFile& add_file, Result& whole, const Monitor& monitor) {
  Summary& summary = whole.summary;
  SaveOptions save = wanted.save;
  Tiling& tiling = whole.tiling.emplace(Tiling{plan.tiles.size(), mesh.vertices, mesh.triangles});
  // The volumes come first, since one that is split into tiles is no file for a scene to refer to.
  tiling.files.assign(wanted.outputs.begin(), wanted.outputs.end());
  for (fs::path& path : tiling.files) {
    if (!io::is_volume(path)) continue;
    release_free_memory();
    const fs::path written = grids.write(path, add_file, summary, monitor);
    if (std::exchange(path, written) != written) save.volume.reset();
  }
  for (const fs::path& path : wanted.outputs) {
    if (io::is_volume(path)) continue;
    release_free_memory();
    const std::vector<std::string> warnings = add_file(path, [&](io::OutputFile& file) {
      if (const io::MeshWriter write_mesh = io::mesh_writer_for(path)) return write_mesh(mesh, save, file);
      io::write_preview({.mesh = reduced(mesh, std::min(kPreviewVertices, plan.room() / kPreviewVertexBytes)),
                         .summary = summary,
                         .options = whole.options},
                        save, file);
    });
    summary.warnings.insert(summary.warnings.end(), warnings.begin(), warnings.end());
  }
}

}  // namespace

Result merge_tiles(const PlanData& plan, const Wanted& wanted, const AddFile& add_file, Monitor& monitor) {
  std::vector<std::string> warnings;
  const Places places = gather_pieces(plan, wanted, warnings, monitor);
  const OpenPiece open = [&](std::size_t tile) { return ScratchReader(*places[tile], numbered(kMeshKind, tile)); };

  monitor.enter("sew");
  const PlanData edited = after_edits(plan, wanted.edits, plan.space);
  const std::vector<LeafBox> cores = piece_cores(edited, wanted);
  Seams seams(cores);
  PieceStore pieces(open, layout_of(plan));
  GridTiles grids(plan, wanted.save, open);
  PieceMeasures all;
  for (std::size_t tile = 0; tile < cores.size(); ++tile) {
    monitor.poll();
    const ScratchReader piece = open(tile);
    const PieceMeasures own = measures_in(piece);
    all.strays += own.strays;
    all.farthest = std::max(all.farthest, own.farthest);
    all.distances.insert(all.distances.end(), own.distances.begin(), own.distances.end());
    all.tally.add(own.tally);
    grids.add(tile, piece);
    if (const Border border = border_in(piece); border.size.triangles > 0)
      pieces.add(tile, border, seams.sew(tile, border));
  }

  monitor.enter("write");
  Result whole{.summary = plan.summary, .coordinate_system = plan.coordinate_system};
  record_options(plan.job.options, whole);
  whole.summary.topology = seams.topology();
  const io::MeshSource mesh = pieces.source(whole.summary.topology.closed, [&] { monitor.poll(); });
  require_triangles(mesh.triangles);
  whole.mesh = mesh.layout;
  judge_whole(plan, edited, all, whole.summary);
  write_outputs(plan, wanted, mesh, grids, add_file, whole, monitor);
  std::ranges::move(warnings, std::back_inserter(whole.summary.warnings));
  return whole;
}

}  // namespace drape::tiles
