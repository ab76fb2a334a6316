// The lines of a text format whose values are separated by blanks, as words.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "io/read/line_reader.h"
#include "io/read/point_sink.h"
#include "io/read/table_cells.h"

namespace drape::io {

class WordReader {
 public:
  explicit WordReader(InputFile& file) : file_(file), lines_(file) {}

  LineReader& lines() { return lines_; }

  /// Moves to the next line that has words, leaving out comments from # on. False at the end of the file.
  bool next();

  /// While the line ends in a backslash, joins the next one to it.
  void join_continued_lines();

  /// Splits a line of one word, or one like "1, 2, 3", at its commas or semicolons instead.
  void split_at_punctuation();

  const Line& line() const { return line_; }
  const Cells& words() const { return words_; }
  std::size_t size() const { return words_.size(); }

  /// The word at `index` as a number or a count. Throws `FileError` if it is none or the line is too short.
  double number(std::size_t index) const;
  std::uint64_t count(std::size_t index) const;

  /// The three numbers from word `first` on.
  Point point(std::size_t first) const { return {number(first), number(first + 1), number(first + 2)}; }

  /// Throws `FileError` with the message "path: line N: problem".
  [[noreturn]] void reject(std::string_view problem) const;

  /// Throws `FileError` with the message "path: line N: expected what, but found the line".
  [[noreturn]] void expected(std::string_view what) const;

  /// Throws `FileError` with the message "path: truncated: the file ends at line N, where".
  [[noreturn]] void truncated(std::string_view where) const;

 private:
  void split();

  InputFile& file_;
  LineReader lines_;
  Line line_;
  Cells words_;
  std::string joined_;
};

}  // namespace drape::io
