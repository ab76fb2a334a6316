// Grids as a .vdb file, or as a .nvdb if the file has that name.
//
// OpenVDB's own `io::File` ignores failed writes, and its `io::Stream` leaves out the offsets by which hosts load one
// grid at a time. Their common base writes the offsets to any stream that can seek, but it compresses each leaf
// twice, on one thread, and needs all grids whole. So for plain grids its steps are taken here, with the leaves made
// and compressed side by side.

#include <algorithm>
#include <ostream>
#include <set>
#include <sstream>
#include <streambuf>

#include "band/fetch.h"
#include "drape/level_set.h"
#include "drape/vdb.h"
#include "io/formats.h"
#include "io/vdb_file.h"
#include "io/write/nvdb_writer.h"
#include "io/write/vdb_leaves.h"
#include "util/openvdb.h"
#include "vdb/grids.h"
#include "vdb/pending_grid.h"

// After util/openvdb.h, which sets the visibility of all that this includes.
#include <openvdb/io/GridDescriptor.h>

namespace drape::io {
namespace {

using vdb::PendingGrid;

class FileBuffer : public std::streambuf {
 public:
  explicit FileBuffer(OutputFile& file) : file_(file) {}

 protected:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    file_.write({bytes, static_cast<std::size_t>(count)});
    end_ = std::max(end_, position());
    return count;
  }

  int_type overflow(int_type byte) override {
    const char c = traits_type::to_char_type(byte);
    if (byte != traits_type::eof()) xsputn(&c, 1);
    return traits_type::not_eof(byte);
  }

  pos_type seekoff(off_type offset, std::ios::seekdir from, std::ios::openmode mode) override {
    return seekpos(offset + (from == std::ios::beg ? 0 : from == std::ios::cur ? position() : end_), mode);
  }

  pos_type seekpos(pos_type to, std::ios::openmode /*mode*/) override {
    if (off_type{to} != position()) file_.seek(off_type{to});
    return to;
  }

 private:
  off_type position() const { return static_cast<off_type>(file_.position()); }

  OutputFile& file_;
  off_type end_ = 0;
};

/// Writes the topology and then the leaves, and gives the position between them.
template <class Grid>
std::streampos write_tree(const PendingGrid& pending, std::ostream& stream) {
  constexpr std::size_t kLeavesEachPiece = 16;
  constexpr std::size_t kLeavesEachRound = 128 * kLeavesEachPiece;
  const auto& grid = static_cast<const Grid&>(*pending.grid);
  std::vector<const typename Grid::TreeType::LeafNodeType*> leaves;
  std::ostringstream settings;  // OpenVDB keeps the compression and the background in the stream.
  settings.copyfmt(stream);
  openvdb::io::setGridBackgroundValuePtr(settings, &grid.background());
  const auto compress = [&](std::size_t first) {
    const std::size_t count = std::min(kLeavesEachRound, leaves.size() - std::min(first, leaves.size()));
    return map_blocks(count, kLeavesEachPiece, [&](std::size_t begin, std::size_t end) {
      std::ostringstream piece;
      piece.copyfmt(settings);
      for (std::size_t i = first + begin; i < first + end; ++i) {
        if (pending.values) {
          write_pending_leaf(pending, i, *leaves[i], piece);
        } else {
          fetch_leaf(leaves[std::min(i + 1, leaves.size() - 1)]->buffer().data());
          write_leaf(grid, *leaves[i], piece);
        }
      }
      return std::move(piece).str();
    });
  };
  // The stream takes the topology, and then one round's pieces, while the next are made.
  std::vector<std::string> pieces;
  parallel_both([&] { grid.writeTopology(stream); },
                [&] {
                  grid.tree().getNodes(leaves);
                  pieces = compress(0);
                });
  const std::streampos blocks = stream.tellp();
  for (std::size_t first = kLeavesEachRound; !pieces.empty(); first += kLeavesEachRound) {
    std::vector<std::string> next;
    parallel_both(
        [&] {
          for (const std::string& piece : std::exchange(pieces, {})) stream.write(piece.data(), std::ssize(piece));
        },
        [&] { next = compress(first); });
    pieces = std::move(next);
  }
  return blocks;
}

/// As `evalActiveVoxelBoundingBox`, which visits each voxel of the leaves along the box's sides.
template <class Grid>
openvdb::CoordBBox active_box(const Grid& grid) {
  if (grid.tree().hasActiveTiles()) return grid.evalActiveVoxelBoundingBox();
  openvdb::CoordBBox box;
  for (auto leaf = grid.tree().cbeginLeaf(); leaf; ++leaf) {
    std::array<unsigned, 3> used{};  // By axis, a bit for each place that has an active voxel.
    std::uint64_t plane = 0;
    for (int i = 0; i < kLeafEdge; ++i) {
      const auto word = leaf->getValueMask().template getWord<std::uint64_t>(i);
      used[0] |= unsigned{word != 0} << i;
      plane |= word;
    }
    for (int i = 0; i < kLeafEdge; ++i, plane >>= 8U) {
      used[1] |= unsigned{(plane & 255U) != 0} << i;
      used[2] |= plane & 255U;
    }
    if (used[0] == 0) continue;
    const auto last = [&](int axis) { return static_cast<int>(std::bit_width(used[axis])) - 1; };
    box.expand(
        leaf->origin().offsetBy(std::countr_zero(used[0]), std::countr_zero(used[1]), std::countr_zero(used[2])));
    box.expand(leaf->origin().offsetBy(last(0), last(1), last(2)));
  }
  return box;
}

/// A plain grid's metadata, with its bounds and sizes.
template <class Grid>
openvdb::MetaMap with_statistics(const PendingGrid& pending) {
  const auto& grid = static_cast<const Grid&>(*pending.grid);
  openvdb::MetaMap metadata = *grid.deepCopyMeta();
  const auto set = [&](const char* key, const openvdb::Metadata& value) {
    metadata.removeMeta(key);
    metadata.insertMeta(key, value);
  };
  metadata.removeMeta(Grid::META_FILE_DELAYED_LOAD);  // A reader finds the leaves without that index.
  const openvdb::CoordBBox box = active_box(grid);
  const std::size_t buffers =
      pending.values ? grid.tree().leafCount() * sizeof(typename Grid::ValueType) * kMostLeafVoxels : 0;
  set(Grid::META_FILE_BBOX_MIN, openvdb::Vec3IMetadata(box.min().asVec3i()));
  set(Grid::META_FILE_BBOX_MAX, openvdb::Vec3IMetadata(box.max().asVec3i()));
  set(Grid::META_FILE_MEM_BYTES, openvdb::Int64Metadata(static_cast<std::int64_t>(grid.memUsage() + buffers)));
  set(Grid::META_FILE_VOXEL_COUNT, openvdb::Int64Metadata(static_cast<std::int64_t>(grid.activeVoxelCount())));
  return metadata;
}

class SeekableArchive : public openvdb::io::Archive {
 public:
  void write_with_offsets(std::ostream& stream, std::span<const PendingGrid> grids,
                          const openvdb::MetaMap& metadata) const {
    stream.exceptions(std::ios::badbit | std::ios::failbit);  // Lets a file's own error through.
    openvdb::GridCPtrVec all;
    std::set<const openvdb::TreeBase*> plain_trees;
    for (const PendingGrid& pending : grids) {
      const openvdb::GridBase& grid = *all.emplace_back(pending.grid);
      if (grid.isType<openvdb::FloatGrid>() || grid.isType<openvdb::Vec3SGrid>()) plain_trees.insert(&grid.baseTree());
    }
    // Only a file that was read has other grids, or several on one tree, and none of its grids is pending.
    if (plain_trees.size() < all.size()) return write(stream, all, /*seekable=*/true, metadata);

    const auto described = parallel_map(all.size(), 1, [&](std::size_t i) {
      return all[i]->isType<openvdb::FloatGrid>() ? with_statistics<openvdb::FloatGrid>(grids[i])
                                                  : with_statistics<openvdb::Vec3SGrid>(grids[i]);
    });
    writeHeader(stream, /*seekable=*/true);
    metadata.writeMeta(stream);
    const auto count = static_cast<std::int32_t>(all.size());
    stream.write(std::bit_cast<std::array<char, sizeof count>>(count).data(), sizeof count);
    for (std::size_t i = 0; i < all.size(); ++i) {
      const std::string name = all[i]->getName();
      const auto is_namesake = [&](const PendingGrid& other) { return other.grid->getName() == name; };
      const auto earlier = static_cast<int>(std::ranges::count_if(grids.first(i), is_namesake));
      const bool numbered = name.empty() || std::ranges::count_if(grids, is_namesake) > 1;
      write_plain(grids[i], described[i], numbered ? openvdb::io::GridDescriptor::addSuffix(name, earlier) : name,
                  stream);
    }
  }

 private:
  void write_plain(const PendingGrid& pending, const openvdb::MetaMap& metadata, const std::string& unique_name,
                   std::ostream& stream) const {
    using openvdb::GridBase;
    const GridBase& grid = *pending.grid;
    const bool scalars = grid.isType<openvdb::FloatGrid>();
    openvdb::io::GridDescriptor descriptor(unique_name, grid.type(), grid.saveFloatAsHalf());
    descriptor.writeHeader(stream);
    const std::streampos offsets = stream.tellp();
    descriptor.writeStreamPos(stream);
    descriptor.setGridPos(stream.tellp());
    setGridCompression(stream, grid);

    openvdb::MetaMap described = metadata;
    described.insertMeta(
        GridBase::META_FILE_COMPRESSION,
        openvdb::StringMetadata(openvdb::io::compressionToString(openvdb::io::getDataCompression(stream))));
    described.writeMeta(stream);
    grid.writeTransform(stream);
    descriptor.setBlockPos(scalars ? write_tree<openvdb::FloatGrid>(pending, stream)
                                   : write_tree<openvdb::Vec3SGrid>(pending, stream));
    descriptor.setEndPos(stream.tellp());
    stream.seekp(offsets);
    descriptor.writeStreamPos(stream);
    descriptor.seekToEnd(stream);
  }
};

std::vector<PendingGrid> as_pending(const openvdb::GridPtrVec& grids) {
  std::vector<PendingGrid> pending;
  for (const openvdb::GridBase::Ptr& grid : grids) pending.push_back({grid});
  return pending;
}

bool is_nano(const OutputFile& file) { return is_volume(file.name()) && !is_vdb(file.name()); }

void write_pending(std::span<const PendingGrid> grids, const openvdb::MetaMap& metadata, OutputFile& file) {
  FileBuffer buffer(file);
  std::ostream stream(&buffer);
  SeekableArchive().write_with_offsets(stream, grids, metadata);
}

}  // namespace

std::string to_bytes(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata) {
  std::ostringstream stream;
  SeekableArchive().write_with_offsets(stream, as_pending(grids), metadata);
  return std::move(stream).str();
}

void write_grids(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata, OutputFile& file) {
  if (is_nano(file)) return write_nano_grids(grids, [&](std::string_view bytes) { file.write(bytes); });
  write_pending(as_pending(grids), metadata, file);
}

void write_vdb(const Result& result, const SaveOptions& options, OutputFile& file) {
  if (is_nano(file)) return write_grids(to_grids(result, options), {}, file);
  std::vector<PendingGrid> grids = vdb::pending_grids(result, options);
  write_pending(grids, vdb::metadata_of(result), file);
  parallel_for(grids.size(), 1, [&](std::size_t i) { grids[i] = {}; });  // Each has a block or two for every leaf.
}

}  // namespace drape::io
