// Sequences: one job for each frame, on files whose names hold its number.
#include <fmt/format.h>

#include <algorithm>

#include "job/run.h"

namespace drape {
namespace {

namespace fs = std::filesystem;

bool take(std::string_view& rest, std::string_view start) {
  const bool found = rest.starts_with(start);
  if (found) rest.remove_prefix(start.size());
  return found;
}

// A width of one digit, or else 1.
std::size_t take_width(std::string_view& rest) {
  if (rest.empty() || rest[0] < '1' || rest[0] > '9') return 1;
  const std::size_t width = rest[0] - '0';
  rest.remove_prefix(1);
  return width;
}

// Removes a frame's placeholder from the front of `text`, and gives its width. Zero if there is none.
std::size_t take_placeholder(std::string_view& text) {
  std::string_view rest = text;
  std::size_t width = 0;
  if (rest.starts_with('#') && rest.find('/') == std::string_view::npos) {
    while (take(rest, "#")) ++width;
  } else if (take(rest, "$F")) {
    width = take_width(rest);
  } else if (take(rest, "${F")) {
    width = take_width(rest);
    if (!take(rest, "}")) return 0;
  } else if (take(rest, "%")) {
    width = take(rest, "0") ? take_width(rest) : 1;
    if (!take(rest, "d")) return 0;
  }
  text = rest;
  return width;
}

bool is_numbered(const fs::path& name) { return name_at_frame(name.native(), 0) != name.native(); }

bool is_written(const fs::path& path) {
  std::error_code missing;
  return fs::is_regular_file(path, missing) || (is_vdb(path) && fs::is_regular_file(tile_index_of(path), missing));
}

}  // namespace

std::string name_at_frame(std::string_view name, int frame) {
  std::string result;
  for (std::string_view rest = name; !rest.empty();) {
    if (const std::size_t width = take_placeholder(rest)) {
      result += fmt::format("{:0{}}", frame, width);
    } else {
      result += rest[0];
      rest.remove_prefix(1);
    }
  }
  return result;
}

std::vector<int> pending_frames(const Job& job) {
  job::check_sequence(job);
  std::vector<int> frames = job.frames;
  if (!job.skip_existing) return frames;
  const job::Paths outputs = job::all_outputs(job);
  std::erase_if(frames, [&](int frame) {
    return std::ranges::all_of(outputs,
                               [&](const fs::path& name) { return is_written(name_at_frame(name.native(), frame)); });
  });
  return frames;
}

Job job::at_frame(Job job, int frame) {
  const auto number = [frame](auto& name) { name = name_at_frame(std::string(name), frame); };
  std::ranges::for_each(job.inputs, number);
  std::ranges::for_each(job.outputs, number);
  if (job.report) number(*job.report);
  if (job.history) number(*job.history);
  if (job.start) number(*job.start);
  if (job.mask) number(*job.mask);
  job.frames = std::vector<int>();
  return job;
}

void job::check_sequence(const Job& job) {
  if (job.frames.empty()) {
    for (const fs::path& input : job.inputs) {
      std::error_code missing;
      if (is_numbered(input) && !fs::exists(input, missing))
        throw OptionError(input.native() + " names a sequence: give its `frames`, such as 1-240");
    }
    return;
  }
  constexpr const char* kRule = "with `frames`, {} must have a place for the frame in its name: ####, $F4 or %04d";
  if (job.options.finer_grids)
    throw OptionError("the frames of a sequence share one uniform grid, so have no `finer_grids`");
  if (std::ranges::count(job.inputs, kStandardInput) > 0) throw OptionError("a pipe cannot hold a sequence");
  if (std::ranges::none_of(job.inputs, is_numbered)) throw OptionError(fmt::format(kRule, "an input"));
  for (const fs::path& output : all_outputs(job)) {
    if (!is_numbered(output)) throw OptionError(fmt::format(kRule, output.native()));
  }
}

std::vector<Report> job::run_frames(std::span<const int> frames, const JobHooks& hooks,
                                    const std::function<Report(int)>& run_frame) {
  std::vector<Report> reports;
  std::vector<int> failed;
  for (const int frame : frames) {
    if (hooks.frame_started) hooks.frame_started(frame);
    try {
      reports.push_back(run_frame(frame));
    } catch (const Cancelled&) {
      throw;
    } catch (const std::exception& error) {
      if (hooks.frame_failed) hooks.frame_failed(frame, error);
      failed.push_back(frame);
    }
  }
  if (failed.empty()) return reports;
  throw Error(fmt::format("{} of {} frames failed: {}", failed.size(), frames.size(), fmt::join(failed, ",")));
}

}  // namespace drape
