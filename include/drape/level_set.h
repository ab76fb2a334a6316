// Level sets and other grids from files, without OpenVDB's headers. These readers never fork: for a file that may be
// corrupt, see `ReadOptions::may_fork`, which `GridFile` takes.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// Whether the name ends in .vdb, in any case.
bool is_vdb(const std::filesystem::path& path);

/// One grid of a .vdb file. The texts are as stored: pass them through `printable` for a terminal.
struct GridInfo {
  std::string name{};
  std::string type{};  ///< "points", or OpenVDB's name for the values, such as "float" or "vec3s".
  double voxel_size = 0;
  std::uint64_t active_voxels = 0;
  std::map<std::string, std::string> metadata{};
  Point origin{};  ///< The centre of voxel (0, 0, 0).
  Point min{};     ///< Of the centres of the active voxels' box, in the world. Meaningless without any, as is `max`.
  Point max{};

  /// Only for a level set: the first fault that OpenVDB's `checkLevelSet` finds, or an empty text if it is valid.
  std::optional<std::string> fault{};
};

/// The grids of a .vdb file, in order. Throws `FileError`, naming the place, if the file is damaged.
std::vector<GridInfo> list_grids(const std::filesystem::path& path);

/// The grid named "surface" in a .vdb file, or else its first grid of class level set. Null if it has neither.
/// Throws `FileError` if the file is damaged, or if `from_grid` refuses the grid.
std::shared_ptr<const LevelSet> find_level_set(const std::filesystem::path& path);

/// The same, but a file without a level set is a `FileError` too.
std::shared_ptr<const LevelSet> read_level_set(const std::filesystem::path& path);

/// The surface of a 3D level set: closed, facing outward. Throws `Error` for a 2D one.
Mesh to_mesh(const LevelSet& level_set);

}  // namespace drape
