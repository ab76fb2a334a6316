#include "drape/options.h"

#include <fmt/format.h>

#include <cmath>

#include "drape/errors.h"

namespace drape {

void validate(const Options& options) {
  constexpr int kMostThreads = 4096;
  if (options.voxel_size && !(std::isfinite(*options.voxel_size) && *options.voxel_size > 0)) {
    throw OptionError(fmt::format("the voxel size is {}, and must be a positive number", *options.voxel_size));
  }
  if (options.eta && !(std::isfinite(*options.eta) && *options.eta >= 0)) {
    throw OptionError(fmt::format("eta is {}, and must be zero or a positive number", *options.eta));
  }
  if (options.trim && !(std::isfinite(*options.trim) && *options.trim > 0)) {
    throw OptionError(fmt::format("the trim length is {}, and must be a positive number", *options.trim));
  }
  if (options.trim && !options.open) throw OptionError("a trim length applies only to an open scan");
  if (options.threads && (*options.threads < 1 || *options.threads > kMostThreads)) {
    throw OptionError(fmt::format("the thread count is {}, and must be from 1 to {}", *options.threads, kMostThreads));
  }
}

}  // namespace drape
