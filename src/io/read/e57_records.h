// The records of one E57 scan, in the standard's only codec. A section is a run of packets, and each packet carries on
// some of the fields' streams. Values are packed into a stream from the lowest bit of each byte up.
#pragma once

#include "io/read/e57_index.h"
#include "io/read/seekable_file.h"

namespace drape::io {

/// The file is pages that each end in a checksum, which sections and packets run across.
inline constexpr std::size_t kE57PageBytes = 1024;
inline constexpr std::size_t kE57PayloadBytes = kE57PageBytes - 4;

/// Throws `FileError` for a section that is damaged or holds too few records.
class E57Records {
 public:
  /// Views its arguments. Only the fields that are `wanted` are decoded.
  E57Records(const SeekableFile& file, const E57Scan& scan, std::span<const std::size_t> wanted);

  /// The values of the next record, by field.
  const std::vector<double>& next();

 private:
  struct Stream {
    std::string bytes{};
    std::size_t bits_taken = 0;
    bool wanted = false;
  };

  std::string_view take_payload(std::size_t count);
  void read_packet();
  std::uint64_t take_bits(Stream& stream, int count);

  const E57Scan& scan_;
  std::optional<InputFile> file_;
  std::string payload_;
  std::uint64_t left_ = 0;  // The bytes of the section that have not been read.
  std::vector<Stream> streams_;
  std::vector<double> values_;
};

}  // namespace drape::io
