#include "vdb/provenance.h"

#include <fmt/format.h>

#include "options/table.h"

namespace drape::vdb {
namespace {

// OpenVDB's metadata has no lists, so those are stored as text with commas.
Provenance::mapped_type stored_form(OptionKind kind, const OptionValue& value) {
  if (kind == OptionKind::kPoint) return option::from_value<Point>(value);
  if (kind == OptionKind::kInteger) return option::from_value<std::int32_t>(value);
  if (const auto* state = std::get_if<bool>(&value)) return *state;
  if (const auto* number = std::get_if<double>(&value)) return *number;
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* texts = std::get_if<std::vector<std::string>>(&value))
    return fmt::format("{}", fmt::join(*texts, ","));
  return fmt::format("{}", fmt::join(option::numbers_in(value), ","));
}

void add_options(const Options& options, Provenance& record) {
  const Job job{.options = options};
  for (const option::Row& row : option::rows()) {
    if ((row.stored & option::kInPlan) != 0 && !option::is_set(row, job)) continue;
    const OptionValue value = row.member.get(job);
    if ((row.stored & option::kInMetadata) != 0 && !std::holds_alternative<std::monostate>(value))
      record["drape_option_" + std::string(row.name)] = stored_form(row.member.kind, value);
  }
  // A job's `start` may be a path, so what it led to is recorded in its place.
  const SchemeOptions& scheme = options.scheme;
  if (scheme.start) record["drape_option_start"] = std::string(scheme.start == Start::kAuto ? "auto" : "enclosing");
  if (scheme.start_level_set) record["drape_option_start"] = std::string("level_set");
}

}  // namespace

Provenance provenance_of(const Result& result) {
  const Summary& summary = result.summary;
  Provenance record{
      {"creator", "Drape " + std::string(version())}, {kFormatKey, kProvenanceFormat},
      {"drape_version", std::string(version())},      {"drape_used_method", std::string(method_name(summary.method))},
      {"drape_used_voxel_size", summary.voxel_size},  {"drape_used_eta", summary.eta}};
  for (const Parameter& parameter : summary.parameters) record["drape_used_" + parameter.name] = parameter.value;
  if (result.options) add_options(*result.options, record);
  if (!result.coordinate_system.empty()) record[kCoordinateSystemKey] = result.coordinate_system;
  return record;
}

}  // namespace drape::vdb
