// The stages of a plan by name, for processes that know of each other only through its folder.
#include "drape/tasks.h"

#include <fmt/format.h>

#include "job/run.h"
#include "job/tiled.h"
#include "tiles/plan_file.h"
#include "util/text.h"
#include "vdb/volume_options.h"

namespace drape {
namespace {

namespace fs = std::filesystem;

enum StageIndex : std::size_t {
  kReadStage,
  kRegionsStage,
  kSurveyStage,
  kSampleStage,
  kOverviewStage,
  kTileStage,
  kEditStage,
  kMeshStage
};
constexpr std::array kStageNames{"read", "regions", "survey", "sample", "overview", "tile", "edit", "mesh"};

/// A plan as its file has it now.
class StagedPlan {
 public:
  StagedPlan(const fs::path& file, const Job& merge)
      : plan_(tiles::read_plan(file)), merge_(job::merge_job(plan_.job, merge)), save_(job::save_options(merge_)) {
    plan_.job.may_fork = merge.may_fork;
    if (plan_.deferral) plan_.job.check_attributes = job::attribute_check(plan_.deferral->attributes);
    for (const fs::path& path : merge_.outputs) check_output_format(path, 3);
    vdb::check_volume_options(save_);
  }
  StagedPlan(const StagedPlan&) = delete;

  const tiles::PlanData& plan() const { return plan_; }
  const Job& merge() const { return merge_; }

  /// Whether the stage is done and its files may be gone.
  bool is_past(std::size_t stage) const {
    return plan_.deferral ? plan_.has_grids && stage <= kRegionsStage : stage <= kOverviewStage;
  }

  /// The stages before it are done. The tasks view this.
  tiles::Tasks tasks(std::size_t stage) {
    if (is_past(stage) || (stage > kTileStage && merge_.outputs.empty())) return {};
    switch (stage) {
      case kReadStage:
        return tiles::read_tasks(plan_);
      case kRegionsStage:
        return tiles::regions_tasks(plan_);
      case kSurveyStage:
        return tiles::survey_tasks(plan_);
      case kSampleStage:
        return tiles::sample_tasks(plan_);
      case kOverviewStage:
        return {.count = 1, .work = [this](std::size_t /*only*/, Monitor& monitor) { finish(monitor); }};
      case kTileStage:
        return tiles::tile_tasks(plan_);
      case kEditStage:
        return tiles::edit_tasks(plan_, edited(), edits_);
      default:
        return tiles::mesh_tasks(plan_, edited(), wanted_, plan_.space);
    }
  }

  /// The first with tasks to do, of those before `end`.
  std::optional<Stage> first_pending(std::size_t end) {
    for (std::size_t index = 0; index < end; ++index) {
      const tiles::Tasks all = tasks(index);
      Stage stage{kStageNames.at(index), all.count};
      for (std::size_t task = 0; task < all.count; ++task) {
        if (!all.looks_done(task)) stage.pending.push_back(task);
      }
      if (!stage.pending.empty()) return stage;
    }
    return std::nullopt;
  }

 private:
  const tiles::PlanData& edited() {
    if (!edited_) {
      edits_ = job::edits_of(merge_);
      edited_ = tiles::after_edits(plan_, edits_, plan_.space);
    }
    return *edited_;
  }

  void finish(Monitor& monitor) const {
    const tiles::Turn turn(plan_.space.folder / tiles::kStepLock, [&] { monitor.poll(); });
    // The wait may have been for this same task, or for a plan that takes this one's place.
    const tiles::PlanData now = tiles::read_plan(plan_.file);
    if (!now.deferral) return;
    const tiles::PlanData finished = tiles::finish_plan(now, monitor);
    tiles::write_plan(finished);
    tiles::drop_planning_files(finished);
  }

  tiles::PlanData plan_;
  Job merge_;
  SaveOptions save_;
  EditOptions edits_;
  tiles::Wanted wanted_{merge_.outputs, save_, edits_};
  std::optional<tiles::PlanData> edited_;
};

void run_share(StagedPlan& staged, std::size_t stage, const Task& task, Monitor& monitor) {
  if (staged.is_past(stage)) return;
  if (const std::optional<Stage> earlier = staged.first_pending(stage)) {
    throw Error(
        fmt::format("{}: it is too early for \"{}\": {} of the {} tasks of \"{}\" {} not done, and the first is {}",
                    printable(staged.plan().file.native()), task.stage, earlier->pending.size(), earlier->tasks,
                    earlier->name, earlier->pending.size() == 1 ? "is" : "are", earlier->pending[0]));
  }
  // A deferred plan starts without a folder. If it cannot be made, the task will say why.
  if (std::error_code unknown; staged.plan().deferral) fs::create_directory(staged.plan().space.folder, unknown);
  const tiles::Tasks tasks = staged.tasks(stage);
  if (!task.of && task.number >= tasks.count) {
    throw OptionError(
        fmt::format("there is no task {} of \"{}\": it has {}, numbered from 0", task.number, task.stage, tasks.count));
  }
  for (std::size_t number = task.number; number < tasks.count;
       number += std::min(task.of.value_or(SIZE_MAX), tasks.count)) {
    if (!tasks.is_done(number)) tasks.run(number, monitor);
  }
}

/// Makes again the damaged files that the tasks of `stage` read, if they are tiles. Returns whether there were any.
bool mend_before(StagedPlan& staged, std::size_t stage, Monitor& monitor) {
  bool mended = false;
  for (std::size_t earlier = kTileStage; earlier < stage; ++earlier) {
    const tiles::Tasks tasks = staged.tasks(earlier);
    for (std::size_t task = 0; task < tasks.count; ++task) {
      if (tasks.is_done(task)) continue;
      tasks.run(task, monitor);
      mended = true;
    }
  }
  return mended;
}

}  // namespace

std::optional<Stage> next_stage(const fs::path& plan_file, const Job& merge) {
  StagedPlan staged(plan_file, merge);
  if (!staged.merge().outputs.empty()) job::check_outputs(staged.merge(), {});
  std::optional<Stage> stage;
  run_with_threads(merge.options.threads, [&] { stage = staged.first_pending(kStageNames.size()); });
  return stage;
}

void run_task(const fs::path& plan_file, const Task& task, const Job& merge, const JobHooks& hooks) {
  const auto stage = static_cast<std::size_t>(std::ranges::find(kStageNames, task.stage) - kStageNames.begin());
  if (stage == kStageNames.size())
    throw OptionError(
        fmt::format("there is no stage {}: they are {}", excerpt(task.stage), fmt::join(kStageNames, ", ")));
  if (task.of && task.number >= *task.of)
    throw OptionError(fmt::format("there is no job {} of {}: they are numbered from 0", task.number, *task.of));
  StagedPlan staged(plan_file, merge);
  Monitor monitor(job::progress_of(merge, hooks));
  run_with_threads(merge.options.threads, [&] {
    try {
      run_share(staged, stage, task, monitor);
    } catch (const Error& error) {
      StagedPlan now(plan_file, merge);
      // A task that is repeated late finds its files gone, once the plan is finished.
      if (now.is_past(stage)) return;
      const bool of_a_file = dynamic_cast<const FileError*>(&error) != nullptr;
      if (!of_a_file || now.plan().deferral || !mend_before(now, stage, monitor)) throw;
      StagedPlan mended(plan_file, merge);
      run_share(mended, stage, task, monitor);
    }
  });
  monitor.finish();
}

}  // namespace drape
