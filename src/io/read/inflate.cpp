#include "io/read/inflate.h"

#include <fmt/core.h>

#define ZLIB_CONST
#include <zlib.h>

#include <limits>
#include <memory>
#include <new>

#include "io/read/binary_data.h"
#include "util/text.h"

namespace drape::io {
namespace {

// Added to zlib's size of window, this selects the header and the checksum of gzip.
constexpr int kGzipWrapper = 16;

uInt at_most_uint(std::size_t count) { return std::min<std::size_t>(count, std::numeric_limits<uInt>::max()); }

class Inflater {
 public:
  /// Without a count of zlib `streams`, it reads gzip members while there are any.
  Inflater(InputFile& packed, std::optional<std::uint64_t> streams, std::uint64_t first_byte)
      : packed_(packed), streams_(streams), first_byte_(first_byte) {
    if (inflateInit2(&stream_, streams ? MAX_WBITS : MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::size_t read(std::span<char> room) {
    const uInt wanted = at_most_uint(room.size());
    stream_.next_out = reinterpret_cast<Bytef*>(room.data());
    stream_.avail_out = wanted;
    while (stream_.avail_out == wanted && (inside_stream_ || start_stream())) advance();
    return wanted - stream_.avail_out;
  }

 private:
  bool start_stream() {
    if (streams_ ? *streams_ == 0 : !is_gzip(packed_)) return false;
    if (streams_) --*streams_;
    inflateReset(&stream_);
    return true;
  }

  void advance() {
    const std::string_view ahead = packed_.peek(1);
    const uInt offered = at_most_uint(ahead.size());
    stream_.next_in = reinterpret_cast<const Bytef*>(ahead.data());
    stream_.avail_in = offered;
    const int status = ::inflate(&stream_, Z_NO_FLUSH);
    packed_.consume(offered - stream_.avail_in);
    inside_stream_ = status == Z_OK;
    if (status == Z_OK || status == Z_STREAM_END) return;
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) {
      fail(packed_.path(),
           fmt::format("truncated: the compressed data from byte {} on stops before its end", first_byte_));
    }
    fail_at_byte(packed_, first_byte_,
                 fmt::format("the compressed data that starts here is corrupt: {}",
                             stream_.msg != nullptr ? stream_.msg : zError(status)));
  }

  InputFile& packed_;
  std::optional<std::uint64_t> streams_;  // That have not been started.
  std::uint64_t first_byte_;
  z_stream stream_{};
  bool inside_stream_ = false;
};

}  // namespace

bool is_gzip(InputFile& file) { return file.peek(2).starts_with("\x1F\x8B"); }

InputFile gunzip(InputFile& packed) {
  const auto inflater = std::make_shared<Inflater>(packed, std::nullopt, packed.position());
  return {packed.path(), [inflater](std::uint64_t /*position*/, std::span<char> room) { return inflater->read(room); }};
}

InputFile inflate_streams(InputFile packed, std::uint64_t count, std::uint64_t first_byte) {
  const auto owned = std::make_shared<InputFile>(std::move(packed));
  const auto inflater = std::make_shared<Inflater>(*owned, count, first_byte);
  return {owned->path(),
          [owned, inflater](std::uint64_t /*position*/, std::span<char> room) { return inflater->read(room); }};
}

}  // namespace drape::io
