#include "sequence.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <set>

#include "console.h"
#include "names.h"

namespace drape::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostFrames = 1'000'000;

bool take(std::string_view& rest, std::string_view start) {
  const bool found = rest.starts_with(start);
  if (found) rest.remove_prefix(start.size());
  return found;
}

bool take_number(std::string_view& rest, int& number) {
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
  rest.remove_prefix(end - rest.data());
  return error == std::errc();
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

bool is_numbered(const fs::path& name) { return name_at(name, 0) != name.native(); }

bool is_written(const fs::path& path) {
  std::error_code missing;
  return fs::is_regular_file(path, missing) || (is_vdb(path) && fs::is_regular_file(tile_index_of(path), missing));
}

}  // namespace

std::vector<int> parse_frames(const std::string& text) {
  const auto refusal = [&] {
    return OptionError(
        fmt::format("--frames takes rising ranges such as 1-240, 1-240x2 or 1,5,9-12, not \"{}\"", text));
  };
  std::vector<int> frames;
  std::set<std::int64_t> seen;
  std::string_view rest = text;
  do {
    int first = 0;
    int step = 1;
    if (!take_number(rest, first)) throw refusal();
    int last = first;
    if (take(rest, "-") && (!take_number(rest, last) || (take(rest, "x") && !take_number(rest, step)))) throw refusal();
    if (last < first || step < 1) throw refusal();
    for (std::int64_t frame = first; frame <= last; frame += step) {
      if (seen.insert(frame).second) frames.push_back(static_cast<int>(frame));
      if (frames.size() > kMostFrames) throw OptionError(fmt::format("--frames takes at most {} frames", kMostFrames));
    }
  } while (take(rest, ","));
  if (!rest.empty()) throw refusal();
  return frames;
}

std::string name_at(const std::string& name, int frame) {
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

std::vector<fs::path> names_at(std::span<const fs::path> names, int frame) {
  std::vector<fs::path> paths;
  for (const fs::path& name : names) paths.emplace_back(name_at(name, frame));
  return paths;
}

Job job_at(Job job, int frame) {
  job.outputs = names_at(job.outputs, frame);
  if (job.report) job.report = name_at(*job.report, frame);
  if (job.history) job.history = name_at(*job.history, frame);
  if (job.start) job.start = name_at(*job.start, frame);
  return job;
}

void check_sequence(const Sequence& sequence, std::span<const fs::path> inputs, const Job& job) {
  if (sequence.frames.empty()) {
    if (sequence.skip_existing) throw OptionError("--skip-existing needs --frames");
    for (const fs::path& input : inputs) {
      std::error_code missing;
      if (is_numbered(input) && !fs::exists(input, missing))
        throw OptionError(input.native() + " names a sequence: give its --frames, as in --frames 1-240");
    }
    return;
  }
  constexpr const char* kRule = "with --frames, {} must have a place for the frame in its name: ####, $F4 or %04d";
  if (std::ranges::count(inputs, kStandardInput) > 0) throw OptionError("a pipe cannot hold a sequence");
  if (std::ranges::none_of(inputs, is_numbered)) throw OptionError(fmt::format(kRule, "an input"));
  for (const fs::path& output : all_outputs(job)) {
    if (!is_numbered(output)) throw OptionError(fmt::format(kRule, output.native()));
  }
}

std::vector<int> pending_frames(const Sequence& sequence, const Job& job) {
  std::vector<int> frames = sequence.frames;
  if (!sequence.skip_existing) return frames;
  std::erase_if(frames, [&](int frame) { return std::ranges::all_of(all_outputs(job_at(job, frame)), is_written); });
  return frames;
}

void run_frames(std::span<const int> frames, const std::function<void(int)>& run_frame) {
  std::vector<int> failed;
  for (const int frame : frames) {
    if (on_terminal()) print_message(fmt::format("frame    {}", frame));
    try {
      run_frame(frame);
    } catch (const std::exception& error) {
      print_message(fmt::format("drape: frame {}: {}", frame, cause_of(error)));
      failed.push_back(frame);
    }
  }
  if (failed.empty()) return;
  throw Error(fmt::format("{} of {} frames failed: {}", failed.size(), frames.size(), fmt::join(failed, ",")));
}

}  // namespace drape::cli
