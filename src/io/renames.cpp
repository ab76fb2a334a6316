#include "io/renames.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <set>
#include <utility>

#include "drape/io.h"
#include "io/read/descriptor.h"
#include "util/text.h"

namespace drape::io {
namespace {

namespace fs = std::filesystem;

/// Gives the file at `path` a temporary name, which is empty if there is no file. With `stay` it keeps its own too, so
/// that neither a reader nor a kill finds it missing, unless the file system allows only one name for each file.
fs::path set_aside(const fs::path& path, const fs::path& name, bool stay) {
  std::error_code unknown;
  const fs::file_type type = fs::symlink_status(path, unknown).type();
  if (type == fs::file_type::not_found) return {};
  if (type == fs::file_type::directory) fail_to("write", name, EISDIR);
  fs::path old = temporary_beside(path);
  if ((stay && ::link(path.c_str(), old.c_str()) == 0) || ::rename(path.c_str(), old.c_str()) == 0) return old;
  if (errno != ENOENT) fail_to("write", name, errno);
  return {};
}

}  // namespace

// Containers on one storage may all have the same process number, so that would not do.
fs::path temporary_beside(const fs::path& path) {
  std::random_device random;
  return path.parent_path() / fmt::format(".drape-{:08x}{:08x}.tmp", random(), random());
}

int sync_descriptor(int descriptor) {
  while (::fsync(descriptor) != 0) {
    if (errno == EINVAL || errno == ENOTSUP || errno == ENOSYS) break;  // This file system has nothing to wait for.
    if (errno != EINTR) return errno;
  }
  return 0;
}

void sync_folder_of(const fs::path& path, const fs::path& name) {
  const Descriptor folder(::open((path.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.number() < 0) return;  // A folder may take files without letting itself be read.
  if (const int error = sync_descriptor(folder.number())) fail_to("write", name, error);
}

void Renames::move(const fs::path& from, const fs::path& to, const fs::path& name) {
  steps_.push_back({to, name, set_aside(to, name, /*stay=*/true)});
  if (::rename(from.c_str(), to.c_str()) == 0) return;
  const int error = errno;
  if (steps_.back().old.empty()) steps_.pop_back();
  fail_to("write", name, error);
}

void Renames::remove(const fs::path& path) {
  if (fs::path old = set_aside(path, path, /*stay=*/false); !old.empty())
    steps_.push_back({path, path, std::move(old)});
}

void Renames::sync() const {
  std::set<fs::path> folders;
  for (const Step& step : steps_) {
    if (folders.insert(step.path.parent_path()).second) sync_folder_of(step.path, step.name);
  }
}

void Renames::keep() {
  for (const Step& step : std::exchange(steps_, {})) {
    if (!step.old.empty()) ::unlink(step.old.c_str());
  }
}

std::string Renames::undo() {
  std::string left;
  for (; !steps_.empty(); steps_.pop_back()) {
    const Step& step = steps_.back();
    if (step.old.empty()) {
      ::unlink(step.path.c_str());
    } else if (::rename(step.old.c_str(), step.path.c_str()) == 0) {
      ::unlink(step.old.c_str());  // Renaming does nothing if both are names of one file.
    } else {
      left += fmt::format("; the old {} is kept as {}", printable(step.name.native()), printable(step.old.native()));
    }
  }
  return left;
}

}  // namespace drape::io
