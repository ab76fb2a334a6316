// The grids of a .vdb file in memory, to mesh, smooth, edit, repair and write again. It needs none of OpenVDB's
// headers.
//
//   drape::GridFile file("lumpy.vdb");
//   file.smooth("surface", {.mask = file.mask("where")});
//   outputs.add_text(file.bytes(), "smooth.vdb");
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "drape/edit.h"
#include "drape/export.h"
#include "drape/io.h"
#include "drape/level_set.h"
#include "drape/smooth.h"

namespace DRAPE_PUBLIC drape {

struct RepairOptions {
  std::optional<double> threshold{};  ///< The value at which the surface lies. Default: 0, or in a fog half way up.
  std::optional<int> threads{};       ///< As in `Options`, like the next.
  ProgressCallback progress{};
};

/// A `grid` is a name, or "name[1]" for the second that has it. An empty one means the grid "surface", or else the
/// first level set. Level sets may hold floats or doubles. A grid that is missing or cannot serve is a `FileError`,
/// which names the file.
class GridFile {
 public:
  /// Reads a file, or standard input if `path` is "stdin.vdb". Throws `FileError`, naming the place, if it is damaged.
  explicit GridFile(const std::filesystem::path& path);

  /// The same. Of `options` it takes only `may_fork`, which guards against a corrupt file that crashes OpenVDB.
  GridFile(const std::filesystem::path& path, const ReadOptions& options);

  /// The grids that `save` would write.
  GridFile(const Result& result, const SaveOptions& options);

  GridFile(GridFile&& other) noexcept;
  GridFile& operator=(GridFile&& other) noexcept;
  ~GridFile();

  /// In order. An empty name gives all.
  std::vector<GridInfo> describe(const std::string& grid = {}) const;

  /// Whether that grid, or with an empty name any grid, holds points.
  bool holds_points(const std::string& grid = {}) const;

  /// The points of that grid, or with an empty name of all, as `read_cloud` gives them.
  Cloud points(const std::string& grid = {}, const ReadOptions& options = {}) const;

  /// As by `from_grid`, so the voxels must be cubes along the world's axes.
  std::shared_ptr<const LevelSet> level_set(const std::string& grid = {}) const;

  /// The surface of a level set whose voxels are cubes, turned in any way. The result has a mesh but no level set.
  Result mesh(const std::string& grid = {}, std::optional<int> threads = {}) const;

  /// Replaces such a level set by its `drape::smooth`, with the same name, transform and metadata, in floats. They are
  /// 16-bit if `half` is set or the old ones were. The result has the new mesh but no level set.
  Result smooth(const std::string& grid = {}, const SmoothOptions& options = {}, bool half = false);

  /// A level set with any transform, for `drape::edit`: its mesh with every attribute, and the level set itself if its
  /// voxels are cubes along the world's axes. The mesh is empty if the grid is.
  Result solid(const std::string& grid = {}, std::optional<int> threads = {}) const;

  /// Replaces a level set by its `drape::edit`, in the form that `save` asks for. It keeps its name, its metadata and,
  /// unless the options give another grid, its transform. The grids of attributes that lie on its band follow it.
  Result edit(const std::string& grid, const EditOptions& options, const SaveOptions& save = {});

  /// Replaces a grid of floats or doubles by a valid level set of the surface in it, unless it is one. An empty name
  /// may also mean the first such grid. The summary's `repairs` say what was wrong. The attributes follow as above.
  Result repair(const std::string& grid = {}, const RepairOptions& options = {}, const SaveOptions& save = {});

  /// How many voxels a level set's band reaches to each side, and at least 3.
  int half_width(const std::string& grid = {}) const;

  /// The names by which all of the level sets are found.
  std::vector<std::string> level_sets() const;

  /// What is odd about the file, such as grids that share a name. Each is one printable line.
  const std::vector<std::string>& warnings() const;

  /// The values at the vertices of `mesh` of the grids that `names` has, as `ReadOptions::attributes` does. "Cd" is
  /// colour and "v" is velocity. Level sets and "support" are not attributes. Where a grid has no active voxels, values
  /// come along the mesh.
  std::vector<Attribute> attributes_at(const Mesh& mesh, std::span<const std::string> names,
                                       std::optional<int> threads = {}) const;

  /// For `SmoothOptions::mask`: a grid's values, held within 0 and 1, or the inside of a level set. Here and below, an
  /// empty name means the first grid if there is no level set.
  std::function<double(const Point&)> mask(const std::string& grid = {}) const;

  /// `options` with the voxel size and origin of a grid, whose voxels must be cubes along the world's axes.
  Options on_grid(const std::string& grid, Options options) const;

  /// Gives the very transform of a grid in `reference`, as OpenVDB's tools that combine grids require, to every grid
  /// that has its voxel size and origin already. Throws `Error` if none has.
  void take_transform(const GridFile& reference, const std::string& grid = {});

  /// A .vdb file of all the grids and the metadata.
  std::string bytes() const;

  /// The same as a NanoVDB file.
  std::string nano_bytes() const;

 private:
  struct DRAPE_PRIVATE State;
  std::unique_ptr<State> state_;
};

}  // namespace drape
