// What a `GridFile` holds, and how it finds a grid and names it in an error.
#pragma once

#include <fmt/core.h>

#include "drape/grid_file.h"
#include "io/vdb_file.h"
#include "util/text.h"
#include "vdb/grids.h"

namespace drape {

struct GridFile::State {
  using GridPtr = openvdb::GridBase::Ptr;

  std::filesystem::path path;
  io::VdbContent content;
  std::unique_ptr<io::InputFile> file{};  ///< That it was read from, if any.

  std::string names() const {
    constexpr std::size_t kLongestList = 200;
    std::string list;
    for (const GridPtr& grid : content.grids) {
      if (list.size() < kLongestList) list += (list.empty() ? "" : ", ") + excerpt(grid->getName());
    }
    return list.empty() ? "it has no grids" : "it has " + list;
  }

  GridPtr named(const std::string& name) const {
    if (GridPtr grid = io::find_grid(content.grids, name)) return grid;
    fail(path, fmt::format("the file has no grid {}; {}", excerpt(name), names()));
  }

  openvdb::GridPtrVec named_or_all(const std::string& name) const {
    return name.empty() ? content.grids : openvdb::GridPtrVec{named(name)};
  }

  GridPtr any(const std::string& name) const {
    if (!name.empty()) return named(name);
    if (content.grids.empty()) fail(path, "the file has no grids");
    const GridPtr usual = vdb::usual_level_set(content.grids);
    return usual ? usual : content.grids.front();
  }

  GridPtr level_set(const std::string& name) const {
    GridPtr grid = name.empty() ? vdb::usual_level_set(content.grids) : named(name);
    if (!grid) fail(path, "the file holds no level set; " + names());
    if (!vdb::holds_reals(*grid)) refuse(*grid, "it is not a level set: it holds neither floats nor doubles");
    if (grid->getGridClass() == openvdb::GRID_FOG_VOLUME) refuse(*grid, "it is a fog volume, not a level set");
    return grid;
  }

  [[noreturn]] void refuse(const openvdb::GridBase& grid, std::string_view problem) const {
    fail(path, fmt::format("grid {}: {}", excerpt(grid.getName()), problem));
  }

  /// Gives `read(grid)`, and adds the place to its refusal.
  template <typename Read>
  auto naming_errors(const openvdb::GridBase& grid, const Read& read) const {
    try {
      return read(grid);
    } catch (const Cancelled&) {
      throw;
    } catch (const Error& error) {
      refuse(grid, error.what());
    }
  }

  LevelSet in_own_frame(const openvdb::GridBase& grid) const {
    const Frame frame{.voxel_size = naming_errors(grid, vdb::cube_edge)};
    return naming_errors(grid, [&](const auto& source) { return vdb::copy_level_set(source, frame); });
  }
};

namespace job {

/// Moves a mesh from a grid's indices, times `scale`, to the world. It still faces outward if the grid is mirrored.
void mesh_to_world(const openvdb::GridBase& grid, double scale, Mesh& mesh);

/// The same for a result in the grid's own frame. The level set cannot follow, since a `Frame` holds no rotation.
void move_to_world(const openvdb::GridBase& grid, Result& result);

/// Gives `grid` the name and the metadata of `old`, and keeps its own class and precision.
void inherit_metadata(const openvdb::GridBase& old, openvdb::GridBase& grid);

/// The attribute that a grid stands for, without its values. It has no name if the grid is not one.
Attribute attribute_of(const openvdb::GridBase& grid);

}  // namespace job

}  // namespace drape
