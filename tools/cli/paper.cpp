#include "paper.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "console.h"
#include "drape/io.h"
#include "interrupt.h"
#include "paper/experiments.h"

namespace drape::cli {

void run(const PaperCommand& command) {
  std::vector<std::string_view> names = experiments::experiment_names();
  for (const std::string& name : command.only) experiments::check_experiment_name(name);
  if (!command.only.empty())
    std::erase_if(names, [&](auto name) { return std::ranges::count(command.only, name) == 0; });

  std::error_code error;
  std::filesystem::create_directories(command.folder, error);
  if (error) throw FileError(fmt::format("{}: cannot make the folder: {}", command.folder.native(), error.message()));
  OutputSet outputs;
  const InterruptGuard guard([&] { outputs.abandon(); });
  const std::filesystem::path table = command.folder / "claims.md";
  outputs.check(std::array{table});

  std::vector<experiments::Findings> all;
  for (const std::string_view name : names) {
    if (on_terminal()) print_message(fmt::format("{} of {}: {}", all.size() + 1, names.size(), name));
    all.push_back(experiments::run_experiment(name));
    outputs.add_text(all.back().png, command.folder / fmt::format("{}.png", name));
  }
  outputs.add_text(experiments::claims_table(all), table);
  outputs.commit();
  if (on_terminal()) print_message(fmt::format("wrote {} and {} pictures", table.native(), names.size()));
}

}  // namespace drape::cli
