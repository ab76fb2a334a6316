// The public face of tiled runs: checks, threads, and what is kept or removed on disk.
#include <fmt/core.h>

#include "io/read/readers.h"
#include "io/renames.h"
#include "job/tiled.h"
#include "tiles/plan_file.h"
#include "util/machine.h"
#include "util/text.h"
#include "vdb/volume_options.h"

namespace drape {
namespace {

namespace fs = std::filesystem;

/// The plan in `file`, if it is sound and has the tiles that `job` would. Unless the job sets a budget, any that this
/// machine can afford will do, since what is free differs from run to run.
std::optional<Plan::Data> earlier_plan(const fs::path& file, TiledJob job) {
  try {
    Plan::Data old = tiles::read_plan(file);
    const std::size_t budget = old.job.options.max_memory.value();
    if (!job.options.max_memory && budget <= std::max(memory_limit(), kLeastMemory)) job.options.max_memory = budget;
    // Nothing tells whether a collider or a mask has changed.
    if (old.has_grids || job.options.collider || job.options.mask || !tiles::is_plan_for(old, job)) return std::nullopt;
    old.job.outputs = job.outputs;
    old.job.save = job.save;
    return old;
  } catch (const FileError&) {
    return std::nullopt;  // It is out of date.
  }
}

/// Whether the tiles of a finished plan have all that they share.
bool has_shared_files(const Plan::Data& plan) {
  try {
    tiles::check_shared_files(plan);
    return true;
  } catch (const FileError&) {
    return false;
  }
}

/// So that `next_stage` shows their tasks as pending.
void drop_damaged_files(const Plan::Data& deferred) {
  const tiles::Workspace& space = deferred.space;
  std::vector<fs::path> damaged = space.files();
  std::erase_if(damaged, [&](const fs::path& path) {
    return path.extension() != ".bin" || tiles::ScratchReader::is_whole(space, path.filename());
  });
  if (damaged.empty()) return;
  std::error_code gone;
  for (const fs::path& path : damaged) fs::remove(path, gone);
  // The regions' task writes files beside its own, and on another machine it might cut other regions.
  for (const char* kind : {tiles::kRegionsKind, tiles::kLoadsKind, tiles::kSamplesKind}) space.clear(kind);
  if (!deferred.job.options.particles) space.clear(tiles::kSurveyKind);
}

/// Runs the stages that the plan does not leave to tasks. Only this process has a collider or a mask from a grid.
void run_stages(Plan::Data& plan, Monitor& monitor) {
  if (plan.deferral && !plan.has_grids) return;
  tiles::read_tasks(plan).run_all(monitor);
  tiles::regions_tasks(plan).run_all(monitor);
  if (plan.deferral) return;
  tiles::survey_tasks(plan).run_all(monitor);
  tiles::sample_tasks(plan).run_all(monitor);
  plan = tiles::finish_plan(plan, monitor);
  tiles::drop_planning_files(plan);
}

/// Leaves nothing of a folder within a plan's.
struct InnerFolder {
  fs::path path;
  ~InnerFolder() { tiles::Workspace{path}.remove(); }
};

/// Fills in the plan in a folder apart, so that a failure costs an older plan none of its tiles. Those of an `earlier`
/// plan for the same job stay, if it found the same.
void make_and_replace(Plan::Data& plan, const std::optional<Plan::Data>& earlier, Monitor& monitor) {
  const tiles::Workspace home = plan.space;
  const InnerFolder apart{home.folder / tiles::kNewFolder};
  plan.space = home.fresh(tiles::kNewFolder);
  run_with_threads(plan.job.options.threads, [&] { run_stages(plan, monitor); });

  const bool keeps_tiles = earlier && tiles::plan_text(*earlier) == tiles::plan_text(plan);
  io::Renames renames;
  for (const fs::path& path : keeps_tiles ? std::vector<fs::path>() : home.files()) renames.remove(path);
  for (const fs::path& path : std::exchange(plan.space, home).files())
    renames.move(path, home.folder / path.filename(), home.folder / path.filename());
  renames.sync();
  tiles::write_plan(plan);
  renames.keep();
}

void require_solved(const Plan::Data& plan) {
  std::vector<std::size_t> missing;
  for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
    if (std::error_code unknown; !fs::exists(plan.space.folder / tiles::numbered(tiles::kTileKind, tile), unknown))
      missing.push_back(tile);
  }
  if (missing.empty()) return;
  throw Error(fmt::format("{}: {} of its {} tiles {} not solved, and the first is tile {}",
                          printable(plan.file.native()), missing.size(), plan.tiles.size(),
                          missing.size() == 1 ? "is" : "are", missing[0]));
}

void check(const fs::path& file, const TiledJob& job) {
  if (job.inputs.empty()) throw OptionError("a plan needs an input");
  if (to_lower(file.extension().native()) != ".json")
    throw OptionError(fmt::format("{}: the name of a plan must end in .json", printable(file.native())));
  if (job.options.fill_voids)
    throw OptionError("`fill_voids` cannot be used on a cloud in tiles, which is larger than the memory allowed");
  for (const fs::path& path : job.outputs) check_output_format(path, 3);
  for (const fs::path& path : job.inputs) {
    io::check_input(path, job.format);
    if (!fs::is_regular_file(path)) fail(path, "a cloud in tiles must come from a file, not a pipe");
  }
  OutputSet(job.inputs).check(std::span(&file, 1));
  if (fs::exists(file) && !tiles::is_plan(file)) fail(file, "it exists and is not a plan; choose another name");
}

}  // namespace

Plan::Data tiles::make_plan(const fs::path& file, const TiledJob& job, const std::optional<Deferral>& deferral) {
  TiledJob budgeted = job;
  budgeted.options.max_memory = job.options.max_memory.value_or(available_memory());
  validate(budgeted.options);
  check(file, job);
  Monitor monitor(job.options.progress);
  // Of two runs at once, the second then finds the plan of the first.
  const Turn turn(work_folder_of(file) / kStepLock, [&] { monitor.poll(); });
  const std::optional<PlanData> earlier = earlier_plan(file, job);
  if (earlier && (earlier->deferral ? deferral.has_value() : has_shared_files(*earlier))) {
    if (earlier->deferral) drop_damaged_files(*earlier);
    if (!earlier->deferral && job.check_attributes) job.check_attributes(earlier->attributes);
    write_plan(*earlier);
    return read_plan(file);
  }

  if (earlier) budgeted.options.max_memory = earlier->job.options.max_memory;
  PlanData plan = blank_plan(file, budgeted);
  plan.deferral = deferral;
  plan.reads_faces = reads_faces(job);
  plan.has_grids = job.options.particles && (job.options.collider || job.options.mask);
  make_and_replace(plan, earlier, monitor);
  // Reading it back gives this process exactly what the others will have.
  plan = read_plan(file);
  plan.summary.stages = monitor.finish();
  return plan;
}

std::size_t available_memory() { return std::max(memory_available(), kLeastMemory); }

fs::path tile_index_of(fs::path vdb) { return vdb.replace_extension(".tiles.json"); }

Plan Plan::make(const fs::path& file, const TiledJob& job) {
  return Plan(std::make_shared<const Data>(tiles::make_plan(file, job, std::nullopt)));
}

Plan::Plan(const fs::path& file) : data_(std::make_shared<const Data>(tiles::read_plan(file))) {
  if (data_->deferral) fail(file, "the plan was deferred, and has no tiles yet: run the tasks that drape next lists");
}

const TiledJob& Plan::job() const { return data_->job; }

const Summary& Plan::summary() const { return data_->summary; }

const std::vector<Attribute>& Plan::attributes() const { return data_->attributes; }

std::size_t Plan::tile_count() const { return data_->tiles.size(); }

bool Plan::is_solved(std::size_t tile) const {
  if (tile >= tile_count())
    throw OptionError(fmt::format("there is no tile {}: the plan's are 0 to {}", tile, tile_count() - 1));
  return tiles::tile_tasks(*data_).is_done(tile);
}

void Plan::solve(std::size_t tile, const StepOptions& options) const {
  validate({.threads = options.threads});
  if (is_solved(tile)) return;
  Monitor monitor(options.progress);
  run_with_threads(options.threads, [&] { tiles::tile_tasks(*data_).run(tile, monitor); });
  monitor.finish();
}

Result Plan::merge(std::span<const fs::path> outputs, const SaveOptions& save, OutputSet& files,
                   const ProgressCallback& progress) const {
  return merge(outputs, save, {}, files, progress);
}

Result Plan::merge(std::span<const fs::path> outputs, const SaveOptions& save, const EditOptions& edits,
                   OutputSet& files, const ProgressCallback& progress) const {
  validate({.threads = save.threads});
  vdb::check_volume_options(save);
  if (edits.voxel_size || edits.origin || edits.fill_voids)
    throw OptionError("a merge keeps the plan's grid and its cavities");
  for (const fs::path& path : outputs) check_output_format(path, 3);
  Monitor monitor(progress);
  const tiles::Turn turn(data_->space.folder / tiles::kStepLock, [&] { monitor.poll(); });
  monitor.enter("check");
  require_solved(*data_);
  const tiles::AddFile add_file = [&](const fs::path& path, const auto& write) {
    return files.add_written(path, write);
  };
  Result result;
  const InnerFolder pieces{data_->space.folder / tiles::kMergeFolder};
  run_with_threads(save.threads, [&] {
    result = tiles::merge_tiles(*data_, {outputs, save, edits}, add_file, monitor);
  });
  std::ranges::move(monitor.finish(), std::back_inserter(result.summary.stages));
  return result;
}

void Plan::remove() const {
  const tiles::Turn turn(data_->space.folder / tiles::kStepLock, [] {});
  std::error_code gone;
  fs::remove(data_->file, gone);
  data_->space.remove();
}

}  // namespace drape
