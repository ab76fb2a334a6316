#include "util/process_limits.h"

#include <pthread.h>
#include <sys/resource.h>
#include <tbb/global_control.h>
#include <tbb/info.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "util/text.h"

namespace drape {
namespace {

struct MappingLimit {
  decltype(RLIMIT_AS) resource;
  const char* in_use;   ///< The key of what counts against it, in the process's status.
  double thread_bytes;  ///< What each further thread takes of it.
};

/// A thread has a stack of 4 MiB and its share of TBB's heap. glibc also reserves 64 MiB of addresses for it.
constexpr std::array kMappingLimits{MappingLimit{RLIMIT_AS, "VmSize:", 72 << 20},
                                    MappingLimit{RLIMIT_DATA, "VmData:", 8 << 20}};

/// Threads take no more than this share of such a limit.
constexpr double kThreadsShare = 0.25;

/// Of what is mapped for data, this share is in use. The rest is the spare capacity of arrays and heaps.
constexpr double kUsedShare = 0.8;

/// Beyond the workers, there must be room for a reader's child process and its thread.
constexpr int kSpareThreads = 2;

/// The most threads that a job has been granted. TBB keeps its workers.
std::atomic<int> granted_threads = 1;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

std::optional<double> bytes_allowed(const MappingLimit& kind) {
  rlimit own{};
  if (::getrlimit(kind.resource, &own) != 0 || own.rlim_cur >= PTRDIFF_MAX) return std::nullopt;
  return static_cast<double>(own.rlim_cur);
}

/// Threads beyond the cores would cost memory and gain nothing.
int threads_within_limits(int wanted) {
  for (const MappingLimit& kind : kMappingLimits) {
    if (const std::optional<double> bytes = bytes_allowed(kind)) {
      const double most = std::min(1 + kThreadsShare * *bytes / kind.thread_bytes, 1.0 * wanted);
      wanted = std::min(static_cast<int>(most), tbb::info::default_concurrency());
    }
  }
  return wanted;
}

/// How many of `count` threads like TBB's can live at once. A limit on processes counts those of the whole user or
/// container, so only trying tells.
int try_threads(int count) {
  std::mutex gate;
  const auto pass = [](void* held) -> void* {
    const std::scoped_lock lock(*static_cast<std::mutex*>(held));
    return nullptr;
  };
  std::vector<pthread_t> threads(count);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, tbb::global_control::active_value(tbb::global_control::thread_stack_size));
  int started = 0;
  {
    const std::scoped_lock lock(gate);
    while (started < count && pthread_create(&threads[started], &attributes, pass, &gate) == 0) ++started;
  }
  for (int i = 0; i < started; ++i) pthread_join(threads[i], nullptr);
  pthread_attr_destroy(&attributes);
  return started;
}

std::size_t status_bytes(std::string_view key) { return 1024 * number_in("/proc/self/status", key).value_or(0); }

/// Zero if it is not set, or is no number that a job could have.
std::size_t count_from(const char* variable) {
  const char* const text = std::getenv(variable);
  const std::uint64_t count = parse_count(text != nullptr ? text : "").value_or(0);
  return count <= UINT32_MAX ? count : 0;
}

}  // namespace

Allowance mapping_allowance() {
  Allowance least;
  for (const MappingLimit& kind : kMappingLimits) {
    const std::optional<double> bytes = bytes_allowed(kind);
    if (!bytes) continue;
    const auto budget_beside = [&](double taken) {
      return static_cast<std::size_t>(std::min(*bytes, kBaseBytes + kUsedShare * std::max(0.0, *bytes - taken)));
    };
    const int threads = threads_within_limits(tbb::info::default_concurrency());
    const double to_come = kind.thread_bytes * std::max(0, threads - granted_threads);
    least = {std::min(least.limit, budget_beside(kind.thread_bytes * (threads - 1))),
             std::min(least.left, budget_beside(static_cast<double>(status_bytes(kind.in_use)) + to_come))};
  }
  return least;
}

Allowance slurm_allowance() {
  std::size_t cores = count_from("SLURM_CPUS_PER_TASK");
  if (cores == 0) cores = std::max<std::size_t>(1, count_from("SLURM_CPUS_ON_NODE"));
  // A job asks in one of these ways, in MiB. Zero is all that the node has.
  for (const std::size_t mebibytes : {count_from("SLURM_MEM_PER_NODE"), count_from("SLURM_MEM_PER_CPU") * cores,
                                      count_from("SLURM_MEM_PER_GPU") * count_from("SLURM_GPUS_ON_NODE")}) {
    if (mebibytes == 0 || mebibytes > UINT32_MAX) continue;
    const std::size_t limit = mebibytes << 20U;
    return {limit, limit - std::min(limit, status_bytes("RssAnon:"))};
  }
  return {};
}

int affordable_threads(int wanted) {
  wanted = threads_within_limits(wanted);
  if (wanted <= granted_threads) return wanted;
  const int needed = wanted - 1 + kSpareThreads;
  const int started = try_threads(needed);
  // Near a limit that others share, half of what is left is enough to take.
  const int granted = started == needed ? wanted : std::clamp(started / 2, granted_threads.load(), wanted);
  granted_threads = std::max(granted, granted_threads.load());
  return granted;
}

}  // namespace drape
