// The groups of flags that several commands share.
#pragma once

#include "flags.h"
#include "job.h"
#include "sequence.h"

namespace drape::cli {

/// -o, --report and the others that say what to write, and --threads and --config.
void add_output_flags(const Flags& flags, Job& job);

/// Those that say how to reconstruct.
void add_method_flags(const Flags& flags, Job& job);

/// --frames and --skip-existing. Returns their group, for more.
Flags add_sequence_flags(const Flags& flags, Sequence& sequence);

/// Returns the flags' group.
Flags add_memory_flag(const Flags& flags, Options& options);

void add_up_flag(const Flags& flags, std::optional<UpAxis>& up);
void add_columns_flag(const Flags& flags, std::string& columns);

}  // namespace drape::cli
