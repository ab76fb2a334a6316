// The arguments of each command. The flags of a job's options all come from the library's table.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <map>
#include <set>

#include "commands.h"
#include "config_file.h"
#include "console.h"

namespace drape::cli {
namespace {

using Words = std::vector<std::string>;
using Store = std::function<void(const Words&)>;
using Command = void (*)(const Arguments&);

constexpr const char* kDescription =
    "Turns a point cloud into an OpenVDB level set and a watertight mesh. It needs no normals.\n";

constexpr const char* kExamples =
    "Examples:\n"
    "  drape scan.ply -o surface.vdb -o mesh.ply -o preview.png\n"
    "  drape north.xyz south.xyz -o site.obj --voxel-size 0.05 --report site.json\n"
    "  drape fluid.####.ply --particles -o skin.####.vdb --frames 1-240\n"
    "  drape table.obj --subtract hole.vdb --half-width 6 -o collider.vdb\n"
    "  drape smooth lumpy.vdb -o smooth.vdb\n"
    "  drape info scan.ply --json\n"
    "\n"
    "Exit status: 0 done, 1 the job failed, 2 wrong usage.";

// `placeholder` stands for the value in the help.
CLI::Option* add_value(CLI::App& app, const std::string& name, const std::string& placeholder, const std::string& help,
                       const Store& store) {
  const auto callback = [store](const Words& words) {
    store(words);
    return true;
  };
  return app.add_option(name, callback, help)->option_text(placeholder);
}

// Each use of the flag takes one value, so that inputs may follow it.
CLI::Option* repeatable(CLI::Option* flag) { return flag->expected(1, -1)->allow_extra_args(false); }

template <class Path>
Store into_path(Path& path) {
  return [&path](const Words& words) { path = words.at(0); };
}

Store into_paths(std::vector<std::filesystem::path>& paths) {
  return [&paths](const Words& words) { paths.assign(words.begin(), words.end()); };
}

class CommandLine {
 public:
  CommandLine() {
    tool_.require_subcommand(0, 1);
    tool_.set_help_flag("-h,--help", "Print this help");
    tool_.set_version_flag("--version", fmt::format("drape {}\n", version()), "Print the version");
    commands_[&tool_] = reconstruct_command;
    tool_.footer(kExamples);
    add_inputs(
        tool_,
        "Points (.ply, .xyz, .las, .laz, .e57, .pcd, .vdb, .vtk, .bgeo and more; several make one cloud), a mesh, "
        "or a level set. - is a pipe");
    add_job(tool_, JobKind::kReconstruct);
    add_tile_commands();
    add_other_commands();
  }

  void run(int argc, const char* const* argv) {
    try {
      tool_.parse(argc, argv);
      CLI::App& chosen = tool_.get_subcommands().empty() ? tool_ : *tool_.get_subcommands().front();
      if (&chosen != &tool_) reject_main_arguments(chosen);
      if (arguments_.job.config) apply_config(chosen);
      commands_.at (&chosen)(arguments_);
    } catch (const CLI::CallForHelp&) {
      print_data(tool_.help());
    } catch (const CLI::CallForVersion& answer) {
      print_data(answer.what());
    } catch (const CLI::ParseError& error) {
      throw OptionError(fmt::format("{} (see drape --help)", error.what()));
    }
  }

 private:
  void add_tile_commands() {
    CLI::App& plan = add_command("plan", plan_command, "Cut a large cloud into tiles, for a farm to solve");
    plan.footer(
        "Name the plan with -o PLAN.json. Other outputs are kept in it for drape merge. Prints the number of tiles.");
    add_inputs(plan, "Points. Several files make one cloud");
    plan.add_flag("--defer", arguments_.defer, "Leave the planning to the tasks of drape next, and print nothing")
        ->configurable(false);
    add_job(plan, JobKind::kPlan);

    CLI::App& tile = add_command("tile", tile_command, "Solve one tile of a plan");
    add_file(tile, "PLAN", "From drape plan");
    // Without the check, CLI11 would take an empty argument for zero.
    tile.add_option("N", arguments_.tile, "The tile, from 0. One that is solved already is left as it is")
        ->option_text(" ")
        ->check(CLI::Number)
        ->required();
    add_option(tile, "threads");

    CLI::App& next = add_command("next", next_command, "List the tasks of a plan that can run now");
    next.footer(
        "Prints their stage and their numbers on one line, or nothing once only drape merge is left. Give it the flags "
        "that drape merge will get.");
    add_file(next, "PLAN", "From drape plan");
    add_job(next, JobKind::kMerge);

    CLI::App& task = add_command("task", task_command, "Run one of those tasks");
    task.footer("Give it the flags that drape merge will get. It writes only in the plan's folder.");
    add_file(task, "PLAN", "From drape plan");
    task.add_option("STAGE", arguments_.stage, "read, regions, survey, sample, overview, tile, edit or mesh")
        ->option_text(" ")
        ->required();
    task.add_option("N", arguments_.tile, "The task, from 0. One that is done already is left as it is")
        ->option_text(" ")
        ->check(CLI::Number)
        ->required();
    task.add_option("--of", arguments_.of, "Be job N of M: run those of the tasks N, N + M and so on that there are")
        ->option_text("M")
        ->check(CLI::Number)
        ->configurable(false);
    add_job(task, JobKind::kMerge);

    CLI::App& merge = add_command("merge", merge_command, "Join the solved tiles of a plan into the outputs");
    merge.footer("Without -o, it writes the outputs that drape plan was given.");
    add_file(merge, "PLAN", "From drape plan, with all its tiles solved");
    add_job(merge, JobKind::kMerge);
  }

  void add_other_commands() {
    CLI::App& smooth =
        add_command("smooth", smooth_command, "Remove the lumps and steps of a level set, and keep its volume");
    add_file(smooth, "INPUT", "A .vdb with a level set, or - for a piped one");
    add_job(smooth, JobKind::kSmooth);

    CLI::App& repair = add_command("repair", repair_command, "Make a valid level set of any grid with a surface in it");
    add_file(repair, "INPUT", "A .vdb with a damaged level set or a fog, or - for a piped one");
    add_job(repair, JobKind::kRepair);

    CLI::App& info = add_command("info", info_command, "Describe a file's points or grids");
    add_file(info, "FILE", "A point cloud, a .vdb, or - for a piped .vdb");
    info.add_flag("--json", arguments_.json, "Print JSON");
    add_option(info, "grid")->description("Only this grid of a .vdb");
    add_option(info, "columns");
    add_option(info, "format");

    CLI::App& compare = add_command("compare", compare_command, "Measure how far a surface is from a reference");
    add_file(compare, "SHAPE", "A mesh or a level set (.vdb)");
    add_value(compare, "REFERENCE", " ", "A cloud, a mesh or a level set", into_path(arguments_.reference))->required();
    compare.add_flag("--json", arguments_.json, "Print JSON");
    compare
        .add_option("--radius", arguments_.radius, "The F-score's radius. Default: 0.2% of the reference's diagonal")
        ->option_text("LENGTH")
        ->check(CLI::Number);
    add_value(compare, "-o,--output", "FILE.png", "The shape, coloured by its distance from the reference",
              into_path(arguments_.picture));
    add_option(compare, "up")->group("Options");

    CLI::App& demo = add_command("demo", demo_command, "Reconstruct a generated cloud");
    demo.footer("Without -o, it writes drape-demo.vdb, drape-demo.ply and drape-demo.png.");
    add_job(demo, JobKind::kOnPoints);

    CLI::App& paper = add_command("paper", paper_command, "Repeat the experiments of He, Kang and Liu");
    add_value(paper, "--out", "DIR", "The folder for the pictures and claims.md", into_path(arguments_.file))
        ->required();
    repeatable(add_value(paper, "--only", "NAME", "One experiment, named as its picture is. Repeatable",
                         [this](const Words& names) { arguments_.only = names; }));
  }

  CLI::App& add_command(const std::string& name, Command command, const std::string& help) {
    CLI::App* const app = tool_.add_subcommand(name, help)->footer("");
    commands_[app] = command;
    return *app;
  }

  void add_file(CLI::App& app, const std::string& name, const std::string& help) {
    add_value(app, name, " ", help, into_path(arguments_.file))->required();
  }

  void add_inputs(CLI::App& app, const std::string& help) {
    repeatable(add_value(app, "INPUT", "...", help, into_paths(arguments_.job.inputs)))->allow_extra_args();
  }

  // --config, -o and the flags of all options that such a job takes.
  void add_job(CLI::App& app, JobKind kind) {
    add_value(app, "--config", "FILE", "Options as lines such as voxel-size = 0.01. Flags win",
              into_path(arguments_.job.config))
        ->configurable(false);
    repeatable(
        add_value(app, "-o,--output", "FILE",
                  "Level set (.vdb, .nvdb, or - for a pipe), mesh (.ply, .obj, .stl, .glb, .usda, .usdc, .usdz), 2D "
                  "outline (.svg, .obj) or preview (.png). Repeatable",
                  into_paths(arguments_.job.outputs)))
        ->group("Output");
    for (const OptionInfo& option : list_options()) {
      if (!option.group.empty() && std::ranges::count(option.applies_to, kind) > 0) add_option(app, option.name);
    }
  }

  CLI::Option* add_option(CLI::App& app, std::string_view name) {
    const OptionInfo& option = *std::ranges::find(list_options(), name, &OptionInfo::name);
    const std::string help = with_flags(std::string(option.help));
    CLI::Option* flag = nullptr;
    if (option.kind == OptionKind::kSwitch) {
      const bool state = !std::get<bool>(get_option({}, name));
      flag = app.add_flag_callback(
          flag_of(option), [this, name, state] { set_option(arguments_.job, name, state); }, help);
    } else {
      const Store store = [this, name](const Words& words) { set_option(arguments_.job, name, words); };
      flag = add_value(app, flag_of(option), std::string(option.placeholder), help, store);
      if (option.kind == OptionKind::kPoints || option.kind == OptionKind::kTexts) repeatable(flag);
      stores_[flag] = store;
    }
    return flag->group(std::string(option.group));
  }

  // The main job's arguments would be ignored beside a subcommand.
  void reject_main_arguments(const CLI::App& chosen) const {
    for (const CLI::Option* flag : tool_.get_options()) {
      if (flag->count() > 0)
        throw CLI::ValidationError(fmt::format("{} cannot come before \"{}\"", flag->get_name(), chosen.get_name()));
    }
  }

  void apply_config(CLI::App& app) {
    // --like and --voxel-size set the same thing, so either as a flag wins over the other in a file.
    std::set<std::string> overruled;
    if (arguments_.job.like || arguments_.job.options.voxel_size) overruled = {"--like", "--voxel-size"};
    for (const CLI::Option* flag : app.get_options()) {
      if (flag->count() > 0) overruled.insert(flag->get_name());
    }
    std::set<std::string> seen;
    for (const Setting& setting : read_config(*arguments_.job.config)) {
      std::ranges::for_each(setting.values, keep_verbatim);
      const std::string name = "--" + setting.key;
      CLI::Option* const flag = app.get_option_no_throw(name);
      if (flag == nullptr || !flag->get_configurable())
        throw OptionError(fmt::format("{}: unknown option \"{}\"", setting.place, setting.key));
      if (overruled.contains(name)) continue;
      try {
        if (!seen.insert(name).second && name != "--output") throw OptionError("it is set twice");
        apply_setting(setting.values, *flag);
      } catch (const std::runtime_error& error) {
        throw OptionError(fmt::format("{}: {}: {}", setting.place, setting.key, error.what()));
      }
    }
  }

  // The library reads a list for any option that takes one. CLI11 reads the spellings of a switch, and gathers outputs.
  void apply_setting(const Words& values, CLI::Option& flag) const {
    if (const auto store = stores_.find(&flag); store != stores_.end()) return store->second(values);
    if (flag.get_items_expected_max() <= 1 && values.size() != 1) throw OptionError("it takes one value");
    flag.add_result(values)->run_callback();
  }

  CLI::App tool_{kDescription, "drape"};
  Arguments arguments_;
  std::map<const CLI::App*, Command> commands_;
  std::map<const CLI::Option*, Store> stores_;  // For the table's options that take a value.
};

}  // namespace

void run_command_line(int argc, const char* const* argv) {
  CommandLine command_line;
  std::for_each(argv + 1, argv + argc, keep_verbatim);
  command_line.run(argc, argv);
}

}  // namespace drape::cli
