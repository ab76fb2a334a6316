// The commands that make a surface. Each gives the library a job, and shows what it does.
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "commands.h"
#include "console.h"
#include "interrupt.h"

namespace drape::cli {
namespace {

std::string describe_shape(const Result& result) {
  const Topology& topology = result.summary.topology;
  const std::string parts = fmt::format("{}, {} part{}", topology.closed ? "closed" : "not closed", topology.parts,
                                        topology.parts == 1 ? "" : "s");
  if (result.dimensions == 2) return "outline  " + parts;
  const std::optional<Tiling>& tiling = result.tiling;
  return fmt::format("surface  {} triangles, {}, genus {}{}", tiling ? tiling->triangles : result.mesh.triangles.size(),
                     parts, topology.genus, tiling ? fmt::format(", from {} tiles", tiling->tiles) : "");
}

// Empty if only positions were used.
std::string describe_evidence(const Evidence& evidence) {
  std::string text;
  const auto add = [&](const std::string& part) { text += (text.empty() ? "" : ", ") + part; };
  const std::size_t stations = evidence.stations.size();
  if (evidence.sensor_frame) {
    add("a sensor at the origin");
  } else if (stations > 0) {
    add(fmt::format("{} station{}", stations, stations == 1 ? "" : "s"));
  }
  if (evidence.faces) add("faces");
  if (evidence.normals) add("normals");
  if (evidence.opacity) add("opacity");
  return text;
}

void summarise(const Report& report, const Result& result) {
  const Summary& summary = result.summary;
  const bool from_points = summary.points_given > 0;
  if (from_points) {
    print_message(fmt::format("points   {} used of {}, spacing {:.3g}, noise {:.3g}", summary.points_used,
                              summary.points_given, summary.spacing, summary.noise));
    if (summary.points_skipped > 0)
      print_message(fmt::format("skipped  {} as cropped, of another class, withheld or faint", summary.points_skipped));
    if (const std::string used = describe_evidence(summary.evidence); !used.empty()) print_message("used     " + used);
    print_message(fmt::format("method   {}, voxel size {:.3g}, eta {:.3g}, {} steps", method_name(summary.method),
                              summary.voxel_size, summary.eta, summary.steps.size()));
    if (summary.levels.size() > 1) {
      print_message(fmt::format("levels   {} in the mesh, with voxels from {:.3g} to {:.3g}", summary.levels.size(),
                                summary.finest_voxel_size(), summary.levels.back().voxel_size));
    }
  }
  for (const Finding& repair : from_points ? summary.repairs : std::vector<Finding>())
    print_message("mended   " + repair.message);
  print_message(describe_shape(result));
  if (const auto& simplification = result.simplification) {
    print_message(fmt::format("         simplified from {} triangles, and within {:.3g} of them",
                              simplification->original->triangles.size(), simplification->deviation));
  }
  std::string carried;
  for (const Attribute& attribute : result.mesh.attributes) carried += (carried.empty() ? "" : ", ") + attribute.name;
  if (!carried.empty()) print_message("carried  " + carried);
  if (const Distances& distances = summary.distance_to_surface; distances.max > 0) {
    print_message(fmt::format("fit      half of the {} within {:.3g} of it, 95% within {:.3g}",
                              from_points ? "points" : "old surface", distances.median, distances.p95));
  }
  if (from_points) print_message(fmt::format("verdict  {}", verdict_name(summary.verdict())));
  print_message(fmt::format("cost     {:.2f} s, {} MiB", report.seconds, report.peak_memory_bytes >> 20));
  for (const std::filesystem::path& path : report.files) print_message("wrote    " + path.native());
}

// A job with the console as its audience. While this lives, an interrupt cancels the job and ends the process.
class ShownJob {
 public:
  explicit ShownJob(const Job& given) : job(given) {
    refuse_terminal(reads_standard_input(job),
                    std::ranges::count(job.outputs, "-") + std::ranges::count(job.outputs, kStandardOutput) > 0);
    job.options.progress = show_progress;
    hooks.warning = print_warning;
    hooks.frame_started = [](int frame) {
      if (on_terminal()) print_message(fmt::format("frame    {}", frame));
    };
    hooks.frame_failed = [](int frame, const std::exception& error) {
      print_message(fmt::format("drape: frame {}: {}", frame, cause_of(error)));
    };
    if (on_terminal()) hooks.finished = summarise;
    hooks.standard_output = print_data;
    hooks.respell = with_flags;
    hooks.canceller = &canceller_;
  }

  Job job;
  JobHooks hooks;

 private:
  Canceller canceller_;
  InterruptGuard guard_{[this] { canceller_.cancel(); }};
};

bool names_a_plan(const std::filesystem::path& path) { return lowered(path.extension()) == ".json"; }

}  // namespace

void reconstruct_command(const Arguments& arguments) {
  if (arguments.job.inputs.empty()) throw OptionError("no input: run drape INPUT -o OUTPUT (see drape --help)");
  const ShownJob shown(arguments.job);
  run(shown.job, shown.hooks);
}

void smooth_command(const Arguments& arguments) {
  Job job = arguments.job;
  job.inputs = {arguments.file};
  const ShownJob shown(job);
  run_smooth(shown.job, shown.hooks);
}

void repair_command(const Arguments& arguments) {
  Job job = arguments.job;
  job.inputs = {arguments.file};
  const ShownJob shown(job);
  run_repair(shown.job, shown.hooks);
}

void demo_command(const Arguments& arguments) {
  ShownJob shown(arguments.job);
  if (shown.job.outputs.empty()) shown.job.outputs = {"drape-demo.vdb", "drape-demo.ply", "drape-demo.png"};
  if (!shown.job.save.up) shown.job.save.up = UpAxis::kY;
  shown.hooks.finished = summarise;
  run_on_points(shown.job, demo_cloud, shown.hooks);
}

void plan_command(const Arguments& arguments) {
  ShownJob shown(arguments.job);
  std::vector<std::filesystem::path>& outputs = shown.job.outputs;
  if (shown.job.inputs.empty() || std::ranges::count_if(outputs, names_a_plan) != 1)
    throw OptionError("name the inputs and one plan, as in drape plan site.laz -o site.json -o site.ply");
  const std::filesystem::path file = *std::ranges::find_if(outputs, names_a_plan);
  std::erase(outputs, file);
  if (arguments.defer) return defer_plan(file, shown.job, shown.hooks);
  print_data(fmt::format("{}\n", run_plan(file, shown.job, shown.hooks).tile_count()));
}

void tile_command(const Arguments& arguments) {
  if (arguments.tile < 0) throw OptionError("tiles are numbered from 0");
  Plan(arguments.file).solve(arguments.tile, {.threads = arguments.job.options.threads, .progress = show_progress});
}

void next_command(const Arguments& arguments) {
  if (const std::optional<Stage> stage = next_stage(arguments.file, arguments.job))
    print_data(fmt::format("{} {}\n", stage->name, fmt::join(stage->pending, " ")));
}

void task_command(const Arguments& arguments) {
  if (arguments.tile < 0) throw OptionError("tasks are numbered from 0");
  if (arguments.of && *arguments.of < 1) throw OptionError("--of must be at least 1");
  const ShownJob shown(arguments.job);
  run_task(arguments.file, {arguments.stage, static_cast<std::size_t>(arguments.tile), arguments.of}, shown.job,
           shown.hooks);
}

void merge_command(const Arguments& arguments) {
  const ShownJob shown(arguments.job);
  run_merge(arguments.file, shown.job, shown.hooks);
}

}  // namespace drape::cli
