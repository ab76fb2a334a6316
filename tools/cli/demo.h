// drape demo: the main job on a generated cloud.
#pragma once

#include "job.h"

namespace drape::cli {

struct DemoCommand {
  Job job{};  ///< Without outputs, it writes drape-demo.vdb, .ply and .png in the current folder.
};

void run(const DemoCommand& command);

}  // namespace drape::cli
