// Runs PDAL, which decodes LAZ, as a program. A crash on a corrupt file then ends only that program.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/read/input_file.h"

namespace drape::io {

/// The program named by the variable DRAPE_PDAL if that is set, or else the first on the PATH, or else the one found
/// when Drape was built.
std::optional<std::filesystem::path> find_pdal();

/// An empty file without a name, in the folder for temporary files. Throws `FileError`, naming `reading`.
Descriptor temporary_file(const std::filesystem::path& reading);

/// One run of `pdal translate`. There is no shell, and PDAL gets the input as an open file: it would take some names
/// for patterns, addresses or options.
class Pdal {
 public:
  /// Starts it with `output` as its standard output. Throws `FileError`, which says what to install if it is missing.
  Pdal(const InputFile& input, std::string_view format, const Descriptor& output, std::vector<std::string> arguments);
  Pdal(const Pdal&) = delete;
  Pdal& operator=(const Pdal&) = delete;

  /// Stops it if it is still running.
  ~Pdal();

  /// Waits for its end, calling `meanwhile` every few milliseconds. Throws `FileError` with its message if it failed.
  void wait(const std::function<void()>& meanwhile);

 private:
  std::string message() const;

  const InputFile& input_;
  std::string_view format_;
  Descriptor messages_;
  std::optional<pid_t> process_;
};

}  // namespace drape::io
