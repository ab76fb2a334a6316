// Fewer triangles, to a stated error.
#pragma once

#include <optional>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

struct SimplifyOptions {
  /// How far the new mesh and the old may be from each other, in the input's units. Positive.
  double tolerance = 0;

  /// As `Options::threads`.
  std::optional<int> threads{};

  /// The most triangles to keep. With this, a `tolerance` of zero sets no limit on the distance.
  std::optional<int> triangles{};
};

/// Throws `OptionError`, naming the field, its value and the rule, unless the options are valid.
void check_simplify_options(const SimplifyOptions& options);

/// Removes vertices from `result.mesh`, and sets `result.simplification`. The others keep their places and attributes.
/// The mesh keeps its parts, its genus and any rim, and stays manifold; the level set does not change. A second call
/// starts from the original mesh again. Throws `OptionError`, or `Error` if the result has no mesh.
void simplify(Result& result, const SimplifyOptions& options);

}  // namespace drape
