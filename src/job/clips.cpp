#include "job/clips.h"

#include <algorithm>
#include <charconv>
#include <map>

#include "io/formats.h"
#include "io/write/usd_layer.h"
#include "job/delivery.h"
#include "util/text.h"

namespace drape::job {
namespace {

namespace fs = std::filesystem;

using Clips = std::map<int, fs::path>;

// A package cannot refer to other files.
bool is_stage(const Job& job, const fs::path& output) {
  return !job.frames.empty() && io::is_usd(output) && !io::is_usd_package(output) &&
         name_at_frame(output.native(), 0) == output.native();
}

fs::path clip_pattern(fs::path stage) { return stage.replace_extension(".####" + stage.extension().native()); }

Clips clips_beside(const fs::path& stage) {
  const std::string pattern = clip_pattern(stage).filename();
  const std::size_t start = stage.stem().native().size() + 1;
  Clips clips;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(fs::absolute(stage).parent_path(), error)) {
    const std::string name = entry.path().filename();
    int frame = 0;
    if (name.size() > start) std::from_chars(&name[start], name.data() + name.size(), frame);
    if (name == name_at_frame(pattern, frame)) clips[frame] = entry.path();
  }
  if (error) fail_to("list its frames", stage, error.value());
  return clips;
}

// An empty frame lacks attributes that the others have.
fs::path largest_of(const Clips& clips) {
  const auto bytes = [](const Clips::value_type& clip) {
    std::error_code error;
    const std::uintmax_t size = fs::file_size(clip.second, error);
    return error ? 0 : size;
  };
  return std::ranges::max_element(clips, {}, bytes)->second;
}

}  // namespace

Job with_clips(Job job) {
  for (fs::path& output : job.outputs) {
    if (is_stage(job, output)) output = clip_pattern(output);
  }
  return job;
}

std::vector<Report> with_stages(const Job& job, const JobHooks& hooks, std::vector<Report> reports) {
  for (const fs::path& stage : job.outputs) {
    if (!is_stage(job, stage)) continue;
    // Runs that share a sequence may end together. Whichever writes last then sees the frames of the others.
    for (Clips written, found; (found = clips_beside(stage)) != written; written = found) {
      if (found.empty()) break;
      CancellableOutputs outputs(all_inputs(job), hooks.canceller);
      outputs.add_text(io::usd_clips(found, largest_of(found), save_options(job), stage), stage);
      outputs.commit();
    }
    if (!reports.empty()) reports.back().files.push_back(stage);
  }
  return reports;
}

}  // namespace drape::job
