#include "util/parallel.h"

#include <tbb/blocked_range.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <stdexcept>
#include <utility>

#include "util/process_limits.h"

namespace drape {
namespace {

/// The elements of one task, in loops that only stream through memory.
constexpr std::size_t kStreamGrain = 16384;

}  // namespace

void parallel_ranges(std::size_t count, std::size_t grain, const std::function<void(std::size_t, std::size_t)>& body) {
  if (count <= grain) {
    body(0, count);
    return;
  }
  using Range = tbb::blocked_range<std::size_t>;
  // By default a loop is cancelled with the task that runs it, and then returns normally with its work undone.
  tbb::task_group_context own(tbb::task_group_context::isolated);
  tbb::parallel_for(
      Range(0, count, grain), [&](const Range& range) { body(range.begin(), range.end()); }, own);
}

void run_with_threads(std::optional<int> threads, const std::function<void()>& job) {
  const auto run_isolated = [&] {  // As above, for TBB's sort and OpenVDB's loops.
    tbb::task_group_context own(tbb::task_group_context::isolated);
    tbb::task_group(own).run_and_wait(job);
  };
  const auto allowed = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  const int wanted =
      threads.value_or(static_cast<int>(std::min<std::size_t>(allowed, tbb::this_task_arena::max_concurrency())));
  if (const int affordable = affordable_threads(wanted); affordable < wanted) threads = affordable;
  if (!threads) {
    run_isolated();
    return;
  }
  // TBB grants no more threads than cores unless its limit is raised. A lower limit set by the caller still wins.
  std::optional<tbb::global_control> raised_limit;
  if (*threads > tbb::info::default_concurrency()) {
    raised_limit.emplace(tbb::global_control::max_allowed_parallelism, *threads);
  }
  tbb::task_arena(*threads).execute(run_isolated);
}

Array<std::uint32_t> flagged(std::span<const std::uint8_t> flags) {
  std::vector<std::uint32_t> starts = map_blocks(flags.size(), kStreamGrain, [&](std::size_t begin, std::size_t end) {
    return std::accumulate(flags.data() + begin, flags.data() + end, std::uint32_t{0});
  });
  Array<std::uint32_t> indices(to_offsets(starts));
  parallel_for(starts.size(), 1, [&](std::size_t block) {
    const std::size_t end = block + 1 < starts.size() ? starts[block + 1] : indices.size();
    // Each index is written, and overwritten unless it is flagged, which spares a branch.
    for (std::size_t i = block * kStreamGrain, next = starts[block]; next < end; next += flags[i++]) {
      indices[next] = static_cast<std::uint32_t>(i);
    }
  });
  return indices;
}

std::size_t to_offsets(std::span<std::uint32_t> counts) {
  std::vector<std::size_t> starts = map_blocks(counts.size(), kStreamGrain, [&](std::size_t begin, std::size_t end) {
    return std::accumulate(counts.data() + begin, counts.data() + end, std::size_t{0});
  });
  std::size_t total = 0;
  for (std::size_t& start : starts) total += std::exchange(start, total);
  if (!std::in_range<std::uint32_t>(total)) throw std::length_error("the job is too large to hold at once");
  parallel_for(starts.size(), 1, [&](std::size_t block) {
    auto sum = static_cast<std::uint32_t>(starts[block]);
    const std::size_t end = std::min(counts.size(), (block + 1) * kStreamGrain);
    for (std::size_t i = block * kStreamGrain; i < end; ++i) sum += std::exchange(counts[i], sum);
  });
  return total;
}

void fill(std::span<float> values, float value) {
  parallel_ranges(values.size(), kStreamGrain,
                  [&](std::size_t begin, std::size_t end) { std::fill_n(values.data() + begin, end - begin, value); });
}

void copy(std::span<const float> from, std::span<float> to) {
  parallel_ranges(from.size(), kStreamGrain, [&](std::size_t begin, std::size_t end) {
    std::copy_n(from.data() + begin, end - begin, to.data() + begin);
  });
}

}  // namespace drape
