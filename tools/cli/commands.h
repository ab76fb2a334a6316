// The tool's commands. A new one is a function here, and a few lines in command_line.cpp that declare its arguments.
#pragma once

#include "drape/tasks.h"

namespace drape::cli {

/// What the command line says. Each command fills and reads only its own part.
struct Arguments {
  Job job{.may_fork = true};  ///< The process is the tool's own, so a corrupt .vdb may be tried in a child.

  std::filesystem::path file{};  ///< The one file or folder of a command that takes one, or the shape to compare.
  bool json = false;
  int tile = 0;  ///< Or the task.
  std::string stage{};
  std::optional<int> of{};  ///< As in `Task`.
  bool defer = false;

  std::filesystem::path reference{};  ///< As in `CompareJob`, like the next two.
  std::optional<double> radius{};
  std::optional<std::filesystem::path> picture{};

  std::vector<std::string> only{};  ///< The experiments to repeat. Empty for all.
};

/// Runs the command that the arguments name. Throws `OptionError` for wrong usage.
void run_command_line(int argc, const char* const* argv);

void reconstruct_command(const Arguments& arguments);
void smooth_command(const Arguments& arguments);
void repair_command(const Arguments& arguments);
void demo_command(const Arguments& arguments);
void plan_command(const Arguments& arguments);
void tile_command(const Arguments& arguments);
void next_command(const Arguments& arguments);
void task_command(const Arguments& arguments);
void merge_command(const Arguments& arguments);
void info_command(const Arguments& arguments);
void compare_command(const Arguments& arguments);
void paper_command(const Arguments& arguments);

/// Announces and generates the points of drape demo.
Cloud demo_cloud();

}  // namespace drape::cli
