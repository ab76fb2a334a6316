// The public face of tiled runs: checks, threads, and what is kept or removed on disk.
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <cerrno>

#include "io/read/readers.h"
#include "job/tiled.h"
#include "tiles/plan_file.h"
#include "util/machine.h"
#include "util/text.h"

namespace drape {
namespace {

namespace fs = std::filesystem;

/// The plan in `file`, if it is sound and has the tiles that `job` would. Unless the job sets a budget, any that this
/// machine can afford will do, since what is free differs from run to run.
std::optional<Plan::Data> reusable(const fs::path& file, TiledJob job) {
  try {
    Plan::Data old = tiles::read_plan(file);
    const std::size_t budget = old.job.options.max_memory.value();
    if (!job.options.max_memory && budget <= memory_limit()) job.options.max_memory = budget;
    const auto whole = [&](const char* name) { return tiles::ScratchReader::is_whole(old.space, name); };
    if (tiles::blank_plan(file, job).space.stamp == old.space.stamp && whole(tiles::kSurveyFile) &&
        whole(tiles::kOverviewFile) && whole(tiles::kNormalsFile) &&
        (old.summary.evidence.stations.empty() || whole(tiles::kSensorsFile)) &&
        (old.attributes.empty() || whole(tiles::kPointsFile)))
      return old;
  } catch (const FileError&) {
    // It is out of date.
  }
  return std::nullopt;
}

/// Fills in the plan in a folder apart, so that a failure costs an older plan none of its tiles.
void make_and_replace(Plan::Data& plan, Monitor& monitor) {
  const tiles::Workspace home = plan.space;
  plan.space = home.fresh(tiles::kNewFolder);
  try {
    run_with_threads(plan.job.options.threads, [&] { tiles::make_plan(plan, monitor); });
  } catch (...) {
    plan.space.remove();
    ::rmdir(home.folder.c_str());
    throw;
  }
  home.clear();
  for (const char* name :
       {tiles::kPointsFile, tiles::kSurveyFile, tiles::kOverviewFile, tiles::kNormalsFile, tiles::kSensorsFile}) {
    if (::rename((plan.space.folder / name).c_str(), (home.folder / name).c_str()) != 0 && errno != ENOENT)
      fail_to("write", home.folder / name, errno);
  }
  std::exchange(plan.space, home).remove();
  tiles::write_plan(plan);
}

/// Merges of one plan take turns, where the file system has locks. Each leaves none of its pieces behind.
class MergeTurn {
 public:
  explicit MergeTurn(const tiles::Workspace& space)
      : space_(space), lock_(::open((space.folder / tiles::kOverviewFile).c_str(), O_RDWR | O_CLOEXEC)) {
    while (::flock(lock_.number(), LOCK_EX) != 0 && errno == EINTR) continue;
  }
  ~MergeTurn() { tiles::Workspace{space_.folder / tiles::kMergeFolder}.remove(); }

 private:
  const tiles::Workspace& space_;
  io::Descriptor lock_;
};

void check(const fs::path& file, const TiledJob& job) {
  if (job.inputs.empty()) throw OptionError("a plan needs an input");
  if (to_lower(file.extension().native()) != ".json")
    throw OptionError(fmt::format("{}: the name of a plan must end in .json", printable(file.native())));
  for (const fs::path& path : job.outputs) check_output_format(path, 3);
  for (const fs::path& path : job.inputs) {
    io::check_input(path);
    if (!fs::is_regular_file(path)) fail(path, "a cloud in tiles must come from a file, not a pipe");
  }
  OutputSet(job.inputs).check(std::span(&file, 1));
  if (fs::exists(file) && !tiles::is_plan(file)) fail(file, "it exists and is not a plan; choose another name");
}

}  // namespace

std::size_t available_memory() { return std::max(memory_available(), kLeastMemory); }

fs::path tile_index_of(fs::path vdb) { return vdb.replace_extension(".tiles.json"); }

Plan Plan::make(const fs::path& file, const TiledJob& job) {
  TiledJob budgeted = job;
  budgeted.options.max_memory = job.options.max_memory.value_or(available_memory());
  validate(budgeted.options);
  check(file, job);
  if (std::optional<Data> old = reusable(file, job)) {
    if (job.check_attributes) job.check_attributes(old->attributes);
    old->job.outputs = job.outputs;
    old->job.save = job.save;
    tiles::write_plan(*old);
    return Plan(file);
  }

  Data plan = tiles::blank_plan(file, budgeted);
  Monitor monitor(job.options.progress);
  make_and_replace(plan, monitor);
  // Reading it back gives this process exactly what the others will have.
  plan = tiles::read_plan(file);
  plan.summary.stages = monitor.finish();
  return Plan(std::make_shared<const Data>(std::move(plan)));
}

Plan::Plan(const fs::path& file) : data_(std::make_shared<const Data>(tiles::read_plan(file))) {}

const TiledJob& Plan::job() const { return data_->job; }

const Summary& Plan::summary() const { return data_->summary; }

const std::vector<Attribute>& Plan::attributes() const { return data_->attributes; }

std::size_t Plan::tile_count() const { return data_->tiles.size(); }

bool Plan::is_solved(std::size_t tile) const {
  if (tile >= tile_count())
    throw OptionError(fmt::format("there is no tile {}: the plan's are 0 to {}", tile, tile_count() - 1));
  return tiles::ScratchReader::is_whole(data_->space, tiles::numbered("tile", tile));
}

void Plan::solve(std::size_t tile, const StepOptions& options) const {
  validate({.threads = options.threads});
  if (is_solved(tile)) return;
  release_free_memory();
  Monitor monitor(options.progress);
  run_with_threads(options.threads, [&] { tiles::solve_tile(*data_, tile, monitor); });
  monitor.finish();
}

Result Plan::merge(std::span<const fs::path> outputs, const SaveOptions& save, OutputSet& files,
                   const ProgressCallback& progress) const {
  validate({.threads = save.threads});
  for (const fs::path& path : outputs) check_output_format(path, 3);
  std::vector<std::size_t> missing;
  for (std::size_t tile = 0; tile < tile_count(); ++tile) {
    if (!is_solved(tile)) missing.push_back(tile);
  }
  if (!missing.empty()) {
    throw Error(fmt::format("{}: {} of its {} tiles {} not solved, and the first is tile {}",
                            printable(data_->file.native()), missing.size(), tile_count(),
                            missing.size() == 1 ? "is" : "are", missing[0]));
  }
  Monitor monitor(progress);
  const tiles::AddFile add_file = [&](const fs::path& path, const auto& write) {
    return files.add_written(path, write);
  };
  Result result;
  const MergeTurn turn(data_->space);
  run_with_threads(save.threads, [&] { result = tiles::merge_tiles(*data_, outputs, save, add_file, monitor); });
  std::ranges::move(monitor.finish(), std::back_inserter(result.summary.stages));
  return result;
}

void Plan::remove() const {
  std::error_code gone;
  fs::remove(data_->file, gone);
  data_->space.remove();
}

}  // namespace drape
