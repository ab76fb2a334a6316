// The lines of a text file, whatever its line endings, in UTF-8, a one-byte encoding or UTF-16.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "io/read/input_file.h"

namespace drape::io {

/// A line without its ending.
struct Line {
  std::string_view text{};
  std::uint64_t number = 0;  ///< From 1.
};

/// Throws `FileError` with the message "path: line N: problem".
[[noreturn]] void fail_at(const std::filesystem::path& path, const Line& line, std::string_view problem);

/// Consumes no more of the file than the lines that it returns, so binary data may follow them.
class LineReader {
 public:
  /// A longer line shows that the file is not text.
  static constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20;

  /// Consumes the byte-order mark, if there is one.
  explicit LineReader(InputFile& file);

  /// The next line, valid until the file is read again. UTF-16 arrives as UTF-8. Throws `FileError`.
  std::optional<Line> next();

  std::uint64_t lines_read() const { return number_; }

  /// False if the file stopped before the ending of the last line returned.
  bool line_was_ended() const { return line_was_ended_; }

  /// From here on, a CR ends a line alone even if an LF follows it.
  void end_lines_at_carriage_return() { pair_cr_lf_ = false; }

 private:
  std::string_view next_in_bytes();
  std::string_view next_in_utf16();
  std::optional<char16_t> peek_utf16();
  void check_length(std::size_t length) const;

  InputFile& file_;
  std::optional<std::endian> utf16_;  ///< Its byte order, if the file is in UTF-16.
  bool pair_cr_lf_ = true;
  bool line_was_ended_ = true;
  std::uint64_t number_ = 0;
  std::string decoded_;
};

}  // namespace drape::io
