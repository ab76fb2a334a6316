// A result's grids: the level set, the attributes on its voxels, and their metadata.
#include "vdb/grids.h"

#include "cloud/neighbours.h"
#include "drape/vdb.h"
#include "mesh/channels.h"
#include "mesh/distance.h"
#include "util/parallel.h"
#include "vdb/provenance.h"

namespace drape {
namespace vdb {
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
    copy_transform(surface_, *grid);
    if (channel.width == 3) {
      grid->setVectorType(channel.role == Role::kVelocities ? openvdb::VEC_CONTRAVARIANT_RELATIVE
                                                            : openvdb::VEC_INVARIANT);
    }
    // Other values may lie beyond the range of 16 bits, or be labels.
    if (channel.role == Role::kColours && surface_.saveFloatAsHalf()) grid->setSaveFloatAsHalf(true);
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

}  // namespace

openvdb::MetaMap metadata_of(const Result& result) {
  openvdb::MetaMap metadata;
  for (const auto& entry : provenance_of(result))
    std::visit([&](const auto& value) { metadata.insertMeta(entry.first, as_metadata(value)); }, entry.second);
  return metadata;
}

}  // namespace vdb

openvdb::GridPtrVec to_grids(const Result& result, Precision precision) {
  const openvdb::FloatGrid::Ptr surface = to_grid(result, precision);
  openvdb::GridPtrVec grids{surface};
  if (const auto support = to_support_grid(result)) {
    support->setSaveFloatAsHalf(surface->saveFloatAsHalf());
    grids.push_back(support);
  }
  const Mesh& mesh = result.simplification ? *result.simplification->original : result.mesh;
  if (const std::vector<Channel> channels = channels_of(mesh, /*vectors=*/true); !channels.empty()) {
    const vdb::AttributeGrids attributes(*surface, mesh);
    for (const Channel& channel : channels) grids.push_back(attributes.make(channel));
  }
  for (std::size_t k = 0; k < result.level_set->finer.size(); ++k)
    grids.push_back(vdb::to_finer_grid(*result.level_set, k, precision));
  // Hosts keep a grid's metadata when they save it again, but not the file's.
  const openvdb::MetaMap metadata = vdb::metadata_of(result);
  for (const openvdb::GridBase::Ptr& grid : grids) grid->insertMeta(metadata);
  return grids;
}

}  // namespace drape
