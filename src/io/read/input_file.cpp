#include "io/read/input_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "util/text.h"

namespace drape::io {
namespace {

// Small enough to stay in cache between the read and the parse.
constexpr std::size_t kWindowBytes = std::size_t{256} << 10;

// One reader may have many sources open at once.
constexpr std::size_t kSourceWindowBytes = std::size_t{16} << 10;

Descriptor open_to_read(const std::filesystem::path& path) {
  Descriptor descriptor(is_standard_input(path) ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (descriptor.number() < 0) fail_to("read", path, errno);
  return descriptor;
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path) : InputFile(path, open_to_read(path)) {}

InputFile::InputFile(const std::filesystem::path& path, std::filesystem::path shown)
    : InputFile(std::move(shown), open_to_read(path)) {}

InputFile::InputFile(std::filesystem::path path, Descriptor descriptor)
    : path_(std::move(path)),
      descriptor_(std::move(descriptor)),
      size_(descriptor_.file_size()),
      window_(std::min<std::uint64_t>(kWindowBytes, size_.value_or(kWindowBytes) + 1)) {}

InputFile::InputFile(std::filesystem::path path, Source source, std::optional<std::uint64_t> size, std::uint64_t start)
    : path_(std::move(path)),
      descriptor_(-1),
      source_(std::move(source)),
      size_(size),
      window_(kSourceWindowBytes),
      bytes_read_(start) {}

bool InputFile::skip(std::uint64_t count) {
  if (size_ && count > end_ - begin_) {
    if (count > *remaining()) return false;
    bytes_read_ = position() + count;
    begin_ = end_ = 0;
    if (!source_ && ::lseek(descriptor_.number(), static_cast<off_t>(bytes_read_), SEEK_SET) < 0)
      fail_to("read", path_, errno);
    return true;
  }
  while (count > 0) {
    const std::size_t step = std::min<std::uint64_t>(count, peek(1).size());
    if (step == 0) return false;
    consume(step);
    count -= step;
  }
  return true;
}

void InputFile::refill(std::size_t count) {
  if (ended_) return;
  std::memmove(window_.data(), window_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  while (end_ < count && !ended_) {
    // The window grows only as data arrives, whatever a header has claimed.
    if (end_ == window_.size()) window_.resize(std::min(2 * end_, count + kWindowBytes));
    const std::size_t got = read_some(std::span(window_).subspan(end_));
    ended_ = got == 0;
    end_ += got;
    bytes_read_ += got;
  }
}

std::size_t InputFile::read_some(std::span<char> room) {
  if (source_) return source_(bytes_read_, room);
  while (true) {
    const ssize_t got = ::read(descriptor_.number(), room.data(), room.size());
    if (got >= 0) return got;
    if (errno != EINTR) fail_to("read", path_, errno);
  }
}

}  // namespace drape::io
