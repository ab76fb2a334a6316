// Clouds that are larger than memory, or worth more than one machine. docs/large.md describes the method and the files.
//
//   const drape::Plan plan = drape::Plan::make("site.json", {.inputs = {"site.laz"}, .outputs = {"site.ply"}});
//   for (std::size_t tile = 0; tile < plan.tile_count(); ++tile) plan.solve(tile);
//   drape::OutputSet files;
//   plan.merge(plan.job().outputs, plan.job().save, files);
//   files.commit();
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drape/edit.h"
#include "drape/export.h"
#include "drape/io.h"

namespace DRAPE_PUBLIC drape {

/// The bytes that this process can count on: what is free on the machine, within any container's limit.
std::size_t available_memory();

/// The index that stands in for a .vdb that is too large to be one file.
std::filesystem::path tile_index_of(std::filesystem::path vdb);

/// What a plan is made from.
struct TiledJob {
  std::vector<std::filesystem::path> inputs{};  ///< Files of 3D points, as for `read_cloud`.
  std::vector<std::string> attributes{};        ///< As in `ReadOptions`, like the next.
  std::string columns{};

  /// Those of the default method. Every step keeps within `max_memory`, which is `available_memory()` by default.
  Options options{};

  /// The plan only keeps these two for whoever merges it. Changing them does not undo any work.
  std::vector<std::filesystem::path> outputs{};
  SaveOptions save{};

  /// Shown the names and widths of the attributes that the inputs have, of those asked for, as soon as they are known.
  /// It may throw to refuse the job, which leaves an older plan as it was. The plan does not keep it.
  std::function<void(std::span<const Attribute>)> check_attributes{};

  bool may_fork = false;  ///< As in `ReadOptions`. The plan does not keep it.

  std::string format{};  ///< As in `ReadOptions`.

  /// An attribute of the particles that stands in for `Options::mask`. A plan keeps a collider too, and the values of
  /// a mask at the particles, but cannot tell whether those two have changed: with either it is always made anew.
  std::string mask{};
};

/// How one step runs. Neither changes its result.
struct StepOptions {
  std::optional<int> threads{};  ///< As in `Options`, like the next.
  ProgressCallback progress{};
};

/// A cloud cut into tiles, which any processes that see its files can solve in any order. It is a file of JSON, and a
/// folder beside that whose name ends in .work. Each call may throw `FileError` or `Cancelled`.
class Plan {
 public:
  /// Reads the inputs once, settles the parameters and what is inside for the whole cloud, and writes the plan. If
  /// `file` holds a plan for this job already, that is kept with its solved tiles.
  /// Throws as `read_cloud` and `reconstruct` do, and `FileError` if `file` exists and is no plan.
  static Plan make(const std::filesystem::path& file, const TiledJob& job);

  /// Throws `FileError` if the plan has been edited, or an input has changed since it was made.
  explicit Plan(const std::filesystem::path& file);

  /// With its `max_memory` filled in.
  const TiledJob& job() const;

  /// What was found of the points and chosen for them. It has stages only if this call made the plan.
  const Summary& summary() const;

  /// The names and widths of the attributes that the surface will carry.
  const std::vector<Attribute>& attributes() const;

  std::size_t tile_count() const;

  /// Tiles are numbered from 0. These two throw `OptionError` for a number that is too large.
  bool is_solved(std::size_t tile) const;

  /// Does nothing if the tile is solved. Its result appears whole or not at all.
  void solve(std::size_t tile, const StepOptions& options = {}) const;

  /// Joins the tiles, and adds the surface to `files` in the formats of `save`. A .vdb that would not fit the budget is
  /// added as a file for each tile, with an index. The result has a `tiling`. Throws `Error` if a tile is not solved.
  Result merge(std::span<const std::filesystem::path> outputs, const SaveOptions& save, OutputSet& files,
               const ProgressCallback& progress = {}) const;

  /// The same, after the solid is combined and offset as by `edit`. Throws `OptionError` for another grid or
  /// `fill_voids`, and for a sheet.
  Result merge(std::span<const std::filesystem::path> outputs, const SaveOptions& save, const EditOptions& edits,
               OutputSet& files, const ProgressCallback& progress = {}) const;

  /// Deletes the plan and its folder.
  void remove() const;

  /// What the file holds. It is opaque.
  struct DRAPE_PRIVATE Data;
  using Blueprint = Data;

 private:
  explicit Plan(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  std::shared_ptr<const Data> data_;
};

}  // namespace drape
