// Changes of names that happen together or not at all, and that last through a power cut.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace drape::io {

/// A hidden name in the folder of `path` that no other process has, on this machine or another.
std::filesystem::path temporary_beside(const std::filesystem::path& path);

/// Waits until the storage holds what was written to an open file or folder. Returns 0 or the error's number.
int sync_descriptor(int descriptor);

/// The same for the names in the folder of `path`. Throws `FileError`, naming `name`.
void sync_folder_of(const std::filesystem::path& path, const std::filesystem::path& name);

/// Each file that is replaced or removed stays under a temporary name until `keep`, so that the destructor can put it
/// back. Failures throw `FileError`, naming `name`.
class Renames {
 public:
  Renames() = default;
  Renames(const Renames&) = delete;
  Renames& operator=(const Renames&) = delete;
  ~Renames() { undo(); }

  void move(const std::filesystem::path& from, const std::filesystem::path& to, const std::filesystem::path& name);

  /// Does nothing if there is no such file.
  void remove(const std::filesystem::path& path);

  /// Waits until the storage holds the new names.
  void sync() const;

  /// Deletes the old files.
  void keep();

  /// Restores the old files, and drops the new. Returns words to add to a message, for any that it cannot restore.
  std::string undo();

 private:
  struct Step {
    std::filesystem::path path{};
    std::filesystem::path name{};
    std::filesystem::path old{};  // Empty if there was no file.
  };

  std::vector<Step> steps_;
};

}  // namespace drape::io
