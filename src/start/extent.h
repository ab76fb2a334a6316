// The band of a sheet. A sheet has a rim, so its zero set leaves the band, which reaches just past the points.
#pragma once

#include "band/band.h"
#include "cloud/samples.h"

namespace drape {

/// Unless the user sets a length, a sheet spans gaps whose middle is within this many local spacings of a point.
inline constexpr float kWidestGapSpacings = 4;

/// Those of `candidates` that come within `reach_voxels` of a sample, or within the widest gap.
BandPtr sheet_band(const Samples& samples, const Band& candidates, float reach_voxels);

}  // namespace drape
