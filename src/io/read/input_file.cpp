#include "io/read/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "io/text.h"

namespace drape::io {
namespace {

// Small enough to stay in cache between the read and the parse.
constexpr std::size_t kWindowBytes = std::size_t{256} << 10;

}  // namespace

InputFile::InputFile(std::filesystem::path path)
    : path_(std::move(path)), window_(kWindowBytes), descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) fail_to("read", path_, errno);
  struct stat status {};
  if (::fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) size_ = status.st_size;
}

InputFile::~InputFile() { ::close(descriptor_); }

bool InputFile::skip(std::uint64_t count) {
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
  if (window_.size() < count) window_.resize(2 * count);
  while (end_ < count && !ended_) {
    const ssize_t got = ::read(descriptor_, window_.data() + end_, window_.size() - end_);
    if (got < 0) {
      if (errno == EINTR) continue;
      fail_to("read", path_, errno);
    }
    ended_ = got == 0;
    end_ += got;
    bytes_read_ += got;
  }
}

}  // namespace drape::io
