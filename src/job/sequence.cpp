// Sequences: one job for each frame, on files whose names hold its number.
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "job/finish.h"
#include "job/run.h"
#include "tiles/plan_file.h"
#include "util/frame_ranges.h"

namespace drape {
namespace {

namespace fs = std::filesystem;

/// A file is not typical of its sequence if the largest has over this many times its bytes.
constexpr std::uintmax_t kFarSmaller = 8;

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

// A farm or a crash may leave an empty file, and no output is one, even of a frame without a surface.
bool has_content(const fs::path& path) {
  std::error_code missing;
  return fs::file_size(path, missing) > 0 && !missing;
}

bool is_written(const fs::path& path) {
  if (has_content(path)) return true;
  const std::vector<fs::path> files = is_vdb(path) ? tiles::indexed_tiles(path) : std::vector<fs::path>();
  return !files.empty() && std::ranges::all_of(files, has_content);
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
  if (job.collider) number(*job.collider);
  for (auto* names : {&job.unite, &job.subtract, &job.intersect}) std::ranges::for_each(*names, number);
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

std::vector<int> job::typical_frames(const Job& job) {
  const std::string pattern = *std::ranges::find_if(job.inputs, is_numbered);
  std::set<int> frames(job.frames.begin(), job.frames.end());
  const fs::path folder = fs::path(pattern).parent_path();
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder, unreadable)) {
    const std::string name = entry.path().filename();
    for (std::size_t start = 0; start < name.size(); ++start) {
      int frame = 0;
      if (std::from_chars(&name[start], name.data() + name.size(), frame).ec == std::errc() &&
          fs::path(name_at_frame(pattern, frame)).filename() == name)
        frames.insert(frame);
    }
  }
  std::vector<std::pair<std::uintmax_t, int>> sized;
  for (const int frame : frames) {
    const std::uintmax_t bytes = fs::file_size(name_at_frame(pattern, frame), unreadable);
    if (!unreadable) sized.emplace_back(bytes, frame);
  }
  if (sized.empty()) return job.frames;
  std::ranges::sort(sized);
  // An emitter's first frames have too few particles to tell their spacing, however many such frames there are.
  const auto first =
      std::ranges::find_if(sized, [&](const auto& one) { return kFarSmaller * one.first >= sized.back().first; });
  std::rotate(sized.begin(), first + (sized.end() - first) / 2, sized.end());
  std::vector<int> order;
  for (const auto& [bytes, frame] : sized) order.push_back(frame);
  return order;
}

Report job::deliver_nothing(Delivery& delivery, const Job& job,
                            const std::function<GridFile(const Result&)>& grids_of) {
  if (!delivery.is_frame()) throw ReconstructionError("nothing is left of the solid");
  const Frame frame{to_internal(job.options.origin.value_or(Point{}), 3), job.options.voxel_size.value_or(1)};
  Result result{.level_set = std::make_shared<LevelSet>(LevelSet{Field(BandBuilder(3).build()), frame})};
  result.summary.topology.closed = true;
  settle_grid({}, result);
  return delivery.deliver(result, [&] { return grids_of(result); });
}

bool job::is_empty(const GridFile& file, const std::string& grid) {
  return std::ranges::all_of(file.describe(grid), [](const GridInfo& info) { return info.active_voxels == 0; });
}

std::vector<Report> job::run_frames(std::span<const int> frames, const JobHooks& hooks,
                                    const std::function<Report(int)>& run_frame) {
  std::vector<Report> reports;
  std::vector<int> failed;
  bool refused = false;
  for (const int frame : frames) {
    if (hooks.frame_started) hooks.frame_started(frame);
    try {
      reports.push_back(run_frame(frame));
    } catch (const Cancelled&) {
      throw;
    } catch (const std::exception& error) {
      if (hooks.frame_failed) hooks.frame_failed(frame, error);
      failed.push_back(frame);
      refused |= dynamic_cast<const OptionError*>(&error) != nullptr;
    }
  }
  if (failed.empty()) return reports;
  const std::string message =
      fmt::format("{} of {} frames failed: {}", failed.size(), frames.size(), frame_ranges(failed));
  // Options that suit no frame are wrong as stated. Those that suit some leave the fault with the others' files.
  if (refused && reports.empty()) throw OptionError(message);
  throw Error(message);
}

}  // namespace drape
