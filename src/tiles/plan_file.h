// A plan as a file of JSON. This is a stored format, which docs/large.md defines.
#pragma once

#include "tiles/plan_data.h"

namespace drape::tiles {

/// A plan with the job, its inputs' present state and the workspace that goes with those, and no findings.
PlanData blank_plan(const std::filesystem::path& file, const TiledJob& job);

void write_plan(const PlanData& data);

/// Whether the file is a plan of any version, sound or not.
bool is_plan(const std::filesystem::path& file);

/// Throws `FileError` if the file is no plan, has been edited or has a later format, or if an input has changed.
PlanData read_plan(const std::filesystem::path& file);

/// The index of a level set that is saved in tiles. `cores` are the voxels of the `files`, from the lowest to the
/// highest.
std::string tile_index(const Frame& frame, std::span<const std::filesystem::path> files,
                       std::span<const LeafBox> cores);

}  // namespace drape::tiles
