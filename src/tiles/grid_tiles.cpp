#include "tiles/grid_tiles.h"

#include <fmt/core.h>

#include <sstream>

#include "drape/vdb.h"
#include "io/vdb_file.h"
#include "tiles/plan_file.h"
#include "util/openvdb.h"
#include "util/text.h"
#include "vdb/grids.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

template <class Grid>
void move_leaves(openvdb::GridBase& from, openvdb::GridBase& to) {
  if (!from.isType<Grid>()) return;
  std::vector<typename Grid::TreeType::LeafNodeType*> leaves;
  static_cast<Grid&>(from).tree().root().stealNodes(leaves);
  for (auto* leaf : leaves) static_cast<Grid&>(to).tree().root().addLeaf(leaf);
}

struct VolumeNote {
  Frame frame;
  LeafBox core;
  double bytes;  ///< That the grids take in memory.
};

}  // namespace

void add_volume(const Result* tile, const SaveOptions& save, ScratchWriter& out) {
  std::string file;
  std::vector<VolumeNote> note;
  if (tile != nullptr) {
    const openvdb::GridPtrVec grids = to_grids(
        *tile, SaveOptions{.half = save.half, .half_width = save.half_width, .linear_colour = save.linear_colour});
    if (grids[0]->activeVoxelCount() > 0) {
      file = io::to_bytes(grids, vdb::metadata_of(*tile));
      note.push_back({tile->level_set->frame, *tile->level_set->core, 0});
      for (const openvdb::GridBase::Ptr& grid : grids) note[0].bytes += static_cast<double>(grid->memUsage());
    }
  }
  out.add(file);
  out.add(note);
}

std::string GridTiles::stored(std::size_t index) const { return open_(tiles_[index]).array<std::string>(kVolumeAt); }

void GridTiles::add(std::size_t tile, const ScratchReader& piece) {
  for (const VolumeNote& note : piece.array<std::vector<VolumeNote>>(kVolumeNoteAt)) {
    frame_ = note.frame;
    tiles_.push_back(tile);
    cores_.push_back(note.core);
    bytes_ += note.bytes;
  }
}

void GridTiles::write_joined(io::OutputFile& file, const Monitor& monitor) const {
  openvdb::initialize();  // Other processes may have made all the grids.
  openvdb::GridPtrVec whole;
  openvdb::MetaMap metadata;
  for (std::size_t index = 0; index < cores_.size(); ++index) {
    monitor.poll();
    std::istringstream bytes(stored(index));
    openvdb::io::Stream stream(bytes, /*delayLoad=*/false);
    metadata = *stream.getMetadata();
    const openvdb::GridPtrVec grids = *stream.getGrids();
    for (std::size_t i = 0; i < grids.size(); ++i) {
      if (i == whole.size()) whole.push_back(grids[i]->copyGridWithNewTree());
      move_leaves<openvdb::FloatGrid>(*grids[i], *whole.at(i));
      move_leaves<openvdb::Vec3SGrid>(*grids[i], *whole.at(i));
    }
  }
  auto& surface = static_cast<openvdb::FloatGrid&>(*whole.at(0));
  vdb::mend_joined(surface, plan_.sheet && !plan_.job.options.thickness);
  if (save_.fog) vdb::make_fog(surface);
  if (save_.fill_interior) {
    whole[0] = vdb::to_level_set(vdb::copy_level_set(surface, frame_), save_, monitor);
    whole[0]->insertMeta(metadata);
  }
  io::write_grids(whole, metadata, file);
}

fs::path GridTiles::write(const fs::path& path, const AddFile& add_file, Summary& summary,
                          const Monitor& monitor) const {
  // The heap takes a little more than the grids ask of it.
  constexpr double kOverhead = 1.1;
  // NanoVDB is made from a second copy of a grid.
  if (!is_vdb(path) && 2 * kOverhead * bytes_ > plan_.room())
    fail(path, "this volume is too large for the memory allowed, and only a .vdb can be written in tiles");
  if ((save_.fog || save_.fill_interior) && kOverhead * bytes_ > plan_.room())
    fail(path, "this volume is too large for the memory allowed, and its tiles cannot have `fog` or `fill_interior`");
  if (kOverhead * bytes_ <= plan_.room()) {
    add_file(path, [&](io::OutputFile& file) { write_joined(file, monitor); });
    return path;
  }
  std::vector<fs::path> files;
  for (std::size_t index = 0; index < cores_.size(); ++index) {
    monitor.poll();
    files.push_back(grid_tile_of(path, index));
    add_file(files.back(), [&](io::OutputFile& file) { file.write(stored(index)); });
  }
  fs::path index = tile_index_of(path);
  std::error_code missing;
  const bool had_whole = fs::exists(path, missing);
  add_file(index, [&](io::OutputFile& file) {
    file.write(tile_index(frame_, files, cores_));
    // Whoever reads these would take them for the new result.
    if (had_whole) file.supersede(path);
    const std::vector<fs::path> old_tiles = indexed_tiles(path);
    for (std::size_t old = files.size(); old < old_tiles.size(); ++old) file.supersede(old_tiles[old]);
  });
  summary.warnings.push_back(
      fmt::format("{} would take {:.0f}M of memory, so it is not written{}: {} lists {} tiles in its place",
                  printable(path.native()), (kBaseBytes + kOverhead * bytes_) / 1e6,
                  had_whole ? ", and the old one is removed" : "", printable(index.native()), files.size()));
  return index;
}

}  // namespace drape::tiles
