#include "vdb/slopes.h"

#include <fmt/core.h>

#include <bit>

#include "band/fetch.h"
#include "drape/errors.h"
#include "util/lists.h"
#include "util/openvdb.h"
#include "vdb/weno.h"

namespace drape::vdb {
namespace {

using SlopeLeaf = openvdb::FloatTree::LeafNodeType;

/// A nudge aims at the nearer of these.
constexpr float kLowAim = 0.55F;
constexpr float kHighAim = 1.4F;

/// A leaf with the six that its voxels' lines reach. Leaves that do not touch may be changed at once.
class LeafLines {
 public:
  LeafLines(SlopeLeaf& leaf, openvdb::FloatGrid& grid)
      : own_(leaf),
        voxel_size_(static_cast<float>(grid.voxelSize()[0])),
        most_(std::round(grid.background() / voxel_size_)),
        half_(grid.saveFloatAsHalf()) {
    for (int side = 0; side < 6; ++side) {
      openvdb::Coord origin = leaf.origin();
      origin[side / 2] += side % 2 == 0 ? -kLeafEdge : kLeafEdge;
      beside_[side] = grid.tree().probeLeaf(origin);
      tiles_[side] = beside_[side] == nullptr ? grid.tree().getValue(origin) : 0;
    }
  }

  /// The offsets of the voxels at the zero set whose slope is out of bounds.
  std::vector<int> find_uneven() const {
    std::array<std::array<float, kMostLeafVoxels>, 6> tiles;
    FaceLeaves leaves{};
    for (int side = 0; side < 6; ++side) {
      if (beside_[side] == nullptr) tiles[side].fill(tiles_[side]);
      leaves[side / 2][1] = own_.buffer().data();
      leaves[side / 2][side % 2 == 0 ? 0 : 2] =
          beside_[side] != nullptr ? beside_[side]->buffer().data() : tiles[side].data();
    }
    const VoxelMask found = uneven_voxels(leaves, voxel_size_);
    std::vector<int> uneven;
    for (int x = 0; x < kLeafEdge; ++x) {
      for (auto rest = found[x] & own_.getValueMask().getWord<std::uint64_t>(x); rest != 0; rest &= rest - 1)
        uneven.push_back(voxel_offset(x, 0, std::countr_zero(rest)));
    }
    return uneven;
  }

  /// Takes a Newton step towards a good slope at a voxel, by the least change to the values that the slope depends on.
  /// The voxel alone cannot do it: its slope across the surface is set by the other side.
  void nudge(const Coord& voxel) {
    constexpr float kProbe = 0.01F;
    constexpr float kLongestStep = 0.2F;
    constexpr float kLeastRate = 0.05F;
    const auto grown = [&](float value, float by) {
      return std::copysign(std::clamp(std::abs(value) + by, kLeastMagnitude, most_ - kProbe), value);
    };
    // Line k of the first 21 has value k % 7 along axis k / 7 grown. The next three are as they are.
    Eigen::Array<float, 3, 7> values;
    Lines lines{};
    for (int k = 0; k < values.size(); ++k) {
      const float value = values(k / 7, k % 7) = value_at(voxel, k / 7, k % 7 - 3);
      std::fill_n(&lines[k % 7][k - k % 7], 7, value);
      lines[k % 7][k] = grown(value, kProbe);
      lines[k % 7][values.size() + k / 7] = value;
    }
    const std::array probed = slopes_along(lines, std::copysign(1.0F, values(0, 3)));
    const Eigen::Array3f slopes(&probed[values.size()]);
    if (slopes.sum() >= kLeastSlope2 && slopes.sum() <= kMostSlope2) return;
    const float correction = std::clamp(slopes.sum(), kLowAim, kHighAim) - slopes.sum();
    Eigen::Array<float, 3, 7> rates;
    for (int k = 0; k < rates.size(); ++k) rates(k / 7, k % 7) = (probed[k] - slopes[k / 7]) / kProbe;
    rates.col(3) = Eigen::Array3f(rates.col(3).sum(), 0, 0);
    for (int k = 0; k < rates.size(); ++k) {
      float& rate = rates(k / 7, k % 7);
      const auto [leaf, offset] = place_of(voxel, k / 7, k % 7 - 3);
      const bool spent = rate * correction < 0 && std::abs(values(k / 7, k % 7)) < 2 * kLeastMagnitude;
      if (leaf == nullptr || !leaf->isValueOn(offset) || spent || std::abs(rate) < kLeastRate) rate = 0;
    }
    const float scale = correction / rates.square().sum();
    for (int k = 0; k < rates.size(); ++k) {
      if (rates(k / 7, k % 7) == 0) continue;
      const auto [leaf, offset] = place_of(voxel, k / 7, k % 7 - 3);
      const float value = voxel_size_ * grown(values(k / 7, k % 7),
                                              std::clamp(scale * rates(k / 7, k % 7), -kLongestStep, kLongestStep));
      leaf->setValueOnly(offset, half_ ? round_to_half(value) : value);
    }
  }

 private:
  static int side_of(int axis, int index) { return 2 * axis + (index < 0 ? 0 : 1); }

  std::pair<SlopeLeaf*, int> place_of(Coord voxel, int axis, int step) const {
    const int index = voxel[axis] += step;
    return {index >= 0 && index < kLeafEdge ? &own_ : beside_[side_of(axis, index)], voxel_offset(voxel)};
  }

  float value_at(const Coord& voxel, int axis, int step) const {
    const auto [leaf, offset] = place_of(voxel, axis, step);
    return (leaf != nullptr ? leaf->buffer().data()[offset] : tiles_[side_of(axis, voxel[axis] + step)]) / voxel_size_;
  }

  SlopeLeaf& own_;
  float voxel_size_;
  float most_;  // The background, in voxels.
  bool half_;
  std::array<SlopeLeaf*, 6> beside_{};
  std::array<float, 6> tiles_{};  // The values where there is no leaf.
};

struct UnevenLeaf {
  SlopeLeaf* leaf = nullptr;
  std::vector<int> voxels{};

  openvdb::Coord voxel(std::size_t i) const { return leaf->offsetToGlobalCoord(voxels[i]); }

  /// Leaves of one parity do not touch.
  int parity() const {
    return (leaf->origin().x() >> 1 & 4) | (leaf->origin().y() >> 2 & 2) | (leaf->origin().z() >> 3 & 1);
  }
};

/// Averages each voxel around the uneven ones with its face neighbours, which wears away specks.
void wear_down(std::span<const UnevenLeaf> stubborn, openvdb::FloatGrid& grid) {
  std::vector<openvdb::Coord> voxels;
  for (const UnevenLeaf& one : stubborn) {
    for (std::size_t i = 0; i < one.voxels.size(); ++i) {
      for (const openvdb::Coord& voxel : openvdb::CoordBBox(one.voxel(i).offsetBy(-2), one.voxel(i).offsetBy(2)))
        voxels.push_back(voxel);
    }
  }
  make_distinct(voxels);
  openvdb::math::GradStencil<openvdb::FloatGrid> faces(grid);
  std::vector<float> means;
  for (const openvdb::Coord& voxel : voxels) {
    faces.moveTo(voxel);
    means.push_back(faces.mean());
  }
  auto accessor = grid.getAccessor();
  for (std::size_t i = 0; i < voxels.size(); ++i) {
    const float value = std::copysign(
        std::max(std::abs(means[i]), kLeastMagnitude * static_cast<float>(grid.voxelSize()[0])), means[i]);
    if (std::abs(value) < 0.99F * grid.background())
      accessor.setValue(voxels[i], grid.saveFloatAsHalf() ? round_to_half(value) : value);
  }
}

/// The leaves whose slopes may have changed around the uneven voxels. A nudge reaches three voxels along one axis, and
/// so does a slope. Wearing fills a `cube`.
std::vector<SlopeLeaf*> leaves_around(std::span<const UnevenLeaf> uneven, bool cube, openvdb::FloatGrid& grid) {
  const auto by_leaf = parallel_map(uneven.size(), kLeafGrain, [&](std::size_t i) {
    std::vector<SlopeLeaf*> near;
    for (int slot = 0; slot < 27; ++slot) {
      const Coord step = slot_direction(slot);
      const auto reaches = [&](int offset) {
        const Eigen::Array3i own = voxel_in_leaf(offset);
        const Eigen::Array3i gaps = step.array().abs() * (step.array() < 0).select(own + 1, kLeafEdge - own);
        return cube || ((gaps + 2) / 3).sum() <= 2;
      };
      if (std::ranges::none_of(uneven[i].voxels, reaches)) continue;
      if (SlopeLeaf* leaf =
              grid.tree().probeLeaf(uneven[i].leaf->origin() + openvdb::Coord(Coord(kLeafEdge * step).data())))
        near.push_back(leaf);
    }
    return near;
  });
  std::vector<SlopeLeaf*> leaves = concatenated(by_leaf);
  make_distinct(leaves);
  return leaves;
}

}  // namespace

void even_out_slopes(std::vector<SlopeLeaf*> leaves, const LeafBox& within, openvdb::FloatGrid& grid) {
  constexpr int kPatientPasses = 40;
  constexpr int kPassesEachWear = 8;
  constexpr int kMostPasses = 1000;
  constexpr std::size_t kLeavesAhead = 24;  // Each is first read as a neighbour.
  for (int pass = 0;; ++pass) {
    Array<UnevenLeaf> uneven = parallel_map(leaves.size(), kLeafGrain, [&](std::size_t i) {
      fetch_leaf(leaves[std::min(i + kLeavesAhead, leaves.size() - 1)]->buffer().data());
      const bool counts = within.contains(leaf_of(Coord(leaves[i]->origin().data())));
      return UnevenLeaf{leaves[i], counts ? LeafLines(*leaves[i], grid).find_uneven() : std::vector<int>()};
    });
    std::erase_if(uneven, [](const UnevenLeaf& one) { return one.voxels.empty(); });
    if (uneven.empty()) return;
    if (pass == kMostPasses) {
      const openvdb::Vec3d place = grid.indexToWorld(uneven[0].voxel(0));
      throw Error(
          fmt::format("the surface near ({:g}, {:g}, {:g}) is too ragged for a valid level set: give a larger `eta` or "
                      "`voxel_size`",
                      place.x(), place.y(), place.z()));
    }
    const bool wears = pass >= kPatientPasses && pass % kPassesEachWear == 0;
    if (wears) wear_down(uneven, grid);
    for (int parity = 0; !wears && parity < 8; ++parity) {
      parallel_for(uneven.size(), kLeafGrain, [&](std::size_t i) {
        if (uneven[i].parity() != parity) return;
        LeafLines lines(*uneven[i].leaf, grid);
        for (const int offset : uneven[i].voxels) lines.nudge(voxel_in_leaf(offset));
      });
    }
    leaves = leaves_around(uneven, wears, grid);
  }
}

}  // namespace drape::vdb
