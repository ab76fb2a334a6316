// drape paper: the paper's experiments, as pictures and a table.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "commands.h"
#include "console.h"
#include "interrupt.h"
#include "paper/experiments.h"

namespace drape::cli {

void paper_command(const Arguments& arguments) {
  std::vector<std::string_view> names = experiments::experiment_names();
  for (const std::string& name : arguments.only) experiments::check_experiment_name(name);
  if (!arguments.only.empty())
    std::erase_if(names, [&](auto name) { return std::ranges::count(arguments.only, name) == 0; });

  std::error_code error;
  std::filesystem::create_directories(arguments.file, error);
  if (error) throw FileError(fmt::format("{}: cannot make the folder: {}", arguments.file.native(), error.message()));
  OutputSet outputs;
  const InterruptGuard guard([&] { outputs.abandon(); });
  const std::filesystem::path table = arguments.file / "claims.md";
  outputs.check(std::array{table});

  std::vector<experiments::Findings> all;
  for (const std::string_view name : names) {
    if (on_terminal()) print_message(fmt::format("{} of {}: {}", all.size() + 1, names.size(), name));
    all.push_back(experiments::run_experiment(name));
    outputs.add_text(all.back().png, arguments.file / fmt::format("{}.png", name));
  }
  outputs.add_text(experiments::claims_table(all), table);
  outputs.commit();
  if (on_terminal()) print_message(fmt::format("wrote {} and {} pictures", table.native(), names.size()));
}

}  // namespace drape::cli
