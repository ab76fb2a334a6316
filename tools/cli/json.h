// The JSON that the tool writes. Scripts rely on its keys, which docs/usage.md lists.
#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "drape/compare.h"
#include "info.h"
#include "job.h"

namespace drape::cli {

/// For `drape info --json`.
std::string info_json(const CloudInfo& info);

/// For `drape compare --json`.
std::string comparison_json(const Comparison& comparison);

/// For `--report`.
std::string report_json(std::span<const std::filesystem::path> inputs, std::span<const std::filesystem::path> outputs,
                        const Result& result, const Costs& costs);

}  // namespace drape::cli
