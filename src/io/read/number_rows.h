// The lines ahead in a file that are only a few plain numbers, converted on all threads before a reader comes to them.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "io/read/input_file.h"

namespace drape::io {

struct NumberRow {
  std::uint64_t position = 0;  ///< Of the line in its file.
  std::size_t width = 0;       ///< At least 1.
  std::array<double, 7> values{};
};

class NumberRows {
 public:
  explicit NumberRows(InputFile& file) : file_(file) {}

  /// The line at the file's position, or null if a careful reader must judge it. It peeks, and consumes nothing.
  const NumberRow* next();

 private:
  void look_ahead();

  InputFile& file_;
  std::uint64_t seen_ = 0;  // The position up to which lines have been converted.
  std::vector<std::vector<NumberRow>> blocks_;
  std::size_t block_ = 0;
  std::size_t row_ = 0;
};

}  // namespace drape::io
