// The merged level set as OpenVDB grids: in one file if that fits the budget, and otherwise in one for each tile.
#pragma once

#include "tiles/plan_data.h"
#include "util/monitor.h"

namespace drape::tiles {

/// Adds the file that a function fills to the outputs, and returns its warnings.
using AddFile =
    std::function<std::vector<std::string>(const std::filesystem::path&, const std::function<void(io::OutputFile&)>&)>;

class GridTiles {
 public:
  /// Views the plan.
  GridTiles(const PlanData& plan, SaveOptions save) : plan_(plan), save_(std::move(save)) {}

  /// Stores the grids of a tile's result, whose level set has a core.
  void add(const Result& tile);

  /// Adds `path` to the outputs, or else the tiles and their index, with a warning. Returns the name of the one or of
  /// the index.
  std::filesystem::path write(const std::filesystem::path& path, const AddFile& add_file, Summary& summary,
                              const Monitor& monitor) const;

 private:
  std::filesystem::path stored(std::size_t index) const;
  void write_joined(io::OutputFile& file, const Monitor& monitor) const;

  const PlanData& plan_;
  SaveOptions save_;
  Frame frame_;
  std::vector<LeafBox> cores_;
  double bytes_ = 0;  // That all the grids take in memory.
};

}  // namespace drape::tiles
