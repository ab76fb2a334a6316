#include "drape/options.h"

#include <fmt/format.h>

#include <algorithm>

#include "drape/errors.h"
#include "drape/summary.h"
#include "options/table.h"
#include "util/machine.h"

namespace drape {
namespace {

template <class Enum>
Enum named(std::string_view name, std::string_view kind) {
  const std::span<const std::string_view> names = option::names_of(Enum());
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw OptionError(fmt::format("`{}` must be one of {}", kind, fmt::join(names, ", ")));
  return static_cast<Enum>(found - names.begin());
}

bool has_parameter(Method method, option::Methods methods) {
  if (methods == option::Methods::kAll) return true;
  if (method == Method::kAuto) return false;
  return methods == option::Methods::kPublished || (methods == option::Methods::kAlm) == (method == Method::kAlm);
}

std::string rule_of(const option::Range& range) {
  if (range.most < option::kLargest) return fmt::format("from {} to {}", range.least, range.most);
  return range.least < 0 ? "finite" : range.least > 0 ? "a positive number" : "zero or a positive number";
}

void check_range(const option::Row& row, const OptionValue& value) {
  const std::vector<double> numbers = option::numbers_in(value);
  if (std::ranges::all_of(numbers, [&](double one) { return one >= row.range.least && one <= row.range.most; })) return;
  throw OptionError(fmt::format("`{}` is {}, and must be {}", row.name, fmt::join(numbers, ","), rule_of(row.range)));
}

// The rules that no single row of the table can state.
void check_combinations(const Options& options) {
  const bool published = options.method != Method::kAuto;
  if (!published && options.scheme.start)
    throw OptionError("the method \"auto\" finds its own start, or takes a level set");
  if (options.particles && (options.open || published || options.scheme.start_level_set))
    throw OptionError("`particles` are surfaced by the default method, without `open` or `start`");
  if (!options.particles && (options.collider || options.mask))
    throw OptionError(fmt::format("`{}` needs `particles`", options.collider ? "collider" : "mask"));
  if (options.particles && options.flip) throw OptionError("`flip` does not apply to `particles`, which fill a volume");
  if (options.fill_voids && (options.open || options.flip))
    throw OptionError("`fill_voids` needs a solid that faces outward, so leave out `open` and `flip`");
  if (options.particles && options.confidence)
    throw OptionError("`confidence` does not apply to `particles`, whose skin is never invented");
  if (options.finest_voxel_size > options.voxel_size.value_or(HUGE_VAL)) {
    throw OptionError(fmt::format("`finest_voxel_size` is {}, and must not be above `voxel_size`, which is {}",
                                  *options.finest_voxel_size, *options.voxel_size));
  }
  if (options.finer_grids && !option::adapts(options))
    throw OptionError(
        "`finer_grids` needs a resolution that adapts: the default method, without `particles` or `start`, "
        "and with `finest_voxel_size` if `voxel_size` is given");
  for (std::size_t axis = 0; options.crop && axis < 3; ++axis) {
    const std::array<double, 6>& box = *options.crop;
    if (box[axis] > box[axis + 3])
      throw OptionError(fmt::format("`crop` is {}, and must have the least x, y and z first", fmt::join(box, ",")));
  }
  if (!options.max_memory) return;
  if (*options.max_memory < kLeastMemory)
    throw OptionError(fmt::format("`max_memory` is {} bytes, and must be at least 100M", *options.max_memory));
  if (published || options.scheme.start_level_set)
    throw OptionError("only the default method, without `start`, can work in tiles under `max_memory`");
}

}  // namespace

void option::validate(const Job& job) {
  const Method method = job.options.method;
  for (const Row& row : rows()) {
    if (!is_set(row, job)) continue;
    if (!has_parameter(method, row.methods))
      throw OptionError(fmt::format("the method \"{}\" has no parameter `{}`", method_name(method), row.name));
    check_range(row, row.member.get(job));
    if (!row.needs.empty() && !is_set(row_named(row.needs), job))
      throw OptionError(fmt::format("`{}` needs `{}`", row.name, row.needs));
  }
  check_combinations(job.options);
}

bool option::adapts(const Options& options) {
  return options.method == Method::kAuto && !options.particles && !options.scheme.start_level_set &&
         (!options.voxel_size || options.finest_voxel_size);
}

void validate(const Options& options) { option::validate({.options = options}); }

std::string_view method_name(Method method) { return option::kMethodNames.at(static_cast<std::size_t>(method)); }

Method method_named(std::string_view name) { return named<Method>(name, "method"); }

std::string_view quality_name(Quality quality) { return option::kQualityNames.at(static_cast<std::size_t>(quality)); }

Quality quality_named(std::string_view name) { return named<Quality>(name, "quality"); }

std::string_view verdict_name(Verdict verdict) { return verdict == Verdict::kSound ? "sound" : "doubtful"; }

Options same_parameters(Options options, const Summary& summary) {
  options.voxel_size = summary.voxel_size;
  options.finest_voxel_size.reset();
  options.finer_grids = false;
  options.origin = summary.origin;
  options.eta = summary.eta;
  options.spacing = summary.spacing;
  options.noise = summary.noise;
  return options;
}

}  // namespace drape
