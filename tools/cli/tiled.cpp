#include "tiled.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "console.h"
#include "names.h"
#include "reconstruct.h"

namespace drape::cli {
namespace {

namespace fs = std::filesystem;
using Inputs = std::span<const fs::path>;

// Where the main job's progress bar stands when the plan is made, and when the tiles are solved.
constexpr double kPlanned = 0.25;
constexpr double kSolved = 0.7;

bool names_a_plan(const fs::path& path) { return lowered(path.extension()) == ".json"; }

void require_files(const Job& job, Inputs inputs) {
  const auto refuse = [](const char* what) {
    throw OptionError(
        fmt::format("{} cannot be used on a cloud in tiles, which is larger than the memory allowed", what));
  };
  if (job.simplify) refuse("--simplify");
  if (!job.grid.empty()) refuse("--grid");
  if (std::ranges::count(inputs, kStandardInput) + std::ranges::count(job.outputs, kStandardOutput) > 0)
    refuse("a pipe");
}

Plan make_plan(const fs::path& file, const Job& job, Inputs inputs, const Options& options) {
  require_files(job, inputs);
  const AttributeChoice choice(job.attributes);
  const auto check = [&](std::span<const Attribute> found) {
    choice.require_named(found, "points", /*complete=*/false);
  };
  return Plan::make(file, {.inputs = {inputs.begin(), inputs.end()},
                           .attributes = choice.to_store(),
                           .columns = job.columns,
                           .options = options,
                           .outputs = job.outputs,
                           .save = job.save,
                           .check_attributes = check});
}

}  // namespace

std::size_t parse_size(const std::string& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  std::string unit = lowered(end);
  std::erase(unit, ' ');
  if (unit.ends_with('b')) unit.pop_back();
  const bool binary = unit.size() == 2 && unit[1] == 'i';
  const std::size_t power = unit.empty() ? 0 : std::string_view("kmgt").find(unit[0]) + 1;
  const double bytes = number * std::pow(binary ? 1024 : 1000, power);
  if (error != std::errc() || unit.size() > (binary ? 2 : 1) || (power == 0 && !unit.empty()) ||
      !(bytes > 0 && bytes < 1e18))
    throw OptionError(fmt::format("--max-memory takes a size such as 600M or 2G, not \"{}\"", text));
  return static_cast<std::size_t>(bytes);
}

Plan plan_for(const Job& job, Inputs inputs, const Options& options) {
  const fs::path& first = job.outputs.front();
  // Jobs that share a scratch folder may have outputs of one name.
  const std::string mark = job.scratch ? fmt::format(".{:016x}", fs::hash_value(fs::absolute(first))) : "";
  const fs::path file = job.scratch.value_or(first.parent_path()) / (first.filename().native() + mark + ".plan.json");
  return make_plan(file, job, inputs, options);
}

void run_in_tiles(JobRun& run, const Job& job, Inputs inputs, Options options) {
  options.progress = run.progress(0, kPlanned);
  const Plan plan = plan_for(job, inputs, options);
  const auto start = std::chrono::steady_clock::now();
  const auto share = [&](std::size_t tiles) {
    return std::lerp(kPlanned, kSolved, static_cast<double>(tiles) / static_cast<double>(plan.tile_count()));
  };
  for (std::size_t tile = 0; tile < plan.tile_count(); ++tile)
    plan.solve(tile, {.threads = options.threads, .progress = run.progress(share(tile), share(tile + 1))});
  run.deliver(plan, kSolved, {{"tiles", seconds_since(start)}});
  plan.remove();
}

void run(const PlanCommand& command) {
  Job job = command.job;
  if (command.inputs.empty() || std::ranges::count_if(job.outputs, names_a_plan) != 1)
    throw OptionError("name the inputs and one plan, as in drape plan site.laz -o site.json -o site.ply");
  const fs::path file = *std::ranges::find_if(job.outputs, names_a_plan);
  std::erase(job.outputs, file);
  if (job.report || job.history) throw OptionError("--report and --history belong to drape merge");
  OutputSet(command.inputs).check(job.outputs);
  ProgressBar bar;
  Options options = options_of(job, command.inputs);
  options.progress = bar.part(0, 1);
  const Plan plan = make_plan(file, job, command.inputs, options);
  bar.close();
  print_data(fmt::format("{}\n", plan.tile_count()));
}

void run(const TileCommand& command) {
  if (*command.tile < 0) throw OptionError("tiles are numbered from 0");
  ProgressBar bar;
  Plan(command.plan).solve(*command.tile, {.threads = command.threads, .progress = bar.part(0, 1)});
}

void run(const MergeCommand& command) {
  const Plan plan(command.plan);
  Job job = command.job;
  const SaveOptions& planned = plan.job().save;
  if (job.outputs.empty()) {
    job.outputs = plan.job().outputs;
    job.save = {.up = job.save.up ? job.save.up : planned.up,
                .normals = job.save.normals && planned.normals,
                .half = job.save.half || planned.half};
  }
  if (job.attributes) throw OptionError("--attributes belongs to drape plan");
  check_job(job);
  require_files(job, {});
  JobRun(job, plan.job().inputs, std::span(&command.plan, 1)).deliver(plan, 0, {});
  if (command.clean) plan.remove();
}

}  // namespace drape::cli
