#include "model/refiner.h"

#include <map>

#include "band/everywhere.h"
#include "band/transfer.h"
#include "drape/errors.h"
#include "model/fit.h"
#include "model/unresolved.h"
#include "start/merging.h"
#include "start/orientation_prior.h"
#include "util/machine.h"

namespace drape {
namespace {

/// Points count as dense where this share of those around them are. Random points crowd by chance.
constexpr float kCrowdedShare = 0.5F;

/// A curvature is a mean over voxels this far around.
constexpr int kCurvatureReach = 6;

/// `local_curvature`, at a cost that follows the samples and not all of `phi`.
Array<LocalCurvature> curvatures_at(const Samples& samples, const Field& phi) {
  BandBuilder leaves(3);
  leaves.add_each(samples.size(), [&](std::size_t i, BandBuilder& some) {
    some.add_around(nearest_coord(samples.positions[i]), kCurvatureReach);
  });
  return local_curvature(part_of(phi, leaves.leaves()), samples);
}

/// Those that lie near the surface, or among enough others to be an object that it lacks. The rest are debris.
Samples without_clumps(const Samples& samples, const Field& phi) {
  constexpr float kOffVoxels = 1;
  constexpr float kFewestPoints = 200;  // In a leaf.
  const Array<Probe> probes = interpolate(phi, samples.positions, kFarVoxels);
  const auto is_off = [&](std::size_t i) { return std::abs(probes[i].value) > kOffVoxels; };
  const auto key = [&](std::size_t i) {
    const Coord leaf = leaf_of(nearest_coord(samples.positions[i]));
    return std::array{leaf.x(), leaf.y(), leaf.z()};
  };
  std::map<std::array<int, 3>, float> counts;
  for (const std::uint32_t i : parallel_select(samples.size(), is_off)) counts[key(i)] += samples.counts[i];
  return subset(samples, parallel_select(samples.size(), [&](std::size_t i) {
                  return !is_off(i) || counts.at(key(i)) >= kFewestPoints;
                }));
}

class Refiner {
 public:
  Refiner(const RefinerOptions& options, Evolution& evolution, Field& base, Monitor& monitor)
      : options_(options),
        evolution_(evolution),
        base_(base),
        finer_(evolution.refinement.finer),
        monitor_(monitor),
        shape_(evolution.sheet ? Shape::kSheet : Shape::kSolid),
        above_(std::move(evolution.last)) {}

  /// Returns false if no point calls for one.
  bool add_level() {
    monitor_.enter("start");
    const int level = -1 - static_cast<int>(finer_.size());
    const std::vector<Coord> leaves = -level > options_.depth.levels ? std::vector<Coord>() : wanted_leaves(level + 1);
    if (leaves.empty()) return false;
    const Everywhere sides(base_);
    cover(
        leaves, finer_.size(), [&](const Coord& leaf) { return far_value(sides, leaf); }, base_, finer_);
    Field& phi = finer_.back();
    Samples samples = samples_on(phi.band(), level, phi);
    if (samples.size() == 0) return false;
    require_room(phi);

    monitor_.enter("orient");
    Samples seen_from_above = subset(samples, {});
    seen_from_above.spacing /= 2;
    seen_from_above.positions =
        parallel_map(samples.size(), kPointGrain, [&](std::size_t i) { return index_above(samples.positions[i], 1); });
    const Array<LocalCurvature> curvatures = curvatures_at(seen_from_above, level_above(1));
    far_ = far_from(phi.band());
    const FarField far = far_ ? FarField(*far_, 1) : FarField();
    Normals normals = evolution_.known_sign != 0
                          ? known_normals({&samples, 1}, evolution_.known_sign)[0]
                          : orient_patch(samples, normals_above(seen_from_above.positions), far, shape_, monitor_);
    above_ = {std::move(samples), std::move(normals)};
    fit(level, far, curvatures, phi);
    options_.clean(phi, above_.samples.positions);
    return true;
  }

 private:
  /// The finest level so far, or one that many above it.
  const Field& level_above(std::size_t count) const {
    return finer_.size() > count ? finer_[finer_.size() - 1 - count] : base_;
  }

  float far_value(const Everywhere& sides, const Coord& leaf) const {
    return value_beside(base_, leaf).value_or(shape_ == Shape::kSolid ? sides.at(kLeafEdge * leaf) : kFarVoxels);
  }

  /// Those in a `band` of the level whose field is `phi`.
  Samples samples_on(const Band& band, int level, const Field& phi) const {
    const Frame frame = options_.frame.coarser(level);
    Survey points = options_.points_on(band, level);
    raise_noise_to_scatter(phi, frame, points);
    return finest_samples(points, frame);
  }

  /// Those that resolve more than their level holds.
  Samples dense_among(const Samples& samples) const {
    const Array<std::uint8_t> dense = parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
      return static_cast<std::uint8_t>(options_.depth.allows_finer(samples.local_spacing(i), samples.noises[i]));
    });
    return subset(samples, flagged_clusters(samples, dense, kCrowdedShare));
  }

  /// Of the level below the finest so far.
  std::vector<Coord> wanted_leaves(int finest) const {
    const Field& phi = level_above(0);
    Samples samples = dense_among(above_.samples);
    // Those of level 0 have only the survey's noise.
    if (finest == 0 && samples.size() > 0) samples = dense_among(samples_on(*leaves_around(samples).build(), 0, phi));
    samples = without_clumps(samples, phi);
    if (samples.size() == 0) return {};
    return patch_around(samples, unresolved_samples(samples, phi, curvatures_at(samples, phi), {}, kFromLevel0), 1);
  }

  /// Those of the nearest samples on the finest level so far, for places that are within a voxel of one.
  Normals normals_above(std::span<const Vec3d> places) const {
    BandBuilder around(3);
    around.add_each(places.size(),
                    [&](std::size_t i, BandBuilder& some) { some.add_around(nearest_coord(places[i]), 2); });
    const Array<LeafIndex> homes = find_leaves(*around.build(), above_.samples.positions, Stencil::kQuadratic);
    const Array<std::uint32_t> near = parallel_select(homes.size(), [&](std::size_t i) { return homes[i] != kNoLeaf; });
    return nearest_normals(places, pick(above_.samples.positions, near), pick(above_.normals, near));
  }

  void require_room(const Field& phi) {
    voxels_ += sum_over_leaves(phi.band(), [&](std::size_t leaf) { return area_in_leaf(phi, leaf); });
    if (working_bytes(0, voxels_, /*sheet=*/true) > options_.method.room.value_or(HUGE_VAL)) throw OverBudget();
  }

  /// What the points beyond a patch add to the winding number, on the level above it.
  std::optional<Field> far_from(const Band& patch) const {
    // A sheet's surface goes by the value at its own points, so only the rounds have a use for it.
    if (shape_ == Shape::kSheet && evolution_.known_sign != 0) return std::nullopt;
    const Samples& all = above_.samples;
    Normals beyond(all.size());
    parallel_ranges(all.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      LeafCursor cursor(patch);
      for (std::size_t i = begin; i < end; ++i) {
        const bool within = cursor.find(leaf_of(nearest_coord(index_above(all.positions[i], -1)))) != kNoLeaf;
        beyond[i] = within ? Vec3f::Zero() : above_.normals[i];
      }
    });
    BandBuilder parents(3);
    add_parents(patch, parents);
    Field winding = winding_near(*parents.build(), all, beyond);
    (far_ ? FarField(*far_, 1) : options_.far).add_to(winding);
    return winding;
  }

  void fit(int level, const FarField& far, std::span<const LocalCurvature> curvatures, Field& phi) {
    monitor_.enter("start");
    const HeldRim rim(phi);
    OrientationPrior prior(above_.samples, above_.normals,
                           {.shape = shape_,
                            .finest = true,
                            .known_normals = evolution_.known_sign != 0,
                            .far = far,
                            .air = options_.method.air.coarser(level),
                            .rim = &rim});
    prior.mend(phi);
    monitor_.enter("fit");
    const FitOptions options{.eta = options_.method.eta,
                             .finest = true,
                             .shape = shape_,
                             .curvatures = curvatures,
                             .in_tile = options_.in_tile,
                             .rim = &rim};
    append_steps(fit_level(above_.samples, prior.weights(), options, phi, monitor_),
                 std::ldexp(options_.frame.voxel_size, level), 3, evolution_.steps);
  }

  const RefinerOptions& options_;
  Evolution& evolution_;
  Field& base_;
  std::vector<Field>& finer_;
  Monitor& monitor_;
  Shape shape_;
  FittedLevel above_;
  std::optional<Field> far_;  // For the finest level so far.
  double voxels_ = 0;         // Of the surface, on the levels below 0.
};

}  // namespace

void add_finer_levels(const RefinerOptions& options, Evolution& evolution, Field& phi, Monitor& monitor) {
  Refiner refiner(options, evolution, phi, monitor);
  while (refiner.add_level()) continue;
  agree_with_finer(phi, evolution.refinement.finer);
}

}  // namespace drape
