#include "util/parallel.h"

#include <tbb/blocked_range.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace drape {

void parallel_ranges(std::size_t count, std::size_t grain, const std::function<void(std::size_t, std::size_t)>& body) {
  if (count <= grain) {
    body(0, count);
    return;
  }
  using Range = tbb::blocked_range<std::size_t>;
  tbb::parallel_for(Range(0, count, grain), [&](const Range& range) { body(range.begin(), range.end()); });
}

void run_with_threads(std::optional<int> threads, const std::function<void()>& job) {
  if (!threads) {
    job();
    return;
  }
  // TBB grants no more threads than cores unless its limit is raised. A lower limit set by the caller still wins.
  std::optional<tbb::global_control> raised_limit;
  if (*threads > tbb::info::default_concurrency()) {
    raised_limit.emplace(tbb::global_control::max_allowed_parallelism, *threads);
  }
  tbb::task_arena(*threads).execute(job);
}

}  // namespace drape
