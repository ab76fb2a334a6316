// What the readers of binary formats share: whole reads, counted records, and errors that name a byte.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "io/read/input_file.h"
#include "io/read/point_sink.h"

namespace drape::io {

/// Far above real use: a Gaussian splat's header, with 62 properties, takes 1.5 KiB.
constexpr std::uint64_t kMaxHeaderBytes = std::uint64_t{16} << 20;

/// A Gaussian splat takes 248 bytes, and a LAS point cannot take more than 64 KiB.
constexpr std::size_t kMaxRecordBytes = std::size_t{1} << 20;

constexpr std::string_view kSurplus = "data goes on after the last row that the header declares; check its counts";

/// Throws `FileError` with the message "path: byte N: problem". Bytes count from 0.
[[noreturn]] void fail_at_byte(const InputFile& file, std::uint64_t byte, std::string_view problem);

/// Throws `FileError` with the message "path: truncated: the file ends at byte N, where".
[[noreturn]] void fail_truncated(InputFile& file, std::string_view where);

/// "after 3 of the 10 points that its header declares".
std::string after_only(std::uint64_t found, std::uint64_t declared, std::string_view things);

/// Consumes and returns `count` bytes, valid until the file is read again. `part` names them if they are missing.
std::string_view take(InputFile& file, std::uint64_t count, std::string_view part);

/// Refuses a count of points above `kMaxFilePoints`.
void check_point_count(const InputFile& file, std::uint64_t count);

/// `count` if the file is long enough for so many rows of `least_bytes`, or else 0: a number that is safe to allocate.
std::uint64_t plausible_count(const InputFile& file, std::uint64_t count, std::uint64_t least_bytes);

/// Reads `count` points of `stride` bytes each. A file that is too short for them is refused before any is read.
void read_records(InputFile& file, std::uint64_t count, std::size_t stride, Fields fields, PointSink& sink);

/// Refuses anything that is left, other than the zeros or the final newline with which writers pad.
void expect_end(InputFile& file);

}  // namespace drape::io
