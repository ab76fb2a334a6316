#include "job/delivery.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include "drape/pictures.h"
#include "drape/simplify.h"
#include "io/formats.h"
#include "job/attribute_choice.h"
#include "job/clips.h"
#include "options/table.h"
#include "util/parallel.h"
#include "util/text.h"
#include "vdb/volume_options.h"

namespace drape::job {
namespace {

namespace fs = std::filesystem;

constexpr double kReadDone = 0.05;  // The share of a job that is done when the points are read.
constexpr double kSolveDone = 0.9;  // The same when the surface is found.

// A volume whose voxels are over this many times the mesh's finest may have lost whole objects.
constexpr double kMuchFiner = 8;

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

// The surveyors' formats have z up.
bool is_survey(const fs::path& path) {
  constexpr std::array kExtensions{".e57", ".las", ".laz", ".pts", ".ptx"};
  return std::ranges::count(kExtensions, to_lower(path.extension().native())) > 0;
}

// Throws `OptionError` for an option that none of the outputs would heed.
void check_heeded(const Job& job) {
  const auto require = [&](bool given, std::string_view option, const auto& heeds, std::string_view output) {
    if (given && std::ranges::none_of(job.outputs, heeds))
      throw OptionError(fmt::format("`{}` needs {} as an output", option, output));
  };
  const auto shows_mesh = [](const fs::path& path) { return !io::is_volume(path); };
  const SaveOptions& save = job.save;
  require(job.simplify.has_value(), "simplify", shows_mesh, "a mesh");
  require(job.triangles.has_value(), "triangles", shows_mesh, "a mesh");
  require(save.half, "half", is_vdb, "a .vdb");
  require(save.half_width.has_value(), "half_width", io::is_volume, "a .vdb or .nvdb");
  require(job.keep_half_width, "keep_half_width", io::is_volume, "a .vdb or .nvdb");
  require(save.fill_interior, "fill_interior", io::is_volume, "a .vdb or .nvdb");
  require(save.fog, "fog", io::is_volume, "a .vdb or .nvdb");
  require(save.fps.has_value(), "fps", io::is_usd, "USD");
  vdb::check_volume_options(save);
  if (job.keep_half_width && (save.half_width || save.fog))
    throw OptionError("`keep_half_width` sets the width, so leave out `half_width` and `fog`");
}

// The name of the grid that holds the job's surface, among those that passed through it.
std::string surface_among(const GridFile& grids, const Job& job) {
  const std::vector<GridInfo> infos = grids.describe();
  for (const std::string& name : {std::string(job.save.fog ? "density" : job.grid), std::string("surface")}) {
    if (!name.empty() && std::ranges::count(infos, name, &GridInfo::name) > 0) return name;
  }
  const auto first = std::ranges::find_if(infos, [](const GridInfo& info) { return info.fault.has_value(); });
  return first == infos.end() ? "surface" : first->name;
}

Paths with(Paths paths, const std::optional<fs::path>& last) {
  if (last) paths.push_back(*last);
  return paths;
}

}  // namespace

// Both the file's name and the grid's may hold colons.
std::optional<GridName> grid_named(const std::optional<std::string>& text) {
  if (!text) return std::nullopt;
  for (std::size_t end = text->find(':');; end = text->find(':', end + 1)) {
    const std::string file = text->substr(0, end);
    const bool last = end == std::string::npos;
    if (file == "-" || is_vdb(file))
      return GridName{file == "-" ? kStandardInput : file, last ? "" : text->substr(end + 1)};
    if (last) return std::nullopt;
  }
}

Paths all_inputs(const Job& job) {
  Paths paths = job.inputs;
  std::ranges::replace(paths, fs::path("-"), kStandardInput);
  std::vector texts{job.start, job.like, job.mask, job.collider};
  for (const auto* some : {&job.unite, &job.subtract, &job.intersect})
    texts.insert(texts.end(), some->begin(), some->end());
  for (const std::optional<std::string>& text : texts) {
    if (const std::optional<GridName> name = grid_named(text)) paths.push_back(name->file);
  }
  return with(paths, job.config);
}

Paths all_outputs(const Job& job) { return with(with(job.outputs, job.report), job.history); }

Job accepted(Job job, JobKind kind) {
  for (const option::Row& row : option::rows()) {
    if (!option::applies(row, kind) && option::is_set(row, job))
      throw OptionError(fmt::format("`{}` does not apply to this kind of job", row.name));
  }
  option::validate(job);
  const AttributeChoice checked(job.attributes);
  std::ranges::replace(job.inputs, fs::path("-"), kStandardInput);
  std::ranges::replace(job.outputs, fs::path("-"), kStandardOutput);
  return with_clips(std::move(job));
}

SaveOptions save_options(const Job& job) {
  SaveOptions options = job.save;
  if (job.options.threads) options.threads = job.options.threads;
  if (!options.up && std::ranges::any_of(job.inputs, is_survey)) options.up = UpAxis::kZ;
  for (const fs::path& path : job.outputs) {
    if (!options.volume && is_vdb(path) && path != kStandardOutput) options.volume = path;
  }
  return options;
}

void check_outputs(const Job& job, const JobHooks& hooks) {
  if (job.outputs.empty()) throw OptionError("no output: name one with `outputs`, such as surface.vdb");
  for (const fs::path& path : job.outputs) check_output_format(path);
  const auto pipes = std::ranges::count(job.outputs, kStandardOutput);
  if (pipes > 1) throw OptionError("standard output is given twice");
  if (pipes > 0 && !hooks.standard_output) throw OptionError("nothing takes standard output: name a file");
  if (job.report == "-" || job.report == kStandardOutput) throw OptionError("`report` needs the name of a file");
  if (job.history) picture_format(*job.history);
  check_heeded(job);
  std::ranges::for_each(job.outputs, io::require_writer);
}

std::vector<Report> if_sound(const Job& job, std::vector<Report> reports) {
  std::vector<std::string> causes;
  for (const Report& report : reports) {
    for (const Finding& finding : report.summary.findings)
      causes.push_back(report.frame ? fmt::format("{} in frame {}", finding.code, *report.frame) : finding.code);
  }
  if (!job.strict || causes.empty()) return reports;
  throw Doubtful(fmt::format("the outputs are written, but doubtful: {}", fmt::join(causes, ", ")));
}

EditOptions edits_of(const Job& job) {
  const auto read = [&](const std::vector<std::string>& texts) {
    std::vector<Result> solids;
    for (const std::string& text : texts) {
      const GridName name = grid_named(text).value();
      solids.push_back(open_grids(job, name.file).solid(name.grid, job.options.threads));
    }
    return solids;
  };
  return {.unite = read(job.unite),
          .subtract = read(job.subtract),
          .intersect = read(job.intersect),
          .fillet = job.fillet,
          .offset = job.offset,
          .threads = job.options.threads};
}

ProgressCallback progress_of(const Job& job, const JobHooks& hooks) {
  return [&job, &hooks](const Progress& now) {
    if (hooks.canceller != nullptr && hooks.canceller->cancelled()) return false;
    return !job.options.progress || job.options.progress(now);
  };
}

CancellableOutputs::CancellableOutputs(std::span<const fs::path> inputs, Canceller* canceller)
    : OutputSet(inputs), canceller_(canceller) {
  if (canceller == nullptr) return;
  const std::scoped_lock lock(canceller->mutex_);
  if (canceller->cancelled_) throw Cancelled();
  canceller->outputs_.push_back(this);
}

// The temporaries go first, since the process may end as soon as the canceller knows of none.
CancellableOutputs::~CancellableOutputs() {
  if (canceller_ == nullptr) return;
  abandon();
  const std::scoped_lock lock(canceller_->mutex_);
  std::erase(canceller_->outputs_, this);
}

Delivery::Delivery(const Job& job, const JobHooks& hooks, std::optional<int> frame, const fs::path& plan)
    : job_(job), hooks_(hooks), frame_(frame), outputs_(with(all_inputs(job), plan), hooks.canceller) {
  Paths files = all_outputs(job);
  std::erase(files, kStandardOutput);
  outputs_.check(files);
}

ProgressCallback Delivery::reading() { return progress(0, kReadDone); }

ProgressCallback Delivery::solving() {
  costs_.read = seconds_since(start_);
  return progress(kReadDone, kSolveDone);
}

// The fraction holds still while a job that has fallen back on tiles catches up.
ProgressCallback Delivery::progress(double from, double to) {
  return [this, from, to, report = progress_of(job_, hooks_)](const Progress& now) {
    done_ = std::max(done_, std::lerp(from, to, now.fraction));
    return report({.stage = now.stage, .fraction = done_});
  };
}

void Delivery::enter(std::string_view stage, double done) {
  if (!progress(done, done)({.stage = stage})) throw Cancelled();
}

void Delivery::carry(const GridFile& file, Result& result) const {
  if (std::ranges::all_of(job_.outputs, io::is_volume)) return;
  const AttributeChoice choice(job_.attributes);
  std::vector<Attribute>& attributes = result.mesh.attributes;
  attributes = file.attributes_at(result.mesh, choice.to_read(), job_.options.threads);
  choice.require_named(attributes, "grids");
  choice.drop_others(attributes);
}

Report Delivery::deliver(Result& result, const std::function<GridFile()>& make_grids) {
  if ((job_.simplify || job_.triangles) && !result.mesh.triangles.empty()) {
    enter("simplify", kSolveDone);
    const Clock::time_point start = Clock::now();
    simplify(result,
             {.tolerance = job_.simplify.value_or(0), .threads = job_.options.threads, .triangles = job_.triangles});
    result.summary.stages.push_back({"simplify", seconds_since(start)});
  }

  const Clock::time_point start = Clock::now();
  enter("write", kSolveDone);
  SaveOptions options = saving();
  // The result's own grids go straight into one file, and are never all in memory.
  const auto volumes = std::ranges::count_if(job_.outputs, io::is_volume);
  const bool straight = !make_grids && volumes == 1 && std::ranges::count(job_.outputs, kStandardOutput) == 0;
  const std::string vdb = volumes > 0 && !straight
                              ? add_volumes(make_grids ? make_grids() : GridFile(result, options), result, options)
                              : "";
  for (const fs::path& path : job_.outputs) {
    if (straight || !io::is_volume(path))
      std::ranges::move(outputs_.add(result, path, options), std::back_inserter(result.summary.warnings));
  }
  add_history(result);
  enter("write", 1);
  // What has gone down a pipe cannot be taken back, so the files are whole by now, though they keep their temporary
  // names.
  if (std::ranges::count(job_.outputs, kStandardOutput) > 0) hooks_.standard_output(vdb);
  costs_.write = seconds_since(start);
  return conclude(result);
}

Report Delivery::deliver(const Plan& plan, double done, const std::vector<StageTime>& stages) {
  Result result = plan.merge(job_.outputs, saving(), edits_of(job_), outputs_, progress(done, 1));
  std::vector<StageTime>& all = result.summary.stages;
  all.insert(all.begin() + std::ssize(plan.summary().stages), stages.begin(), stages.end());
  for (const StageTime& stage : all) {
    if (stage.name == "read") costs_.read = stage.seconds;
    if (stage.name == "write") costs_.write = stage.seconds;
  }
  add_history(result);
  return conclude(result);
}

SaveOptions Delivery::saving() const {
  SaveOptions options = save_options(job_);
  if (frame_) options.frame = frame_;
  return options;
}

// Gives the bytes of any .vdb. If the grids came from a file, it also tells `options` which of them USD refers to.
std::string Delivery::add_volumes(const GridFile& grids, const Result& result, SaveOptions& options) {
  std::string vdb;
  if (std::ranges::any_of(job_.outputs, is_vdb)) run_with_threads(options.threads, [&] { vdb = grids.bytes(); });
  for (const fs::path& path : job_.outputs) {
    if (!io::is_volume(path) || path == kStandardOutput) continue;
    if (is_vdb(path)) {
      outputs_.add_text(vdb, path);
    } else {
      run_with_threads(options.threads, [&] { outputs_.add_text(grids.nano_bytes(), path); });
    }
  }
  if (options.volume && !job_.save.volume && !result.options && std::ranges::any_of(job_.outputs, io::is_usd))
    *options.volume += ":" + surface_among(grids, job_);
  return vdb;
}

void Delivery::add_history(const Result& result) {
  if (job_.history) outputs_.add_text(plot_history(result.summary, picture_format(*job_.history)), *job_.history);
}

Report Delivery::conclude(Result& result) {
  std::vector<std::string>& warnings = result.summary.warnings;
  if (const Summary& summary = result.summary; std::ranges::any_of(job_.outputs, io::is_volume) &&
                                               !job_.options.finer_grids &&
                                               kMuchFiner * summary.finest_voxel_size() < summary.voxel_size) {
    warnings.push_back(
        fmt::format("the volume has voxels of {:.3g}, and lacks detail that a mesh has down to {:.3g}; "
                    "`finer_grids` adds it",
                    summary.voxel_size, summary.finest_voxel_size()));
  }
  if (hooks_.respell) std::ranges::transform(warnings, warnings.begin(), hooks_.respell);
  for (Finding& finding : result.summary.findings) {
    if (hooks_.respell) finding.message = hooks_.respell(finding.message);
  }
  Report report{.frame = frame_,
                .files = with(with(result.tiling ? result.tiling->files : job_.outputs, job_.report), job_.history),
                .summary = result.summary,
                .seconds = seconds_since(start_),
                .peak_memory_bytes = peak_memory_bytes()};
  report.json = report_json(job_, result, report, costs_);
  if (job_.report) outputs_.add_text(report.json, *job_.report);
  outputs_.commit();

  if (hooks_.warning) std::ranges::for_each(warnings, hooks_.warning);
  if (hooks_.finished) hooks_.finished(report, result);
  return report;
}

}  // namespace drape::job

namespace drape {

void Canceller::cancel() {
  const std::scoped_lock lock(mutex_);
  cancelled_ = true;
  for (OutputSet* const outputs : outputs_) outputs->abandon();
}

bool Canceller::cancelled() const {
  const std::scoped_lock lock(mutex_);
  return cancelled_;
}

bool reads_standard_input(const Job& job) { return std::ranges::count(job::all_inputs(job), kStandardInput) > 0; }

}  // namespace drape
