#include "paper/experiments.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "paper/sweep.h"

namespace drape::experiments {
namespace {

struct Experiment {
  std::string_view name;
  Claims (*run)(Sheet&);
};

constexpr auto kExperiments = std::to_array<Experiment>({
    {"alm-r1-r2", alm_penalties},
    {"alm-r3", alm_third_penalty},
    {"alm-eta", alm_eta},
    {"alm-noise", alm_noise},
    {"osm-or-alm", osm_or_alm},
    {"norms", curvature_norms},
    {"shapes", indented_shapes},
    {"osm-eta", osm_eta},
    {"sparse", sparse_data},
    {"osm-noise", osm_noise},
    {"pyramid", solid_pyramid},
    {"yoyo", solid_yoyo},
    {"cone", solid_cone},
    {"circle", circle_proposition},
});

const Experiment& find(std::string_view name) {
  const auto* found = std::ranges::find(kExperiments, name, &Experiment::name);
  if (found != kExperiments.end()) return *found;
  throw OptionError(fmt::format("an experiment must be one of {}", fmt::join(experiment_names(), ", ")));
}

}  // namespace

std::vector<std::string_view> experiment_names() {
  std::vector<std::string_view> names;
  for (const Experiment& experiment : kExperiments) names.push_back(experiment.name);
  return names;
}

void check_experiment_name(std::string_view name) { find(name); }

Findings run_experiment(std::string_view name) {
  Sheet sheet;
  Claims claims = find(name).run(sheet);
  return {std::string(name), std::move(claims), sheet.png()};
}

std::string claims_table(std::span<const Findings> findings) {
  std::string table = "| Picture | The paper's claim | Measured | Holds | Default method |\n|---|---|---|---|---|\n";
  for (const Findings& found : findings) {
    for (const Claim& claim : found.claims) {
      table += fmt::format("| `{}` | {} | {} | {} | {} |\n", found.name, claim.statement, claim.measured,
                           claim.holds ? "yes" : "**no**", claim.by_default);
    }
  }
  return table;
}

}  // namespace drape::experiments
