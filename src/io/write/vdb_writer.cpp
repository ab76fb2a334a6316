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

#include "drape/level_set.h"
#include "drape/vdb.h"
#include "io/formats.h"
#include "io/vdb_file.h"
#include "io/write/nvdb_writer.h"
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

/// As `LeafNode::writeBuffers` does for a leaf whose inactive voxels all have the background.
template <class Leaf>
void write_pending_leaf(const PendingGrid& pending, std::size_t index, const Leaf& leaf, std::ostream& stream) {
  using Value = typename Leaf::ValueType;
  std::array<Value, Leaf::SIZE> values;
  pending.values(index, reinterpret_cast<float*>(values.data()));  // NOLINT(*-reinterpret-cast): vectors of floats.
  leaf.getValueMask().save(stream);
  stream.put(openvdb::io::NO_MASK_OR_INACTIVE_VALS);
  const auto count = static_cast<openvdb::Index>(leaf.onVoxelCount());
  const std::uint32_t compression = openvdb::io::getDataCompression(stream);
  if (pending.grid->saveFloatAsHalf()) {
    openvdb::io::HalfWriter<true, Value>::write(stream, values.data(), count, compression);
  } else {
    openvdb::io::writeData(stream, values.data(), count, compression);
  }
}

template <class Grid>
void write_leaves(const PendingGrid& pending, std::ostream& stream) {
  constexpr std::size_t kLeavesEachPiece = 16;
  constexpr std::size_t kLeavesEachRound = 128 * kLeavesEachPiece;
  const auto& grid = static_cast<const Grid&>(*pending.grid);
  std::vector<const typename Grid::TreeType::LeafNodeType*> leaves;
  grid.tree().getNodes(leaves);
  std::ostringstream settings;  // OpenVDB keeps the compression and the background in the stream.
  settings.copyfmt(stream);
  const auto compress = [&](std::size_t first) {
    const std::size_t count = std::min(kLeavesEachRound, leaves.size() - std::min(first, leaves.size()));
    return map_blocks(count, kLeavesEachPiece, [&](std::size_t begin, std::size_t end) {
      std::ostringstream piece;
      piece.copyfmt(settings);
      for (std::size_t i = first + begin; i < first + end; ++i) {
        if (pending.values) {
          write_pending_leaf(pending, i, *leaves[i], piece);
        } else {
          leaves[i]->writeBuffers(piece, grid.saveFloatAsHalf());
        }
      }
      return std::move(piece).str();
    });
  };
  // The stream takes one round's pieces while the next are made.
  std::vector<std::string> pieces = compress(0);
  for (std::size_t first = kLeavesEachRound; !pieces.empty(); first += kLeavesEachRound) {
    std::vector<std::string> next;
    parallel_both(
        [&] {
          for (const std::string& piece : pieces) stream.write(piece.data(), std::ssize(piece));
        },
        [&] { next = compress(first); });
    pieces = std::move(next);
  }
}

/// A plain grid's metadata, with its bounds and sizes.
openvdb::MetaMap with_statistics(const PendingGrid& pending) {
  using openvdb::GridBase;
  const GridBase::Ptr grid = pending.grid->copyGrid();  // It shares the tree.
  grid->removeMeta(GridBase::META_FILE_DELAYED_LOAD);   // A reader finds the leaves without that index.
  grid->addStatsMetadata();
  if (pending.values) {
    const std::size_t leaf_bytes = sizeof(float) * kMostLeafVoxels * (grid->isType<openvdb::FloatGrid>() ? 1 : 3);
    grid->metaValue<std::int64_t>(GridBase::META_FILE_MEM_BYTES) +=
        static_cast<std::int64_t>(grid->baseTree().leafCount() * leaf_bytes);
  }
  return *grid->deepCopyMeta();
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

    const auto described = parallel_map(all.size(), 1, [&](std::size_t i) { return with_statistics(grids[i]); });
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
    grid.writeTopology(stream);

    descriptor.setBlockPos(stream.tellp());
    scalars ? write_leaves<openvdb::FloatGrid>(pending, stream) : write_leaves<openvdb::Vec3SGrid>(pending, stream);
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
  write_pending(vdb::pending_grids(result, options), vdb::metadata_of(result), file);
}

}  // namespace drape::io
