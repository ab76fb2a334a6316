// What the options of `save` ask of a volume. This needs none of OpenVDB's headers.
#pragma once

#include "drape/errors.h"
#include "drape/io.h"
#include "options/table.h"

namespace drape::vdb {

/// Whether the volume has other active voxels than a level set has by default.
inline bool changes_band(const SaveOptions& options) {
  return options.half_width || options.fill_interior || options.fog;
}

/// Throws `OptionError` unless they are valid and go together.
inline void check_volume_options(const SaveOptions& options) {
  option::validate({.save = options});
  if (options.fog && (options.half_width || options.fill_interior))
    throw OptionError("a `fog` holds no distances, so leave out `half_width` and `fill_interior`");
}

}  // namespace drape::vdb
