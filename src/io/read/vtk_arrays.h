// What VTK's legacy and XML formats share. Each stores an array for all points before the next array, so the arrays are
// found first and then read side by side. Memory does not grow with the number of points.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "io/read/particle_fields.h"
#include "io/read/point_sink.h"
#include "io/read/seekable_file.h"

namespace drape::io {

struct VtkArray {
  ParticleArray layout{};
  std::uint64_t start = 0;  ///< Its first byte in the file.
  bool is_text = false;

  /// Turns the bytes from `start` on into the values' own. Not needed for plain bytes or text.
  std::function<InputFile(InputFile)> decode{};

  /// Whether the text or the decoded bytes end with the last value, which is then checked.
  bool is_delimited = false;
};

/// Gives `sink` the `count` points whose positions are the first array. Arrays that it does not want are not read.
/// `expected_points` is as for `PointSink::begin`.
void read_vtk_arrays(const SeekableFile& file, std::span<const VtkArray> arrays, std::uint64_t count,
                     std::uint64_t expected_points, PointSink& sink);

constexpr bool is_white_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

void skip_white_space(InputFile& text);

/// Consumes and returns the next word, valid until `text` is read again. It is empty at the end of the file. With
/// `in_xml`, a tag ends the words too.
std::string_view take_word(InputFile& text, bool in_xml = false);

/// The number that a word spells, with a decimal point or comma.
std::optional<double> number_in(std::string_view word);

}  // namespace drape::io
