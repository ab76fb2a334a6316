// The flags and their help. This is the only file that includes CLI11, which is slow to compile.
#include "command_line.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "console.h"

namespace drape::cli {
namespace {

constexpr const char* kDescription =
    "Turns a point cloud into an OpenVDB level set and a watertight mesh. It needs no normals.\n";

constexpr const char* kExamples =
    "Examples:\n"
    "  drape scan.ply -o surface.vdb -o mesh.ply -o preview.png\n"
    "  drape north.xyz south.xyz -o site.obj --voxel-size 0.05 --report site.json\n"
    "  drape info scan.ply --json\n"
    "\n"
    "Exit status: 0 done, 1 the job failed, 2 wrong usage.";

// Leaves `value` empty unless the flag is given. CLI11 would take an empty argument for zero.
template <typename Number>
CLI::Option* add_number(CLI::App& app, const std::string& name, std::optional<Number>& value, const std::string& help) {
  const auto store = [&value, name](const CLI::results_t& words) {
    Number number{};
    if (words[0].empty() || !CLI::detail::lexical_cast(words[0], number)) {
      const char* const kind = std::is_integral_v<Number> ? "a whole number" : "a number";
      throw CLI::ConversionError(fmt::format("{} takes {}, not \"{}\"", name, kind, words[0]));
    }
    value = number;
    return true;
  };
  return app.add_option(name, store, help);
}

template <typename Path>
CLI::Option* add_path(CLI::App& app, const std::string& name, Path& path, const std::string& help) {
  return app.add_option_function<std::string>(
      name, [&path](const std::string& word) { path = word; }, help);
}

CLI::Option* add_up_flag(CLI::App& app, std::optional<UpAxis>& up) {
  return app
      .add_option_function<std::string>(
          "--up", [&up](const std::string& axis) { up = axis == "y" ? UpAxis::kY : UpAxis::kZ; },
          "The picture's upward axis. Default: z for surveys, otherwise y")
      ->transform(CLI::IsMember({"y", "z"}, CLI::ignore_case))
      ->option_text("y|z");
}

// Each use of the flag takes one path, so that inputs may follow it.
void add_output_flags(CLI::App& app, Job& job) {
  app.add_option_function<std::vector<std::string>>(
         "-o,--output", [&job](const auto& paths) { job.outputs.assign(paths.begin(), paths.end()); },
         "Level set (.vdb), mesh (.ply, .obj, .stl, .glb), 2D outline (.svg, .obj) or preview (.png). Repeatable")
      ->allow_extra_args(false)
      ->option_text("FILE")
      ->group("Output");
  add_path(app, "--attributes", job.attributes,
           "What to carry from the points: names with commas, all or none. Default: any colour and velocity")
      ->option_text("NAMES")
      ->group("Output");
  add_number(app, "--simplify", job.simplify, "Use fewer triangles, and stay within this distance of the full mesh")
      ->option_text("LENGTH")
      ->group("Output");
  app.add_flag_callback(
         "--no-normals", [&job] { job.save.normals = false; }, "Write meshes without vertex normals")
      ->group("Output");
  app.add_flag("--half", job.save.half, "Write the .vdb with 16-bit floats")->group("Output");
  add_path(app, "--report", job.report, "What the run chose, did and found, as JSON")
      ->option_text("FILE.json")
      ->group("Output");
  add_path(app, "--history", job.history, "A plot of the energy and the change at each step (.svg, .png)")
      ->option_text("FILE")
      ->group("Output");
  add_up_flag(app, job.save.up)->group("Output");
}

void add_method_flags(CLI::App& app, Options& options) {
  add_number(app, "--voxel-size", options.voxel_size, "In the input's units. Default: from the point spacing")
      ->option_text("LENGTH")
      ->group("Reconstruction");
  add_number(app, "--eta", options.eta, "Curvature weight; larger is smoother. Default: from the noise")
      ->option_text("X")
      ->group("Reconstruction");
  app.add_option_function<std::string>(
         "--quality", [&options](const std::string& name) { options.quality = quality_named(name); },
         "draft, normal (the default) or high: time for detail")
      ->option_text("NAME")
      ->group("Reconstruction");
  app.add_option_function<std::string>(
         "--method", [&options](const std::string& name) { options.method = method_named(name); },
         "auto (the default), or a published scheme: osm, osm-l1, osm-mixed, alm")
      ->option_text("NAME")
      ->group("Reconstruction");
  app.add_flag("--open", options.open, "The scan is a sheet or a scene: keep only the surface that points support")
      ->group("Reconstruction");
  add_number(app, "--trim", options.trim, "With --open, the reach beyond the points. Default: about the point spacing")
      ->option_text("LENGTH")
      ->group("Reconstruction");
  add_number(app, "--threads", options.threads, "Default: all cores. The result does not depend on it")
      ->option_text("N")
      ->group("Reconstruction");
}

void add_scheme_flags(CLI::App& app, Job& job) {
  const std::string group = "Published schemes (see docs/paper.md)";
  add_path(app, "--start", job.start,
           "enclosing, auto (the default method's surface) or FILE.vdb. Default: enclosing, or auto for alm")
      ->option_text("FROM")
      ->group(group);
  SchemeOptions& scheme = job.options.scheme;
  const auto add = [&](const char* name, auto& value, const char* kind, const char* help) {
    add_number(app, name, value, help)->option_text(kind)->group(group);
  };
  add("--steps", scheme.steps, "N", "Run exactly this many. Default: until the surface settles");
  add("--sweeps", scheme.sweeps, "N", "Redistancing sweeps after each step");
  add("--band", scheme.band, "N", "How many voxels from the surface the scheme acts: 3 to 6");
  add("--epsilon", scheme.epsilon, "X", "The width of the smoothed delta function, in voxels");
  add("--time-step", scheme.time_step, "X", "osm: the time step");
  add("--alpha", scheme.alpha, "X", "osm: the weight of the stabilising Laplacian");
  add("--gamma", scheme.gamma, "X", "osm: how fast q follows the curvature");
  add("--r1", scheme.r1, "X", "alm: the penalty on p = grad phi");
  add("--r2", scheme.r2, "X", "alm: the penalty on q = div n");
  add("--r3", scheme.r3, "X", "alm: the penalty on p = |p| n");
  add("--beta", scheme.beta, "X", "alm: the damping of phi");
}

void add_job_flags(CLI::App& app, Job& job) {
  add_output_flags(app, job);
  add_method_flags(app, job.options);
  add_scheme_flags(app, job);
}

void add_columns(CLI::App& app, std::string& columns) {
  app.add_option("--columns", columns, "What a table's columns hold, as _,y,x,z or 3,2,4. Default: from the file")
      ->option_text("LIST");
}

void add_reconstruct(CLI::App& app, ReconstructCommand& command) {
  app.add_option_function<std::vector<std::string>>(
         "INPUT", [&command](const auto& paths) { command.inputs.assign(paths.begin(), paths.end()); },
         "Points: .ply, .xyz, .las, .laz, .e57, .pcd and more. Several make one cloud")
      ->option_text("...");
  add_job_flags(app, command.job);
  add_columns(app, command.job.columns);
}

// A subcommand's flags fill a `Subcommand`, which becomes `chosen` once they have all been read.
template <typename Subcommand>
CLI::App& add_subcommand(CLI::App& app, const std::string& name, const std::string& help, const Subcommand& command,
                         std::optional<Command>& chosen) {
  return *app.add_subcommand(name, help)->footer("")->callback([&] { chosen = command; });
}

void add_info(CLI::App& app, InfoCommand& command, std::optional<Command>& chosen) {
  CLI::App& info = add_subcommand(app, "info", "Describe a file's points or grids", command, chosen);
  add_path(info, "FILE", command.file, "A point cloud or a .vdb")->required()->option_text(" ");
  info.add_flag("--json", command.json, "Print JSON");
  add_columns(info, command.columns);
}

void add_demo(CLI::App& app, DemoCommand& command, std::optional<Command>& chosen) {
  CLI::App& demo = add_subcommand(app, "demo", "Reconstruct a generated cloud", command, chosen);
  demo.footer("Without -o, it writes drape-demo.vdb, drape-demo.ply and drape-demo.png.");
  add_job_flags(demo, command.job);
}

void add_compare(CLI::App& app, CompareCommand& command, std::optional<Command>& chosen) {
  CLI::App& compare = add_subcommand(app, "compare", "Measure how far a surface is from a reference", command, chosen);
  add_path(compare, "SHAPE", command.shape, "A mesh or a level set (.vdb)")->required()->option_text(" ");
  add_path(compare, "REFERENCE", command.reference, "A cloud, a mesh or a level set")->required()->option_text(" ");
  compare.add_flag("--json", command.json, "Print JSON");
  add_number(compare, "--radius", command.radius, "The F-score's radius. Default: 0.2% of the reference's diagonal")
      ->option_text("LENGTH");
  add_path(compare, "-o,--output", command.picture, "The shape, coloured by its distance from the reference")
      ->option_text("FILE.png");
  add_up_flag(compare, command.up);
}

void add_paper(CLI::App& app, PaperCommand& command, std::optional<Command>& chosen) {
  CLI::App& paper = add_subcommand(app, "paper", "Repeat the experiments of He, Kang and Liu", command, chosen);
  add_path(paper, "--out", command.folder, "The folder for the pictures and claims.md")->required()->option_text("DIR");
  paper.add_option("--only", command.only, "One experiment, named as its picture is. Repeatable")->option_text("NAME");
}

// The main job's arguments would be ignored beside a subcommand.
void reject_main_arguments(const CLI::App& app) {
  for (const CLI::Option* option : app.get_options()) {
    if (option->count() == 0) continue;
    throw CLI::ValidationError(
        fmt::format("{} cannot come before \"{}\"", option->get_name(), app.get_subcommands()[0]->get_name()));
  }
}

void require_paths(const ReconstructCommand& command) {
  if (command.inputs.empty()) throw CLI::ValidationError("no input: run drape INPUT -o OUTPUT");
  if (command.job.outputs.empty()) throw CLI::ValidationError("no output: name one with -o, as in -o surface.vdb");
}

}  // namespace

void run(const PrintCommand& command) { print_data(command.text); }

Command parse_command_line(int argc, const char* const* argv) {
  CLI::App app(kDescription, "drape");
  app.footer(kExamples);
  app.require_subcommand(0, 1);
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", fmt::format("drape {}\n", version()), "Print the version");

  std::optional<Command> subcommand;
  ReconstructCommand reconstruct;
  InfoCommand info;
  DemoCommand demo;
  CompareCommand compare;
  PaperCommand paper;
  add_reconstruct(app, reconstruct);
  add_info(app, info, subcommand);
  add_compare(app, compare, subcommand);
  add_demo(app, demo, subcommand);
  add_paper(app, paper, subcommand);

  try {
    app.parse(argc, argv);
    if (subcommand) {
      reject_main_arguments(app);
      return *subcommand;
    }
    require_paths(reconstruct);
    return reconstruct;
  } catch (const CLI::CallForHelp&) {
    return PrintCommand{app.help()};
  } catch (const CLI::CallForVersion& answer) {
    return PrintCommand{answer.what()};
  } catch (const CLI::ParseError& error) {
    throw OptionError(fmt::format("{} (see drape --help)", error.what()));
  }
}

}  // namespace drape::cli
