#include "util/machine.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <string>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace drape {
namespace {

namespace fs = std::filesystem;

/// The number after `key` in a file of names and numbers, or the file's first word if that is one and there is no key.
std::optional<std::size_t> number_in(const fs::path& path, std::string_view key = "") {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) continue;
  std::size_t number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

}  // namespace

Allowance control_group_allowance(const fs::path& root) {
  Allowance least;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is number:controllers:path. The second version of control groups names no controllers.
  for (std::string line; std::getline(groups, line);) {
    const bool first_version = line.find(":memory:") != std::string::npos;
    if (!first_version && !line.starts_with("0::")) continue;
    const fs::path top = root / (first_version ? "sys/fs/cgroup/memory" : "sys/fs/cgroup");
    // A job's limit may be on any group above its own. A container sees its own as the top, under whatever path.
    for (fs::path group = fs::path(line.substr(line.find(':', line.find(':') + 1) + 1)).relative_path();;
         group = group.parent_path()) {
      if (const auto limit = number_in(top / group / (first_version ? "memory.limit_in_bytes" : "memory.max"))) {
        // Cached files give way when memory is wanted, so they do not count as in use.
        const std::size_t used =
            number_in(top / group / "memory.stat", first_version ? "total_rss" : "anon").value_or(0);
        least = {std::min(least.limit, *limit), std::min(least.left, *limit - std::min(used, *limit))};
      }
      if (group.empty()) break;
    }
  }
  return least;
}

std::size_t memory_limit() {
  auto limit = static_cast<std::size_t>(::sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  if (rlimit own{}; ::getrlimit(RLIMIT_AS, &own) == 0) limit = std::min<std::size_t>(limit, own.rlim_cur);
  return std::min(limit, control_group_allowance("/").limit);
}

std::size_t memory_available() {
  const std::size_t available = std::min(memory_limit(), control_group_allowance("/").left);
  const std::optional<std::size_t> kibibytes = number_in("/proc/meminfo", "MemAvailable:");
  return kibibytes ? std::min(available, *kibibytes * 1024) : available;
}

void release_free_memory() {
#ifdef __GLIBC__
  ::malloc_trim(0);
#endif
}

}  // namespace drape
