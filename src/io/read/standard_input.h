// The name by which vdb_tool, and so Drape, knows standard input.
#pragma once

#include <filesystem>

namespace drape::io {

/// A file of that name is "./stdin.vdb".
inline bool is_standard_input(const std::filesystem::path& path) { return path.native() == "stdin.vdb"; }

}  // namespace drape::io
