// The library among a caller's threads: it stays in their arena, and calls do not affect each other.
#include <gtest/gtest.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <cstdlib>
#include <filesystem>
#include <latch>
#include <thread>

#include "drape/distance.h"
#include "drape/io.h"
#include "drape/level_set.h"
#include "io/scratch.h"
#include "shapes.h"

namespace drape::test {
namespace {

constexpr int kJobs = 3;

/// All that a job gives: the mesh, the mesh of the grid after a trip through a file, and some distances.
using Outcome = std::tuple<std::vector<Point>, std::vector<Triangle>, std::vector<Point>, std::vector<double>>;

/// Each job has another cloud and other options.
Outcome run_job(int job, const Scratch& scratch) {
  const std::vector<Point> points = sample(Torus{.tube = 0.4 + 0.05 * job}, 1500, 0.003, job + 1);
  const Result result = reconstruct(points, {.eta = 0.5 * job, .open = job == 1});
  const std::filesystem::path path = scratch.path(std::to_string(job) + ".vdb");
  save(result, path);
  return {result.mesh.vertices, result.mesh.triangles, to_mesh(*read_level_set(path)).vertices,
          SignedDistance(result)(std::span(points).first(300))};
}

int thread_count() {
  const std::filesystem::directory_iterator threads("/proc/self/task");
  return static_cast<int>(std::distance(begin(threads), end(threads)));
}

/// Exits with 1 if a job in such an arena starts a thread, and otherwise 0. TBB starts a worker when one is wanted.
[[noreturn]] void exit_with_whether_threads_start(int arena_size) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 8);
  const int before = thread_count();
  tbb::task_arena(arena_size).execute([] { run_job(0, Scratch()); });
  std::_Exit(thread_count() > before ? 1 : 0);
}

TEST(Threads, WorkStaysInTheCallersArena) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // Each runs in a new process.
  EXPECT_EXIT(exit_with_whether_threads_start(1), testing::ExitedWithCode(0), "");
  EXPECT_EXIT(exit_with_whether_threads_start(3), testing::ExitedWithCode(1), "");
}

void expect_same_as_alone(const std::array<Outcome, kJobs>& together) {
  const Scratch scratch;
  for (int job = 0; job < kJobs; ++job) EXPECT_TRUE(together[job] == run_job(job, scratch)) << "job " << job;
}

TEST(Threads, JobsOnSeveralThreadsGiveTheSameBitsAsAlone) {
  const Scratch scratch;
  std::array<Outcome, kJobs> outcomes;
  std::latch start(kJobs);
  std::vector<std::thread> threads;
  for (int job = 0; job < kJobs; ++job) {
    threads.emplace_back([&, job] {
      start.arrive_and_wait();
      outcomes[job] = run_job(job, scratch);
    });
  }
  for (std::thread& thread : threads) thread.join();
  expect_same_as_alone(outcomes);
}

// A thread that waits in one job's loop may take up another job meanwhile.
TEST(Threads, JobsInTheCallersParallelLoopGiveTheSameBitsAsAlone) {
  const Scratch scratch;
  std::array<Outcome, kJobs> outcomes;
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 3);
  tbb::task_arena(3).execute(
      [&] { tbb::parallel_for(0, kJobs, [&](int job) { outcomes[job] = run_job(job, scratch); }); });
  expect_same_as_alone(outcomes);
}

// TBB cancels the rest of a parallel loop when one of its bodies throws.
TEST(Threads, AJobIsWholeThoughTheCallersTasksAreCancelled) {
  const Scratch scratch;
  Outcome outcome;
  tbb::task_group group;
  group.run_and_wait([&] {
    group.cancel();
    outcome = run_job(0, scratch);
  });
  EXPECT_TRUE(outcome == run_job(0, scratch));
}

}  // namespace
}  // namespace drape::test
