#include "job_flags.h"

#include <fmt/core.h>

#include "names.h"
#include "tiled.h"

namespace drape::cli {
namespace {

void add_scheme_flags(const Flags& flags, SchemeOptions& scheme) {
  flags.number("--steps", "N", "Run exactly this many. Default: until the surface settles", scheme.steps);
  flags.number("--sweeps", "N", "Redistancing sweeps after each step", scheme.sweeps);
  flags.number("--band", "N", "How many voxels from the surface the scheme acts: 3 to 6", scheme.band);
  flags.number("--epsilon", "X", "The width of the smoothed delta function, in voxels", scheme.epsilon);
  flags.number("--time-step", "X", "osm: the time step", scheme.time_step);
  flags.number("--alpha", "X", "osm: the weight of the stabilising Laplacian", scheme.alpha);
  flags.number("--gamma", "X", "osm: how fast q follows the curvature", scheme.gamma);
  flags.number("--r1", "X", "alm: the penalty on p = grad phi", scheme.r1);
  flags.number("--r2", "X", "alm: the penalty on q = div n", scheme.r2);
  flags.number("--r3", "X", "alm: the penalty on p = |p| n", scheme.r3);
  flags.number("--beta", "X", "alm: the damping of phi", scheme.beta);
}

}  // namespace

void add_output_flags(const Flags& flags, Job& job) {
  flags.config();
  flags.number("--threads", "N", "Default: all cores. The result does not depend on it", job.options.threads);

  const Flags output = flags.under("Output");
  output.repeated("-o,--output", "FILE",
                  "Level set (.vdb, or - for a pipe), mesh (.ply, .obj, .stl, .glb), 2D outline (.svg, .obj) or "
                  "preview (.png). Repeatable",
                  [&job](const std::string& name) { job.outputs.push_back(output_named(name)); });
  output.text("--attributes", "NAMES",
              "What to carry from the input: names with commas, all or none. Default: any colour and velocity",
              job.attributes);
  output.number("--simplify", "LENGTH", "Use fewer triangles, and stay within this distance of the full mesh",
                job.simplify);
  output.toggle("--no-normals", "Write meshes without vertex normals", job.save.normals, false);
  output.toggle("--half", "Write the .vdb with 16-bit floats", job.save.half);
  output.text("--report", "FILE.json", "What the run chose, did and found, as JSON", job.report);
  output.text("--history", "FILE", "A plot of the energy and the change at each step (.svg, .png)", job.history);
  add_up_flag(output, job.save.up);
}

void add_method_flags(const Flags& flags, Job& job) {
  Options& options = job.options;
  const Flags method = flags.under("Reconstruction");
  method.number("--voxel-size", "LENGTH", "In the input's units. Default: from the point spacing", options.voxel_size);
  method.text("--like", "FILE.vdb[:GRID]", "Take this grid's transform, so that the two can be combined", job.like);
  method.number("--eta", "X", "Curvature weight; larger is smoother. Default: from the noise", options.eta);
  method.value("--quality", "NAME", "draft, normal (the default) or high: time for detail",
               [&options](const std::string& name) { options.quality = quality_named(name); });
  method.value("--method", "NAME", "auto (the default), or a published scheme: osm, osm-l1, osm-mixed, alm",
               [&options](const std::string& name) { options.method = method_named(name); });
  method.text("--start", "FILE.vdb[:GRID]",
              "A level set to move to the points. A published scheme also takes enclosing or auto", job.start);
  method.toggle("--open", "The scan is a sheet or a scene: keep only the surface that points support", options.open);
  method.number("--trim", "LENGTH", "With --open, the reach beyond the points. Default: about the point spacing",
                options.trim);
  method.toggle("--particles", "The points fill a volume, as a liquid's do: find their outer skin", options.particles);
  method.number("--radius", "LENGTH",
                "With --particles, the radius of those without a pscale. Default: from the spacing", options.radius);
  add_scheme_flags(flags.under("Published schemes (see docs/paper.md)"), options.scheme);
}

Flags add_memory_flag(const Flags& flags, Options& options) {
  Flags group = flags.under("Large clouds (see docs/large.md)");
  group.value("--max-memory", "SIZE",
              "As 600M or 2G. A cloud that needs more is solved in tiles. Default: what is free",
              [&options](const std::string& text) { options.max_memory = parse_size(text); });
  return group;
}

Flags add_sequence_flags(const Flags& flags, Sequence& sequence) {
  Flags group = flags.under("Sequences");
  group.value("--frames", "RANGE", "As 1-240, 1-240x2 or 1,5,9-12. In a file's name, ####, $F4 or %04d is the frame",
              [&sequence](const std::string& text) { sequence.frames = parse_frames(text); });
  group.toggle("--skip-existing", "Pass over frames whose outputs all exist", sequence.skip_existing);
  return group;
}

void add_up_flag(const Flags& flags, std::optional<UpAxis>& up) {
  flags.value("--up", "y|z", "The picture's upward axis. Default: z for surveys, otherwise y",
              [&up](const std::string& axis) {
                if (axis != "y" && axis != "Y" && axis != "z" && axis != "Z")
                  throw OptionError(fmt::format("--up takes y or z, not \"{}\"", axis));
                up = axis == "y" || axis == "Y" ? UpAxis::kY : UpAxis::kZ;
              });
}

void add_columns_flag(const Flags& flags, std::string& columns) {
  flags.text("--columns", "LIST", "What a table's columns hold, as _,y,x,z or 3,2,4. Default: from the file", columns);
}

}  // namespace drape::cli
