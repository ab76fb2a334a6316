// The options of a job by name, for callers that get them as data: flags, config files, keyword arguments.
//
//   drape::Job job;
//   drape::set_option(job, "voxel_size", 0.002);
//   drape::set_option(job, "max_memory", std::string("2G"));
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "drape/export.h"
#include "drape/job.h"

namespace DRAPE_PUBLIC drape {

/// One for each function of <drape/job.h> that runs a job.
enum class JobKind { kReconstruct, kOnPoints, kSmooth, kPlan, kMerge, kRepair };

/// The comments give the alternative of `OptionValue` that holds each, and its spelling as text.
enum class OptionKind {
  kSwitch,    ///< bool: "true" or "false".
  kInteger,   ///< int64_t.
  kNumber,    ///< double.
  kSize,      ///< int64_t, in bytes: "600M", "1.5G" or "2GiB".
  kText,      ///< string. A path is one too.
  kChoice,    ///< string: one of a few names.
  kPoint,     ///< Three numbers: "X,Y,Z".
  kPoints,    ///< Three numbers for each point, in one list: a text "X,Y,Z" for each.
  kBox,       ///< Six numbers: "X0,Y0,Z0,X1,Y1,Z1".
  kIntegers,  ///< Whole numbers: "2,6".
  kFrames,    ///< Whole numbers: as for `parse_frames`.
  kTexts,     ///< Strings.
};

/// The struct that holds an option.
enum class OptionOwner { kOptions, kSaveOptions, kJob };

/// `std::monostate` is an option that is not set.
using OptionValue = std::variant<std::monostate, bool, std::int64_t, double, std::string, std::vector<double>,
                                 std::vector<std::string>>;

struct OptionInfo {
  std::string_view name{};         ///< That of its member, such as "voxel_size".
  std::string_view placeholder{};  ///< The word for its value in a help text, such as "LENGTH". Empty for a switch.
  std::string_view help{};         ///< One line, with other options' names in backticks.
  std::string_view group{};        ///< A heading to list it under. Empty if the tool has no flag for it.
  OptionKind kind = OptionKind::kSwitch;
  OptionOwner owner = OptionOwner::kOptions;
  std::vector<JobKind> applies_to{};
};

/// Every option, in the order of the tool's help. A job's inputs, outputs and callbacks are not options.
const std::vector<OptionInfo>& list_options();

/// Replaces an option's value. Any kind may be given as its text, and a list as the texts of its items.
/// `std::monostate` restores the default. Throws `OptionError` for an unknown name or a value of another kind. Ranges
/// are checked when the job runs.
void set_option(Job& job, std::string_view name, const OptionValue& value);

/// The value, in a form that `set_option` takes back exactly. Throws `OptionError` for an unknown name.
OptionValue get_option(const Job& job, std::string_view name);

}  // namespace drape
