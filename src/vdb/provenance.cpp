#include "vdb/provenance.h"

namespace drape::vdb {
namespace {

void add_options(const Options& options, Provenance& record) {
  const auto add = [&](const std::string& name, const auto& value) {
    if (value) record["drape_option_" + name] = *value;
  };
  record["drape_option_method"] = std::string(method_name(options.method));
  record["drape_option_quality"] = std::string(quality_name(options.quality));
  record["drape_option_open"] = options.open;
  record["drape_option_particles"] = options.particles;
  add("voxel_size", options.voxel_size);
  add("eta", options.eta);
  add("trim", options.trim);
  add("origin", options.origin);
  add("spacing", options.spacing);
  add("noise", options.noise);
  add("radius", options.radius);

  const SchemeOptions& scheme = options.scheme;
  if (scheme.start) record["drape_option_start"] = std::string(scheme.start == Start::kAuto ? "auto" : "enclosing");
  if (scheme.start_level_set) record["drape_option_start"] = std::string("level_set");
  add("steps", scheme.steps);
  add("sweeps", scheme.sweeps);
  add("band", scheme.band);
  add("epsilon", scheme.epsilon);
  add("time_step", scheme.time_step);
  add("alpha", scheme.alpha);
  add("gamma", scheme.gamma);
  add("r1", scheme.r1);
  add("r2", scheme.r2);
  add("r3", scheme.r3);
  add("beta", scheme.beta);
}

}  // namespace

Provenance provenance_of(const Result& result) {
  const Summary& summary = result.summary;
  Provenance record{
      {"creator", "Drape " + std::string(version())}, {"drape_format", kProvenanceFormat},
      {"drape_version", std::string(version())},      {"drape_used_method", std::string(method_name(summary.method))},
      {"drape_used_voxel_size", summary.voxel_size},  {"drape_used_eta", summary.eta}};
  for (const Parameter& parameter : summary.parameters) record["drape_used_" + parameter.name] = parameter.value;
  if (result.options) add_options(*result.options, record);
  if (!result.coordinate_system.empty()) record[kCoordinateSystemKey] = result.coordinate_system;
  return record;
}

}  // namespace drape::vdb
