#include "paper/coarse_to_fine.h"

#include "band/levels.h"
#include "band/tracking.h"
#include "cloud/distinct.h"
#include "paper/point_distance.h"

namespace drape::paper {
namespace {

/// The cloud is at most this many voxels across on the coarsest level. Fewer would show none of its hollows.
constexpr double kCoarsestVoxels = 64;

/// The active leaves are chosen anew after this many steps, in which the surface stays within its band.
constexpr int kRoundSteps = 5;
static_assert(kSettlingSteps % kRoundSteps == 0);

/// A leaf stays active if some of the surface near it moved this many voxels in a round. The fastest place in a leaf
/// moves several times the mean, so this is about the pace of a settled surface.
constexpr float kMovingVoxels = 0.02F;

/// It must also keep that pace over this many rounds. Where the points pull weakly, redistancing rocks the surface to
/// and fro by a tenth of a voxel without end.
constexpr int kLastingRounds = 10;

/// The paces are this many times as high on a coarse level, which only has to come near.
constexpr float kCoarseSlack = 10;

/// A coarse surface stays this many of its voxels from the points. The energy does not charge for points that are left
/// behind, so a part only a few voxels thick would wear away, and no finer level would bring it back. Any nearer, and
/// the surface enters such a part through the holes in its scan.
constexpr float kStandOffVoxels = 2.5F;

/// The run on one level. Views all that it is given.
class LevelRun {
 public:
  LevelRun(const Course& course, int level, Field& phi, std::vector<Step>& steps)
      : course_(course),
        settings_(course.settings),
        level_(level),
        slack_(level > 0 ? kCoarseSlack : 1),
        phi_(phi),
        steps_(steps),
        scheme_(settings_.make_scheme(phi)),
        distance_(course.points, level),
        active_(phi.band_ptr()),
        motion_(phi),
        lasting_motion_(phi),
        energies_(phi.band().leaf_count()),
        area_(area(phi)) {}

  Outcome settle(Monitor& monitor) {
    Drift meter(phi_);
    double drift = INFINITY;
    while (count_ < settings_.most_steps() && drift >= slack_ * kSettledVoxels) {
      const EdgeSigns edge(phi_);
      for (int i = 0; i < kRoundSteps; ++i) {
        monitor.poll();
        step();
      }
      edge.restore(phi_);
      choose_leaves();
      if (active_.places().empty()) return {0, scheme_->parameters()};
      if (level_ == 0)
        monitor.advance_to(1 - static_cast<double>(active_.places().size()) / static_cast<double>(energies_.size()));
      if (count_ % kSettlingSteps != 0) continue;
      area_ = area(phi_);
      settings_.require_bounded(area_ * size_of(2 * level_), course_.expected_area, static_cast<int>(steps_.size()));
      drift = meter.take(phi_);
    }
    return {drift, scheme_->parameters()};
  }

 private:
  void step() {
    const Field& d = distance_.around(phi_, settings_.tube(), active_);
    if (count_++ > 0) scheme_->update(phi_, d, active_);
    const Advance own = scheme_->advance(phi_, d, active_);
    settings_.require_steady(own.move, static_cast<int>(steps_.size()) + 1);
    if (level_ > 0) stand_off(d);
    settings_.tube().redistance(active_, settings_.sweeps(), phi_);
    active_.for_each([&](ActiveLeaf leaf) { energies_[leaf.whole] = own.energies[leaf.own]; });
    steps_.push_back(settings_.record(energies_, {own.move.squares, area_}, own.cg_iterations,
                                      size_of(level_) * course_.voxel_size));
  }

  void stand_off(const Field& d) {
    active_.for_each([&](ActiveLeaf leaf) {
      auto level = values(phi_, leaf.whole);
      const auto distance = values(d, leaf.whole);
      level = (distance > 0).select(level.min(distance - kStandOffVoxels), level);
    });
  }

  /// Moves the band after the surface, and makes active the leaves that hold the tube where it moves.
  void choose_leaves() {
    const Tube& tube = settings_.tube();
    const float least = slack_ * kMovingVoxels;
    const auto margin = static_cast<int>(tube.half_width);
    Array<Coord> moving = motion_.moving_leaves(phi_, active_, least, margin);
    if (count_ % (kLastingRounds * kRoundSteps) == 0) {
      const Band lasting(3,
                         lasting_motion_.moving_leaves(phi_, Active(phi_.band_ptr()), kLastingRounds * least, margin));
      keep_if(moving, [&](std::size_t i) { return lasting.find(moving[i]) != kNoLeaf; });
    }
    const BandPtr old = phi_.band_ptr();
    tube.move_band(phi_);
    settings_.require_surface(phi_, static_cast<int>(steps_.size()));
    const Band& band = phi_.band();
    energies_ = parallel_map(band.leaf_count(), 32 * kLeafGrain, [&](std::size_t leaf) -> Energy {
      const LeafIndex was = old->find(band.leaves()[leaf]);
      return was == kNoLeaf ? Energy::Zero() : energies_[was];
    });
    active_ = Active(band, std::move(moving));
  }

  const Course& course_;
  const Settings& settings_;
  int level_;
  float slack_;
  Field& phi_;
  std::vector<Step>& steps_;
  std::unique_ptr<Scheme> scheme_;
  PointDistance distance_;
  Active active_;
  Motion motion_;
  Motion lasting_motion_;
  Array<Energy> energies_;  // Of every leaf, as it was when last active.
  double area_;
  int count_ = 0;
};

}  // namespace

int coarsest_level(std::span<const Vec3d> points) {
  const double across = bounding_box(points).sizes().maxCoeff();
  int level = 0;
  while (across > kCoarsestVoxels * size_of(level)) ++level;
  return level;
}

Outcome run_coarse_to_fine(const Course& course, int top, Field& phi, Monitor& monitor, std::vector<Step>& steps) {
  for (int level = top; level > 0; --level) {
    LevelRun(course, level, phi, steps).settle(monitor);
    phi = refine(phi, BandBuilder(3));
    course.settings.tube().establish(phi);
  }
  return LevelRun(course, 0, phi, steps).settle(monitor);
}

}  // namespace drape::paper
