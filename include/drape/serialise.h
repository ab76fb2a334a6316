// A whole `Result` as bytes, to hand to another process or to cache. Python's pickles hold these.
//
//   const drape::Result copy = drape::deserialise(drape::serialise(result));
#pragma once

#include <string>
#include <string_view>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// Everything in `result`, bit for bit, so the copy saves the same files and serves as the same start.
/// The bytes carry their format's version and a checksum. To keep a surface for other programs, `save` it instead.
std::string serialise(const Result& result);

/// Throws `Error` if the bytes are not those of `serialise`, are cut short or damaged, or have another format.
Result deserialise(std::string_view bytes);

}  // namespace drape
