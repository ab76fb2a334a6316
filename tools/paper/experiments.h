// The experiments of the paper's sections 3 and 4, each as a picture and a verdict on its claims.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace drape::experiments {

struct Claim {
  std::string statement{};
  std::string measured{};    ///< What was varied and measured, and the figures.
  bool holds = false;        ///< Decided from those figures.
  std::string by_default{};  ///< The same measure for the default method, on the same points and voxels.
};

struct Findings {
  std::string name{};
  std::vector<Claim> claims{};
  std::string png{};
};

/// In the paper's order.
std::vector<std::string_view> experiment_names();

/// Throws `OptionError`, listing the names, unless `name` is one.
void check_experiment_name(std::string_view name);

Findings run_experiment(std::string_view name);

/// In Markdown, with a row for each claim.
std::string claims_table(std::span<const Findings> findings);

}  // namespace drape::experiments
