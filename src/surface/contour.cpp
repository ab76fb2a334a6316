// A walk enters a cell through a side with the inside on its left and leaves through another. Where a cell has two
// inside corners on a diagonal, its mean value says whether they are joined.
#include "surface/mesher.h"

#include <algorithm>
#include <array>
#include <cstdint>

namespace drape {
namespace {

/// A cell's corners, counter-clockwise. Side i runs from corner i to corner i + 1.
Coord corner(int i) { return {0, ((i + 1) >> 1) & 1, (i >> 1) & 1}; }

class Tracer {
 public:
  explicit Tracer(const Field& phi) : phi_(phi), entered_(phi.size(), 0) {}

  std::vector<Outline> trace() {
    const Band& band = phi_.band();
    std::vector<Outline> outlines;
    for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf) {
      for (int offset = 0; offset < band.leaf_size(); ++offset) {
        // Every outline enters some cell through side 0, its lower one.
        const VoxelPlace right = band.place(leaf, voxel_in_leaf(offset) + corner(1));
        if (right.leaf == kNoLeaf || !(phi_.leaf(leaf)[offset] < 0) || phi_[right] < 0) continue;
        if (entered_[leaf * band.leaf_size() + offset] != 0) continue;
        outlines.push_back(walk(band.origin(leaf) + voxel_in_leaf(offset)));
      }
    }
    return outlines;
  }

 private:
  VoxelPlace place(const Coord& voxel) const { return {phi_.band().find(leaf_of(voxel)), voxel_offset(voxel)}; }

  /// Follows the outline that enters `first` through side 0 until it is back there.
  Outline walk(const Coord& first) {
    constexpr float kOffCorner = 0.001F;  // Keeps the vertices around a voxel whose value is zero apart.
    Outline outline;
    Coord cell = first;
    int side = 0;
    do {
      std::array<float, 4> value{};  // From the start of the side entered, so value[0] is inside and value[1] is not.
      for (int i = 0; i < 4; ++i) {
        const VoxelPlace at = place(cell + corner((side + i) % 4));
        if (at.leaf == kNoLeaf) return {std::move(outline.vertices), false};
        value[i] = phi_[at];
        if (side == 0 && i == 0) entered_[static_cast<std::size_t>(at.leaf) * phi_.band().leaf_size() + at.offset] = 1;
      }
      const double along = std::clamp(value[0] / (value[0] - value[1]), kOffCorner, 1 - kOffCorner);
      const Vec3d vertex =
          (cell + corner(side)).cast<double>() + along * (corner((side + 1) % 4) - corner(side)).cast<double>();
      outline.vertices.push_back({vertex.y(), vertex.z()});

      const bool joined = value[3] < 0 || (value[0] + value[2]) + (value[1] + value[3]) < 0;
      const int exit = (side + (value[2] < 0 && joined ? 1 : value[3] < 0 ? 2 : 3)) % 4;
      cell += corner(exit) - corner((exit + 3) % 4);
      side = (exit + 2) % 4;
    } while (cell != first || side != 0);
    return outline;
  }

  const Field& phi_;
  std::vector<std::uint8_t> entered_;  // For each cell, whether a walk has come in through side 0.
};

}  // namespace

std::vector<Outline> trace_outlines(const Field& phi) { return Tracer(phi).trace(); }

}  // namespace drape
