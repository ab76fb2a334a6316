// The job that smooths a level set, in a file whose other grids pass through.
#include "job/run.h"

namespace drape::job {
namespace {

Report smooth_once(const Job& job, const JobHooks& hooks, std::optional<int> frame = {}) {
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
  Result result;
  try {
    result = file.smooth(job.grid, options, job.save.half);
  } catch (const FileError&) {
    if (!frame || !is_empty(file, job.grid)) throw;
    return deliver_nothing(delivery, job, [&](const Result& /*nothing*/) { return std::move(file); });
  }
  delivery.carry(file, result);
  return delivery.deliver(result, [&] { return std::move(file); });
}

// The default length of the first frame that can be smoothed, whichever are pending, so that the frames do not flicker.
std::optional<double> shared_length(const Job& job, const JobHooks& hooks) {
  const SmoothOptions options{.threads = job.options.threads, .progress = progress_of(job, hooks)};
  for (const int frame : job.frames) {
    try {
      GridFile file = open_grids(job, name_at_frame(job.inputs[0].native(), frame));
      return file.smooth(job.grid, options).summary.parameters.at(0).value;
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {
      // The frame reports this in its turn.
    }
  }
  return std::nullopt;
}

}  // namespace
}  // namespace drape::job

namespace drape {

std::vector<Report> run_smooth(const Job& job, const JobHooks& hooks) {
  Job own = job::accepted(job, JobKind::kSmooth);
  if (own.inputs.size() != 1) throw OptionError("smooth takes one input");
  if (!is_vdb(own.inputs[0])) throw OptionError(own.inputs[0].native() + ": smooth takes a level set, in a .vdb file");
  if (own.mask == "") throw OptionError("`mask` takes a grid's name or FILE.vdb[:GRID]");
  job::check_outputs(own, hooks);
  job::check_sequence(own);
  if (own.frames.empty()) return {job::smooth_once(own, hooks)};
  const std::vector<int> frames = pending_frames(own);
  if (!own.length && !frames.empty()) own.length = job::shared_length(own, hooks);
  return job::run_frames(frames, hooks,
                         [&](int frame) { return job::smooth_once(job::at_frame(own, frame), hooks, frame); });
}

}  // namespace drape
