// Jobs on clouds that are larger than memory: planning, merging, and the main job when it takes every step.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "job/attribute_choice.h"
#include "job/run.h"
#include "options/table.h"
#include "tiles/workspace.h"

namespace drape::job {
namespace {

namespace fs = std::filesystem;

constexpr double kPlanned = 0.25;  // The share of the main job that is done when the plan is made.
constexpr double kSolved = 0.7;    // The same when the tiles are solved.

void check_for_tiles(const Job& job) {
  const auto refuse = [](const char* what) {
    throw OptionError(
        fmt::format("{} cannot be used on a cloud in tiles, which is larger than the memory allowed", what));
  };
  if (job.simplify) refuse("`simplify`");
  if (job.triangles) refuse("`triangles`");
  if (!job.grid.empty()) refuse("`grid`");
  if (std::ranges::count(job.inputs, kStandardInput) + std::ranges::count(job.outputs, kStandardOutput) > 0)
    refuse("a pipe");
}

Plan plan_in(const fs::path& file, const Job& job, const Options& options) {
  check_for_tiles(job);
  const AttributeChoice choice(job.attributes);
  const auto check = [&](std::span<const Attribute> found) {
    choice.require_named(found, "points", kConfidence, /*complete=*/false);
  };
  return Plan::make(file, {.inputs = job.inputs,
                           .attributes = choice.to_store(),
                           .columns = job.columns,
                           .options = options,
                           .outputs = job.outputs,
                           .save = job.save,
                           .check_attributes = check,
                           .may_fork = job.may_fork,
                           .format = job.format,
                           .mask = job.mask && !grid_named(job.mask) ? *job.mask : ""});
}

// Gives `job` the outputs of the plan, and its choices for them where the job has made none.
void take_outputs(const TiledJob& planned, Job& job) {
  job.outputs = planned.outputs;
  for (const option::Row& row : option::rows()) {
    if (row.member.owner == OptionOwner::kSaveOptions && !option::is_set(row, job))
      row.member.set(job, row.member.get({.save = planned.save}));
  }
}

fs::path plan_file_for(const Job& job) {
  const fs::path& first = job.outputs.front();
  // Jobs that share a scratch folder may have outputs of one name.
  const std::string mark = job.scratch ? fmt::format(".{:016x}", fs::hash_value(fs::absolute(first))) : "";
  return job.scratch.value_or(first.parent_path()) / (first.filename().native() + mark + ".plan.json");
}

}  // namespace

Plan plan_for(const Job& job, const Options& options) { return plan_in(plan_file_for(job), job, options); }

Report run_in_tiles(Delivery& delivery, const Job& job, Options options) {
  options.progress = delivery.progress(0, kPlanned);
  check_for_tiles(job);
  // The first of two runs at once would remove the plan under the second.
  const tiles::Turn turn(tiles::work_folder_of(plan_file_for(job)) / tiles::kJobLock, [&] {
    if (!options.progress({.stage = "wait"})) throw Cancelled();
  });
  const Plan plan = plan_for(job, options);
  const Clock::time_point start = Clock::now();
  const auto share = [&](std::size_t tiles) {
    return std::lerp(kPlanned, kSolved, static_cast<double>(tiles) / static_cast<double>(plan.tile_count()));
  };
  for (std::size_t tile = 0; tile < plan.tile_count(); ++tile)
    plan.solve(tile, {.threads = options.threads, .progress = delivery.progress(share(tile), share(tile + 1))});
  Report report = delivery.deliver(plan, kSolved, {{"tiles", seconds_since(start)}});
  plan.remove();
  return report;
}

}  // namespace drape::job

namespace drape {

Plan run_plan(const std::filesystem::path& plan_file, const Job& job, const JobHooks& hooks) {
  const Job own = job::accepted(job, JobKind::kPlan);
  if (own.report || own.history) throw OptionError("`report` and `history` belong to drape merge");
  job::check_for_tiles(own);
  job::CancellableOutputs(own.inputs, hooks.canceller).check(own.outputs);
  Options options = job::options_of(own);
  options.progress = job::progress_of(own, hooks);
  return job::plan_in(plan_file, own, options);
}

Report run_merge(const std::filesystem::path& plan_file, const Job& job, const JobHooks& hooks) {
  const Plan plan(plan_file);
  Job own = job::accepted(job, JobKind::kMerge);
  if (!own.inputs.empty()) throw OptionError("a merge takes its inputs from the plan");
  if (own.attributes) throw OptionError("`attributes` belongs to drape plan");
  if (own.outputs.empty()) job::take_outputs(plan.job(), own);
  job::check_outputs(own, hooks);
  job::check_grid_names(own);
  job::check_for_tiles(own);
  own.inputs = plan.job().inputs;
  Report report = job::Delivery(own, hooks, {}, plan_file).deliver(plan, 0, {});
  if (own.clean) plan.remove();
  return job::if_sound(own, {std::move(report)})[0];
}

}  // namespace drape
