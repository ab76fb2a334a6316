// A result's grids: the level set or its fog, the attributes on its voxels, and their metadata.
#include "vdb/grids.h"

#include <cstring>

#include "drape/vdb.h"
#include "mesh/channels.h"
#include "mesh/full_mesh.h"
#include "mesh/nearest_points.h"
#include "util/parallel.h"
#include "vdb/nearest_vertices.h"
#include "vdb/pending_grid.h"
#include "vdb/provenance.h"
#include "vdb/volume_options.h"

namespace drape {
namespace vdb {
namespace {

using Role = Channel::Role;

template <typename Value>
openvdb::TypedMetadata<Value> as_metadata(const Value& value) {
  return openvdb::TypedMetadata<Value>(value);
}

openvdb::Vec3DMetadata as_metadata(const Point& value) { return as_metadata(openvdb::Vec3d(value.data())); }

template <typename Value>
Value value_from(const float* floats) {
  if constexpr (openvdb::VecTraits<Value>::IsVec) {
    return Value(floats);
  } else {
    return *floats;
  }
}

template <typename Grid>
PendingGrid grid_of_values(Channel channel, std::size_t vertices, bool linear,
                           const std::shared_ptr<const NearestVertices>& nearest) {
  using Value = typename Grid::ValueType;
  constexpr std::size_t kWidth = openvdb::VecTraits<Value>::Size;
  const auto converted = std::make_shared<Array<float>>();
  if (linear && channel.space != ColourSpace::kLinear) {
    converted->resize(kWidth * vertices);
    parallel_for(converted->size(), kPointGrain, [&](std::size_t i) {
      (*converted)[i] = channel.colour_in(ColourSpace::kLinear, channel.at(i / kWidth)[i % kWidth]);
    });
    channel.values = converted->data();
    channel.stride = kWidth;
  }
  // The registry's grid spares this file from compiling all of a tree's virtual functions.
  const openvdb::GridBase::Ptr grid = openvdb::GridBase::createGrid(Grid::gridType());
  nearest->outline(static_cast<Grid&>(*grid),
                   [&](std::uint32_t vertex) { return value_from<Value>(channel.at(vertex).data()); });
  return {grid, [channel, nearest, converted](std::size_t leaf, float* values) {
            const float* from = channel.values;
            const std::size_t stride = channel.stride;
            for (const std::uint32_t vertex : nearest->of_leaf(leaf))
              std::memcpy(std::exchange(values, values + kWidth), from + vertex * stride, sizeof(Value));
          }};
}

template <typename Grid>
void complete(const PendingGrid& pending) {
  using Value = typename Grid::ValueType;
  constexpr std::size_t kWidth = openvdb::VecTraits<Value>::Size;
  Grid& grid = static_cast<Grid&>(*pending.grid);
  std::vector<typename Grid::TreeType::LeafNodeType*> leaves;
  grid.tree().getNodes(leaves);
  parallel_for(leaves.size(), kLeafGrain, [&](std::size_t i) {
    std::array<float, kWidth * kMostLeafVoxels> floats;
    pending.values(i, floats.data());
    leaves[i]->allocate();
    leaves[i]->buffer().fill(grid.background());
    Value* values = leaves[i]->buffer().data();
    const float* next = floats.data();
    for_each_active(leaves[i]->getValueMask(),
                    [&](int offset) { values[offset] = value_from<Value>(std::exchange(next, next + kWidth)); });
  });
}

void add_attribute_grids(const openvdb::FloatGrid& volume, const Mesh& mesh, bool linear_colour,
                         std::vector<PendingGrid>& grids) {
  const std::vector<Channel> channels = channels_of(mesh, /*vectors=*/true);
  if (channels.empty()) return;
  const auto nearest = std::make_shared<const NearestVertices>(volume, mesh);
  for (const Channel& channel : channels) {
    const bool linear = linear_colour && channel.role == Role::kColours;
    grids.push_back(channel.width == 3
                        ? grid_of_values<openvdb::Vec3SGrid>(channel, mesh.vertices.size(), linear, nearest)
                        : grid_of_values<openvdb::FloatGrid>(channel, mesh.vertices.size(), linear, nearest));
    openvdb::GridBase& grid = *grids.back().grid;
    grid.setName(channel.name == volume.getName() ? channel.name + '_' : channel.name);
    copy_transform(volume, grid);
    if (channel.width == 3) {
      grid.setVectorType(channel.role == Role::kVelocities ? openvdb::VEC_CONTRAVARIANT_RELATIVE
                                                           : openvdb::VEC_INVARIANT);
    }
    if (channel.role != Role::kColours) continue;
    record_colour_space(linear ? ColourSpace::kLinear : channel.space, grid);
    // Other values may lie beyond the range of 16 bits, or be labels.
    if (volume.saveFloatAsHalf()) grid.setSaveFloatAsHalf(true);
  }
}

}  // namespace

openvdb::GridBase::Ptr PendingGrid::completed() const {
  if (values)
    grid->isType<openvdb::FloatGrid>() ? complete<openvdb::FloatGrid>(*this) : complete<openvdb::Vec3SGrid>(*this);
  return grid;
}

NearestVertices::NearestVertices(const openvdb::FloatGrid& volume, const Mesh& mesh) {
  auto tile = volume.cbeginValueOn();
  for (tile.setMaxDepth(tile.getLeafDepth() - 1); tile; ++tile) {
    const openvdb::CoordBBox box = tile.getBoundingBox();
    for (const openvdb::Coord& leaf : openvdb::CoordBBox(box.min() >> kLeafBits, box.max() >> kLeafBits))
      tiles_.emplace_back(kLeafEdge * leaf.x(), kLeafEdge * leaf.y(), kLeafEdge * leaf.z());
  }
  volume.tree().getNodes(leaves_);
  const Array<LeafVoxels> asked = parallel_map(leaves_.size() + tiles_.size(), kPointGrain, [&](std::size_t i) {
    const bool is_leaf = i < leaves_.size();
    LeafVoxels voxels{Coord((is_leaf ? leaves_[i]->origin() : tiles_[i - leaves_.size()]).data()), {}};
    for (int x = 0; is_leaf && x < kLeafEdge; ++x)
      voxels.mask[x] = leaves_[i]->getValueMask().getWord<std::uint64_t>(x);
    if (!is_leaf) voxels.mask[kLeafEdge / 2] = std::uint64_t{1} << voxel_offset(0, kLeafEdge / 2, kLeafEdge / 2);
    return voxels;
  });
  const Array<Vec3d> vertices = parallel_map(mesh.vertices.size(), kPointGrain, [&](std::size_t v) {
    return Vec3d(volume.worldToIndex(openvdb::Vec3d(mesh.vertices[v].data())).asPointer());
  });
  of_voxels_ = nearest_to_voxels(vertices, asked);
}

void make_fog(openvdb::FloatGrid& grid) {
  const auto fade = static_cast<float>(2 * grid.voxelSize()[0]);
  for (auto value = grid.beginValueAll(); value; ++value) {
    const float density = std::clamp(0.5F - *value / fade, 0.0F, 1.0F);
    value.setValue(density);
    value.setActiveState(density > 0);
  }
  grid.tree().root().setBackground(0, /*updateChildNodes=*/false);
  grid.pruneGrid();
  grid.setGridClass(openvdb::GRID_FOG_VOLUME);
  grid.setName(kFogName);
}

ColourSpace colour_space_of(const openvdb::GridBase& grid) {
  const auto stated = grid.getMetadata<openvdb::StringMetadata>(kColourSpaceKey);
  const bool srgb = stated ? stated->value() == "srgb" : grid[kFormatKey] != nullptr;
  return srgb ? ColourSpace::kSrgb : ColourSpace::kLinear;
}

void record_colour_space(ColourSpace space, openvdb::GridBase& grid) {
  grid.removeMeta(kColourSpaceKey);
  grid.insertMeta(kColourSpaceKey, openvdb::StringMetadata(space == ColourSpace::kSrgb ? "srgb" : "linear"));
}

void make_colour_linear(const openvdb::GridPtrVec& grids) {
  for (const openvdb::GridBase::Ptr& grid : grids) {
    if (grid->getName() != "Cd" || !grid->isType<openvdb::Vec3SGrid>()) continue;
    if (colour_space_of(*grid) == ColourSpace::kLinear) continue;
    for (auto colour = static_cast<openvdb::Vec3SGrid&>(*grid).beginValueOn(); colour; ++colour)
      colour.setValue({srgb_to_linear(colour->x()), srgb_to_linear(colour->y()), srgb_to_linear(colour->z())});
    record_colour_space(ColourSpace::kLinear, *grid);
  }
}

openvdb::MetaMap metadata_of(const Result& result) {
  openvdb::MetaMap metadata;
  for (const auto& entry : provenance_of(result))
    std::visit([&](const auto& value) { metadata.insertMeta(entry.first, as_metadata(value)); }, entry.second);
  return metadata;
}

std::vector<PendingGrid> pending_grids(const Result& result, const SaveOptions& options) {
  check_volume_options(options);
  openvdb::FloatGrid::Ptr volume;
  PendingGrid support;
  // Each builds its tree on one thread.
  parallel_both([&] { volume = to_level_set(result, options); }, [&] { support = pending_support(result); });
  if (options.fog) make_fog(*volume);
  std::vector<PendingGrid> grids{{volume}};
  if (support.grid) {
    support.grid->setSaveFloatAsHalf(volume->saveFloatAsHalf());
    grids.push_back(std::move(support));
  }
  add_attribute_grids(*volume, full_mesh(result), options.linear_colour, grids);
  for (std::size_t k = 0; k < result.level_set->finer.size(); ++k)
    grids.push_back({to_finer_grid(*result.level_set, k, precision_of(options))});
  // Hosts keep a grid's metadata when they save it again, but not the file's.
  const openvdb::MetaMap metadata = metadata_of(result);
  for (const PendingGrid& pending : grids) pending.grid->insertMeta(metadata);
  return grids;
}

}  // namespace vdb

openvdb::GridPtrVec to_grids(const Result& result, Precision precision) {
  return to_grids(result, SaveOptions{.half = precision == Precision::kHalf});
}

openvdb::GridPtrVec to_grids(const Result& result, const SaveOptions& options) {
  openvdb::GridPtrVec grids;
  for (const vdb::PendingGrid& pending : vdb::pending_grids(result, options)) grids.push_back(pending.completed());
  return grids;
}

}  // namespace drape
