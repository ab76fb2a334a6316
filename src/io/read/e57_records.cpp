#include "io/read/e57_records.h"

#include <fmt/core.h>

#include <bit>

#include "io/read/binary_data.h"

namespace drape::io {
namespace {

constexpr std::size_t kSectionHeaderBytes = 32;
constexpr char kRecordsSection = 1;
constexpr std::size_t kPacketHeaderBytes = 4;

/// The others are an index and padding.
constexpr char kDataPacket = 1;

}  // namespace

E57Records::E57Records(const SeekableFile& file, const E57Scan& scan, std::span<const std::size_t> wanted)
    : scan_(scan), streams_(scan.fields.size()), values_(scan.fields.size()) {
  for (const std::size_t field : wanted) streams_[field].wanted = true;
  file_.emplace(file.from(std::min(scan.section, file.size())));
  const std::string_view header = take_payload(kSectionHeaderBytes);
  const auto length = load_as<std::uint64_t>(&header[8]);
  const auto first_packet = load_as<std::uint64_t>(&header[16]);
  if (header[0] != kRecordsSection || length < kSectionHeaderBytes || first_packet > file.size())
    fail_at_byte(*file_, scan.section, "the index says that a scan's points start here, and they do not");
  left_ = length - kSectionHeaderBytes;
  file_.emplace(file.from(first_packet));
}

std::string_view E57Records::take_payload(std::size_t count) {
  constexpr std::string_view kPart = "the points of a scan";
  payload_.clear();
  while (payload_.size() < count) {
    const std::size_t within = file_->position() % kE57PageBytes;
    if (within >= kE57PayloadBytes) {
      take(*file_, kE57PageBytes - within, kPart);
    } else {
      payload_ += take(*file_, std::min(count - payload_.size(), kE57PayloadBytes - within), kPart);
    }
  }
  return payload_;
}

void E57Records::read_packet() {
  const std::uint64_t start = file_->position();
  if (left_ < kPacketHeaderBytes)
    fail_at_byte(*file_, start, fmt::format("a scan ends here, before the {} points that it declares", scan_.records));
  const std::string_view header = take_payload(kPacketHeaderBytes);
  const bool has_data = header[0] == kDataPacket;
  const std::size_t length = std::size_t{load_as<std::uint16_t>(&header[2])} + 1;
  const auto require = [&](bool holds) {
    if (!holds) fail_at_byte(*file_, start, "the packet of points that starts here is corrupt");
  };
  require(length >= kPacketHeaderBytes);
  left_ -= std::min<std::uint64_t>(left_, length);
  const std::string_view body = take_payload(length - kPacketHeaderBytes);
  if (!has_data) return;

  // The count of the streams, the length of each, and then their bytes.
  const auto short_at = [&](std::size_t index) { return load_as<std::uint16_t>(&body[2 * index]); };
  std::size_t at = 2 * (streams_.size() + 1);
  require(at <= body.size() && short_at(0) == streams_.size());
  for (std::size_t index = 0; index < streams_.size(); at += short_at(++index)) {
    require(at + short_at(index + 1) <= body.size());
    Stream& stream = streams_[index];
    if (!stream.wanted) continue;
    // Streams need not keep pace, so dropping what was taken waits until that is the greater part.
    if (const std::size_t taken = stream.bits_taken / 8; 2 * taken > stream.bytes.size()) {
      stream.bytes.erase(0, taken);
      stream.bits_taken %= 8;
    }
    stream.bytes += body.substr(at, short_at(index + 1));
  }
}

std::uint64_t E57Records::take_bits(Stream& stream, int count) {
  while (stream.bits_taken + count > 8 * stream.bytes.size()) read_packet();
  std::uint64_t value = 0;
  for (int done = 0; done < count;) {
    const auto skipped = static_cast<int>(stream.bits_taken % 8);
    const int some = std::min(8 - skipped, count - done);
    const auto byte = static_cast<unsigned char>(stream.bytes[stream.bits_taken / 8]);
    value |= std::uint64_t{(byte >> skipped) & ((1U << some) - 1)} << done;
    done += some;
    stream.bits_taken += some;
  }
  return value;
}

const std::vector<double>& E57Records::next() {
  for (std::size_t index = 0; index < streams_.size(); ++index) {
    if (!streams_[index].wanted) continue;
    const E57Field& field = scan_.fields[index];
    const std::uint64_t bits = take_bits(streams_[index], field.bits);
    if (!field.is_float) {
      const auto stored = static_cast<std::int64_t>(bits + static_cast<std::uint64_t>(field.minimum));
      values_[index] = static_cast<double>(stored) * field.scale + field.offset;
    } else if (field.bits == 32) {
      values_[index] = std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    } else {
      values_[index] = std::bit_cast<double>(bits);
    }
  }
  return values_;
}

}  // namespace drape::io
