// A result's grids: the level set or its fog, the attributes on its voxels, and their metadata.
#include "vdb/grids.h"

#include "cloud/neighbours.h"
#include "drape/vdb.h"
#include "mesh/buckets.h"
#include "mesh/channels.h"
#include "mesh/distance.h"
#include "mesh/full_mesh.h"
#include "util/parallel.h"
#include "vdb/nearest_vertices.h"
#include "vdb/provenance.h"
#include "vdb/volume_options.h"

namespace drape {
namespace vdb {
namespace {

using Role = Channel::Role;

/// In voxels squared: a place on the surface has a vertex this near.
constexpr double kVertexSpread = 0.6;

/// And a voxel whose block's nearest vertex is further than this is too far from any surface for the choice to show.
constexpr double kWallReach = 7;

template <typename Value>
openvdb::TypedMetadata<Value> as_metadata(const Value& value) {
  return openvdb::TypedMetadata<Value>(value);
}

openvdb::Vec3DMetadata as_metadata(const Point& value) { return as_metadata(openvdb::Vec3d(value.data())); }

template <typename Grid>
openvdb::GridBase::Ptr grid_of_values(const Channel& channel, const NearestVertices& nearest) {
  using Value = typename Grid::ValueType;
  // The registry's grid spares this file from compiling all of a tree's virtual functions.
  const openvdb::GridBase::Ptr grid = openvdb::GridBase::createGrid(Grid::gridType());
  nearest.fill(static_cast<Grid&>(*grid), [&](std::uint32_t vertex, const openvdb::Coord& /*voxel*/) {
    if constexpr (openvdb::VecTraits<Value>::IsVec) {
      return std::optional(Value(channel.at(vertex).data()));
    } else {
      return std::optional(channel.at(vertex)[0]);
    }
  });
  return grid;
}

void add_attribute_grids(const openvdb::FloatGrid& volume, const Mesh& mesh, openvdb::GridPtrVec& grids) {
  const std::vector<Channel> channels = channels_of(mesh, /*vectors=*/true);
  if (channels.empty()) return;
  const NearestVertices nearest(volume, mesh);
  for (const Channel& channel : channels) {
    openvdb::GridBase& grid =
        *grids.emplace_back(channel.width == 3 ? grid_of_values<openvdb::Vec3SGrid>(channel, nearest)
                                               : grid_of_values<openvdb::FloatGrid>(channel, nearest));
    grid.setName(channel.name == volume.getName() ? channel.name + '_' : channel.name);
    copy_transform(volume, grid);
    if (channel.width == 3) {
      grid.setVectorType(channel.role == Role::kVelocities ? openvdb::VEC_CONTRAVARIANT_RELATIVE
                                                           : openvdb::VEC_INVARIANT);
    }
    if (channel.role != Role::kColours) continue;
    record_colour_space(std::ranges::find(mesh.attributes, kColour, &Attribute::name)->space, grid);
    // Other values may lie beyond the range of 16 bits, or be labels.
    if (volume.saveFloatAsHalf()) grid.setSaveFloatAsHalf(true);
  }
}

/// Finds nearest vertices by walking along a mesh's edges, which is far cheaper than a search but cannot cross a gap.
class VertexWalk {
 public:
  VertexWalk(const Mesh& mesh, std::span<const Vec3d> vertices)
      : vertices_(vertices), next_(vertices.size(), [&](const auto& add) {
          for (const auto& [a, b, c] : mesh.triangles) {
            add(a, b);
            add(b, c);
            add(c, a);
          }
        }) {}

  /// Gives the squared distance at which it ends.
  double descend(const Vec3d& place, std::uint32_t& vertex) const {
    double least = (vertices_[vertex] - place).squaredNorm();
    for (std::uint32_t from = kNone; from != vertex;) {
      from = vertex;
      for (const std::uint32_t other : next_[from]) {
        const double squared = (vertices_[other] - place).squaredNorm();
        vertex = squared < least ? other : vertex;
        least = std::min(least, squared);
      }
    }
    return least;
  }

 private:
  std::span<const Vec3d> vertices_;
  Buckets next_;
};

/// How many voxels along an edge share one search for the nearest vertex. Far from the surface a search is slow, and
/// the values matter less.
int block_edge(const openvdb::FloatTree::LeafNodeType& leaf, double voxel_size) {
  constexpr double kNearVoxels = 4;
  constexpr double kFarOffVoxels = 24;
  double least = HUGE_VAL;
  for (auto voxel = leaf.cbeginValueOn(); voxel; ++voxel) least = std::min(least, std::abs(*voxel) / voxel_size);
  return least < kNearVoxels ? 2 : least < kFarOffVoxels ? kLeafEdge / 2 : kLeafEdge;
}

}  // namespace

NearestVertices::NearestVertices(const openvdb::FloatGrid& volume, const Mesh& mesh) {
  const Array<Vec3d> vertices = vertices_of(mesh);
  const NeighbourIndex index(vertices);
  const auto place_of = [&](const openvdb::Coord& low, int edge) {
    return Vec3d(volume.indexToWorld(low.asVec3d() + openvdb::Vec3d((edge - 1) / 2.0)).asPointer());
  };
  const VertexWalk walk(mesh, vertices);
  const bool fog = volume.getGridClass() == openvdb::GRID_FOG_VOLUME;
  const double voxel_area = std::pow(volume.voxelSize()[0], 2);
  volume.tree().getNodes(leaves_);
  of_voxels_ = parallel_map(leaves_.size(), kLeafGrain, [&](std::size_t leaf) {
    const int edge = fog ? 2 : block_edge(*leaves_[leaf], volume.voxelSize()[0]);
    std::array<std::uint32_t, kMostLeafVoxels> of_blocks;
    of_blocks.fill(kNone);
    std::vector<std::uint32_t> found;
    found.reserve(leaves_[leaf]->onVoxelCount());
    for (auto voxel = leaves_[leaf]->cbeginValueOn(); voxel; ++voxel) {
      const openvdb::Coord low = voxel.getCoord() & -edge;
      std::uint32_t& start = of_blocks[voxel_offset(Coord(low.data()))];
      if (start == kNone) start = index.nearest(place_of(low, edge));
      std::uint32_t& vertex = found.emplace_back(start);
      if (edge > 2) continue;
      // The block's vertex may be on the far face of a thin wall. The walk then ends further off than the surface is.
      const Vec3d place = place_of(voxel.getCoord(), 1);
      const double squared = walk.descend(place, vertex);
      const double beyond = squared - (fog ? 0 : *voxel * *voxel);
      if (beyond > kVertexSpread * voxel_area && squared < kWallReach * voxel_area) vertex = index.nearest(place);
    }
    return found;
  });

  auto tile = volume.cbeginValueOn();
  for (tile.setMaxDepth(tile.getLeafDepth() - 1); tile; ++tile) {
    const openvdb::CoordBBox box = tile.getBoundingBox();
    for (const openvdb::Coord& leaf : openvdb::CoordBBox(box.min() >> kLeafBits, box.max() >> kLeafBits))
      tiles_.emplace_back(kLeafEdge * leaf.x(), kLeafEdge * leaf.y(), kLeafEdge * leaf.z());
  }
  of_tiles_ =
      parallel_map(tiles_.size(), 64, [&](std::size_t i) { return index.nearest(place_of(tiles_[i], kLeafEdge)); });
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

}  // namespace vdb

openvdb::GridPtrVec to_grids(const Result& result, Precision precision) {
  return to_grids(result, SaveOptions{.half = precision == Precision::kHalf});
}

openvdb::GridPtrVec to_grids(const Result& result, const SaveOptions& options) {
  vdb::check_volume_options(options);
  const openvdb::FloatGrid::Ptr volume = vdb::to_level_set(result, options);
  if (options.fog) vdb::make_fog(*volume);
  openvdb::GridPtrVec grids{volume};
  if (const auto support = to_support_grid(result)) {
    support->setSaveFloatAsHalf(volume->saveFloatAsHalf());
    grids.push_back(support);
  }
  vdb::add_attribute_grids(*volume, full_mesh(result), grids);
  if (options.linear_colour) vdb::make_colour_linear(grids);
  for (std::size_t k = 0; k < result.level_set->finer.size(); ++k)
    grids.push_back(vdb::to_finer_grid(*result.level_set, k, vdb::precision_of(options)));
  // Hosts keep a grid's metadata when they save it again, but not the file's.
  const openvdb::MetaMap metadata = vdb::metadata_of(result);
  for (const openvdb::GridBase::Ptr& grid : grids) grid->insertMeta(metadata);
  return grids;
}

}  // namespace drape
