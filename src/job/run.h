// What the kinds of job share of sequences, tiles and the solver's options.
#pragma once

#include "job/delivery.h"

namespace drape::job {

/// The job with the frame's number in its names. `like` serves all frames, and stays.
Job at_frame(Job job, int frame);

/// Throws `OptionError` unless the names suit the job's frames, or its lack of any.
void check_sequence(const Job& job);

/// The frames that have a file, whether the job asks for them or not, from one of typical size.
std::vector<int> typical_frames(const Job& job);

/// Throws `OptionError` unless each option that takes a grid names one, and `like` has no rival.
void check_grid_names(const Job& job);

/// Whether the job asks for more of a level set in a file than its mesh.
bool edits_grids(const Job& job);

/// Takes each chosen level set of the job's one input through `prepare`, if there is that, and the job's edits.
Report deliver_grids(Delivery& delivery, const Job& job, GridFile& file,
                     const std::function<Result(const std::string&)>& prepare);

/// The outputs of a frame that has no surface, on the job's grid. Throws `ReconstructionError` for a single job.
Report deliver_nothing(Delivery& delivery, const Job& job, const std::function<GridFile(const Result&)>& grids_of);

/// Whether that grid, or by default each of the file's, has no active voxels.
bool is_empty(const GridFile& file, const std::string& grid);

/// Calls `run_frame` for each. One that fails goes to the hooks and the rest go on; then this throws `Error`.
std::vector<Report> run_frames(std::span<const int> frames, const JobHooks& hooks,
                               const std::function<Report(int)>& run_frame);

/// The solver's options, with the files of `like` and `start` read. Throws `OptionError` for names that do not agree.
Options options_of(const Job& job);

/// For `TiledJob::check_attributes`, from the `names` of `Job::attributes`.
std::function<void(std::span<const Attribute>)> attribute_check(const std::optional<std::string>& names);

/// The `job` of a merge, accepted, and with the plan's outputs if it has none.
Job merge_job(const TiledJob& planned, const Job& job);

/// Makes or takes up the plan that the main job keeps beside its first output, or in its scratch folder.
Plan plan_for(const Job& job, const Options& options);

/// The main job in tiles. The plan stays until the outputs are whole, so that a run that is cut short can be resumed.
Report run_in_tiles(Delivery& delivery, const Job& job, Options options);

}  // namespace drape::job
