// The merged level set as OpenVDB grids: in one file if that fits the budget, and otherwise in one for each tile.
#pragma once

#include "tiles/steps.h"

namespace drape::tiles {

class GridTiles {
 public:
  /// Views the plan.
  GridTiles(const Blueprint& plan, bool half) : plan_(plan), half_(half) {}

  /// Stores the grids of a tile's result, whose level set has a core.
  void add(const Result& tile);

  /// Adds `path` to the outputs, or else the tiles and their index, with a warning. Returns the name of the one or of
  /// the index.
  std::filesystem::path write(const std::filesystem::path& path, const AddFile& add_file, Summary& summary,
                              const Monitor& monitor) const;

 private:
  std::filesystem::path stored(std::size_t index) const;
  void write_joined(io::OutputFile& file, const Monitor& monitor) const;

  const Blueprint& plan_;
  bool half_;
  Frame frame_;
  std::vector<LeafBox> cores_;
  double bytes_ = 0;  // That all the grids take in memory.
};

}  // namespace drape::tiles
