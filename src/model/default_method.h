// The default method: find inside and outside, then fit the model on each level from coarse to fine.
#pragma once

#include <vector>

#include "band/field.h"
#include "cloud/samples.h"
#include "drape/summary.h"
#include "util/monitor.h"

namespace drape {

struct Evolution {
  Field phi;                ///< On level 0.
  std::vector<Step> steps;  ///< Lengths are in the voxels of level 0.
};

Evolution run_default_method(Samples finest, double eta, Monitor& monitor);

}  // namespace drape
