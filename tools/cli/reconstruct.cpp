#include "reconstruct.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "console.h"
#include "drape/particles.h"
#include "names.h"
#include "tiled.h"

namespace drape::cli {
namespace {

namespace fs = std::filesystem;
using Inputs = std::span<const fs::path>;

std::optional<GridName> start_file(const Job& job) { return job.start ? grid_named(*job.start) : std::nullopt; }

std::optional<GridName> like_file(const Job& job) { return job.like ? grid_named(*job.like) : std::nullopt; }

std::vector<fs::path> also_read(const Job& job) {
  std::vector<fs::path> paths;
  for (const std::optional<GridName>& name : {start_file(job), like_file(job)}) {
    if (name) paths.push_back(name->file);
  }
  return paths;
}

bool is_one_vdb(Inputs inputs) { return inputs.size() == 1 && is_vdb(inputs[0]); }

void check_sources(const Job& job, Inputs inputs) {
  if (job.start && !start_file(job)) {
    if (job.start != "enclosing" && job.start != "auto")
      throw OptionError(fmt::format("--start takes enclosing, auto or FILE.vdb, not \"{}\"", *job.start));
    if (job.options.method == Method::kAuto) throw OptionError("--start needs a FILE.vdb, or a published --method");
  }
  if (job.like && !like_file(job))
    throw OptionError(fmt::format("--like takes FILE.vdb[:GRID], not \"{}\"", *job.like));
  if (job.like && job.options.voxel_size) throw OptionError("--like sets the voxel size, so leave out --voxel-size");
  if (!job.grid.empty() && !is_one_vdb(inputs))
    throw OptionError("--grid needs one .vdb as the input; --start and --like take FILE.vdb:GRID");
  if (std::ranges::count(inputs, kStandardInput) + std::ranges::count(also_read(job), kStandardInput) > 1)
    throw OptionError("standard input can be read only once");
}

// The grid of --like, if any.
class Reference {
 public:
  explicit Reference(const Job& job) : name_(like_file(job)) {
    if (name_) file_.emplace(name_->file);
  }

  Options apply_to(const Options& options) const { return file_ ? file_->on_grid(name_->grid, options) : options; }

  std::string vdb_of(const Result& result, const Job& job) const {
    GridFile grids(result, {.half = job.save.half, .threads = job.options.threads});
    if (file_) grids.take_transform(*file_, name_->grid);
    return grids.bytes();
  }

 private:
  std::optional<GridName> name_;
  std::optional<GridFile> file_;
};

Options solver_options(const Job& job, const Reference& like) {
  Options options = like.apply_to(job.options);
  if (job.start == "enclosing") options.scheme.start = Start::kEnclosing;
  if (job.start == "auto") options.scheme.start = Start::kAuto;
  if (const auto start = start_file(job)) options.scheme.start_level_set = GridFile(start->file).level_set(start->grid);
  return options;
}

// Points, or else the file whose level set is to be meshed.
struct Input {
  Cloud cloud{};
  std::optional<GridFile> level_sets{};
};

Input read_input(const Job& job, Inputs inputs, const ProgressCallback& progress) {
  ReadOptions options{.progress = progress,
                      .attributes = AttributeChoice(job.attributes).to_read(),
                      .columns = job.columns,
                      .max_memory = job.options.max_memory};
  if (job.options.particles) options.attributes.emplace_back(kParticleRadius);
  if (!is_one_vdb(inputs)) return {read_cloud(inputs, options)};
  GridFile file(inputs[0]);
  if (file.holds_points(job.grid)) return {file.points(job.grid, options)};
  return {.level_sets = std::move(file)};
}

// The library knows only points, so its refusal gets the name of their file here.
Result solve(const Cloud& cloud, const Options& options, Inputs inputs) {
  const std::string place = inputs.size() == 1 ? inputs[0].native() + ": " : "";
  try {
    return reconstruct(cloud, options);
  } catch (const ReconstructionError& error) {
    throw ReconstructionError(place + error.what());
  }
}

void reconstruct_cloud(JobRun& run, const Job& job, Inputs inputs, Cloud cloud, const Reference& like) {
  Options options = solver_options(job, like);
  options.progress = run.solving();
  for (const fs::path& path : job.outputs) check_output_format(path, cloud.dimensions);
  if (job.simplify && cloud.dimensions == 2) throw OptionError("--simplify needs a mesh, and the points are 2D");
  const AttributeChoice choice(job.attributes);
  choice.apply(cloud, options.particles ? kParticleRadius : "");
  Result result = solve(std::exchange(cloud, {}), options, inputs);  // Frees the points before writing.
  choice.drop_others(result.mesh.attributes);
  run.deliver(result, [&] { return like.vdb_of(result, job); });
}

void mesh_level_set(JobRun& run, const Job& job, const fs::path& input, const GridFile& file) {
  run.solving();
  Result result = file.mesh(job.grid, job.options.threads);
  const Options& options = job.options;
  if (options.voxel_size || options.eta || options.open || options.particles || options.method != Method::kAuto ||
      options.quality != Quality::kNormal || job.start || job.like || job.history) {
    throw OptionError(input.native() +
                      " holds a level set, not points, so the options of a reconstruction do not apply");
  }
  if (std::ranges::any_of(job.outputs, is_vdb))
    throw OptionError(input.native() + " holds a level set already: name a mesh as the output, or use drape smooth");
  run.carry(file, result);
  run.deliver(result, {});
}

// The job for a try in one piece. If it could fall back on tiles, it has a budget even where the user set none.
Job budgeted(Job job, Inputs inputs) {
  Options& options = job.options;
  const bool tiles_apply = options.method == Method::kAuto && !options.particles && !job.start && !job.simplify &&
                           job.grid.empty() && std::ranges::count(job.outputs, kStandardOutput) == 0 &&
                           std::ranges::all_of(inputs, [](const fs::path& path) {
                             std::error_code error;
                             return fs::is_regular_file(path, error);
                           });
  if (tiles_apply && !options.max_memory) options.max_memory = available_memory();
  return job;
}

// Returns the number of points, or 0 for a level set or a cloud in tiles.
std::size_t run_once(const Job& job, Inputs inputs, const std::optional<Reference>& shared_like = {}) {
  JobRun run(job, inputs, also_read(job));
  std::optional<Reference> own_like;
  const Reference& like = shared_like ? *shared_like : own_like.emplace(job);
  try {
    const Job direct = budgeted(job, inputs);
    Input input = read_input(direct, inputs, run.reading());
    const std::size_t points = input.cloud.points.size();
    if (input.level_sets) {
      mesh_level_set(run, job, inputs[0], *input.level_sets);
    } else {
      reconstruct_cloud(run, direct, inputs, std::move(input.cloud), like);
    }
    return points;
  } catch (const OverBudget&) {
    run_in_tiles(run, job, inputs, solver_options(job, like));
    return 0;
  }
}

// The job's options, with all that would be estimated fixed as one frame has it. Level sets need nothing fixed.
struct FixedOptions {
  Options options{};
  int frame = 0;
  std::size_t points = 0;
};

FixedOptions options_from_frame(const ReconstructCommand& command, int frame, const Reference& like) {
  Job job = job_at(command.job, frame);
  job.attributes = "none";
  const std::vector<fs::path> inputs = names_at(command.inputs, frame);
  ProgressBar bar;
  const auto options_for = [&](const Job& own) {
    Options options = solver_options(own, like);
    options.progress = bar.part(0, 1);
    return options;
  };
  const auto fixed_by = [&](const Summary& summary) {
    return FixedOptions{same_parameters(job.options, summary), frame, summary.points_given};
  };
  try {
    const Job direct = budgeted(job, inputs);
    const Input input = read_input(direct, inputs, {});
    if (!input.level_sets) return fixed_by(solve(input.cloud, options_for(direct), inputs).summary);
    input.level_sets->mesh(job.grid, job.options.threads);  // A frame of neither kind must not set the parameters.
    return {job.options, frame};
  } catch (const OverBudget&) {
    // Runs that share a sequence all come here, so each names this plan after its own first frame.
    job.outputs = {job_at(command.job, command.sequence.frames.front()).outputs.front().concat(".reference.ply")};
    const Plan plan = plan_for(job, inputs, options_for(job));
    plan.remove();
    return fixed_by(plan.summary());
  }
}

// Whichever frames are pending, the parameters come from the same one. It is solved again with them like any other, so
// that no output depends on how the sequence was split between runs.
FixedOptions shared_options(const ReconstructCommand& command, const Reference& like) {
  const std::vector<int> candidates =
      command.reference_frame ? std::vector{*command.reference_frame} : command.sequence.frames;
  std::string first_failure;
  for (const int frame : candidates) {
    try {
      FixedOptions fixed = options_from_frame(command, frame, like);
      if (!first_failure.empty() && fixed.options.spacing) {
        print_message(fmt::format(
            "drape: warning: frame {0} sets the parameters; to match these frames later, give --reference-frame {0}",
            frame));
      }
      return fixed;
    } catch (const OptionError&) {
      throw;
    } catch (const Error& error) {
      if (first_failure.empty()) first_failure = fmt::format("frame {}: {}", frame, error.what());
    }
  }
  throw Error((command.reference_frame ? "the reference frame failed: " : "every frame failed: ") + first_failure);
}

void run_sequence(const ReconstructCommand& command) {
  const std::vector<int> frames = pending_frames(command.sequence, command.job);
  if (frames.empty()) return;
  const std::optional<Reference> like(std::in_place, command.job);
  like->apply_to({});  // A transform that cannot be taken is no frame's fault.
  Job job = command.job;
  const FixedOptions fixed = shared_options(command, *like);
  job.options = fixed.options;
  // An emitter's first frames have too few particles to tell their spacing.
  constexpr std::size_t kFarMore = 16;
  bool warned = false;
  run_frames(frames, [&](int frame) {
    const std::size_t points = run_once(job_at(job, frame), names_at(command.inputs, frame), like);
    if (fixed.points == 0 || points < kFarMore * fixed.points || std::exchange(warned, true)) return;
    print_message(
        fmt::format("drape: warning: frame {} has {} points, but frame {}, which sets the voxel size, has {}; "
                    "give a typical one as --reference-frame",
                    frame, points, fixed.frame, fixed.points));
  });
}

}  // namespace

void run(const ReconstructCommand& command) {
  if (command.inputs.empty()) throw OptionError("no input: run drape INPUT -o OUTPUT (see drape --help)");
  ReconstructCommand named = command;
  for (fs::path& input : named.inputs) input = input_named(input);
  check_job(named.job);
  check_sources(named.job, named.inputs);
  check_sequence(named.sequence, named.inputs, named.job);
  if (!named.sequence.frames.empty()) return run_sequence(named);
  if (named.reference_frame) throw OptionError("--reference-frame needs --frames");
  run_once(named.job, named.inputs);
}

Options options_of(const Job& job, Inputs inputs) {
  check_sources(job, inputs);
  return solver_options(job, Reference(job));
}

void run_on_points(const Job& job, const std::function<Cloud()>& make) {
  check_job(job);
  check_sources(job, {});
  JobRun run(job, {}, also_read(job));
  reconstruct_cloud(run, job, {}, make(), Reference(job));
}

}  // namespace drape::cli
