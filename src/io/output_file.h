// A new file under a temporary name, written through a buffer. Every system call is checked.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace drape::io {

/// The caller renames or removes `temporary_path()`. Failures throw `FileError`.
class OutputFile {
 public:
  /// The most that `claim` can give.
  static constexpr std::size_t kBufferBytes = std::size_t{256} << 10;

  /// Creates a file in the folder of `target`, with its permissions if it exists. Messages call the file `name`.
  OutputFile(const std::filesystem::path& target, std::filesystem::path name);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const std::filesystem::path& name() const { return name_; }
  const std::filesystem::path& temporary_path() const { return temporary_path_; }

  void write(std::string_view bytes);

  /// The place of the file's next `count` bytes, for the caller to fill before any other call.
  char* claim(std::size_t count) {
    if (kBufferBytes - used_ < count) flush();
    used_ += count;
    return buffer_.data() + (used_ - count);
  }

  std::uint64_t position() const { return buffer_position_ + used_; }
  void seek(std::uint64_t position);

  /// Records the warning "name: problem".
  void warn(std::string_view problem);
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// Records a file of an earlier result that this one makes out of date. An `OutputSet` removes it when it commits.
  void supersede(const std::filesystem::path& path) { superseded_.push_back(path); }
  const std::vector<std::filesystem::path>& superseded() const { return superseded_; }

  /// For a file that only this process reads: `close` then does not wait for the storage.
  void never_sync() { syncs_ = false; }

  /// The file is whole, and on the storage, only once this has returned.
  void close();

 private:
  void flush();
  void write_through(std::string_view bytes);

  std::filesystem::path name_;
  std::filesystem::path temporary_path_;
  std::vector<std::string> warnings_;
  std::vector<std::filesystem::path> superseded_;
  std::vector<char> buffer_;
  std::size_t used_ = 0;
  std::uint64_t buffer_position_ = 0;
  std::uint64_t unsent_ = 0;  // The bytes written since the storage was last told to take them.
  int descriptor_ = -1;
  bool syncs_ = true;
};

}  // namespace drape::io
