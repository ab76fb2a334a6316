#include "surface/collider.h"

#include <Eigen/Geometry>
#include "band/redistance.h"
#include "band/sampler.h"

namespace drape {
namespace {

/// A voxel index beyond this would overflow.
constexpr double kLargestIndex = 1 << 29;

std::optional<LevelSet> coarsened(const LevelSet& solid, double voxel_size) {
  std::optional<LevelSet> coarser;
  for (const LevelSet* last = &solid; last->frame.voxel_size < voxel_size / 2; last = &*coarser) {
    const Frame frame = last->frame.coarser(1);
    coarser = LevelSet{resample(*last, frame), frame};
    follow(coarser->phi, 3);
    extend_distance(coarser->phi, Hold::kCrossedCells, 6, kFarVoxels);
  }
  return coarser;
}

}  // namespace

Collider::Collider(const LevelSet& solid, const Frame& frame)
    : frame_(frame),
      coarser_(coarsened(solid, frame.voxel_size)),
      solid_(coarser_ ? *coarser_ : solid),
      sides_(solid_.phi) {}

Field Collider::distance_on(const BandPtr& band, int level) const {
  constexpr int kSweeps = 6;
  const Frame frame = frame_.coarser(level);
  const auto scale = static_cast<float>(solid_.frame.voxel_size / frame.voxel_size);
  FlatField distance(band);
  for_each_leaf(*band, [&](std::size_t leaf) {
    Sampler solid_at(solid_.phi, kFarVoxels);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const Vec3d index = solid_.frame.to_index(frame.to_world((band->origin(leaf) + voxel_in_leaf(i)).cast<double>()));
      const float value = !(index.norm() < kLargestIndex) ? kFarVoxels
                          : solid_at.holds(index)         ? solid_at(index).value
                                                          : sides_.at(nearest_coord(index));
      distance.leaf(leaf)[i] = std::clamp(scale * value, -kFarVoxels, kFarVoxels);
    }
  });
  extend_distance(distance, Hold::kCrossedCells, kSweeps, kFarVoxels);
  return distance;
}

void Collider::extend_into(float reach, Field& phi) const {
  constexpr float kDepth = kFarVoxels - 1;  // The distance has no direction further in.
  constexpr int kProjections = 3;           // One for each wall of a corner.
  reach = std::min(reach, kDepth);
  widen(phi, kLeafEdge - 1);
  extend_distance(phi, Hold::kCrossedCells, 4, kFarVoxels);
  const Field distance = distance_on(phi.band_ptr(), 0);
  const FlatField before(phi);
  const EdgeSigns edge(phi);
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    Sampler distance_at(distance, reach);
    Sampler before_at(before, kFarVoxels);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float own = distance.leaf(leaf)[i];
      if (own >= reach || own <= -kFarVoxels) continue;
      Vec3d place = (phi.band().origin(leaf) + voxel_in_leaf(i)).cast<double>();
      for (int k = 0; k < kProjections; ++k) {
        const Probe probe = distance_at(place);
        place += (std::max(0.0F, reach - probe.value) * probe.gradient.normalized()).cast<double>();
      }
      // Beyond the band it is deep in the liquid or far from it, like the nearest place within.
      const Vec3d start = (phi.band().origin(leaf) + voxel_in_leaf(i)).cast<double>();
      while (!before_at.holds(place) && (place - start).norm() > 1) place = start + 0.8 * (place - start);
      phi.leaf(leaf)[i] = std::min(phi.leaf(leaf)[i], std::max(before_at(place).value, -own - kDepth));
    }
  });
  edge.restore(phi);
}

bool Collider::contains(const Vec3d& index) const {
  const Vec3d own = solid_.frame.to_index(frame_.to_world(index));
  return own.norm() < kLargestIndex && sides_.at(nearest_coord(own)) < 0;
}

void Collider::cut_from(const Crowding& crowding, Field& phi) const {
  // Its surface may lie anywhere in the liquid, even where that has no band.
  const auto is_liquid = [&](const Coord& leaf) {
    if (phi.band().find(leaf) != kNoLeaf || !phi.band().window().contains(leaf)) return false;
    const std::optional<float> beside = value_beside(phi, leaf);
    return beside ? *beside < 0 : crowding.at(kLeafEdge * (leaf.cast<double>().array() + 0.5)).filled > 0.5F;
  };
  const Eigen::AlignedBox3d bounds = crowding.bounds();
  BandBuilder leaves(3);
  leaves.add_band(phi.band());
  const Band& own = solid_.phi.band();
  const double width = kLeafEdge * solid_.frame.voxel_size / frame_.voxel_size;
  leaves.add_each(own.leaf_count(), [&](std::size_t leaf, BandBuilder& some) {
    const Vec3d low = frame_.to_index(solid_.frame.to_world(own.origin(leaf).cast<double>()));
    const Eigen::AlignedBox3d box = bounds.intersection({low.array() - 2, low.array() + width + 2});
    if (box.isEmpty()) return;
    BandBuilder met(3);
    met.add_voxels(floor_coord(box.min()), floor_coord(box.max()));
    for (const Coord& place : met.leaves()) {
      if (is_liquid(place)) some.add_leaf(place);
    }
  });
  phi.move_to(std::make_shared<const Band>(3, leaves.leaves(), phi.band().window()),
              [](const Coord& /*leaf*/) { return -kFarVoxels; });
  for_each_voxel(
      phi, [](float& value, float distance) { value = std::max(value, -distance); }, distance_on(phi.band_ptr(), 0));
  follow(phi, 2);
}

}  // namespace drape
