#include "drape/options.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "drape/errors.h"
#include "drape/summary.h"
#include "util/machine.h"

namespace drape {
namespace {

constexpr std::array<std::string_view, 5> kMethodNames{"auto", "osm", "osm-l1", "osm-mixed", "alm"};
constexpr std::array<std::string_view, 3> kQualityNames{"draft", "normal", "high"};

template <class Enum>
Enum named(std::string_view name, std::string_view kind, std::span<const std::string_view> names) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return static_cast<Enum>(i);
  }
  throw OptionError(fmt::format("the {} must be one of {}", kind, fmt::join(names, ", ")));
}

/// Requires a value that is given to belong to the method, and to lie between the limits.
template <class Number>
void check(std::string_view name, std::optional<Number> value, bool belongs, Method method, Number least, Number most) {
  if (!value) return;
  if (!belongs) throw OptionError(fmt::format("the method \"{}\" has no parameter {}", method_name(method), name));
  if (!(*value >= least && *value <= most)) {
    throw OptionError(fmt::format("{} is {}, and must be from {} to {}", name, *value, least, most));
  }
}

void validate(const SchemeOptions& scheme, Method method) {
  constexpr double kLeast = 1e-9;  // The schemes compute in floats, with squares of these.
  constexpr double kMost = 1e9;
  const bool published = method != Method::kAuto;
  const bool alm = method == Method::kAlm;
  const bool osm = published && !alm;
  if (!published && scheme.start) throw OptionError("the method \"auto\" finds its own start, or takes a level set");
  check("steps", scheme.steps, published, method, 1, 10'000'000);
  check("sweeps", scheme.sweeps, published, method, 1, 100);
  check("band", scheme.band, published, method, 3, 6);
  check("epsilon", scheme.epsilon, published, method, 0.1, 10.0);
  check("time step", scheme.time_step, osm, method, kLeast, kMost);
  check("alpha", scheme.alpha, osm, method, 0.0, kMost);
  check("gamma", scheme.gamma, osm, method, kLeast, kMost);
  check("r1", scheme.r1, alm, method, kLeast, kMost);
  check("r2", scheme.r2, alm, method, kLeast, kMost);
  check("r3", scheme.r3, alm, method, kLeast, kMost);
  check("beta", scheme.beta, alm, method, kLeast, kMost);
}

void require_positive(std::string_view name, std::optional<double> value, bool or_zero = false) {
  if (!value || (std::isfinite(*value) && (*value > 0 || (or_zero && *value == 0)))) return;
  throw OptionError(fmt::format("{} is {}, and must be {}a positive number", name, *value, or_zero ? "zero or " : ""));
}

void validate_particles(const Options& options) {
  require_positive("the radius", options.radius);
  if (options.radius && !options.particles) throw OptionError("a radius applies only to particles");
  if (options.particles && (options.open || options.method != Method::kAuto || options.scheme.start_level_set)) {
    throw OptionError("particles are surfaced by the default method, as a solid, and from no other start");
  }
}

void validate_memory(const Options& options) {
  if (!options.max_memory) return;
  if (*options.max_memory < kLeastMemory) {
    throw OptionError(fmt::format("the memory limit is {} bytes, and must be at least 100M", *options.max_memory));
  }
  if (options.particles || options.method != Method::kAuto || options.scheme.start_level_set) {
    throw OptionError("only the default method, without particles or a start, can work in tiles under a memory limit");
  }
}

}  // namespace

std::string_view method_name(Method method) { return kMethodNames.at(static_cast<std::size_t>(method)); }

Method method_named(std::string_view name) { return named<Method>(name, "method", kMethodNames); }

std::string_view quality_name(Quality quality) { return kQualityNames.at(static_cast<std::size_t>(quality)); }

Quality quality_named(std::string_view name) { return named<Quality>(name, "quality", kQualityNames); }

void validate(const Options& options) {
  constexpr int kMostThreads = 4096;
  require_positive("the voxel size", options.voxel_size);
  require_positive("eta", options.eta, true);
  require_positive("the trim length", options.trim);
  require_positive("the spacing", options.spacing);
  require_positive("the noise", options.noise, true);
  if (options.origin && !std::ranges::all_of(*options.origin, [](double value) { return std::isfinite(value); })) {
    throw OptionError(fmt::format("the origin is ({}), and must be finite", fmt::join(*options.origin, ", ")));
  }
  validate_particles(options);
  validate_memory(options);
  if (options.trim && !options.open) throw OptionError("a trim length applies only to an open scan");
  if (options.threads && (*options.threads < 1 || *options.threads > kMostThreads)) {
    throw OptionError(fmt::format("the thread count is {}, and must be from 1 to {}", *options.threads, kMostThreads));
  }
  validate(options.scheme, options.method);
}

Options same_parameters(Options options, const Summary& summary) {
  options.voxel_size = summary.voxel_size;
  options.origin = summary.origin;
  options.eta = summary.eta;
  options.spacing = summary.spacing;
  options.noise = summary.noise;
  return options;
}

}  // namespace drape
