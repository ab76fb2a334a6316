// The points as they were read, on disk with their attributes.
#pragma once

#include "cloud/sensors.h"
#include "tiles/plan_data.h"
#include "util/monitor.h"

namespace drape::tiles {

/// The share of a plan's progress that is done once all inputs are read.
inline constexpr double kReadingDone = 0.25;

/// Another use of the points as they are read.
struct SecondUse {
  std::vector<std::string> attributes{};  ///< That it needs. They are stored only if the job asks for them too.
  std::function<void(const Cloud&)> take{};
};

/// Reads one input into its part of `kPointsFile`. `plan` has no findings.
void store_input(PlanData plan, std::size_t input, Monitor& monitor, const SecondUse& second = {});

/// Makes that file of all the parts. Sets what the plan says of the inputs and of the points that they held, and gives
/// their stations.
std::vector<Vec3d> join_inputs(PlanData& plan);

/// Writes that file from a cloud in memory, and counts its points.
void store_cloud(const Cloud& cloud, PlanData& plan);

/// Sets what the plan says of the files that gave this cloud. Throws `ReconstructionError` if it is in degrees.
void note_reading(const Cloud& cloud, PlanData& plan);

/// The points in a box of the world, with their attributes. Where they are far denser than the voxels, some of them.
Cloud stored_cloud(const PlanData& plan, const Box& box);

/// Gives a tile's mesh the plan's attributes, from the points in `box`. Both are in the world. A surface that has
/// `moved` off them takes those of the nearest.
void carry_stored_attributes(const PlanData& plan, const Box& box, bool moved, Result& result);

/// How one of the points that a visit to `kPointsFile` gives was seen.
Sight stored_sight(const PlanData& plan, const Page& page, std::span<const float> values, std::size_t point);

void store_sensors(const Sensors& sensors, const Workspace& space);
Sensors stored_sensors(const PlanData& plan);

}  // namespace drape::tiles
