// The merged level set as OpenVDB grids: in one file if that fits the budget, and otherwise in one for each tile.
#pragma once

#include "tiles/pieces.h"
#include "tiles/plan_data.h"
#include "util/monitor.h"

namespace drape::tiles {

/// Adds the file that a function fills to the outputs, and returns its warnings.
using AddFile =
    std::function<std::vector<std::string>(const std::filesystem::path&, const std::function<void(io::OutputFile&)>&)>;

/// Adds the arrays of a piece's file that hold the grids of a `tile`, whose level set has a core, or else none.
void add_volume(const Result* tile, const SaveOptions& save, ScratchWriter& out);

class GridTiles {
 public:
  /// Views the plan.
  GridTiles(const PlanData& plan, SaveOptions save, OpenPiece open)
      : plan_(plan), save_(std::move(save)), open_(std::move(open)) {}

  /// Takes in the grids of a tile's piece, if it has any.
  void add(std::size_t tile, const ScratchReader& piece);

  /// Adds `path` to the outputs, or else the tiles and their index, with a warning. Returns the name of the one or of
  /// the index.
  std::filesystem::path write(const std::filesystem::path& path, const AddFile& add_file, Summary& summary,
                              const Monitor& monitor) const;

 private:
  std::string stored(std::size_t index) const;
  void write_joined(io::OutputFile& file, const Monitor& monitor) const;

  const PlanData& plan_;
  SaveOptions save_;
  OpenPiece open_;
  Frame frame_;
  std::vector<std::size_t> tiles_;  // Those that have grids.
  std::vector<LeafBox> cores_;
  double bytes_ = 0;  // That all the grids take in memory.
};

}  // namespace drape::tiles
