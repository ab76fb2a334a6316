// Numbered tasks that any process may run. All that a task leaves is its files, so those tell whether it is done.
#pragma once

#include <algorithm>

#include "tiles/scratch.h"
#include "util/machine.h"
#include "util/monitor.h"

namespace drape::tiles {

struct Tasks {
  std::size_t count = 0;
  Workspace space{};
  std::vector<const char*> kinds{};  ///< Each task writes a file of each. With none, it is never done.
  std::function<void(std::size_t, Monitor&)> work{};

  /// By the ends of its files alone.
  bool looks_done(std::size_t task) const {
    return !kinds.empty() && std::ranges::all_of(kinds, [&](const char* kind) {
      return ScratchReader::fingerprint(space, numbered(kind, task)).has_value();
    });
  }

  /// By all their bytes.
  bool is_done(std::size_t task) const {
    return !kinds.empty() && std::ranges::all_of(kinds, [&](const char* kind) {
      return ScratchReader::is_whole(space, numbered(kind, task));
    });
  }

  void run(std::size_t task, Monitor& monitor) const {
    release_free_memory();
    work(task, monitor);
  }

  void run_all(Monitor& monitor) const {
    for (std::size_t task = 0; task < count; ++task) run(task, monitor);
  }
};

}  // namespace drape::tiles
