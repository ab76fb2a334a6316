#include "util/machine.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <string>

#include "util/process_limits.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace drape {

namespace fs = std::filesystem;

std::optional<std::size_t> number_in(const fs::path& path, std::string_view key) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) continue;
  std::size_t number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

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
      // Above memory.high a process is not ended, but slowed to a crawl.
      for (const char* name : {"memory.limit_in_bytes", "memory.max", "memory.high"}) {
        const std::optional<std::size_t> limit = number_in(top / group / name);
        if (!limit) continue;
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
  const auto machine =
      static_cast<std::size_t>(::sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  return std::min({machine, control_group_allowance("/").limit, mapping_allowance().limit, slurm_allowance().limit});
}

std::size_t memory_available() {
  const std::size_t available =
      std::min({memory_limit(), control_group_allowance("/").left, mapping_allowance().left, slurm_allowance().left});
  const std::optional<std::size_t> kibibytes = number_in("/proc/meminfo", "MemAvailable:");
  return kibibytes ? std::min(available, *kibibytes * 1024) : available;
}

void release_free_memory() {
#ifdef __GLIBC__
  ::malloc_trim(0);
#endif
}

}  // namespace drape
