// The words and the runs of values of a legacy VTK file. Keywords are text even where the values are binary.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "io/read/scalar.h"
#include "io/read/seekable_file.h"

namespace drape::io {

/// Each function throws `FileError` if the file holds something else, or ends.
class VtkScanner {
 public:
  /// Reads the file's version, its title and its encoding.
  explicit VtkScanner(const SeekableFile& file);

  bool is_text() const { return is_text_; }
  std::uint64_t position() const { return input_.position(); }

  /// The next word, in lower case, after any block of METADATA. Empty at the end of the file.
  std::string keyword();

  /// Passes over the block of METADATA that may follow an array.
  void skip_metadata();

  /// Consumes `keyword`, which is given in lower case, if it is the next word.
  bool accept(std::string_view keyword);

  /// The next word, with its escapes such as %20 undone. `what` names it in messages.
  std::string word(std::string_view what);

  std::uint64_t count(std::string_view what);

  /// Whether all that is left of this line, before any LOOKUP_TABLE, is a count.
  bool line_ends_with_count();

  /// Passes over `tuples` of `width` values of the type with this name, and returns their first byte.
  std::uint64_t skip_values(std::string_view type_name, std::uint64_t tuples, std::uint64_t width);

  [[noreturn]] void reject(std::string_view problem) const;

 private:
  std::string_view rest_of_line();
  void end_line();
  void skip_numbers(std::uint64_t count);
  void skip_binary_string();
  void skip_bytes(std::uint64_t count);

  const SeekableFile& file_;
  InputFile input_;
  bool is_text_ = true;
  std::uint64_t last_width_ = 0;  // Of the values that were last passed over.
};

/// The type of number with this name, in lower case. Bits, strings and variants are none.
std::optional<Scalar> legacy_vtk_type(std::string_view name);

}  // namespace drape::io
