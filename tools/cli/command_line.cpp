#include "command_line.h"

#include "compare.h"
#include "demo.h"
#include "info.h"
#include "job_flags.h"
#include "paper.h"
#include "reconstruct.h"
#include "smooth.h"
#include "tiled.h"

namespace drape::cli {
namespace {

constexpr const char* kDescription =
    "Turns a point cloud into an OpenVDB level set and a watertight mesh. It needs no normals.\n";

constexpr const char* kExamples =
    "Examples:\n"
    "  drape scan.ply -o surface.vdb -o mesh.ply -o preview.png\n"
    "  drape north.xyz south.xyz -o site.obj --voxel-size 0.05 --report site.json\n"
    "  drape fluid.####.ply --particles -o skin.####.vdb --frames 1-240\n"
    "  drape smooth lumpy.vdb -o smooth.vdb\n"
    "  drape info scan.ply --json\n"
    "\n"
    "Exit status: 0 done, 1 the job failed, 2 wrong usage.";

void add_reconstruct(const Flags& flags) {
  auto& command = flags.runs<ReconstructCommand>();
  flags.footer(kExamples);
  flags.arguments("INPUT",
                  "Points (.ply, .xyz, .las, .laz, .e57, .pcd, .vdb and more; several make one cloud), or a level set "
                  "to mesh. - is a piped .vdb",
                  command.inputs);
  add_columns_flag(flags, command.job.columns);
  flags.text("--grid", "NAME", "The grid to read from a .vdb. Default: all points, or else the level set",
             command.job.grid);
  add_output_flags(flags, command.job);
  add_method_flags(flags, command.job);
  add_memory_flag(flags, command.job.options)
      .text("--scratch", "DIR", "Where the tiles are kept until the end. Default: beside the first output",
            command.job.scratch);
  add_sequence_flags(flags, command.sequence)
      .number("--reference-frame", "N",
              "The frame that sets the grid and the parameters of all. Default: the first readable",
              command.reference_frame);
}

void add_plan(const Flags& flags) {
  auto& command = flags.runs<PlanCommand>();
  flags.footer(
      "Name the plan with -o PLAN.json. Other outputs are kept in it for drape merge. Prints the number of tiles.");
  flags.arguments("INPUT", "Points. Several files make one cloud", command.inputs);
  add_columns_flag(flags, command.job.columns);
  add_output_flags(flags, command.job);
  add_method_flags(flags, command.job);
  add_memory_flag(flags, command.job.options);
}

void add_tile(const Flags& flags) {
  auto& command = flags.runs<TileCommand>();
  flags.argument("PLAN", "From drape plan", command.plan);
  flags.number("N", " ", "The tile, from 0. One that is solved already is left as it is", command.tile);
  flags.require("N");
  flags.number("--threads", "N", "Default: all cores. The result does not depend on it", command.threads);
}

void add_merge(const Flags& flags) {
  auto& command = flags.runs<MergeCommand>();
  flags.footer("Without -o, it writes the outputs that drape plan was given.");
  flags.argument("PLAN", "From drape plan, with all its tiles solved", command.plan);
  flags.toggle("--clean", "Delete the plan and its folder once the outputs are whole", command.clean);
  add_output_flags(flags, command.job);
}

void add_smooth(const Flags& flags) {
  auto& command = flags.runs<SmoothCommand>();
  flags.argument("INPUT", "A .vdb with a level set, or - for a piped one", command.input);
  flags.text("--grid", "NAME", "The level set. Default: surface, or else the first", command.job.grid);
  flags.number("--length", "LENGTH", "Ripples of this wavelength lose half their height. Default: from the lumps",
               command.length);
  flags.text("--mask", "GRID|FILE.vdb[:GRID]", "Where to smooth: values from 0 to 1, or the inside of a level set",
             command.mask);
  add_output_flags(flags, command.job);
  add_sequence_flags(flags, command.sequence);
}

void add_info(const Flags& flags) {
  auto& command = flags.runs<InfoCommand>();
  flags.argument("FILE", "A point cloud, a .vdb, or - for a piped .vdb", command.file);
  flags.toggle("--json", "Print JSON", command.json);
  flags.text("--grid", "NAME", "Only this grid of a .vdb", command.grid);
  add_columns_flag(flags, command.columns);
}

void add_compare(const Flags& flags) {
  auto& command = flags.runs<CompareCommand>();
  flags.argument("SHAPE", "A mesh or a level set (.vdb)", command.shape);
  flags.argument("REFERENCE", "A cloud, a mesh or a level set", command.reference);
  flags.toggle("--json", "Print JSON", command.json);
  flags.number("--radius", "LENGTH", "The F-score's radius. Default: 0.2% of the reference's diagonal", command.radius);
  flags.text("-o,--output", "FILE.png", "The shape, coloured by its distance from the reference", command.picture);
  add_up_flag(flags, command.up);
}

void add_demo(const Flags& flags) {
  Job& job = flags.runs<DemoCommand>().job;
  flags.footer("Without -o, it writes drape-demo.vdb, drape-demo.ply and drape-demo.png.");
  add_output_flags(flags, job);
  add_method_flags(flags, job);
}

void add_paper(const Flags& flags) {
  auto& command = flags.runs<PaperCommand>();
  flags.text("--out", "DIR", "The folder for the pictures and claims.md", command.folder);
  flags.require("--out");
  flags.repeated("--only", "NAME", "One experiment, named as its picture is. Repeatable",
                 [&command](const std::string& name) { command.only.push_back(name); });
}

}  // namespace

Action parse_command_line(int argc, const char* const* argv) {
  return Flags::parse(argc, argv, kDescription, [](const Flags& tool) {
    add_reconstruct(tool);
    add_plan(tool.subcommand("plan", "Cut a large cloud into tiles, for a farm to solve"));
    add_tile(tool.subcommand("tile", "Solve one tile of a plan"));
    add_merge(tool.subcommand("merge", "Join the solved tiles of a plan into the outputs"));
    add_smooth(tool.subcommand("smooth", "Remove the lumps and steps of a level set, and keep its volume"));
    add_info(tool.subcommand("info", "Describe a file's points or grids"));
    add_compare(tool.subcommand("compare", "Measure how far a surface is from a reference"));
    add_demo(tool.subcommand("demo", "Reconstruct a generated cloud"));
    add_paper(tool.subcommand("paper", "Repeat the experiments of He, Kang and Liu"));
  });
}

}  // namespace drape::cli
