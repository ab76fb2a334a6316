// The three steps of a tiled run.
#pragma once

#include "model/default_method.h"
#include "tiles/grid_tiles.h"
#include "tiles/plan_data.h"
#include "util/monitor.h"

namespace drape::tiles {

/// Fills in a blank plan, and writes the files that its tiles read.
void make_plan(PlanData& plan, Monitor& monitor);

/// A solved tile keeps this many leaves around its core: one to blend with its neighbours, and one to tell the signs
/// there.
inline constexpr int kStoredLeaves = 2;

/// Writes the tile's file: its level set, and then the number of its points that turned out to be strays.
void solve_tile(const PlanData& plan, std::size_t tile, Monitor& monitor);

Result merge_tiles(const PlanData& plan, std::span<const std::filesystem::path> outputs, const SaveOptions& save,
                   const AddFile& add_file, Monitor& monitor);

inline MethodOptions method_of(const PlanData& plan) {
  return {.eta = plan.summary.eta, .open = plan.job.options.open, .trim = plan.job.options.trim};
}

/// The length of `Options::trim` in voxels.
inline std::optional<double> trim_voxels(const PlanData& plan) {
  const std::optional<double>& trim = plan.job.options.trim;
  return trim ? std::optional(*trim / plan.frame.voxel_size) : std::nullopt;
}

}  // namespace drape::tiles
