#include "job.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <utility>

#include "attribute_choice.h"
#include "console.h"
#include "drape/level_set.h"
#include "drape/pictures.h"
#include "drape/simplify.h"
#include "interrupt.h"
#include "json.h"
#include "progress_bar.h"

namespace drape::cli {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

// Where the progress bar stands when the points are read, and when the surface is found.
constexpr double kReadDone = 0.05;
constexpr double kSolveDone = 0.9;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

// `getrusage` is the second choice, since on Linux it includes the memory of the program that started this one.
std::size_t peak_memory_bytes() {
  std::ifstream status("/proc/self/status");
  std::size_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024;
  }
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::size_t>(usage.ru_maxrss) * 1024;
}

std::vector<fs::path> all_outputs(const Job& job) {
  std::vector<fs::path> paths = job.outputs;
  if (job.report) paths.push_back(*job.report);
  if (job.history) paths.push_back(*job.history);
  return paths;
}

bool starts_from_file(const Job& job) { return job.start && job.start != "enclosing" && job.start != "auto"; }

void check(const Job& job, OutputSet& outputs) {
  validate(job.options);
  if (job.start && job.options.method == Method::kAuto) throw OptionError("--start needs a published --method");
  if (starts_from_file(job) && !is_vdb(*job.start)) {
    throw OptionError(fmt::format("--start takes enclosing, auto or FILE.vdb, not \"{}\"", *job.start));
  }
  for (const fs::path& path : job.outputs) check_output_format(path);
  if (job.history) picture_format(*job.history);
  if (job.simplify) check_simplify_options({.tolerance = *job.simplify});
  if (job.simplify && std::ranges::all_of(job.outputs, is_vdb))
    throw OptionError("--simplify needs a mesh as an output");
  if (job.save.half && std::ranges::none_of(job.outputs, is_vdb)) throw OptionError("--half needs a .vdb as an output");
  outputs.check(all_outputs(job));
}

Options options_with_start(const Job& job) {
  Options options = job.options;
  if (job.start == "enclosing") options.scheme.start = Start::kEnclosing;
  if (job.start == "auto") options.scheme.start = Start::kAuto;
  if (starts_from_file(job)) options.scheme.start_level_set = read_level_set(*job.start);
  return options;
}

// The library knows only points, so its refusal gets the name of their file here.
Result solve(const Cloud& cloud, const Options& options, std::span<const fs::path> inputs) {
  const std::string place = inputs.size() == 1 ? inputs[0].native() + ": " : "";
  try {
    return reconstruct(cloud, options);
  } catch (const ReconstructionError& error) {
    throw ReconstructionError(place + error.what());
  }
}

void simplify_mesh(const Job& job, Result& result) {
  const Clock::time_point start = Clock::now();
  simplify(result, {.tolerance = *job.simplify, .threads = job.options.threads});
  result.summary.stages.push_back({"simplify", seconds_since(start)});
}

// Adds the writers' warnings to the summary.
void add_outputs(const Job& job, Result& result, OutputSet& outputs) {
  SaveOptions options = job.save;
  options.threads = job.options.threads;
  for (const fs::path& path : job.outputs) {
    std::ranges::move(outputs.add(result, path, options), std::back_inserter(result.summary.warnings));
  }
  if (job.history) outputs.add_text(plot_history(result.summary, picture_format(*job.history)), *job.history);
}

std::string describe_shape(const Result& result) {
  const Topology& topology = result.summary.topology;
  const std::string parts = fmt::format("{}, {} part{}", topology.closed ? "closed" : "not closed", topology.parts,
                                        topology.parts == 1 ? "" : "s");
  if (result.dimensions == 2) return "outline  " + parts;
  return fmt::format("surface  {} triangles, {}, genus {}", result.mesh.triangles.size(), parts, topology.genus);
}

void summarise(const Job& job, const Result& result, const Costs& costs) {
  const Summary& summary = result.summary;
  print_message(fmt::format("points   {} used of {}, spacing {:.3g}, noise {:.3g}", summary.points_used,
                            summary.points_given, summary.spacing, summary.noise));
  print_message(fmt::format("method   {}, voxel size {:.3g}, eta {:.3g}, {} steps", method_name(summary.method),
                            summary.voxel_size, summary.eta, summary.steps.size()));
  print_message(describe_shape(result));
  if (const auto& simplification = result.simplification) {
    print_message(fmt::format("         simplified from {} triangles, and within {:.3g} of them",
                              simplification->original->triangles.size(), simplification->deviation));
  }
  if (!result.mesh.attributes.empty()) print_message("carried  " + list_names(result.mesh.attributes));
  print_message(fmt::format("fit      half of the points within {:.3g} of it, 95% within {:.3g}",
                            summary.distance_to_surface.median, summary.distance_to_surface.p95));
  print_message(fmt::format("cost     {:.2f} s, {} MiB", costs.total_seconds, costs.peak_memory_bytes >> 20));
  for (const fs::path& path : all_outputs(job)) print_message("wrote    " + path.native());
}

}  // namespace

void run_job(const Job& job, std::span<const fs::path> inputs, const CloudSource& source) {
  const Clock::time_point start = Clock::now();
  std::vector<fs::path> read(inputs.begin(), inputs.end());
  if (starts_from_file(job)) read.emplace_back(*job.start);
  OutputSet outputs(read);
  ProgressBar bar;
  const InterruptGuard guard([&] {
    outputs.abandon();
    bar.close();
  });
  const AttributeChoice choice(job.attributes);
  check(job, outputs);

  Costs costs;
  Options options = options_with_start(job);
  Cloud cloud = source({.progress = bar.part(0, kReadDone), .attributes = choice.to_read(), .columns = job.columns});
  costs.read_seconds = seconds_since(start);
  for (const fs::path& path : job.outputs) check_output_format(path, cloud.dimensions);
  if (job.simplify && cloud.dimensions == 2) throw OptionError("--simplify needs a mesh, and the points are 2D");
  choice.apply(cloud);

  options.progress = bar.part(kReadDone, kSolveDone);
  Result result = solve(std::exchange(cloud, {}), options, inputs);  // Frees the points before writing.
  if (job.simplify) {
    bar.show({.stage = "simplify", .fraction = kSolveDone});
    simplify_mesh(job, result);
  }

  const Clock::time_point write_start = Clock::now();
  bar.show({.stage = "write", .fraction = kSolveDone});
  add_outputs(job, result, outputs);
  costs.write_seconds = seconds_since(write_start);
  costs.total_seconds = seconds_since(start);
  costs.peak_memory_bytes = peak_memory_bytes();
  if (job.report) outputs.add_text(report_json(inputs, job.outputs, result, costs), *job.report);
  outputs.commit();

  bar.close();
  for (const std::string& warning : result.summary.warnings) print_message("drape: warning: " + warning);
  if (job.always_summarise || on_terminal()) summarise(job, result, costs);
}

void run(const ReconstructCommand& command) {
  run_job(command.job, command.inputs, [&](const ReadOptions& options) { return read_cloud(command.inputs, options); });
}

}  // namespace drape::cli
