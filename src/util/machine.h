// What this process can have.
#pragma once

#include <cstddef>

namespace drape {

/// The least of the machine's memory, a container's limit and the process's own limit, in bytes.
std::size_t memory_limit();

}  // namespace drape
