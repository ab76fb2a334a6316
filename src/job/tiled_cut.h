// Where a scan is cut into tiles, by the memory that each block of space needs.
#pragma once

#include <map>

#include "cloud/samples.h"
#include "job/tiled.h"

namespace drape::tiles {

/// Views a plan, and takes its overview's samples and surface.
class ScanBlocks {
 public:
  explicit ScanBlocks(const PlanData& plan);

  void add(const Samples& samples);
  void add(const Field& phi);

  /// The bytes that each block needs, at its lowest corner in units of blocks.
  std::vector<Load> loads() const;

 private:
  /// The work in one block. Areas are in the voxels of level 0.
  struct Block {
    double points = 0;
    double sampled_area = 0;
    double surface_area = 0;  ///< The overview's, which has the caps of holes but lacks what is too thin for it.
    std::vector<double> finer_areas{};  ///< That the points could call for on each level below 0, in its own voxels.
  };

  Block& at(const Coord& voxel);

  const PlanData& plan_;
  int bits_;  // From the overview's voxels to blocks.
  double scale_;
  std::map<std::array<int, 3>, Block> blocks_;
};

/// Gives up the finest levels if even the smallest tiles have no room for them.
void cut_tiles(const ScanBlocks& blocks, PlanData& plan);

}  // namespace drape::tiles
