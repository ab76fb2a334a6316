// Level sets from files, without OpenVDB's headers.
#pragma once

#include <filesystem>
#include <memory>

#include "drape/drape.h"

namespace drape {

/// Whether the name ends in .vdb, in any case.
bool is_vdb(const std::filesystem::path& path);

/// The grid named "surface" in a .vdb file, or else its first float grid of class level set. Null if it has neither.
/// Throws `FileError` if the file is damaged, or if `from_grid` refuses the grid.
std::shared_ptr<const LevelSet> find_level_set(const std::filesystem::path& path);

/// The same, but a file without a level set is a `FileError` too.
std::shared_ptr<const LevelSet> read_level_set(const std::filesystem::path& path);

/// The surface of a 3D level set: closed, facing outward. Throws `Error` for a 2D one.
Mesh to_mesh(const LevelSet& level_set);

}  // namespace drape
