// The one declaration of each option. Flags, config files, Python, validation, plans and metadata all read it.
//
// To add an option, append a member to `Options`, `SaveOptions` or `Job`, and add its row in table.cpp. One that
// changes the surface belongs in `Options`, since that is what plans and results keep.
#pragma once

#include "options/member.h"

namespace drape::option {

inline constexpr double kLargest = std::numeric_limits<double>::max();  ///< The bound of a range that has none.

/// What each number of a value must lie within, both ends included.
struct Range {
  double least = -kLargest;
  double most = kLargest;
};

/// The methods that have an option.
enum class Methods { kAll, kPublished, kOsm, kAlm };

/// The stored formats that record an option, under its name, as bits.
enum Stored : unsigned {
  kInPlan = 1,       ///< When it is set. So a plan that does not use it has the stamp that it had without it.
  kInEveryPlan = 2,  ///< Set or not. These are the keys of the first plans, whose stamps fix them: add none.
  kInMetadata = 4,   ///< As "drape_option_NAME" in a .vdb, unless it has no value. With `kInPlan`, when it is set.
  kInLaterPlan = 8,  ///< As `kInPlan`, for an option that metadata recorded, set or not, before plans did.
};

/// The members that `OptionInfo` has too are described there.
struct Row {
  std::string_view name;
  Member member;
  std::string_view placeholder;
  std::string_view group;
  std::vector<JobKind> applies_to;
  std::string_view help;
  Range range{};
  std::string_view needs{};  ///< An option that must be set too.
  Methods methods = Methods::kAll;
  unsigned stored = 0;
  bool has_commas = false;  ///< It is a text that lists items, which may also be given one by one.
};

const std::vector<Row>& rows();

/// Throws `OptionError` if there is none.
const Row& row_named(std::string_view name);

/// Whether the job's value is not the default.
bool is_set(const Row& row, const Job& job);

inline bool applies(const Row& row, JobKind kind) { return std::ranges::count(row.applies_to, kind) > 0; }

/// `value`, as a caller may give it, in the form that `row.member.set` takes. Throws `OptionError`.
OptionValue converted(const Row& row, const OptionValue& value);

/// None for a switch or a text.
std::vector<double> numbers_in(const OptionValue& value);

/// Throws `OptionError` unless each option keeps the rules of its row, and they go together.
void validate(const Job& job);

/// Whether the resolution of a 3D result follows its points.
bool adapts(const Options& options);

}  // namespace drape::option
