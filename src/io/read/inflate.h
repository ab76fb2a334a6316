// Data that is compressed with deflate, unpacked as it is read.
#pragma once

#include <cstdint>

#include "io/read/input_file.h"

namespace drape::io {

/// The most bytes that deflate packs into one.
constexpr std::uint64_t kMostInflation = 1032;

/// Whether the bytes ahead start as a gzip file does.
bool is_gzip(InputFile& file);

/// The content of the gzip members ahead in `packed`, which must outlive the result. Like a pipe, the result has no
/// size. Reading it throws `FileError` if the data is damaged, which may only show in the checksum at its end.
InputFile gunzip(InputFile& packed);

/// The same for `count` zlib streams that lie end to end. Messages say that they start at `first_byte`.
InputFile inflate_streams(InputFile packed, std::uint64_t count, std::uint64_t first_byte);

}  // namespace drape::io
