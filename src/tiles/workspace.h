// A plan's folder: the names of its files, and the turns that processes take in it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/read/descriptor.h"

namespace drape::tiles {

/// The folders within a plan's: where its successor is made, and where a merge keeps its pieces.
inline constexpr const char* kNewFolder = "new";
inline constexpr const char* kMergeFolder = "merge";

/// The locks in it: of a step that makes, merges or removes the plan, and of a job that takes all the steps.
inline constexpr const char* kStepLock = "step.lock";
inline constexpr const char* kJobLock = "job.lock";

/// The kinds of file of which each task of a stage writes one. docs/large.md defines their arrays.
inline constexpr const char* kPointsKind = "points";
inline constexpr const char* kRegionsKind = "regions";
inline constexpr const char* kSurveyKind = "survey";
inline constexpr const char* kLoadsKind = "loads";
inline constexpr const char* kSamplesKind = "samples";
inline constexpr const char* kTileKind = "tile";
inline constexpr const char* kEditKind = "edit";
inline constexpr const char* kMeshKind = "mesh";

/// The folder of one plan, and the stamp that tells its files from those that another plan left there.
struct Workspace {
  std::filesystem::path folder{};
  std::uint64_t stamp = 0;
  bool lasting = true;  ///< Whether its files must last through a power cut. Those of a merge need not.

  /// A folder within this one, which is made if it is missing, and starts empty.
  Workspace fresh(const char* name) const;

  /// The files that plans write and the temporaries of killed processes.
  std::vector<std::filesystem::path> files() const;

  /// Deletes those.
  void clear() const;

  /// Or those of one kind, with any index of them.
  void clear(std::string_view kind) const;

  /// Clears it and the folders within, and deletes those that then hold nothing else.
  void remove() const;
};

/// The folder that goes with a plan's file.
std::filesystem::path work_folder_of(std::filesystem::path plan);

/// The name of a task's file of one kind, such as "tile-0007.bin".
std::string numbered(std::string_view kind, std::size_t task, std::string_view extension = ".bin");

/// While one lives, others that want the same lock wait, where the file system has locks. It leaves no file behind, and
/// no folder if that is empty.
class Turn {
 public:
  /// Makes the folder of `lock` if it is missing. `waiting` is called now and then, and may throw.
  Turn(std::filesystem::path lock, const std::function<void()>& waiting);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

 private:
  bool has_the_file() const;

  std::filesystem::path path_;
  std::optional<io::Descriptor> file_;
};

}  // namespace drape::tiles
