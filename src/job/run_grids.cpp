// The jobs on the level sets of a file, whose other grids pass through: meshing, smoothing and repairing them, and the
// edits that may follow each.
#include <fmt/core.h>

#include "job/clips.h"
#include "job/run.h"
#include "mesh/face_attributes.h"
#include "mesh/topology.h"
#include "vdb/volume_options.h"

namespace drape::job {
namespace {

/// `job.grid` is one name, or else "all" or several with commas.
std::vector<std::string> chosen_grids(const Job& job, const GridFile& file) {
  const std::vector<std::string> all = file.level_sets();
  if (std::ranges::count(all, job.grid) > 0) return {job.grid};
  if (job.grid == "all" && !all.empty()) return all;
  std::vector<std::string> names(1);
  for (const char c : job.grid) c == ',' ? void(names.emplace_back()) : names.back().push_back(c);
  return names;
}

/// The summary is the first's, but for what the others add.
void gather(Result part, Result& whole) {
  if (whole.mesh.vertices.empty()) {
    whole = std::move(part);
    return;
  }
  append_mesh(part.mesh, whole.mesh);
  whole.level_set = nullptr;
  whole.summary.topology = measure_topology(whole.mesh);
  std::ranges::move(part.summary.repairs, std::back_inserter(whole.summary.repairs));
}

Result edit_grid(const Job& job, const std::string& grid, const EditOptions& edits, const SaveOptions& save,
                 GridFile& file, const std::optional<Result>& before) {
  Result result = file.edit(grid, edits, save);
  if (const auto like = grid_named(job.like)) file.take_transform(open_grids(job, like->file), like->grid);
  if (!before) return result;
  Summary summary = before->summary;
  summary.voxel_size = result.summary.voxel_size;
  summary.origin = result.summary.origin;
  summary.topology = result.summary.topology;
  summary.stages.push_back(result.summary.stages.back());
  result.summary = std::move(summary);
  return result;
}

Report smooth_once(const Job& job, const JobHooks& hooks, std::optional<int> frame) {
  Delivery delivery(job, hooks, frame);
  GridFile file = open_grids(job, job.inputs[0]);
  SmoothOptions options{.length = job.length, .threads = job.options.threads};
  const std::optional<GridName> elsewhere = grid_named(job.mask);
  if (elsewhere && elsewhere->file != job.inputs[0]) {
    options.mask = open_grids(job, elsewhere->file).mask(elsewhere->grid);
  } else if (job.mask) {
    options.mask = file.mask(elsewhere ? elsewhere->grid : *job.mask);
  }
  options.progress = delivery.solving();
  return deliver_grids(delivery, job, file,
                       [&](const std::string& grid) { return file.smooth(grid, options, job.save.half); });
}

Report repair_once(const Job& job, const JobHooks& hooks, std::optional<int> frame) {
  Delivery delivery(job, hooks, frame);
  GridFile file = open_grids(job, job.inputs[0]);
  const RepairOptions options{job.threshold, job.options.threads, delivery.solving()};
  return deliver_grids(delivery, job, file, [&](const std::string& grid) {
    Result result = file.repair(grid, options, {.half = job.save.half});
    for (const Finding& repair : result.summary.repairs)
      result.summary.warnings.push_back("repaired: " + repair.message);
    return result;
  });
}

// The default length of the first frame that can be smoothed, whichever are pending, so that the frames do not flicker.
std::optional<double> shared_length(const Job& job, const JobHooks& hooks) {
  const SmoothOptions options{.threads = job.options.threads, .progress = progress_of(job, hooks)};
  for (const int frame : job.frames) {
    try {
      GridFile file = open_grids(job, name_at_frame(job.inputs[0].native(), frame));
      return file.smooth(chosen_grids(job, file)[0], options).summary.parameters.at(0).value;
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {
      // The frame reports this in its turn.
    }
  }
  return std::nullopt;
}

Job accepted_on_grids(const Job& job, JobKind kind, std::string_view name, const JobHooks& hooks) {
  Job own = accepted(job, kind);
  if (own.inputs.size() != 1) throw OptionError(fmt::format("{} takes one input", name));
  if (!is_vdb(own.inputs[0]))
    throw OptionError(fmt::format("{}: {} takes a level set, in a .vdb file", own.inputs[0].native(), name));
  if (own.mask == "") throw OptionError("`mask` takes a grid's name or FILE.vdb[:GRID]");
  check_outputs(own, hooks);
  check_grid_names(own);
  check_sequence(own);
  return own;
}

std::vector<Report> each_frame(const Job& job, const JobHooks& hooks,
                               Report (*run_once)(const Job&, const JobHooks&, std::optional<int>)) {
  if (job.frames.empty()) return {run_once(job, hooks, {})};
  return run_frames(pending_frames(job), hooks,
                    [&](int frame) { return run_once(at_frame(job, frame), hooks, frame); });
}

}  // namespace

bool edits_grids(const Job& job) {
  return combines(job) || job.options.voxel_size || job.like || job.options.fill_voids || job.keep_half_width ||
         vdb::changes_band(job.save) || job.save.linear_colour;
}

Report deliver_grids(Delivery& delivery, const Job& job, GridFile& file,
                     const std::function<Result(const std::string&)>& prepare) {
  EditOptions edits = edits_of(job);
  const auto like = grid_named(job.like);
  const Options grid = like ? open_grids(job, like->file).on_grid(like->grid, {}) : job.options;
  edits.voxel_size = grid.voxel_size;
  edits.origin = grid.origin;
  edits.fill_voids = job.options.fill_voids;
  edits.progress = delivery.progress(0, 0);
  const bool edited = edits_grids(job) || (!prepare && job.save.half);
  Result whole;
  for (const std::string& name : chosen_grids(job, file)) {
    if (delivery.is_frame() && is_empty(file, name) && job.unite.empty()) continue;
    SaveOptions save = save_options(job);
    if (job.keep_half_width) save.half_width = file.half_width(name);
    const std::optional<Result> prepared = prepare ? std::optional(prepare(name)) : std::nullopt;
    gather(edited     ? edit_grid(job, name, edits, save, file, prepared)
           : prepared ? *prepared
                      : file.mesh(name, job.options.threads),
           whole);
  }
  if (whole.mesh.triangles.empty())
    return deliver_nothing(delivery, job, [&](const Result& /*nothing*/) { return std::move(file); });
  if (job.grid.find('[') == std::string::npos)
    std::ranges::copy(file.warnings(), std::back_inserter(whole.summary.warnings));
  delivery.carry(file, whole);
  return delivery.deliver(whole, [&] { return std::move(file); });
}

}  // namespace drape::job

namespace drape {

std::vector<Report> run_smooth(const Job& job, const JobHooks& hooks) {
  Job own = job::accepted_on_grids(job, JobKind::kSmooth, "smooth", hooks);
  if (!own.length && !own.frames.empty() && !pending_frames(own).empty()) own.length = job::shared_length(own, hooks);
  return job::with_stages(job, hooks, job::each_frame(own, hooks, job::smooth_once));
}

std::vector<Report> run_repair(const Job& job, const JobHooks& hooks) {
  const Job own = job::accepted_on_grids(job, JobKind::kRepair, "repair", hooks);
  return job::with_stages(job, hooks, job::each_frame(own, hooks, job::repair_once));
}

}  // namespace drape
