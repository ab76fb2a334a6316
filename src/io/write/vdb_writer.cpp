// A result's grids, and their .vdb file.
//
// OpenVDB's own `io::File` ignores failed writes, and its `io::Stream` leaves out the offsets by which hosts load one
// grid at a time. Their common base writes the offsets to any stream that can seek.
#include <openvdb/io/Archive.h>

#include <algorithm>
#include <ostream>
#include <sstream>
#include <streambuf>

#include "cloud/neighbours.h"
#include "drape/vdb.h"
#include "io/attributes/channels.h"
#include "io/formats.h"
#include "io/grids.h"
#include "io/write/provenance.h"
#include "surface/mesh_distance.h"
#include "util/parallel.h"

namespace drape {
namespace io {
namespace {

using Role = Channel::Role;

template <typename Value>
openvdb::TypedMetadata<Value> as_metadata(const Value& value) {
  return openvdb::TypedMetadata<Value>(value);
}

openvdb::Vec3DMetadata as_metadata(const Point& value) { return as_metadata(openvdb::Vec3d(value.data())); }

// Gives each active voxel of a level set the attributes of the nearest vertex. They are then constant along normals,
// and change inside a wall at its middle, as far from both faces as can be.
class AttributeGrids {
 public:
  AttributeGrids(const openvdb::FloatGrid& surface, const Mesh& mesh) : surface_(surface) {
    surface.tree().getNodes(leaves_);
    const Array<Vec3d> vertices = vertices_of(mesh);
    const NeighbourIndex index(vertices);
    nearest_vertices_ = parallel_map(leaves_.size(), kLeafGrain, [&](std::size_t leaf) {
      std::vector<std::uint32_t> found;
      Nearest nearest;
      for (auto voxel = leaves_[leaf]->cbeginValueOn(); voxel; ++voxel) {
        index.find(Vec3d(surface.indexToWorld(voxel.getCoord()).asPointer()), 1, nearest);
        found.push_back(nearest.indices.at(0));
      }
      return found;
    });
  }

  openvdb::GridBase::Ptr make(const Channel& channel) const {
    const openvdb::GridBase::Ptr grid =
        channel.width == 3 ? fill<openvdb::Vec3SGrid>(channel) : fill<openvdb::FloatGrid>(channel);
    grid->setName(channel.name);
    // `Transform::copy` would derive the voxel size again, with rounding.
    grid->setTransform(std::make_shared<openvdb::math::Transform>(surface_.transform()));
    if (channel.width == 3) {
      grid->setVectorType(channel.role == Role::kVelocity ? openvdb::VEC_CONTRAVARIANT_RELATIVE
                                                          : openvdb::VEC_INVARIANT);
    }
    // Other values may lie beyond the range of 16 bits, or be labels.
    if (channel.role == Role::kColour && surface_.saveFloatAsHalf()) grid->setSaveFloatAsHalf(true);
    return grid;
  }

 private:
  template <typename Grid>
  openvdb::GridBase::Ptr fill(const Channel& channel) const {
    using Leaf = typename Grid::TreeType::LeafNodeType;
    using Value = typename Grid::ValueType;
    auto made = parallel_map(leaves_.size(), kLeafGrain, [&](std::size_t index) {
      auto leaf = std::make_unique<Leaf>(leaves_[index]->origin(), Value(0.0F));
      auto vertex = nearest_vertices_[index].begin();
      for (auto voxel = leaves_[index]->cbeginValueOn(); voxel; ++voxel) {
        const float* const values = channel.at(*vertex++).data();
        if constexpr (openvdb::VecTraits<Value>::IsVec) {
          leaf->setValueOn(voxel.pos(), Value(values));
        } else {
          leaf->setValueOn(voxel.pos(), *values);
        }
      }
      return leaf;
    });
    // The registry's grid spares this file from compiling all of a tree's virtual functions.
    const openvdb::GridBase::Ptr grid = openvdb::GridBase::createGrid(Grid::gridType());
    for (std::unique_ptr<Leaf>& leaf : made) static_cast<Grid&>(*grid).tree().root().addLeaf(leaf.release());
    return grid;
  }

  const openvdb::FloatGrid& surface_;
  std::vector<const openvdb::FloatTree::LeafNodeType*> leaves_;
  Array<std::vector<std::uint32_t>> nearest_vertices_;  // For each leaf, by active voxel.
};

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

class SeekableArchive : public openvdb::io::Archive {
 public:
  void write_with_offsets(std::ostream& stream, const openvdb::GridCPtrVec& grids,
                          const openvdb::MetaMap& metadata) const {
    write(stream, grids, /*seekable=*/true, metadata);
  }
};

}  // namespace

openvdb::MetaMap metadata_of(const Result& result) {
  openvdb::MetaMap metadata;
  for (const auto& entry : provenance_of(result))
    std::visit([&](const auto& value) { metadata.insertMeta(entry.first, as_metadata(value)); }, entry.second);
  return metadata;
}

std::string to_bytes(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata) {
  std::ostringstream stream;
  stream.exceptions(std::ios::badbit | std::ios::failbit);
  SeekableArchive().write_with_offsets(stream, {grids.begin(), grids.end()}, metadata);
  return std::move(stream).str();
}

void write_grids(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata, OutputFile& file) {
  FileBuffer buffer(file);
  std::ostream stream(&buffer);
  stream.exceptions(std::ios::badbit | std::ios::failbit);  // Lets the file's own error through.
  SeekableArchive().write_with_offsets(stream, {grids.begin(), grids.end()}, metadata);
}

void write_vdb(const Result& result, const SaveOptions& options, OutputFile& file) {
  write_grids(to_grids(result, options.half ? Precision::kHalf : Precision::kSingle), metadata_of(result), file);
}

}  // namespace io

openvdb::GridPtrVec to_grids(const Result& result, Precision precision) {
  const openvdb::FloatGrid::Ptr surface = to_grid(result, precision);
  openvdb::GridPtrVec grids{surface};
  if (const auto support = to_support_grid(result)) {
    support->setSaveFloatAsHalf(surface->saveFloatAsHalf());
    grids.push_back(support);
  }
  const Mesh& mesh = result.simplification ? *result.simplification->original : result.mesh;
  if (const std::vector<io::Channel> channels = io::channels_of(mesh, /*vectors=*/true); !channels.empty()) {
    const io::AttributeGrids attributes(*surface, mesh);
    for (const io::Channel& channel : channels) grids.push_back(attributes.make(channel));
  }
  // Hosts keep a grid's metadata when they save it again, but not the file's.
  const openvdb::MetaMap metadata = io::metadata_of(result);
  for (const openvdb::GridBase::Ptr& grid : grids) grid->insertMeta(metadata);
  return grids;
}

}  // namespace drape
