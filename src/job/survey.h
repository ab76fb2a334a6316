// The survey of a cloud on disk, made a part at a time, and what the later steps read from it.
#pragma once

#include "cloud/samples.h"
#include "model/parameters.h"
#include "tiles/plan_data.h"

namespace drape::tiles {

/// Surveys `kPointsFile` into `kSurveyFile`. Sets the plan's counts, spacings, noise and eta.
Footprint survey_store(PlanData& plan, Monitor& monitor);

/// The samples, on `level`, of the surveyed points among the `voxels` of level 0.
Samples read_samples(const PlanData& plan, const Box& voxels, int level, Monitor& monitor);

/// Cleaning and measuring a surface have no use for more points than this to a voxel of its area.
inline constexpr double kMostPointsEachVoxel = 4;

/// Surveyed points, thinned to about that density.
struct NearPoints {
  Array<Vec3d> points;    ///< As voxel indices.
  Array<float> spacings;  ///< As in `Survey`.
};

/// Those among `voxels`, and within `reach` of them enough to tell roughly how far the nearest is.
NearPoints read_near_points(const PlanData& plan, const Box& voxels, double reach = 0);

}  // namespace drape::tiles
