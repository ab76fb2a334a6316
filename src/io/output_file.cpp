#include "io/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "drape/io.h"
#include "io/renames.h"
#include "util/text.h"

namespace drape::io {
namespace {

/// The storage is told to take each piece of this size while the next is made, so that little is left for the end.
constexpr std::uint64_t kSentBytes = 4 << 20;

/// This is advice. The sync at the end reports any failure.
void start_sending([[maybe_unused]] int descriptor) {
#ifdef SYNC_FILE_RANGE_WRITE
  ::sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
}

}  // namespace

OutputFile::OutputFile(const std::filesystem::path& target, std::filesystem::path name)
    : name_(std::move(name)),
      temporary_path_(temporary_beside(target)),
      buffer_(kBufferBytes),
      descriptor_(::open(temporary_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail_to("write", name_, errno);
  // Some file systems have no permissions to copy, so a failure here is not an error.
  struct stat status {};
  if (::stat(target.c_str(), &status) == 0) ::fchmod(descriptor_, status.st_mode & 0777);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void OutputFile::write(std::string_view bytes) {
  // For a long piece, the copy into the buffer would cost more than the system call.
  if (bytes.size() < kBufferBytes / 8) {
    bytes.copy(claim(bytes.size()), bytes.size());
    return;
  }
  flush();
  write_through(bytes);
}

void OutputFile::warn(std::string_view problem) {
  warnings_.push_back(fmt::format("{}: {}", printable(name_.native()), problem));
}

void OutputFile::seek(std::uint64_t position) {
  flush();
  buffer_position_ = position;
}

void OutputFile::close() {
  flush();
  buffer_ = std::vector<char>();  // A set of outputs may hold thousands of closed files.
  // Otherwise a power cut could keep the rename that follows, and lose the data.
  if (const int error = syncs_ ? sync_descriptor(descriptor_) : 0) fail_to("write", name_, error);
  // A network file system may report a failed write only now.
  if (::close(std::exchange(descriptor_, -1)) != 0) fail_to("write", name_, errno);
}

void OutputFile::flush() { write_through({buffer_.data(), std::exchange(used_, 0)}); }

void OutputFile::write_through(std::string_view bytes) {
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = ::pwrite(descriptor_, rest.data(), rest.size(), static_cast<off_t>(buffer_position_));
    if (written < 0) {
      if (errno == EINTR) continue;
      fail_to("write", name_, errno);
    }
    rest.remove_prefix(written);
    buffer_position_ += written;
  }
  unsent_ += bytes.size();
  if (syncs_ && unsent_ >= kSentBytes) {
    unsent_ = 0;
    start_sending(descriptor_);
  }
}

}  // namespace drape::io
