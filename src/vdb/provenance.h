// What a .vdb file records of how it was made. This is a stored format, which docs/outputs.md defines: a key is never
// renamed and never changes its type or meaning. Adding one needs no new `drape_format`.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>

#include "drape/drape.h"

namespace drape::vdb {

inline constexpr const char* kCoordinateSystemKey = "coordinate_system";
inline constexpr const char* kFormatKey = "drape_format";
inline constexpr const char* kColourSpaceKey = "drape_colour_space";
inline constexpr std::int32_t kProvenanceFormat = 1;

using Provenance = std::map<std::string, std::variant<std::string, double, std::int32_t, bool, Point>>;

/// It holds nothing that differs between runs on the same input: no time, path or thread count.
Provenance provenance_of(const Result& result);

}  // namespace drape::vdb
