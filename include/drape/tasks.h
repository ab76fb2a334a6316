// A tiled job as stages of numbered tasks, for many machines. docs/large.md lists the stages.
//
//   drape::defer_plan("site.json", {.inputs = {"north.laz", "south.laz"}, .outputs = {"site.ply"}});
//   while (const std::optional<drape::Stage> stage = drape::next_stage("site.json")) {
//     for (const std::size_t task : stage->pending) drape::run_task("site.json", {stage->name, task});  // Anywhere.
//   }
//   drape::run_merge("site.json");
//
// The tasks of a stage may run in any order and at once, in any processes that see the plan's files. Each is safe to
// kill or repeat, and how they are spread changes no bit of the result. The functions throw as those of <drape/job.h>
// do.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "drape/export.h"
#include "drape/job.h"

namespace DRAPE_PUBLIC drape {

struct Stage {
  std::string name{};
  std::size_t tasks = 0;               ///< They are numbered from 0.
  std::vector<std::size_t> pending{};  ///< Those that are not done.
};

struct Task {
  std::string stage{};
  std::size_t number = 0;

  /// For a farm that fixes its count of jobs in advance: this is job `number` of that many. It takes every such task
  /// from `number` on, which may be none.
  std::optional<std::size_t> of{};
};

/// As `run_plan`, but leaves the reading, the survey and the overview to tasks. Until those are done, `Plan` cannot
/// open the file. A plan for the same job is kept, with all that is done of it.
void defer_plan(const std::filesystem::path& plan_file, const Job& job, const JobHooks& hooks = {});

/// The first stage that has tasks to do, or nothing if only `run_merge` is left. The plan need not have been deferred.
/// `merge` is the job that `run_merge` will get, whose outputs and edits the last stages depend on.
std::optional<Stage> next_stage(const std::filesystem::path& plan_file, const Job& merge = {});

/// Does nothing if the task is done. `merge` is as above, and gives the threads and the progress too.
/// Throws `OptionError` if there is no such task, and `Error` if an earlier stage is not done.
void run_task(const std::filesystem::path& plan_file, const Task& task, const Job& merge = {},
              const JobHooks& hooks = {});

}  // namespace drape
