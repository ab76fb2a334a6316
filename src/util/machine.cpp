#include "util/machine.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace drape {

std::size_t memory_limit() {
  auto limit = static_cast<std::size_t>(::sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  // A container sees its own control group as the root. Without a limit the file is absent or holds a word.
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::size_t bytes = 0; std::ifstream(path) >> bytes) limit = std::min(limit, bytes);
  }
  if (rlimit own{}; ::getrlimit(RLIMIT_AS, &own) == 0) limit = std::min<std::size_t>(limit, own.rlim_cur);
  return limit;
}

}  // namespace drape
