// The header of a NumPy array file, versions 1 to 3: a Python dictionary that gives the type, the shape and the order.
#pragma once

#include <cstdint>
#include <vector>

#include "io/read/fields.h"
#include "io/read/input_file.h"

namespace drape::io {

struct NpyHeader {
  bool is_structured = false;
  Fields fields{};  ///< The numbers of one item, with their offsets. A plain array has one, without a name.
  std::size_t item_bytes = 0;
  std::vector<std::uint64_t> shape{};
  bool fortran_order = false;  ///< The first index varies fastest.
};

/// Reads up to the first byte of data. Throws `FileError`.
NpyHeader read_npy_header(InputFile& file);

}  // namespace drape::io
