// Jobs on clouds that are larger than memory: planning, merging, and the main job when it takes every step.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drape/tasks.h"
#include "job/attribute_choice.h"
#include "job/run.h"
#include "job/tiled.h"
#include "options/table.h"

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

TiledJob tiled_job(const Job& job, const Options& options) {
  check_for_tiles(job);
  return {.inputs = job.inputs,
          .attributes = AttributeChoice(job.attributes).to_store(),
          .columns = job.columns,
          .options = options,
          .outputs = job.outputs,
          .save = job.save,
          .check_attributes = attribute_check(job.attributes),
          .may_fork = job.may_fork,
          .format = job.format,
          .mask = job.mask && !grid_named(job.mask) ? *job.mask : ""};
}

// Gives `make` what a job of the kind `kPlan` asks for.
template <class Make>
auto with_tiled_job(const Job& job, const JobHooks& hooks, const Make& make) {
  const Job own = accepted(job, JobKind::kPlan);
  if (own.report || own.history) throw OptionError("`report` and `history` belong to drape merge");
  check_for_tiles(own);
  CancellableOutputs(own.inputs, hooks.canceller).check(own.outputs);
  Options options = options_of(own);
  options.progress = progress_of(own, hooks);
  return make(tiled_job(own, options));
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

std::function<void(std::span<const Attribute>)> attribute_check(const std::optional<std::string>& names) {
  return [choice = AttributeChoice(names)](std::span<const Attribute> found) {
    choice.require_named(found, "points", kConfidence, /*complete=*/false);
  };
}

Job merge_job(const TiledJob& planned, const Job& job) {
  Job own = accepted(job, JobKind::kMerge);
  if (!own.inputs.empty()) throw OptionError("a merge takes its inputs from the plan");
  if (own.attributes) throw OptionError("`attributes` belongs to drape plan");
  if (own.outputs.empty()) take_outputs(planned, own);
  check_grid_names(own);
  check_for_tiles(own);
  return own;
}

Plan plan_for(const Job& job, const Options& options) {
  return Plan::make(plan_file_for(job), tiled_job(job, options));
}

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
  return job::with_tiled_job(job, hooks, [&](const TiledJob& tiled) { return Plan::make(plan_file, tiled); });
}

void defer_plan(const std::filesystem::path& plan_file, const Job& job, const JobHooks& hooks) {
  job::with_tiled_job(
      job, hooks, [&](const TiledJob& tiled) { tiles::make_plan(plan_file, tiled, tiles::Deferral{job.attributes}); });
}

Report run_merge(const std::filesystem::path& plan_file, const Job& job, const JobHooks& hooks) {
  const Plan plan(plan_file);
  Job own = job::merge_job(plan.job(), job);
  job::check_outputs(own, hooks);
  own.inputs = plan.job().inputs;
  Report report = job::Delivery(own, hooks, {}, plan_file).deliver(plan, 0, {});
  if (own.clean) plan.remove();
  return job::if_sound(own, {std::move(report)})[0];
}

}  // namespace drape
