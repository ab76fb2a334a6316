// A plan as a file of JSON. This is a stored format, which docs/large.md defines.
#pragma once

#include "tiles/plan_data.h"

namespace drape::tiles {

/// A plan with the job, its inputs' present state and the workspace that goes with those, and no findings.
PlanData blank_plan(const std::filesystem::path& file, const TiledJob& job);

/// Whether a plan that has been read has the inputs and the options of `job`.
bool is_plan_for(const PlanData& plan, const TiledJob& job);

std::string plan_text(PlanData plan);

/// What has been found so far, as one task hands it to the next.
std::string findings_text(PlanData plan);
PlanData with_findings(PlanData plan, const std::string& text);

void write_plan(const PlanData& plan);

/// Whether the file is a plan of any version, sound or not.
bool is_plan(const std::filesystem::path& file);

/// Throws `FileError` if the file is no plan, is edited or damaged, or has a later format, or if an input has changed.
PlanData read_plan(const std::filesystem::path& file);

/// The file of one tile of a level set that is saved in tiles, in place of `vdb`.
std::filesystem::path grid_tile_of(std::filesystem::path vdb, std::size_t index);

/// Those that the index in place of `vdb` lists. Empty if there is no sound index.
std::vector<std::filesystem::path> indexed_tiles(const std::filesystem::path& vdb);

/// The index of a level set that is saved in tiles. `cores` are the voxels of the `files`, from the lowest to the
/// highest.
std::string tile_index(const Frame& frame, std::span<const std::filesystem::path> files,
                       std::span<const LeafBox> cores);

}  // namespace drape::tiles
