// A library to preload into the tool. It lists each write, sync, link and rename, and makes one of them go wrong.
//
//   FAULT_LOG       The file that gets a line for each call: its kind and its files, with tabs between.
//   FAULT_AT        The number of the call that fails, from 1.
//   FAULT_KILLS     If set, the process is killed just before that call instead.
//   FAULT_NO_LINKS  If set, the file system has no hard links.
#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace {

namespace fs = std::filesystem;

std::string name_of(int descriptor) { return fs::read_symlink("/proc/self/fd/" + std::to_string(descriptor)); }

std::string names_of(const char* from, const char* to) {
  return fs::absolute(from).native() + '\t' + fs::absolute(to).native();
}

bool fails(const std::string& call) {
  static std::atomic<long> calls = 0;
  if (const char* const log = std::getenv("FAULT_LOG")) std::ofstream(log, std::ios::app) << call << '\n';
  const char* const at = std::getenv("FAULT_AT");
  if (at == nullptr || ++calls != std::stol(at)) return false;
  if (std::getenv("FAULT_KILLS") != nullptr) std::raise(SIGKILL);
  errno = EIO;
  return true;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the system's names are reserved.
#pragma GCC visibility push(default)
extern "C" {

ssize_t pwrite(int descriptor, const void* data, std::size_t count, off_t start) {
  const iovec piece{const_cast<void*>(data), count};  // NOLINT(cppcoreguidelines-pro-type-const-cast)
  return fails("write\t" + name_of(descriptor)) ? -1 : ::pwritev(descriptor, &piece, 1, start);
}

// The tests cut no power, so there is nothing to wait for.
int fsync(int descriptor) { return fails("sync\t" + name_of(descriptor)) ? -1 : 0; }

int rename(const char* from, const char* to) noexcept {
  return fails("rename\t" + names_of(from, to)) ? -1 : ::renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int link(const char* from, const char* to) noexcept {
  errno = EPERM;
  if (std::getenv("FAULT_NO_LINKS") != nullptr || fails("link\t" + names_of(from, to))) return -1;
  return ::linkat(AT_FDCWD, from, AT_FDCWD, to, 0);
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
