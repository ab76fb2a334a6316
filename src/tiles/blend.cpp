#include "tiles/seams.h"

#include "band/everywhere.h"
#include "band/tracking.h"

namespace drape::tiles {
namespace {

using LeafValues = Eigen::Array<float, kMostLeafVoxels, 1>;

/// Where tiles disagree, their blend can cross zero in leaves that neither has. The band follows it this many leaves.
constexpr int kMostWidenings = 16;

/// A tile's weight at each voxel of a leaf. It rises smoothly, so that the blend has no kink.
LeafValues weights_in(const LeafBox& core, const Coord& leaf) {
  const Box box = voxels_of(core);
  LeafValues weights;
  for (int i = 0; i < kMostLeafVoxels; ++i) {
    const Vec3d voxel = (kLeafEdge * leaf + voxel_in_leaf(i)).cast<double>();
    const Eigen::Array3d t = ((voxel - box.min()).cwiseMin(box.max() - voxel).array() / (2 * kLeafEdge) + 0.5).min(1);
    weights[i] = static_cast<float>((t * t * (3 - 2 * t)).prod());
  }
  return weights;
}

/// Reads only the column of leaves below the voxel, which is all that its sign depends on.
bool overview_is_inside(const PlanData& plan, const Coord& voxel) {
  LeafBox column{leaf_of(voxel), leaf_of(voxel) + Coord::Ones()};
  column.low.z() = -LeafBox::kEdge;
  const Field phi = ScratchReader(plan.space, kOverviewFile).field(0, column);
  return Everywhere(phi).at(voxel) < 0;
}

class Blender {
 public:
  Blender(const PlanData& plan, const LeafBox& window) : plan_(plan), window_(window) {
    for (std::size_t tile = 0; tile < plan.tiles.size(); ++tile) {
      if (!plan.tiles[tile].grown(1).meets(window)) continue;
      parts_.push_back({plan.tiles[tile], ScratchReader(plan.space, numbered("tile", tile)).field(0, window.grown(1))});
    }
  }

  Field blend() const {
    std::vector<Coord> leaves;
    for (const Part& part : parts_) {
      std::ranges::copy_if(part.phi.band().leaves(), std::back_inserter(leaves),
                           [&](const Coord& leaf) { return part.core.grown(1).contains(leaf); });
    }
    Field phi(std::make_shared<const Band>(3, leaves, window_));
    for_each_leaf(phi.band(), [&](std::size_t leaf) { fill_leaf(leaf, phi); });
    for (int widening = 0; !plan_.job.options.open && widening < kMostWidenings; ++widening) {
      const BandPtr before = phi.band_ptr();
      widen(phi, 1);
      if (phi.band_ptr() == before) break;
      for_each_leaf(phi.band(), [&](std::size_t leaf) {
        if (before->find(phi.band().leaves()[leaf]) == kNoLeaf) fill_leaf(leaf, phi);
      });
    }
    return phi;
  }

 private:
  struct Part {
    LeafBox core;
    Field phi;
  };

  void fill_leaf(std::size_t leaf, Field& phi) const {
    const Coord& place = phi.band().leaves()[leaf];
    LeafValues sum = LeafValues::Zero();
    LeafValues total = LeafValues::Zero();
    for (const Part& part : parts_) {
      if (!part.core.grown(1).contains(place)) continue;
      const LeafIndex own = part.phi.band().find(place);
      // Beyond its band, a sheet has no side.
      if (own == kNoLeaf && plan_.job.options.open) continue;
      const LeafValues values = own != kNoLeaf ? LeafValues(LeafValues::Map(part.phi.leaf(own)))
                                               : LeafValues(LeafValues::Constant(far_value(part, place)));
      const LeafValues weights =
          part.core.grown(-1).contains(place) ? LeafValues(LeafValues::Ones()) : weights_in(part.core, place);
      sum += weights * values;
      total += weights;
    }
    LeafValues::Map(phi.leaf(leaf)) = (total > 0).select(sum / total, kFarVoxels);
  }

  /// Far from a tile's own surface, the overview knows the side.
  float far_value(const Part& part, const Coord& leaf) const {
    if (const std::optional<float> beside = value_beside(part.phi, leaf)) return *beside;
    if (plan_.sheet) return kFarVoxels;
    const Coord middle = kLeafEdge * leaf + Coord::Constant(kLeafEdge / 2);
    return overview_is_inside(plan_, shift_down(middle, plan_.level)) ? -kFarVoxels : kFarVoxels;
  }

  const PlanData& plan_;
  LeafBox window_;
  std::vector<Part> parts_;
};

}  // namespace

Field blend_tiles(const PlanData& plan, const LeafBox& window) { return Blender(plan, window).blend(); }

}  // namespace drape::tiles
