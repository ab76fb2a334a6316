// A file that is read at several places at once, for formats that store one attribute of all points after another.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "io/read/input_file.h"

namespace drape::io {

class SeekableFile {
 public:
  /// Nothing of `file` may have been consumed. A pipe is read into memory. `poll` is called about once for each MiB
  /// that is read, and may throw.
  SeekableFile(InputFile& file, std::function<void()> poll);

  const std::filesystem::path& path() const { return file_.path(); }
  std::uint64_t size() const { return file_.size().value_or(piped_.size()); }

  /// The bytes from `position` on. This object must outlive the result.
  InputFile from(std::uint64_t position) const;

  /// Throws `FileError` with the message "path: line N: problem" for the line that holds `byte`, or with
  /// "path: byte N: problem" if binary data comes before it.
  [[noreturn]] void reject(std::uint64_t byte, std::string_view problem) const;

 private:
  std::size_t read(std::uint64_t position, std::span<char> room) const;

  const InputFile& file_;
  std::function<void()> poll_;
  std::string piped_;
};

}  // namespace drape::io
