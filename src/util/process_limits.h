// What the limits of the process itself and of a batch job allow, in memory and in threads.
#pragma once

#include <optional>
#include <string_view>

#include "util/machine.h"

namespace drape {

/// The number after `key` in a file of names and numbers, or the file's first word if that is one and there is no key.
std::optional<std::size_t> number_in(const std::filesystem::path& path, std::string_view key = "");

/// The budgets that fit `ulimit -v` and `ulimit -d`, which also count memory that is mapped and never used.
Allowance mapping_allowance();

/// What Slurm's variables say that the job has, which a site may enforce without a control group.
Allowance slurm_allowance();

/// How many of the threads that are `wanted` the process can have, the caller's included. TBB ends the process if it
/// cannot start one.
int affordable_threads(int wanted);

}  // namespace drape
