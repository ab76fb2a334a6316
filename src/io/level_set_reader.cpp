// Level sets from OpenVDB grids and files, and their meshes.
#include <fmt/core.h>

#include <cmath>

#include "band/edge.h"
#include "band/tracking.h"
#include "drape/io.h"
#include "drape/level_set.h"
#include "drape/vdb.h"
#include "io/read/vdb_file.h"
#include "io/text.h"
#include "surface/level_set.h"
#include "surface/mesher.h"

namespace drape {
namespace {

Frame frame_of(const openvdb::FloatGrid& grid) {
  const double size = grid.voxelSize()[0];
  const openvdb::Vec3d origin = grid.indexToWorld(openvdb::Coord(0));
  bool upright = grid.transform().isLinear();
  for (int axis = 0; upright && axis < 3; ++axis) {
    openvdb::Vec3d unit(0);
    unit[axis] = 1;
    upright = (grid.transform().baseMap()->applyJacobian(unit) / size).eq(unit, 1e-6);
  }
  if (!origin.isFinite() || !std::isfinite(size)) throw Error("the level set's transform is not finite");
  if (!upright) throw Error("the level set's voxels are not cubes along the axes: resample it");
  return {.origin = Vec3d(origin.asPointer()), .voxel_size = size};
}

/// The tree's leaves and their neighbours, since a surface may pass between a leaf and a tile.
BandPtr band_of(const openvdb::FloatTree& tree) {
  BandBuilder leaves(3);
  for (auto leaf = tree.cbeginLeaf(); leaf; ++leaf) {
    const Coord position = leaf_of(Coord(leaf->origin().asPointer()));
    for (int slot = 0; slot < 27; ++slot) leaves.add_leaf(position + slot_direction(slot));
  }
  return leaves.build();
}

void require_numbers(const Field& phi) {
  const std::span<const float> values = phi.values();
  const std::size_t at = std::ranges::find_if(values, [](float value) { return std::isnan(value); }) - values.begin();
  if (at == values.size()) return;
  const Coord voxel = phi.band().origin(at / kMostLeafVoxels) + voxel_in_leaf(static_cast<int>(at % kMostLeafVoxels));
  throw Error(fmt::format("voxel ({}, {}, {}) of the level set is not a number", voxel.x(), voxel.y(), voxel.z()));
}

/// Each leaf along the band's edge copies a tile, and a closed surface leaves the tiles beyond it with the same sign.
void require_closed(const Field& phi, const openvdb::FloatTree& tree) {
  const Band& band = phi.band();
  for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
    for (int slot = 0; slot < 27; ++slot) {
      if (band.neighbours(leaf)[slot] != kNoLeaf) continue;
      const Coord beyond = band.origin(leaf) + kLeafEdge * slot_direction(slot);
      if ((tree.getValue(openvdb::Coord(beyond.data())) < 0) != (phi.leaf(leaf)[0] < 0)) {
        throw Error("the level set is not closed: its sign changes outside its narrow band");
      }
    }
  }
}

openvdb::GridPtrVec load(const std::filesystem::path& path) {
  io::InputFile file(path);
  return io::load_grids(file);
}

GridInfo describe(const openvdb::GridBase& grid) {
  const std::string type = grid.valueType();
  GridInfo info{.name = grid.getName(),
                .type = type.starts_with("ptdataidx") ? "points" : type,
                .voxel_size = grid.voxelSize()[0],
                .active_voxels = grid.activeVoxelCount()};
  for (auto entry = grid.beginMeta(); entry != grid.endMeta(); ++entry) {
    // OpenVDB's keys for the file's own layout say nothing about the grid.
    if (entry->first.starts_with("file_") || entry->first == "name") continue;
    const auto* const number = dynamic_cast<const openvdb::DoubleMetadata*>(entry->second.get());
    info.metadata[entry->first] = number != nullptr ? fmt::format("{}", number->value()) : entry->second->str();
  }
  return info;
}

}  // namespace

std::shared_ptr<const LevelSet> from_grid(const openvdb::FloatGrid& grid) {
  const Frame frame = frame_of(grid);
  const openvdb::FloatTree& tree = grid.tree();
  Field phi(band_of(tree));
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const openvdb::Coord origin(phi.band().origin(leaf).data());
    const auto* source = tree.probeConstLeaf(origin);
    const float tile = tree.getValue(origin);
    for (int i = 0; i < phi.band().leaf_size(); ++i) {
      const double value = (source != nullptr ? source->getValue(i) : tile) / frame.voxel_size;
      phi.leaf(leaf)[i] = static_cast<float>(std::clamp<double>(value, -kFarVoxels, kFarVoxels));
    }
  });
  require_numbers(phi);
  require_closed(phi, tree);
  follow(phi, 2);
  if (phi.values().empty()) throw Error("the level set has no surface");
  return std::make_shared<LevelSet>(LevelSet{std::move(phi), frame});
}

bool is_vdb(const std::filesystem::path& path) { return io::to_lower(path.extension().native()) == ".vdb"; }

std::vector<GridInfo> list_grids(const std::filesystem::path& path) {
  std::vector<GridInfo> grids;
  for (const openvdb::GridBase::Ptr& grid : load(path)) grids.push_back(describe(*grid));
  return grids;
}

std::shared_ptr<const LevelSet> find_level_set(const std::filesystem::path& path) {
  openvdb::FloatGrid::Ptr chosen;
  for (const openvdb::GridBase::Ptr& any : load(path)) {
    const auto grid = openvdb::gridPtrCast<openvdb::FloatGrid>(any);
    if (!grid) continue;
    if (grid->getName() == "surface" || (!chosen && grid->getGridClass() == openvdb::GRID_LEVEL_SET)) chosen = grid;
  }
  try {
    return chosen ? from_grid(*chosen) : nullptr;
  } catch (const Error& error) {
    io::fail(path, error.what());
  }
}

std::shared_ptr<const LevelSet> read_level_set(const std::filesystem::path& path) {
  if (auto level_set = find_level_set(path)) return level_set;
  io::fail(path, "the file holds no level set: no float grid is named \"surface\" or has that class");
}

Mesh to_mesh(const LevelSet& level_set) {
  if (level_set.phi.band().dimensions() != 3) throw Error("a 2D level set has no mesh");
  Mesh mesh = mesh_level_set(level_set.phi).mesh;
  for (Point& vertex : mesh.vertices) vertex = to_external(level_set.frame.to_world(Vec3d(vertex.data())), 3);
  return mesh;
}

}  // namespace drape
