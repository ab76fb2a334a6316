#include "tiles/workspace.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <thread>

#include "util/text.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

/// Short beside any step, and long beside a call to a file server.
constexpr std::chrono::milliseconds kBetweenTries(50);

/// The folder may be one that a user had already, so nothing else in it is touched.
bool is_ours(const std::string& name) {
  const std::string kind = name.substr(0, name.find_first_of("-."));
  if (kind.empty()) return name.starts_with(".drape-") && name.ends_with(".tmp");
  constexpr std::array kShared{"points", "survey", "overview", "normals", "sensors", "faces"};
  if (std::ranges::count(kShared, kind) > 0 && name == kind + ".bin") return true;
  // Earlier versions kept a merge's volumes as "grid".
  constexpr std::array kNumbered{kPointsKind, kRegionsKind, kSurveyKind, kLoadsKind, kSamplesKind,
                                 kTileKind,   kEditKind,    kMeshKind,   "grid"};
  const auto number = parse_count(fs::path(name).stem().string().erase(0, kind.size() + 1));
  return std::ranges::count(kNumbered, kind) > 0 && number && name == numbered(kind, *number);
}

}  // namespace

Workspace Workspace::fresh(const char* name) const {
  Workspace inner{folder / name, stamp, std::string_view(name) != kMergeFolder};
  std::error_code error;
  fs::create_directory(folder, error);
  if (!error) fs::create_directory(inner.folder, error);
  if (error) fail_to("create", inner.folder, error.value());
  inner.clear();
  return inner;
}

std::vector<fs::path> Workspace::files() const {
  std::vector<fs::path> paths;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (is_ours(entry.path().filename())) paths.push_back(entry.path());
  }
  return paths;
}

void Workspace::clear() const {
  for (const fs::path& path : files()) ::unlink(path.c_str());
}

void Workspace::clear(std::string_view kind) const {
  for (const fs::path& path : files()) {
    if (const std::string name = path.filename(); name.substr(0, name.find_first_of("-.")) == kind)
      ::unlink(path.c_str());
  }
}

void Workspace::remove() const {
  ::unlink((folder / kJobLock).c_str());  // A job that was killed leaves it.
  for (const fs::path& path : {folder / kNewFolder, folder / kMergeFolder, folder}) {
    Workspace{path}.clear();
    ::rmdir(path.c_str());
  }
}

fs::path work_folder_of(fs::path plan) { return plan.replace_extension(".work"); }

std::string numbered(std::string_view kind, std::size_t task, std::string_view extension) {
  return fmt::format("{}-{:04}{}", kind, task, extension);
}

Turn::Turn(fs::path lock, const std::function<void()>& waiting) : path_(std::move(lock)) {
  // The one whose turn ends removes the file, and perhaps the folder, under those that wait.
  do {
    if (::mkdir(path_.parent_path().c_str(), 0777) != 0 && errno != EEXIST) return;
    if (file_.emplace(::open(path_.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666)).number() < 0) {
      // Whatever else is wrong with the folder, the step itself will say.
      if (errno != ENOENT || fs::is_symlink(path_.parent_path())) return;
      continue;
    }
    while (::flock(file_->number(), LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK && errno != EINTR) return;
      if (!has_the_file()) break;  // A child that the holder forked may still have the old one.
      waiting();
      std::this_thread::sleep_for(kBetweenTries);
    }
  } while (!has_the_file());
}

Turn::~Turn() {
  if (has_the_file()) ::unlink(path_.c_str());
  file_.reset();
  ::rmdir(path_.parent_path().c_str());
}

bool Turn::has_the_file() const {
  struct stat held {};
  struct stat named {};
  return file_ && ::fstat(file_->number(), &held) == 0 && ::stat(path_.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace drape::tiles
