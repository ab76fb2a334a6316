// A file read once from front to back, through a window that readers parse in place.
#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "io/read/descriptor.h"

namespace drape::io {

class InputFile {
 public:
  /// Puts some of the bytes from `position` on into `room`, and returns how many. None means the end.
  using Source = std::function<std::size_t(std::uint64_t position, std::span<char> room)>;

  /// Throws `FileError`, as do `peek` and `skip`.
  explicit InputFile(const std::filesystem::path& path);

  /// The same, but messages name `shown`.
  InputFile(const std::filesystem::path& path, std::filesystem::path shown);

  /// Reads `descriptor` from its start, and names `path` in messages.
  InputFile(std::filesystem::path path, Descriptor descriptor);

  /// Reads `source` from `start` on, and has no descriptor. Without a `size`, the source is asked for each byte in
  /// turn.
  InputFile(std::filesystem::path path, Source source, std::optional<std::uint64_t> size = {}, std::uint64_t start = 0);

  const Descriptor& descriptor() const { return descriptor_; }
  const std::filesystem::path& path() const { return path_; }

  /// How many bytes have been consumed.
  std::uint64_t position() const { return bytes_read_ - (end_ - begin_); }

  /// The file's length. A pipe has none.
  std::optional<std::uint64_t> size() const { return size_; }

  /// How many bytes have not been consumed, if that is known.
  std::optional<std::uint64_t> remaining() const {
    return size_ ? std::optional(*size_ - std::min(*size_, position())) : std::nullopt;
  }

  /// The bytes ahead: at least `count`, unless the file ends first. Valid until the next `peek` or `skip`.
  std::string_view peek(std::size_t count) {
    if (end_ - begin_ < count) refill(count);
    return {window_.data() + begin_, end_ - begin_};
  }

  /// Moves past `count` of the bytes that `peek` returned.
  void consume(std::size_t count) { begin_ += count; }

  /// Moves past any number of bytes. False if the file ends first.
  bool skip(std::uint64_t count);

 private:
  void refill(std::size_t count);
  std::size_t read_some(std::span<char> room);

  std::filesystem::path path_;
  Descriptor descriptor_;
  Source source_;
  std::optional<std::uint64_t> size_;
  std::vector<char> window_;
  std::uint64_t bytes_read_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool ended_ = false;
};

/// Whether this is the name by which vdb_tool, and so Drape, knows standard input. A file of that name is
/// "./stdin.vdb".
inline bool is_standard_input(const std::filesystem::path& path) { return path.native() == "stdin.vdb"; }

}  // namespace drape::io
