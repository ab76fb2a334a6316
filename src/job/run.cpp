// The main job: get points, reconstruct, write the outputs. Given a level set instead, it meshes that.
#include "job/run.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "drape/particles.h"
#include "io/formats.h"
#include "io/read/choice.h"
#include "io/read/read_cloud.h"
#include "io/read/readers.h"
#include "job/attribute_choice.h"
#include "job/clips.h"
#include "job/faces.h"
#include "job/reconstruct.h"
#include "mesh/channels.h"
#include "mesh/particle_attributes.h"
#include "options/table.h"
#include "util/machine.h"

namespace drape::job {
namespace {

namespace fs = std::filesystem;

// A frame with this many times the points of the reference frame gets a warning. An emitter's first frames have too few
// particles to tell their spacing.
constexpr std::size_t kFarMorePoints = 16;

bool has_one_vdb(const Job& job) {
  return job.inputs.size() == 1 && io::input_extension(job.inputs[0], job.format) == ".vdb";
}

void check_sources(const Job& job) {
  if (job.start && !grid_named(job.start)) {
    if (job.start != "enclosing" && job.start != "auto")
      throw OptionError(fmt::format("`start` takes enclosing, auto or FILE.vdb, not \"{}\"", *job.start));
    if (job.options.method == Method::kAuto) throw OptionError("`start` needs a FILE.vdb, or a published `method`");
  }
  check_grid_names(job);
  if (job.mask && !job.options.particles) throw OptionError("`mask` needs `particles`");
  if (!job.grid.empty() && !has_one_vdb(job))
    throw OptionError("`grid` needs one .vdb as the input; `start` and `like` take FILE.vdb:GRID");
}

// The grid that `like` names, if any.
class LikeGrid {
 public:
  explicit LikeGrid(const Job& job) : name_(grid_named(job.like)) {
    if (name_) file_ = open_grids(job, name_->file);
  }

  Options apply_to(const Options& options) const { return file_ ? file_->on_grid(name_->grid, options) : options; }

  GridFile grids_of(const Result& result, const Job& job) const {
    SaveOptions options = job.save;
    if (job.options.threads) options.threads = job.options.threads;
    GridFile grids(result, options);
    if (file_) grids.take_transform(*file_, name_->grid);
    return grids;
  }

 private:
  std::optional<GridName> name_;
  std::optional<GridFile> file_;
};

Options solver_options(const Job& job, const LikeGrid& like) {
  Options options = like.apply_to(job.options);
  options.confidence |= !options.particles && AttributeChoice(job.attributes).names(kConfidence);
  if (job.start == "enclosing") options.scheme.start = Start::kEnclosing;
  if (job.start == "auto") options.scheme.start = Start::kAuto;
  if (const auto start = grid_named(job.start))
    options.scheme.start_level_set = open_grids(job, start->file).level_set(start->grid);
  if (const auto collider = grid_named(job.collider))
    options.collider = open_grids(job, collider->file).level_set(collider->grid);
  if (const auto mask = grid_named(job.mask)) options.mask = open_grids(job, mask->file).mask(mask->grid);
  return options;
}

bool masks_by_attribute(const Job& job) { return job.mask && !grid_named(job.mask); }

// Points, or else the file whose level set is to be meshed.
struct Input {
  Cloud cloud{};
  std::optional<GridFile> level_sets{};
};

Input read_input(const Job& job, const ProgressCallback& progress) {
  ReadOptions options = io::choosing_as(job.options, {.progress = progress,
                                                      .attributes = AttributeChoice(job.attributes).to_read(),
                                                      .columns = job.columns,
                                                      .max_memory = job.options.max_memory,
                                                      .may_fork = job.may_fork,
                                                      .format = job.format,
                                                      .faces = heeds_faces(job.options) && !job.start});
  if (job.options.particles) options.attributes.emplace_back(kParticleRadius);
  if (masks_by_attribute(job)) options.attributes.push_back(*job.mask);
  if (!has_one_vdb(job)) {
    Input input;
    run_with_threads(job.options.threads, [&] { input.cloud = read_cloud(job.inputs, options); });
    return input;
  }
  GridFile file = open_grids(job, job.inputs[0]);
  if (file.holds_points(job.grid)) return {file.points(job.grid, options)};
  return {.level_sets = std::move(file)};
}

// `reconstruct` knows only points, so its refusal gets the name of their file here. A frame may have no surface.
std::optional<Result> solve(const Job& job, Cloud cloud, const Options& options, bool is_frame = false) {
  const bool empty = cloud.points.empty();
  try {
    return reconstruct_chosen(cloud, options, [&] { cloud.points = std::vector<Point>(); });
  } catch (const ReconstructionError& error) {
    if (is_frame && (empty || dynamic_cast<const NoLiquid*>(&error) != nullptr)) return std::nullopt;
    throw ReconstructionError((job.inputs.size() == 1 ? job.inputs[0].native() + ": " : "") + error.what());
  }
}

// Points in memory, as reading would have left them. The attributes that say how are not among those carried.
Cloud as_if_read(Cloud cloud, const Options& options) {
  if (std::optional<Cloud> chosen = io::chosen_cloud(cloud, options)) cloud = std::move(*chosen);
  if (cloud.normals.empty() && !options.positions_only) {
    const std::span<const float> normals = io::normals_of(cloud);
    cloud.normals = std::vector(normals.begin(), normals.end());
  }
  return cloud;
}

// An edit holds the solid before and after it, so a result that fitted the memory may still need tiles for that.
void require_room_to_edit(const Result& solid, const Options& options) {
  constexpr double kBytesEachVertex = 520;
  if (!options.max_memory || options.open || options.flip || options.confidence || options.fill_voids) return;
  const double each = kBytesEachVertex + kBytesEachValue * static_cast<double>(total_width(solid.mesh.attributes));
  if (kBaseBytes + each * static_cast<double>(solid.mesh.vertices.size()) > static_cast<double>(*options.max_memory))
    throw OverBudget();
}

Report reconstruct_cloud(Delivery& delivery, const Job& job, Cloud cloud, const LikeGrid& like) {
  const PagePool pool;  // Writing takes the pages that solving has left.
  Options options = solver_options(job, like);
  options.progress = delivery.solving();
  for (const fs::path& path : job.outputs) check_output_format(path, cloud.dimensions);
  if (job.simplify && cloud.dimensions == 2) throw OptionError("`simplify` needs a mesh, and the points are 2D");
  if ((job.triangles || combines(job)) && cloud.dimensions == 2)
    throw OptionError("the points are 2D, and have no mesh or solid to change");
  if (job.keep_half_width) throw OptionError("`keep_half_width` needs a level set as the input");
  EditOptions edits = edits_of(job);
  const AttributeChoice choice(job.attributes);
  if (masks_by_attribute(job) && !cloud.points.empty()) options.mask = attribute_mask(cloud, *job.mask);
  if (!cloud.points.empty()) choice.apply(cloud, options.particles ? kParticleRadius : "");
  std::optional<Result> result = solve(job, std::move(cloud), options, delivery.is_frame());
  if (result && combines(job)) {
    if (!job.inputs.empty() && !job.simplify && !job.triangles) require_room_to_edit(*result, options);
    edits.fill_voids = options.fill_voids;
    edits.progress = delivery.progress(0, 0);
    result = edit(*result, edits);
  }
  if (!result || (result->dimensions == 3 && result->mesh.triangles.empty()))
    return deliver_nothing(delivery, job, [&](const Result& nothing) { return like.grids_of(nothing, job); });
  choice.drop_others(result->mesh.attributes, options.confidence ? kConfidence : "");
  if (!job.like) return delivery.deliver(*result);
  return delivery.deliver(*result, [&] { return like.grids_of(*result, job); });
}

Report mesh_level_set(Delivery& delivery, const Job& job, GridFile& file) {
  delivery.solving();
  const std::string& input = job.inputs[0].native();
  // A file that holds no level set either is refused for that.
  if (file.level_sets().empty() && !(delivery.is_frame() && is_empty(file, job.grid)))
    file.mesh(job.grid, job.options.threads);
  const auto set_for_points = [&](const option::Row& row) {
    return option::applies(row, JobKind::kOnPoints) && !option::applies(row, JobKind::kSmooth) &&
           option::is_set(row, job);
  };
  if (job.history || std::ranges::any_of(option::rows(), set_for_points))
    throw OptionError(input + " holds a level set, not points, so the options of a reconstruction do not apply");
  if (std::ranges::any_of(job.outputs, is_vdb) && !edits_grids(job) && !job.save.half &&
      std::ranges::none_of(job.outputs, io::is_usd))
    throw OptionError(input +
                      " holds a level set already: name a mesh as the output or a change to make, or use drape smooth");
  return deliver_grids(delivery, job, file, {});
}

// The job for a try in one piece. If it could fall back on tiles, it has a budget even where the caller set none.
Job budgeted(Job job) {
  Options& options = job.options;
  const bool tiles_apply = options.method == Method::kAuto && !job.start && !options.scheme.start_level_set &&
                           !job.simplify && !job.triangles && !options.fill_voids && job.grid.empty() &&
                           std::ranges::count(job.outputs, kStandardOutput) == 0 &&
                           std::ranges::all_of(job.inputs, [](const fs::path& path) {
                             std::error_code error;
                             return fs::is_regular_file(path, error);
                           });
  if (tiles_apply && !options.max_memory) options.max_memory = available_memory();
  return job;
}

Report run_once(Delivery& delivery, const Job& job, const LikeGrid& like) {
  try {
    const Job direct = budgeted(job);
    Input input = read_input(direct, delivery.reading());
    if (input.level_sets) return mesh_level_set(delivery, job, *input.level_sets);
    return reconstruct_cloud(delivery, direct, std::move(input.cloud), like);
  } catch (const OverBudget&) {
    return run_in_tiles(delivery, job, solver_options(job, like));
  }
}

void warn(const JobHooks& hooks, const std::string& warning) {
  if (hooks.warning) hooks.warning(hooks.respell ? hooks.respell(warning) : warning);
}

// The job's options, with all that would be estimated fixed as one frame has it. Level sets need nothing fixed.
struct FixedOptions {
  Options options{};
  int frame = 0;
  std::size_t points = 0;
};

FixedOptions options_from_frame(const Job& sequence, const JobHooks& hooks, int frame, const LikeGrid& like) {
  Job job = at_frame(sequence, frame);
  job.attributes = "none";
  const auto options_for = [&](const Job& own) {
    Options options = solver_options(own, like);
    options.progress = progress_of(job, hooks);
    return options;
  };
  const auto fixed_by = [&](const Summary& summary) {
    return FixedOptions{same_parameters(job.options, summary), frame, summary.points_given - summary.points_skipped};
  };
  try {
    const Job direct = budgeted(job);
    Input input = read_input(direct, [&](const Progress& now) { return progress_of(job, hooks)({now.stage}); });
    if (!input.level_sets) return fixed_by(solve(job, std::move(input.cloud), options_for(direct)).value().summary);
    if (input.level_sets->level_sets().empty())
      input.level_sets->mesh(job.grid, job.options.threads);  // A frame of neither kind must not set the parameters.
    return {job.options, frame};
  } catch (const OverBudget&) {
    // Runs that share a sequence all come here, so each names this plan after its own first frame.
    job.outputs = {name_at_frame(sequence.outputs.front().native(), sequence.frames.front()) + ".reference.ply"};
    const Plan plan = plan_for(job, options_for(job));
    plan.remove();
    return fixed_by(plan.summary());
  }
}

// Whichever frames are pending, the parameters come from the same one. It is solved again with them like any other, so
// that no output depends on how the sequence was split between runs.
FixedOptions shared_options(const Job& job, const JobHooks& hooks, const LikeGrid& like) {
  std::string first_failure;
  const bool typical = job.options.particles && !job.reference_frame;
  for (const int frame : job.reference_frame ? std::vector{*job.reference_frame}
                         : typical           ? typical_frames(job)
                                             : job.frames) {
    try {
      FixedOptions fixed = options_from_frame(job, hooks, frame, like);
      if (!first_failure.empty() && fixed.points > 0 && !typical)
        warn(hooks,
             fmt::format("frame {0} sets the parameters; to match these frames later, give `reference_frame` {0}",
                         frame));
      return fixed;
    } catch (const OptionError&) {
      throw;
    } catch (const Cancelled&) {
      throw;
    } catch (const Error& error) {
      if (first_failure.empty()) first_failure = fmt::format("frame {}: {}", frame, error.what());
    }
  }
  throw Error((job.reference_frame ? "the reference frame failed: " : "every frame failed: ") + first_failure);
}

std::vector<Report> run_sequence(Job job, const JobHooks& hooks) {
  const std::vector<int> frames = pending_frames(job);
  if (frames.empty()) return {};
  const LikeGrid like(job);
  like.apply_to({});  // A transform that cannot be taken is no frame's fault.
  const FixedOptions fixed = shared_options(job, hooks, like);
  job.options = fixed.options;
  bool warned = false;
  return run_frames(frames, hooks, [&](int frame) {
    const Job own = at_frame(job, frame);
    Delivery delivery(own, hooks, frame);
    Report report = run_once(delivery, own, like);
    const std::size_t points = report.summary.points_given - report.summary.points_skipped;
    if (fixed.points > 0 && points >= kFarMorePoints * fixed.points && !std::exchange(warned, true)) {
      warn(hooks, fmt::format("frame {} has {} points, but frame {}, which sets the voxel size, has {}; "
                              "give a typical one as `reference_frame`",
                              frame, points, fixed.frame, fixed.points));
    }
    return report;
  });
}

}  // namespace

void check_grid_names(const Job& job) {
  const auto check = [](std::string_view option, const std::optional<std::string>& text) {
    if (text && !grid_named(text))
      throw OptionError(fmt::format("`{}` takes FILE.vdb[:GRID], not \"{}\"", option, *text));
  };
  check("like", job.like);
  check("collider", job.collider);
  for (const std::string& text : job.unite) check("union", text);
  for (const std::string& text : job.subtract) check("subtract", text);
  for (const std::string& text : job.intersect) check("intersect", text);
  if (job.fillet && job.unite.size() + job.subtract.size() + job.intersect.size() == 0)
    throw OptionError("`fillet` needs `union`, `subtract` or `intersect`");
  if (job.like && job.options.voxel_size) throw OptionError("`like` sets the voxel size, so leave out `voxel_size`");
  if (std::ranges::count(all_inputs(job), kStandardInput) > 1)
    throw OptionError("standard input can be read only once");
}

Options options_of(const Job& job) {
  check_sources(job);
  return solver_options(job, LikeGrid(job));
}

}  // namespace drape::job

namespace drape {

std::vector<Report> run(const Job& job, const JobHooks& hooks) {
  if (job.inputs.empty()) throw OptionError("no input: name a file of points, or a level set to mesh");
  const Job own = job::accepted(job, JobKind::kReconstruct);
  job::check_outputs(own, hooks);
  job::check_sources(own);
  job::check_sequence(own);
  if (!own.frames.empty()) return job::if_sound(own, job::with_stages(job, hooks, job::run_sequence(own, hooks)));
  job::Delivery delivery(own, hooks);
  return job::if_sound(own, {job::run_once(delivery, own, job::LikeGrid(own))});
}

Report run_on_points(const Job& job, const std::function<Cloud()>& make_cloud, const JobHooks& hooks) {
  const Job own = job::accepted(job, JobKind::kOnPoints);
  job::check_outputs(own, hooks);
  job::check_sources(own);
  job::Delivery delivery(own, hooks);
  return job::if_sound(
      own, {job::reconstruct_cloud(delivery, own, job::as_if_read(make_cloud(), own.options), job::LikeGrid(own))})[0];
}

}  // namespace drape
