// Atomic output. One lock covers each step that makes, renames or removes a name, so `abandon` misses none.
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <list>
#include <mutex>
#include <utility>

#include "drape/io.h"
#include "io/formats.h"
#include "io/renames.h"
#include "util/parallel.h"
#include "util/text.h"

namespace drape {
namespace {

namespace fs = std::filesystem;

// The file that writing to `path` replaces. A link is followed, so that it stays a link.
fs::path resolve_target(const fs::path& path) {
  if (path.empty()) throw OptionError("an output has an empty name");
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (status.type() != fs::file_type::not_found) {
    if (error) fail_to("write", path, error.value());
    if (fs::is_directory(status)) fail_to("write", path, EISDIR);
    if (!fs::is_regular_file(status)) fail(path, "cannot write: it is not a regular file");
    // A rename would replace a read-only file without asking.
    if (::access(path.c_str(), W_OK) != 0) fail_to("write", path, errno);
  }
  try {
    fs::path target = fs::absolute(path);
    while (fs::is_symlink(target)) target = target.parent_path() / fs::read_symlink(target);
    return fs::canonical(target.parent_path()) / target.filename();
  } catch (const fs::filesystem_error& failure) {
    if (failure.code() == std::errc::no_such_file_or_directory) fail(path, "cannot write: its folder does not exist");
    fail_to("write", path, failure.code().value());
  }
}

// In a folder such as /tmp, anyone may be allowed to write to a file that only its owner can replace.
void check_sticky_folder(const fs::path& target, const fs::path& name) {
  struct stat file {};
  struct stat folder {};
  if (::lstat(target.c_str(), &file) != 0 || ::stat(target.parent_path().c_str(), &folder) != 0) return;
  const uid_t user = ::geteuid();
  if ((folder.st_mode & S_ISVTX) != 0 && user != 0 && user != file.st_uid && user != folder.st_uid)
    fail(name, "cannot write: it is another user's, in a folder where only the owner may replace a file");
}

}  // namespace

class OutputSet::State {
 public:
  explicit State(std::span<const fs::path> inputs) : inputs_(inputs.begin(), inputs.end()) {}

  // Runs `fill` on a new temporary. If that fails, the set is as it was.
  void add(const fs::path& path, const std::function<void(io::OutputFile&)>& fill) {
    const auto entry = create(path);
    try {
      fill(entry->file);
      for (const fs::path& stale : entry->file.superseded()) replaceable(stale);
      entry->file.close();
    } catch (...) {
      discard(entry);
      throw;
    }
  }

  void check(std::span<const fs::path> paths) {
    std::vector<fs::path> targets;
    for (const fs::path& path : paths) {
      const auto entry = create(path);
      targets.push_back(entry->target);
      discard(entry);
      if (std::ranges::count(targets, targets.back()) > 1) {
        throw OptionError(fmt::format("{} is given as an output twice", printable(path.native())));
      }
    }
  }

  void commit() {
    const std::scoped_lock lock(mutex_);
    if (abandoned_) throw Cancelled();
    io::Renames renames;
    try {
      // These go first, so that a kill cannot leave one beside what replaces it.
      for (const Entry& entry : entries_) {
        for (const fs::path& stale : entry.file.superseded()) renames.remove(stale);
      }
      for (const Entry& entry : entries_) renames.move(entry.file.temporary_path(), entry.target, entry.file.name());
      renames.sync();
    } catch (const FileError& error) {
      const std::string left = renames.undo();
      drop_temporaries();
      throw FileError(error.what() + left);
    }
    renames.keep();
    entries_.clear();
  }

  void abandon() {
    const std::scoped_lock lock(mutex_);
    drop_temporaries();
  }

 private:
  struct Entry {
    Entry(fs::path resolved, const fs::path& name) : target(std::move(resolved)), file(target, name) {}
    fs::path target;
    io::OutputFile file;
  };

  // The entries stay, since another thread may still be writing to one.
  void drop_temporaries() {
    if (std::exchange(abandoned_, true)) return;
    for (const Entry& entry : entries_) ::unlink(entry.file.temporary_path().c_str());
  }

  // Its target. Throws `FileError` if that may not be replaced.
  fs::path replaceable(const fs::path& path) const {
    fs::path target = resolve_target(path);
    check_sticky_folder(target, path);
    for (const fs::path& input : inputs_) {
      std::error_code missing;
      if (fs::equivalent(input, target, missing))
        fail(path, "this output would overwrite an input; choose another name");
    }
    return target;
  }

  std::list<Entry>::iterator create(const fs::path& path) {
    fs::path target = replaceable(path);
    const std::scoped_lock lock(mutex_);
    if (abandoned_) throw Cancelled();
    return entries_.emplace(entries_.end(), std::move(target), path);
  }

  void discard(std::list<Entry>::iterator entry) {
    const std::scoped_lock lock(mutex_);
    if (!abandoned_) ::unlink(entry->file.temporary_path().c_str());
    entries_.erase(entry);
  }

  std::vector<fs::path> inputs_;
  std::mutex mutex_;
  std::list<Entry> entries_;
  bool abandoned_ = false;
};

OutputSet::OutputSet(std::span<const fs::path> inputs) : state_(std::make_unique<State>(inputs)) {}

OutputSet::~OutputSet() { abandon(); }

void OutputSet::check(std::span<const fs::path> paths) { state_->check(paths); }

std::vector<std::string> OutputSet::add(const Result& result, const fs::path& path, const SaveOptions& options) {
  const io::Writer write = io::writer_for(path, result.dimensions);
  validate({.threads = options.threads});
  return add_written(
      path, [&](io::OutputFile& file) { run_with_threads(options.threads, [&] { write(result, options, file); }); });
}

std::vector<std::string> OutputSet::add_written(const fs::path& path,
                                                const std::function<void(io::OutputFile&)>& write) {
  std::vector<std::string> warnings;
  state_->add(path, [&](io::OutputFile& file) {
    write(file);
    warnings = file.warnings();
  });
  return warnings;
}

void OutputSet::add_text(std::string_view text, const fs::path& path) {
  state_->add(path, [&](io::OutputFile& file) { file.write(text); });
}

void OutputSet::commit() { state_->commit(); }

void OutputSet::abandon() { state_->abandon(); }

std::vector<std::string> save(const Result& result, const fs::path& path, const SaveOptions& options) {
  OutputSet outputs;
  std::vector<std::string> warnings = outputs.add(result, path, options);
  outputs.commit();
  return warnings;
}

}  // namespace drape
