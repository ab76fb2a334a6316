#include "job.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "console.h"
#include "drape/pictures.h"
#include "drape/simplify.h"
#include "json.h"
#include "names.h"

namespace drape::cli {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

// Where the progress bar stands when the points are read, and when the surface is found.
constexpr double kReadDone = 0.05;
constexpr double kSolveDone = 0.9;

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

std::vector<fs::path> joined(std::span<const fs::path> first, std::span<const fs::path> second) {
  std::vector<fs::path> paths(first.begin(), first.end());
  paths.insert(paths.end(), second.begin(), second.end());
  return paths;
}

void simplify_mesh(const Job& job, Result& result) {
  const Clock::time_point start = Clock::now();
  simplify(result, {.tolerance = *job.simplify, .threads = job.options.threads});
  result.summary.stages.push_back({"simplify", seconds_since(start)});
}

// The surveyors' formats have z up.
bool is_survey(const fs::path& path) {
  constexpr std::array kExtensions{".e57", ".las", ".laz", ".pts", ".ptx"};
  return std::ranges::count(kExtensions, lowered(path.extension())) > 0;
}

SaveOptions save_options(const Job& job, std::span<const fs::path> inputs) {
  SaveOptions options = job.save;
  options.threads = job.options.threads;
  if (!options.up && std::ranges::any_of(inputs, is_survey)) options.up = UpAxis::kZ;
  return options;
}

// Adds the writers' warnings to the summary.
void add_outputs(const Job& job, const SaveOptions& options, Result& result, const std::string& vdb,
                 OutputSet& outputs) {
  for (const fs::path& path : job.outputs) {
    if (!is_vdb(path)) {
      std::ranges::move(outputs.add(result, path, options), std::back_inserter(result.summary.warnings));
    } else if (path != kStandardOutput) {
      outputs.add_text(vdb, path);
    }
  }
}

void add_history(const Job& job, const Result& result, OutputSet& outputs) {
  outputs.add_text(plot_history(result.summary, picture_format(*job.history)), *job.history);
}

std::string describe_shape(const Result& result) {
  const Topology& topology = result.summary.topology;
  const std::string parts = fmt::format("{}, {} part{}", topology.closed ? "closed" : "not closed", topology.parts,
                                        topology.parts == 1 ? "" : "s");
  if (result.dimensions == 2) return "outline  " + parts;
  const std::optional<Tiling>& tiling = result.tiling;
  return fmt::format("surface  {} triangles, {}, genus {}{}", tiling ? tiling->triangles : result.mesh.triangles.size(),
                     parts, topology.genus, tiling ? fmt::format(", from {} tiles", tiling->tiles) : "");
}

void summarise(const Job& job, const Result& result, const Costs& costs) {
  const Summary& summary = result.summary;
  const bool from_points = summary.points_given > 0;
  if (from_points) {
    print_message(fmt::format("points   {} used of {}, spacing {:.3g}, noise {:.3g}", summary.points_used,
                              summary.points_given, summary.spacing, summary.noise));
    print_message(fmt::format("method   {}, voxel size {:.3g}, eta {:.3g}, {} steps", method_name(summary.method),
                              summary.voxel_size, summary.eta, summary.steps.size()));
  }
  print_message(describe_shape(result));
  if (const auto& simplification = result.simplification) {
    print_message(fmt::format("         simplified from {} triangles, and within {:.3g} of them",
                              simplification->original->triangles.size(), simplification->deviation));
  }
  if (!result.mesh.attributes.empty()) print_message("carried  " + list_names(result.mesh.attributes));
  if (const Distances& distances = summary.distance_to_surface; distances.max > 0) {
    print_message(fmt::format("fit      half of the {} within {:.3g} of it, 95% within {:.3g}",
                              from_points ? "points" : "old surface", distances.median, distances.p95));
  }
  print_message(fmt::format("cost     {:.2f} s, {} MiB", costs.total_seconds, costs.peak_memory_bytes >> 20));
  Job written = job;
  if (result.tiling) written.outputs = result.tiling->files;
  for (const fs::path& path : all_outputs(written)) print_message("wrote    " + path.native());
}

}  // namespace

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

std::vector<fs::path> all_outputs(const Job& job) {
  std::vector<fs::path> paths = job.outputs;
  if (job.report) paths.push_back(*job.report);
  if (job.history) paths.push_back(*job.history);
  return paths;
}

void check_job(const Job& job) {
  if (job.outputs.empty()) throw OptionError("no output: name one with -o, as in -o surface.vdb (see drape --help)");
  validate(job.options);
  const AttributeChoice checked(job.attributes);
  for (const fs::path& path : job.outputs) check_output_format(path);
  if (std::ranges::count(job.outputs, kStandardOutput) > 1) throw OptionError("standard output is given twice");
  if (job.report == "-" || job.report == kStandardOutput) throw OptionError("--report needs the name of a file");
  if (job.history) picture_format(*job.history);
  if (job.simplify) check_simplify_options({.tolerance = *job.simplify});
  if (job.simplify && std::ranges::all_of(job.outputs, is_vdb))
    throw OptionError("--simplify needs a mesh as an output");
  if (job.save.half && std::ranges::none_of(job.outputs, is_vdb)) throw OptionError("--half needs a .vdb as an output");
}

JobRun::JobRun(const Job& job, std::span<const fs::path> inputs, std::span<const fs::path> also_read)
    : job_(job), inputs_(inputs), outputs_(joined(inputs, also_read)), guard_([this] {
        outputs_.abandon();
        bar_.close();
      }) {
  std::vector<fs::path> files = all_outputs(job);
  std::erase(files, kStandardOutput);
  outputs_.check(files);
}

ProgressCallback JobRun::reading() { return bar_.part(0, kReadDone); }

ProgressCallback JobRun::solving() {
  costs_.read_seconds = seconds_since(start_);
  return bar_.part(kReadDone, kSolveDone);
}

void JobRun::carry(const GridFile& file, Result& result) const {
  if (std::ranges::all_of(job_.outputs, is_vdb)) return;
  const AttributeChoice choice(job_.attributes);
  std::vector<Attribute>& attributes = result.mesh.attributes;
  attributes = file.attributes_at(result.mesh, choice.to_read(), job_.options.threads);
  choice.require_named(attributes, "grids");
  choice.drop_others(attributes);
}

void JobRun::deliver(Result& result, const std::function<std::string()>& make_vdb) {
  if (job_.simplify) {
    bar_.show({.stage = "simplify", .fraction = kSolveDone});
    simplify_mesh(job_, result);
  }

  const Clock::time_point write_start = Clock::now();
  bar_.show({.stage = "write", .fraction = kSolveDone});
  const std::string vdb = std::ranges::any_of(job_.outputs, is_vdb) ? make_vdb() : "";
  add_outputs(job_, save_options(job_, inputs_), result, vdb, outputs_);
  if (job_.history) add_history(job_, result, outputs_);
  // What has gone down a pipe cannot be taken back, so the files are whole by now, though they keep their temporary
  // names.
  if (std::ranges::count(job_.outputs, kStandardOutput) > 0) print_data(vdb);
  costs_.write_seconds = seconds_since(write_start);
  conclude(result);
}

void JobRun::deliver(const Plan& plan, double done, const std::vector<StageTime>& stages) {
  Result result = plan.merge(job_.outputs, save_options(job_, inputs_), outputs_, bar_.part(done, 1));
  std::vector<StageTime>& all = result.summary.stages;
  all.insert(all.begin() + std::ssize(plan.summary().stages), stages.begin(), stages.end());
  for (const StageTime& stage : all) {
    if (stage.name == "read") costs_.read_seconds = stage.seconds;
    if (stage.name == "write") costs_.write_seconds = stage.seconds;
  }
  if (job_.history) add_history(job_, result, outputs_);
  conclude(result);
}

void JobRun::conclude(const Result& result) {
  costs_.total_seconds = seconds_since(start_);
  costs_.peak_memory_bytes = peak_memory_bytes();
  if (job_.report)
    outputs_.add_text(report_json(inputs_, result.tiling ? result.tiling->files : job_.outputs, result, costs_),
                      *job_.report);
  outputs_.commit();

  bar_.close();
  for (const std::string& warning : result.summary.warnings) print_message("drape: warning: " + warning);
  if (job_.always_summarise || on_terminal()) summarise(job_, result, costs_);
}

}  // namespace drape::cli
