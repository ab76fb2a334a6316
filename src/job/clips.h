// A USD output of a sequence whose name has no place for the frame, such as skin.usda, is a stage: it plays the frames,
// which are written beside it as skin.####.usda.
#pragma once

#include "drape/job.h"

namespace drape::job {

/// `job` with the name of each stage's frames in place of its own.
Job with_clips(Job job);

/// Writes the stages of `job`, each for all the frames that lie beside it, whichever run wrote them. Gives `reports`
/// back, with the stages among the files of the last.
std::vector<Report> with_stages(const Job& job, const JobHooks& hooks, std::vector<Report> reports);

}  // namespace drape::job
