// Questions about files: what one holds, and how far the shapes in two are from each other.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "drape/compare.h"
#include "drape/export.h"
#include "drape/job.h"
#include "drape/level_set.h"
#include "drape/mesh_check.h"

namespace DRAPE_PUBLIC drape {

struct InspectOptions {
  std::string grid{};     ///< Only this grid of a .vdb. Default: all.
  std::string columns{};  ///< As in `ReadOptions`, like the next two.
  bool may_fork = false;
  std::string format{};
};

struct FileInfo {
  std::size_t points = 0;  ///< Finite ones.
  std::size_t non_finite = 0;
  int dimensions = 3;
  Point min{};  ///< Meaningless without points, as is `max`.
  Point max{};
  std::string coordinate_system{};
  std::vector<GridInfo> grids{};        ///< Of a .vdb.
  std::vector<std::string> warnings{};  ///< As in `Cloud`.
  std::optional<MeshCheck> mesh{};      ///< Of a file that has faces.
};

/// Describes a cloud, a mesh or a .vdb, which may be `kStandardInput`. Throws as `read_cloud` does.
FileInfo inspect(const std::filesystem::path& path, const InspectOptions& options = {});

/// A mesh, the surface of the level set in a .vdb, or else points without triangles. Throws as `read_mesh` does.
Mesh read_shape(const std::filesystem::path& path, const ReadOptions& options = {});

struct CompareJob {
  std::filesystem::path shape{};  ///< As for `read_shape`, like the next.
  std::filesystem::path reference{};
  std::optional<double> radius{};                  ///< As in `CompareOptions`.
  std::optional<std::filesystem::path> picture{};  ///< A .png file for `draw_error`.
  std::optional<UpAxis> up{};                      ///< The picture's upward axis.

  /// Gets the comparison before the picture has its name. If it throws, no file is replaced.
  std::function<void(const Comparison&)> measured{};

  bool may_fork = false;  ///< As in `ReadOptions`.
};

/// `compare` on two files.
Comparison run_compare(const CompareJob& job, Canceller* canceller = nullptr);

/// These give one line of JSON, with the keys that docs/usage.md lists.
std::string to_json(const FileInfo& info);
std::string to_json(const Comparison& comparison);

}  // namespace drape
