#include "tiles/seams.h"

#include "band/everywhere.h"
#include "band/tracking.h"
#include "band/transfer.h"

namespace drape::tiles {
namespace {

using LeafArray = Eigen::Array<float, kMostLeafVoxels, 1>;

/// Where tiles disagree, their blend can cross zero in leaves that neither has. The band follows it this many leaves.
constexpr int kMostWidenings = 16;

/// A tile's weight at each voxel of a leaf on that level. It rises smoothly, so that the blend has no kink.
LeafArray weights_in(const LeafBox& core, const Coord& leaf, int level) {
  if (core.grown(-1).contains(shift_down(leaf, -level))) return LeafArray::Ones();
  const Box box = voxels_of(core);
  LeafArray weights;
  for (int i = 0; i < kMostLeafVoxels; ++i) {
    const Vec3d voxel = index_above((kLeafEdge * leaf + voxel_in_leaf(i)).cast<double>(), -level);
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
      auto [phi, refinement] = read_tile(plan, tile, window.grown(1));
      parts_.push_back({plan.tiles[tile], std::move(phi), std::move(refinement)});
    }
  }

  TileLevels blend() {
    const std::vector<BandPtr> bands = wanted_bands();
    TileLevels levels{blend_base(bands[0]), {.reached = reached()}};
    for (std::size_t k = 0; k + 1 < bands.size(); ++k) levels.refinement.finer.push_back(blend_finer(bands[k + 1], k));
    return levels;
  }

 private:
  struct Part {
    LeafBox core;
    Field phi;
    Refinement refinement;

    /// Adds those `leaves` of a level on which it has a weight.
    void add_own(std::span<const Coord> leaves, int level, BandBuilder& to) const {
      for (const Coord& leaf : leaves) {
        if (level > 0 ? core.grown(1).meets(box_below({leaf, leaf + Coord::Ones()}, level))
                      : core.grown(1).contains(shift_down(leaf, -level)))
          to.add_leaf(leaf);
      }
    }
  };

  /// From level 0 down: the leaves that any tile has, and those that surround the next level's.
  std::vector<BandPtr> wanted_bands() const {
    std::size_t depth = 0;
    for (const Part& part : parts_) depth = std::max(depth, part.refinement.finer.size());
    std::vector<BandPtr> bands;
    for (std::size_t k = depth + 1; k-- > 0;) {
      BandBuilder leaves(3);
      if (!bands.empty()) add_parents(*bands.front(), leaves);
      for (const Part& part : parts_) {
        if (k <= part.refinement.finer.size())
          part.add_own((k == 0 ? part.phi : part.refinement.finer[k - 1]).band().leaves(), -static_cast<int>(k),
                       leaves);
      }
      auto band = std::make_shared<const Band>(3, leaves.leaves(), box_below(window_, k));
      if (k == 0 || band->leaf_count() > 0) bands.insert(bands.begin(), std::move(band));
    }
    return bands;
  }

  std::array<BandPtr, kCoarsestStop> reached() const {
    std::array<BandPtr, kCoarsestStop> bands;
    for (int level = 0; plan_.adaptive && level < kCoarsestStop; ++level) {
      BandBuilder leaves(3);
      for (const Part& part : parts_) part.add_own(part.refinement.reached[level]->leaves(), level, leaves);
      bands[level] = leaves.build();
    }
    return bands;
  }

  /// A tile that lacks a leaf gives what its coarser levels have there.
  Field blend_finer(const BandPtr& band, std::size_t k) {
    const int level = -1 - static_cast<int>(k);
    FlatField total(band, 0);
    Field phi(band, 0);
    for (Part& part : parts_) {
      BandBuilder own(3);
      part.add_own(band->leaves(), level, own);
      cover(
          own.leaves(), k, [&](const Coord& leaf) { return far_value(part, leaf); }, part.phi, part.refinement.finer);
      const Field& values = part.refinement.finer[k];
      for_each_leaf(*band, [&](std::size_t leaf) {
        const Coord& place = band->leaves()[leaf];
        if (!part.core.grown(1).contains(shift_down(place, -level))) return;
        const LeafArray weights = weights_in(part.core, place, level);
        LeafArray::Map(phi.leaf(leaf)) += weights * LeafArray::Map(values.leaf(values.band().find(place)));
        LeafArray::Map(total.leaf(leaf)) += weights;
      });
    }
    for_each_voxel(
        phi, [](float& value, float weight) { value = weight > 0 ? value / weight : kFarVoxels; }, total);
    return phi;
  }

  Field blend_base(const BandPtr& band) const {
    Field phi(band, kFarVoxels);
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

  void fill_leaf(std::size_t leaf, Field& phi) const {
    const Coord& place = phi.band().leaves()[leaf];
    LeafArray sum = LeafArray::Zero();
    LeafArray total = LeafArray::Zero();
    for (const Part& part : parts_) {
      if (!part.core.grown(1).contains(place)) continue;
      const LeafIndex own = part.phi.band().find(place);
      // Beyond its band, a sheet has no side.
      if (own == kNoLeaf && plan_.job.options.open) continue;
      if (own == kNoLeaf && !plan_.has_overview() && !value_beside(part.phi, place)) continue;
      const LeafArray values = own != kNoLeaf ? LeafArray(LeafArray::Map(part.phi.leaf(own)))
                                              : LeafArray(LeafArray::Constant(far_value(part, place)));
      const LeafArray weights = weights_in(part.core, place, 0);
      sum += weights * values;
      total += weights;
    }
    LeafArray::Map(phi.leaf(leaf)) = (total > 0).select(sum / total, LeafArray::Map(phi.leaf(leaf)));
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

TileLevels blend_tiles(const PlanData& plan, const LeafBox& window) { return Blender(plan, window).blend(); }

}  // namespace drape::tiles
