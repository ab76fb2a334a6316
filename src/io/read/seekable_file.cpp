#include "io/read/seekable_file.h"

#include <unistd.h>

#include <cerrno>

#include "io/read/binary_data.h"
#include "io/read/line_reader.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::uint64_t kPollBytes = std::uint64_t{1} << 20;

}  // namespace

SeekableFile::SeekableFile(InputFile& file, std::function<void()> poll) : file_(file), poll_(std::move(poll)) {
  if (file.size()) return;
  for (std::string_view block = file.peek(1); !block.empty(); block = file.peek(1)) {
    piped_ += block;
    file.consume(block.size());
    poll_();
  }
}

InputFile SeekableFile::from(std::uint64_t position) const {
  return {path(), [this](std::uint64_t at, std::span<char> room) { return read(at, room); }, size(), position};
}

void SeekableFile::reject(std::uint64_t byte, std::string_view problem) const {
  InputFile text = from(0);
  Line line{.number = 1};
  char previous = 0;
  while (text.position() < std::min(byte, size())) {
    const std::string_view block = text.peek(1).substr(0, byte - text.position());
    if (block.empty() || block.find('\0') != std::string_view::npos) fail_at_byte(file_, byte, problem);
    for (const char c : block) {
      if (c == '\r' || (c == '\n' && previous != '\r')) ++line.number;
      previous = c;
    }
    text.consume(block.size());
  }
  fail_at(path(), line, problem);
}

std::size_t SeekableFile::read(std::uint64_t position, std::span<char> room) const {
  if (position >= size()) return 0;
  if (position / kPollBytes != (position + room.size()) / kPollBytes) poll_();
  if (!file_.size()) return piped_.copy(room.data(), room.size(), position);
  while (true) {
    const ssize_t got = ::pread(file_.descriptor().number(), room.data(), room.size(), static_cast<off_t>(position));
    if (got >= 0) return got;
    if (errno != EINTR) fail_to("read", path(), errno);
  }
}

}  // namespace drape::io
