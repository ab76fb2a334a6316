// A fillet starts as the trace of a ball that rolls along the seam, and the curvature model then eases it into both
// surfaces.
#include "surface/combine.h"

#include "band/redistance.h"
#include "cloud/neighbours.h"
#include "drape/errors.h"
#include "start/crowding.h"
#include "surface/distances.h"
#include "surface/mesher.h"
#include "surface/smoothing.h"

namespace drape {
namespace {

/// A level set lies on a frame's voxels if it is nowhere further off them than this.
constexpr double kSameVoxels = 1e-4;

/// The ball rolls freely within this many of its radii from the seam, which serves wedges down to 53 degrees.
constexpr float kRolledRadii = 2;

/// It moves the surface no further than a ball that touches it this many radii from the seam.
constexpr float kWedgeRadii = 2.5F;

/// And its trace fades out by this many, so that other hollows stay as they are.
constexpr float kFadedRadii = 3;

/// The easing removes ripples of the fillet's radius, within these lengths.
constexpr float kShortestEasing = 4;
constexpr float kLongestEasing = 24;

LeafBox box_around(const Band& band) {
  Eigen::AlignedBox3i box;
  for (const Coord& leaf : band.leaves()) box.extend(leaf);
  return box.isEmpty() ? LeafBox{Coord::Zero(), Coord::Zero()} : LeafBox{box.min(), box.max() + Coord::Ones()};
}

/// The voxels that both surfaces pass through.
Array<Vec3d> seam_of(const Field& own, const Field& other) {
  constexpr float kNear = 0.7F;
  Array<Vec3d> seam;
  for (std::size_t leaf = 0; leaf < own.band().leaf_count(); ++leaf) {
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (std::abs(own.leaf(leaf)[i]) < kNear && std::abs(other.leaf(leaf)[i]) < kNear)
        seam.emplace_back((own.band().origin(leaf) + voxel_in_leaf(i)).cast<double>());
    }
  }
  return seam;
}

float distance_to(const NeighbourIndex& seam, const Vec3d& place) {
  return static_cast<float>((seam.points()[seam.nearest(place)] - place).norm());
}

/// Fills what a ball outside the solid cannot reach, near the seam.
void roll_ball(const NeighbourIndex& seam, float radius, Field& phi, const Monitor& monitor) {
  spread_distance(phi, {.outside = radius + kFarVoxels, .inside = kFarVoxels}, monitor);
  Field centres = phi.clone();  // Its zero set is where the ball's centre goes.
  for_each_voxel(centres, [&](float& value) { value = std::clamp(value - radius, -kFarVoxels, kFarVoxels); });
  spread_distance(centres, {.outside = kFarVoxels, .inside = radius + kFarVoxels}, monitor);
  const float faded = kFadedRadii * radius + 2;
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const Coord& place = phi.band().leaves()[leaf];
    const LeafIndex same = centres.band().find(place);
    const bool is_near = distance_to(seam, phi.band().origin(leaf).cast<double>()) < faded + 2 * kLeafEdge &&
                         (same != kNoLeaf || value_beside(centres, place).value_or(-1) < 0);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      float& value = phi.leaf(leaf)[i];
      const float traced = same != kNoLeaf ? centres.leaf(same)[i] + radius : -kFarVoxels;
      if (is_near && traced < value) {
        const float distance = distance_to(seam, (phi.band().origin(leaf) + voxel_in_leaf(i)).cast<double>());
        // A narrow gap or a thin wall keeps the ball out too, but must change no more than such a wedge would there.
        const float deepest = std::hypot(std::max(kWedgeRadii * radius - distance, 0.0F), radius) - radius;
        value = std::lerp(std::max(traced, value - deepest), value,
                          smooth_step(kRolledRadii * radius + 1, faded, distance));
      }
      value = std::clamp(value, -kFarVoxels, kFarVoxels);
    }
  });
  follow(phi, 2);
}

/// Working out distances afresh wears sharp edges down a little, so beyond the fillet the old values come back.
void restore_beyond(const NeighbourIndex& seam, float reach, const Field& before, Field& phi) {
  constexpr float kBlend = 2;
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const LeafIndex same = before.band().find(phi.band().leaves()[leaf]);
    if (same == kNoLeaf) return;
    const Coord origin = phi.band().origin(leaf);
    const bool is_far = distance_to(seam, origin.cast<double>()) > reach + kBlend + 2 * kLeafEdge;
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float share =
          is_far ? 1
                 : smooth_step(reach, reach + kBlend, distance_to(seam, (origin + voxel_in_leaf(i)).cast<double>()));
      phi.leaf(leaf)[i] = std::lerp(phi.leaf(leaf)[i], before.leaf(same)[i], share);
    }
  });
}

void add_fillet(Operation operation, std::span<const Vec3d> places, float radius, Field& phi, Monitor& monitor) {
  const NeighbourIndex seam(places);
  const Field sharp = phi.clone();
  // The seam of a union is a hollow, and any other is a ridge, within which the ball rolls.
  const auto turn_ridge_over = [&] {
    if (operation != Operation::kUnite) for_each_voxel(phi, [](float& value) { value = -value; });
  };
  turn_ridge_over();
  roll_ball(seam, radius, phi, monitor);
  turn_ridge_over();
  if (phi.size() == 0) return;
  const auto near_seam = [&](const Vec3d& place) {
    return 1 - smooth_step(radius, kRolledRadii * radius + 1, distance_to(seam, place));
  };
  Monitor within = monitor.part(0, 0);
  smooth_level_set(phi, {std::clamp(radius, kShortestEasing, kLongestEasing), near_seam}, within);
  restore_beyond(seam, kFadedRadii * radius + 2, sharp, phi);
}

}  // namespace

Operand::Operand(const LevelSet* level_set, const Mesh& mesh, const Frame& frame) {
  if (level_set != nullptr) {
    const Vec3d shift = level_set->frame.to_index(frame.origin);
    const LeafBox box = box_around(level_set->phi.band());
    const double reach = shift.norm() + kLeafEdge * (box.low.cast<double>().norm() + box.high.cast<double>().norm());
    const double drift = reach * std::abs(frame.voxel_size / level_set->frame.voxel_size - 1);
    if (reach < LeafBox::kEdge && drift + (shift - shift.array().round().matrix()).norm() < kSameVoxels) {
      copied_ = &level_set->phi;
      values_.emplace(*copied_);
      shift_ = nearest_coord(shift);
      return;
    }
  }
  Mesh own = level_set != nullptr ? mesh_level_set(level_set->phi).mesh : Mesh{mesh.vertices, mesh.triangles};
  for (Point& vertex : own.vertices) {
    const Vec3d place = to_internal(vertex, 3);
    vertex = to_external(frame.to_index(level_set != nullptr ? level_set->frame.to_world(place) : place), 3);
  }
  if (!own.triangles.empty()) faces_.emplace(std::move(own));
}

LeafBox Operand::bounds() const {
  if (copied_ != nullptr) return box_around(copied_->band()).shifted(leaf_of(-shift_)).grown(1);
  if (!faces_) return {Coord::Zero(), Coord::Zero()};
  Eigen::AlignedBox3d box;
  for (const Point& vertex : faces_->mesh().vertices) box.extend(to_internal(vertex, 3));
  if (!(box.min().norm() + box.max().norm() < LeafBox::kEdge))
    throw Error("a solid lies too many voxels from the grid's origin");
  return LeafBox{leaf_of(floor_coord(box.min())), leaf_of(floor_coord(box.max())) + Coord::Ones()}.grown(1);
}

double Operand::leaf_count() const {
  if (copied_ != nullptr) return static_cast<double>(copied_->band().leaf_count());
  return faces_ ? leaves_for_area(area_of(faces_->mesh())) : 0;
}

std::vector<Coord> Operand::leaves_near(const LeafBox& window) const {
  if (faces_) return faces_->leaves_near(window);
  BandBuilder all(3);
  for (std::size_t leaf = 0; copied_ != nullptr && leaf < copied_->band().leaf_count(); ++leaf) {
    const Coord low = copied_->band().origin(leaf) - shift_;
    all.add_voxels(low, low.array() + (kLeafEdge - 1));
  }
  std::vector<Coord> leaves = all.leaves();
  std::erase_if(leaves, [&](const Coord& leaf) { return !window.contains(leaf); });
  return leaves;
}

Field Operand::on(const BandPtr& band) const {
  if (faces_) return faces_->on(band);
  return tabulate(band, [&](const Coord& voxel) { return values_ ? values_->at(voxel + shift_) : kFarVoxels; });
}

float Operand::side_of(const Coord& leaf) const {
  const Coord voxel = kLeafEdge * leaf;
  const bool inside = faces_ ? faces_->contains(voxel.cast<double>()) : values_ && values_->at(voxel + shift_) < 0;
  return inside ? -kFarVoxels : kFarVoxels;
}

void combine(Operation operation, const Operand& operand, double fillet, const FarValue& far, Field& phi,
             Monitor& monitor) {
  const LeafBox window = phi.band().window();
  // A cutter, such as the ground, may be far larger than the solid.
  const bool cuts_a_whole = !far && operation != Operation::kUnite;
  std::vector<Coord> leaves = operand.leaves_near(cuts_a_whole ? box_around(phi.band()).grown(1) : window);
  leaves.insert(leaves.end(), phi.band().leaves().begin(), phi.band().leaves().end());
  const auto band = std::make_shared<const Band>(3, leaves, window);
  const Everywhere whole(phi);
  phi.move_to(band, [&](const Coord& leaf) {
    const std::optional<float> beside = value_beside(phi, leaf);
    return beside ? *beside : far ? far(leaf) : whole.at(kLeafEdge * leaf);
  });
  monitor.poll();
  const Field other = operand.on(band);
  const Array<Vec3d> seam = fillet > 0 ? seam_of(phi, other) : Array<Vec3d>();
  for_each_voxel(
      phi, [operation](float& value, float its) { value = combined(operation, value, its); }, other);
  follow(phi, 2);
  extend_distance(phi, Hold::kCrossedCells, 4, kFarVoxels);
  if (!seam.empty()) add_fillet(operation, seam, static_cast<float>(fillet), phi, monitor);
}

}  // namespace drape
