#include "smooth.h"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "names.h"

namespace drape::cli {
namespace {

namespace fs = std::filesystem;

void smooth_once(const Job& job, const fs::path& input, std::optional<double> length,
                 const std::optional<std::string>& mask) {
  const std::optional<GridName> elsewhere = mask ? grid_named(*mask) : std::nullopt;
  const std::array inputs{input};
  JobRun run(job, inputs, std::array{elsewhere ? elsewhere->file : input});
  GridFile file(input);
  SmoothOptions options{.length = length, .threads = job.options.threads};
  if (elsewhere && elsewhere->file != input) {
    options.mask = GridFile(elsewhere->file).mask(elsewhere->grid);
  } else if (mask) {
    options.mask = file.mask(elsewhere ? elsewhere->grid : *mask);
  }
  options.progress = run.solving();
  Result result = file.smooth(job.grid, options, job.save.half);
  run.carry(file, result);
  run.deliver(result, [&] { return file.bytes(); });
}

// The default length of the first frame that can be smoothed, whichever are pending, so that the frames do not flicker.
std::optional<double> shared_length(const SmoothCommand& command, const fs::path& input) {
  for (const int frame : command.sequence.frames) {
    try {
      GridFile file(name_at(input, frame));
      return file.smooth(command.job.grid, {.threads = command.job.options.threads}).summary.parameters.at(0).value;
    } catch (const Error&) {
      // The frame reports this in its turn.
    }
  }
  return std::nullopt;
}

}  // namespace

void run(const SmoothCommand& command) {
  const fs::path input = input_named(command.input);
  if (!is_vdb(input)) throw OptionError(input.native() + ": smooth takes a level set, in a .vdb file");
  if (command.mask == "") throw OptionError("--mask takes a grid's name or FILE.vdb[:GRID]");
  if (command.length && !(*command.length > 0 && std::isfinite(*command.length)))
    throw OptionError(fmt::format("the length is {}, and must be a positive number", *command.length));
  check_job(command.job);
  check_sequence(command.sequence, std::array{input}, command.job);
  if (command.sequence.frames.empty()) return smooth_once(command.job, input, command.length, command.mask);
  const std::vector<int> frames = pending_frames(command.sequence, command.job);
  const std::optional<double> length =
      command.length || frames.empty() ? command.length : shared_length(command, input);
  run_frames(frames, [&](int frame) {
    smooth_once(job_at(command.job, frame), name_at(input, frame), length,
                command.mask ? std::optional(name_at(*command.mask, frame)) : std::nullopt);
  });
}

}  // namespace drape::cli
