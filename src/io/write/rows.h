// The rows of a mesh file, made in parallel and written in order.
#pragma once

#include <bit>
#include <cstring>
#include <functional>

#include "io/output_file.h"

namespace drape::io {

/// Copies the bytes of `value` to `out`, and returns their end.
template <typename Value>
char* put(char* out, const Value& value) {
  static_assert(std::endian::native == std::endian::little, "the binary formats are written as they lie in memory");
  std::memcpy(out, &value, sizeof(value));
  return out + sizeof(value);
}

template <typename Values>
std::string_view bytes_of(const Values& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(*values.data())};
}

/// Writes the rows from `begin` to `end` at `out`, and returns their end.
using RowsFiller = std::function<char*(std::size_t begin, std::size_t end, char* out)>;

/// Writes `count` rows of at most `most_bytes` each. One batch is filled while the one before it is written.
void write_row_ranges(OutputFile& file, std::size_t count, std::size_t most_bytes, const RowsFiller& fill);

/// The same, where `fill(row, out)` writes one row and returns its end.
template <typename Fill>
void write_rows(OutputFile& file, std::size_t count, std::size_t most_bytes, const Fill& fill) {
  write_row_ranges(file, count, most_bytes, [&](std::size_t begin, std::size_t end, char* out) {
    for (std::size_t row = begin; row < end; ++row) out = fill(row, out);
    return out;
  });
}

}  // namespace drape::io
