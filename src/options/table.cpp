#include "options/table.h"

#include <fmt/core.h>

#include "util/text.h"

namespace drape {
namespace option {
namespace {

// The headings of the tool's help.
constexpr std::string_view kGeneral = "Options";
constexpr std::string_view kInput = "Points and sensors";
constexpr std::string_view kOutput = "Output";
constexpr std::string_view kMethod = "Reconstruction";
constexpr std::string_view kLiquids = "Liquids (see docs/liquids.md)";
constexpr std::string_view kVolumes = "Volumes (see docs/volumes.md)";
constexpr std::string_view kSchemes = "Published schemes (see docs/paper.md)";
constexpr std::string_view kLarge = "Large clouds (see docs/large.md)";
constexpr std::string_view kSequences = "Sequences";
constexpr std::string_view kNoFlag{};

constexpr Range kPositive{.least = std::numeric_limits<double>::denorm_min()};
constexpr Range kZeroOrMore{.least = 0};
constexpr Range kWeight{1e-9, 1e9};    // The schemes compute in floats, with squares of these.
constexpr Range kClasses{0, 255};      // LAS keeps a class in one byte.
constexpr Range kHalfWidths{3, 1000};  // OpenVDB's tools need three voxels.
constexpr Range kThreads{1, 4096};     // More than any machine has cores, so a larger count is a mistake.

std::vector<Row> declare_rows() {
  using enum JobKind;
  const std::vector all{kReconstruct, kOnPoints, kSmooth, kPlan, kMerge, kRepair};
  const std::vector editing{kReconstruct, kOnPoints, kSmooth, kMerge, kRepair};
  const std::vector solving{kReconstruct, kOnPoints, kPlan};
  const std::vector from_files{kReconstruct, kPlan};
  const std::vector sequences{kReconstruct, kSmooth, kRepair};
  const std::vector gridded{kReconstruct, kOnPoints, kPlan, kSmooth, kRepair};
  const auto scheme = [&](std::string_view name, const Member& member, Methods methods, Range range,
                          std::string_view help) {
    const std::string_view placeholder = member.kind == OptionKind::kInteger ? "N" : "X";
    return Row{name, member, placeholder, kSchemes, solving, help, range, {}, methods, kInMetadata};
  };
  // clang-format off
  return {
    {.name = "columns", .member = &Job::columns, .placeholder = "LIST", .group = kGeneral, .applies_to = from_files,
     .help = "What a table's columns hold, as _,y,x,z or 3,2,4. Default: from the file", .has_commas = true},
    {.name = "format", .member = &Job::format, .placeholder = "NAME", .group = kGeneral, .applies_to = from_files,
     .help = "The inputs' format, as ply or xyz, for a stream or a name without it. Default: from the name"},
    {.name = "grid", .member = &Job::grid, .placeholder = "NAME", .group = kGeneral, .applies_to = sequences,
     .help = "The grid to read from a .vdb, several with commas, or all. Default: any points, or the usual level set"},
    {.name = "length", .member = &Job::length, .placeholder = "LENGTH", .group = kGeneral, .applies_to = {kSmooth},
     .help = "Ripples of this wavelength lose half their height. Default: from the lumps", .range = kPositive},
    {.name = "mask", .member = &Job::mask, .placeholder = "GRID|FILE.vdb[:GRID]", .group = kGeneral,
     .applies_to = {kSmooth, kReconstruct, kOnPoints, kPlan},
     .help = "Where to smooth: values from 0 to 1, or the inside of a level set. With `particles`, also an attribute"},
    {.name = "threshold", .member = &Job::threshold, .placeholder = "X", .group = kGeneral, .applies_to = {kRepair},
     .help = "The value at which the surface lies. Default: 0 in distances, and half way up in a fog"},
    {.name = "clean", .member = &Job::clean, .placeholder = "", .group = kGeneral, .applies_to = {kMerge},
     .help = "Delete the plan and its folder once the outputs are whole"},
    {.name = "strict", .member = &Job::strict, .placeholder = "", .group = kGeneral,
     .applies_to = {kReconstruct, kOnPoints, kMerge}, .help = "A doubtful result is still written, and the status is 3"},
    {.name = "threads", .member = &Options::threads, .placeholder = "N", .group = kGeneral, .applies_to = all,
     .help = "Default: all cores. The result does not depend on it", .range = kThreads},

    {.name = "crop", .member = &Options::crop, .placeholder = "X0,Y0,Z0,X1,Y1,Z1", .group = kInput,
     .applies_to = solving, .help = "Use only the points in this box", .stored = kInPlan | kInMetadata},
    {.name = "classes", .member = &Options::classes, .placeholder = "LIST", .group = kInput, .applies_to = solving,
     .help = "Use only the points of these classes, as 2,6. Default: all but a LAS file's noise", .range = kClasses,
     .stored = kInPlan | kInMetadata},
    {.name = "scanner", .member = &Options::scanner, .placeholder = "X,Y,Z", .group = kInput, .applies_to = solving,
     .help = "Where the sensor stood, if the file does not say. Once, or once for each input",
     .stored = kInPlan | kInMetadata},
    {.name = "positions_only", .member = &Options::positions_only, .placeholder = "", .group = kInput,
     .applies_to = solving, .help = "Heed no pose, normal, face or opacity in the file", .stored = kInPlan | kInMetadata},

    {.name = "attributes", .member = &Job::attributes, .placeholder = "NAMES", .group = kOutput, .applies_to = all,
     .help = "What to carry from the input: names with commas, all or none. Default: any colour and velocity",
     .has_commas = true},
    {.name = "confidence", .member = &Options::confidence, .placeholder = "", .group = kOutput, .applies_to = solving,
     .help = "Add the attribute confidence, which is under 0.5 where the surface is invented",
     .stored = kInPlan | kInMetadata},
    {.name = "finer_grids", .member = &Options::finer_grids, .placeholder = "", .group = kOutput,
     .applies_to = solving, .help = "Add the levels that are finer than surface to the .vdb, as further grids",
     .stored = kInPlan | kInMetadata},
    {.name = "simplify", .member = &Job::simplify, .placeholder = "LENGTH", .group = kOutput, .applies_to = all,
     .help = "Use fewer triangles, and stay within this distance of the full mesh", .range = kPositive},
    {.name = "triangles", .member = &Job::triangles, .placeholder = "N", .group = kOutput, .applies_to = all,
     .help = "Simplify the mesh to at most this many triangles", .range = {.least = 4}},
    {.name = "normals", .member = &SaveOptions::normals, .placeholder = "", .group = kOutput, .applies_to = all,
     .help = "Meshes have vertex normals unless this turns them off", .stored = kInEveryPlan},
    {.name = "half", .member = &SaveOptions::half, .placeholder = "", .group = kOutput, .applies_to = all,
     .help = "Write the .vdb with 16-bit floats", .stored = kInEveryPlan},
    {.name = "linear_colour", .member = &SaveOptions::linear_colour, .placeholder = "", .group = kOutput,
     .applies_to = all, .help = "Write colour as linear in a volume, PLY and OBJ", .stored = kInPlan},
    {.name = "fps", .member = &SaveOptions::fps, .placeholder = "X", .group = kOutput, .applies_to = all,
     .help = "Frames each second, for USD. Default: 24", .range = kPositive, .stored = kInPlan},
    {.name = "report", .member = &Job::report, .placeholder = "FILE.json", .group = kOutput, .applies_to = all,
     .help = "What the run chose, did and found, as JSON"},
    {.name = "history", .member = &Job::history, .placeholder = "FILE", .group = kOutput, .applies_to = all,
     .help = "A plot of the energy and the change at each step (.svg, .png)"},
    {.name = "up", .member = &SaveOptions::up, .placeholder = "y|z", .group = kOutput, .applies_to = all,
     .help = "The upward axis, for the preview, glTF and USD. Default: z for surveys, otherwise y",
     .stored = kInEveryPlan},

    {.name = "voxel_size", .member = &Options::voxel_size, .placeholder = "LENGTH", .group = kMethod,
     .applies_to = gridded, .help = "One size everywhere, in the input's units. Default: as the points call for",
     .range = kPositive, .stored = kInEveryPlan | kInMetadata},
    {.name = "finest_voxel_size", .member = &Options::finest_voxel_size, .placeholder = "LENGTH", .group = kMethod,
     .applies_to = solving, .help = "Refine no region to voxels smaller than this", .range = kPositive,
     .stored = kInPlan | kInMetadata},
    {.name = "like", .member = &Job::like, .placeholder = "FILE.vdb[:GRID]", .group = kMethod, .applies_to = gridded,
     .help = "Take this grid's transform, so that the two can be combined"},
    {.name = "eta", .member = &Options::eta, .placeholder = "X", .group = kMethod, .applies_to = solving,
     .help = "Curvature weight; larger is smoother. Default: from the noise", .range = kZeroOrMore,
     .stored = kInEveryPlan | kInMetadata},
    {.name = "quality", .member = &Options::quality, .placeholder = "NAME", .group = kMethod, .applies_to = solving,
     .help = "draft, normal (the default) or high: time for detail", .stored = kInEveryPlan | kInMetadata},
    {.name = "method", .member = &Options::method, .placeholder = "NAME", .group = kMethod, .applies_to = solving,
     .help = "auto (the default), or a published scheme: osm, osm-l1, osm-mixed, alm", .stored = kInMetadata},
    {.name = "start", .member = &Job::start, .placeholder = "FILE.vdb[:GRID]", .group = kMethod, .applies_to = solving,
     .help = "A level set to move to the points. A published scheme also takes enclosing or auto"},
    {.name = "open", .member = &Options::open, .placeholder = "", .group = kMethod, .applies_to = solving,
     .help = "The scan is a sheet or a scene: keep only the surface that points support",
     .stored = kInEveryPlan | kInMetadata},
    {.name = "trim", .member = &Options::trim, .placeholder = "LENGTH", .group = kMethod, .applies_to = solving,
     .help = "With `open`, the reach beyond the points. Default: about the point spacing", .range = kPositive,
     .needs = "open", .stored = kInEveryPlan | kInMetadata},
    {.name = "thickness", .member = &Options::thickness, .placeholder = "LENGTH", .group = kMethod,
     .applies_to = solving, .help = "With `open`, how deep the volume's solid goes behind the sheet. Default: 4 voxels",
     .range = kPositive, .needs = "open", .stored = kInPlan | kInMetadata},
    {.name = "flip", .member = &Options::flip, .placeholder = "", .group = kMethod, .applies_to = solving,
     .help = "Turn the result over", .stored = kInPlan | kInMetadata},
    {.name = "origin", .member = &Options::origin, .placeholder = "X,Y,Z", .group = kNoFlag, .applies_to = solving,
     .help = "The centre of voxel (0, 0, 0). Default: by the cloud", .stored = kInEveryPlan | kInMetadata},
    {.name = "spacing", .member = &Options::spacing, .placeholder = "LENGTH", .group = kMethod, .applies_to = solving,
     .help = "The typical distance between points or particles. Default: from the cloud", .range = kPositive,
     .stored = kInEveryPlan | kInMetadata},
    {.name = "noise", .member = &Options::noise, .placeholder = "LENGTH", .group = kNoFlag, .applies_to = solving,
     .help = "The points' standard deviation across the surface. Default: from the cloud", .range = kZeroOrMore,
     .stored = kInEveryPlan | kInMetadata},

    {.name = "union", .member = &Job::unite, .placeholder = "FILE.vdb[:GRID]", .group = kVolumes, .applies_to = editing,
     .help = "Add this level set, which may be on any grid. Repeatable"},
    {.name = "subtract", .member = &Job::subtract, .placeholder = "FILE.vdb[:GRID]", .group = kVolumes,
     .applies_to = editing, .help = "Then take this one away. Repeatable"},
    {.name = "intersect", .member = &Job::intersect, .placeholder = "FILE.vdb[:GRID]", .group = kVolumes,
     .applies_to = editing, .help = "Then keep what is inside this one. Repeatable"},
    {.name = "fillet", .member = &Job::fillet, .placeholder = "LENGTH", .group = kVolumes, .applies_to = editing,
     .help = "Round the edges where they meet, with about this radius", .range = kPositive},
    {.name = "offset", .member = &Job::offset, .placeholder = "LENGTH", .group = kVolumes, .applies_to = editing,
     .help = "Grow the surface by this much, or if it is negative shrink it"},
    {.name = "fill_voids", .member = &Options::fill_voids, .placeholder = "", .group = kVolumes, .applies_to = gridded,
     .help = "Drop enclosed cavities", .stored = kInPlan | kInMetadata},
    {.name = "half_width", .member = &SaveOptions::half_width, .placeholder = "N", .group = kVolumes, .applies_to = all,
     .help = "How many voxels to each side hold distances. Default: 3", .range = kHalfWidths, .stored = kInPlan},
    {.name = "keep_half_width", .member = &Job::keep_half_width, .placeholder = "", .group = kVolumes,
     .applies_to = sequences, .help = "A level set that is read keeps the width of its band"},
    {.name = "fill_interior", .member = &SaveOptions::fill_interior, .placeholder = "", .group = kVolumes,
     .applies_to = all, .help = "Hold true distances throughout the inside", .stored = kInPlan},
    {.name = "fog", .member = &SaveOptions::fog, .placeholder = "", .group = kVolumes, .applies_to = all,
     .help = "Write a fog volume named density, 1 inside and 0 outside", .stored = kInPlan},

    {.name = "particles", .member = &Options::particles, .placeholder = "", .group = kLiquids, .applies_to = solving,
     .help = "The points fill a volume, as a liquid's do: find their outer skin", .stored = kInLaterPlan | kInMetadata},
    {.name = "radius", .member = &Options::radius, .placeholder = "LENGTH", .group = kLiquids, .applies_to = solving,
     .help = "With `particles`, the radius of those without a pscale. Default: from the spacing", .range = kPositive,
     .needs = "particles", .stored = kInLaterPlan | kInMetadata},
    {.name = "radius_scale", .member = &Options::radius_scale, .placeholder = "X", .group = kLiquids,
     .applies_to = solving, .help = "A factor on each particle's radius", .range = kPositive, .needs = "particles",
     .stored = kInPlan | kInMetadata},
    {.name = "droplet_scale", .member = &Options::droplet_scale, .placeholder = "X", .group = kLiquids,
     .applies_to = solving, .help = "A further factor on the radius of particles that are on their own",
     .range = kPositive, .needs = "particles", .stored = kInPlan | kInMetadata},
    {.name = "collider", .member = &Job::collider, .placeholder = "FILE.vdb[:GRID]", .group = kLiquids,
     .applies_to = solving, .help = "A solid that the liquid meets and does not enter. It may be a sequence",
     .needs = "particles"},

    scheme("steps", &SchemeOptions::steps, Methods::kPublished, {1, 1e7},
           "Run exactly this many. Default: until the surface settles"),
    scheme("sweeps", &SchemeOptions::sweeps, Methods::kPublished, {1, 100}, "Redistancing sweeps after each step"),
    scheme("band", &SchemeOptions::band, Methods::kPublished, {3, 6},
           "How many voxels from the surface the scheme acts: 3 to 6"),
    scheme("epsilon", &SchemeOptions::epsilon, Methods::kPublished, {0.1, 10},
           "The width of the smoothed delta function, in voxels"),
    scheme("time_step", &SchemeOptions::time_step, Methods::kOsm, kWeight, "osm: the time step"),
    scheme("alpha", &SchemeOptions::alpha, Methods::kOsm, {0, kWeight.most},
           "osm: the weight of the stabilising Laplacian"),
    scheme("gamma", &SchemeOptions::gamma, Methods::kOsm, kWeight, "osm: how fast q follows the curvature"),
    scheme("r1", &SchemeOptions::r1, Methods::kAlm, kWeight, "alm: the penalty on p = grad phi"),
    scheme("r2", &SchemeOptions::r2, Methods::kAlm, kWeight, "alm: the penalty on q = div n"),
    scheme("r3", &SchemeOptions::r3, Methods::kAlm, kWeight, "alm: the penalty on p = |p| n"),
    scheme("beta", &SchemeOptions::beta, Methods::kAlm, kWeight, "alm: the damping of phi"),

    {.name = "max_memory", .member = &Options::max_memory, .placeholder = "SIZE", .group = kLarge,
     .applies_to = from_files, .help = "As 600M or 2G. A cloud that needs more is solved in tiles. Default: what is free",
     .stored = kInEveryPlan},
    {.name = "scratch", .member = &Job::scratch, .placeholder = "DIR", .group = kLarge, .applies_to = {kReconstruct},
     .help = "Where the tiles are kept until the end. Default: beside the first output"},

    {.name = "frames", .member = {&Job::frames, OptionKind::kFrames}, .placeholder = "RANGE", .group = kSequences,
     .applies_to = sequences, .help = "As 1-240, 1-240x2 or 1,5,9-12. In a file's name, ####, $F4 or %04d is the frame"},
    {.name = "skip_existing", .member = &Job::skip_existing, .placeholder = "", .group = kSequences,
     .applies_to = sequences, .help = "Pass over frames whose outputs all exist", .needs = "frames"},
    {.name = "reference_frame", .member = &Job::reference_frame, .placeholder = "N", .group = kSequences,
     .applies_to = {kReconstruct},
     .help = "The frame that sets the grid and the parameters of all. Default: the first, or for particles a typical one", .needs = "frames"},
  };
  // clang-format on
}

}  // namespace

const std::vector<Row>& rows() {
  static const std::vector<Row> kAll = declare_rows();
  return kAll;
}

const Row& row_named(std::string_view name) {
  const auto found = std::ranges::find(rows(), name, &Row::name);
  if (found == rows().end()) throw OptionError(fmt::format("unknown option {}", excerpt(name)));
  return *found;
}

bool is_set(const Row& row, const Job& job) {
  static const Job kDefaults;
  return row.member.get(job) != row.member.get(kDefaults);
}

}  // namespace option

const std::vector<OptionInfo>& list_options() {
  static const std::vector<OptionInfo> kAll = [] {
    std::vector<OptionInfo> list;
    for (const option::Row& row : option::rows())
      list.push_back(
          {row.name, row.placeholder, row.help, row.group, row.member.kind, row.member.owner, row.applies_to});
    return list;
  }();
  return kAll;
}

void set_option(Job& job, std::string_view name, const OptionValue& value) {
  const option::Row& row = option::row_named(name);
  row.member.set(job, option::converted(row, value));
}

OptionValue get_option(const Job& job, std::string_view name) { return option::row_named(name).member.get(job); }

}  // namespace drape
