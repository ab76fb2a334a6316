// The subproblem for p on a strip of voxels. Where a . nu > 0, as at nearly every voxel, it has one minimum, which the
// Newton's method of p_subproblem.cpp finds for the whole strip at once. The other voxels go there one by one.
#if defined(DRAPE_PAPER_P_SUBPROBLEM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DRAPE_PAPER_P_SUBPROBLEM_INL_H
#undef DRAPE_PAPER_P_SUBPROBLEM_INL_H
#else
#define DRAPE_PAPER_P_SUBPROBLEM_INL_H
#endif

#include "paper/p_subproblem.h"
#include "paper/terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {

/// A `paper::PSubproblem` at each voxel, with mu a in place of a.
struct PStrip {
  Strip omega;
  Strip mu;
  Vectors mu_a;
  Vectors nu;

  /// Right only where it is `wanted`.
  HWY_INLINE Vectors minimiser(StripMask wanted) const {
    constexpr int kMostSteps = 8;
    constexpr float kLastStep = 3e-4F;  // The error after a step is about its square.
    const Strip nu2 = dot(nu, nu);
    Strip t = all(0);
    StripMask open = hn::And(wanted, dot(mu_a, nu) > all(0));
    const StripMask hard = hn::AndNot(open, wanted);
    for (int step = 0; step < kMostSteps && !none(open); ++step) {
      const Vectors v = mu_a + t * nu;
      const Strip length = norm(v);
      const Strip inverse = all(1) / length;
      const Strip rate = dot(v, nu) * inverse;
      const Strip slope = omega + (mu - rate) * t - length;
      const Strip bend = mu - all(2) * rate - t * (nu2 - rate * rate) * inverse;
      const Strip before = t;
      t = hn::IfThenElse(open, hn::Max(t - slope / bend, all(0)), t);
      open = hn::And(open, hn::Abs(t - before) > all(kLastStep) * t);
    }
    const Vectors v = mu_a + t * nu;
    const Vectors p = t / norm(v) * v;
    const unsigned left = lane_bits(hn::Or(hard, open));
    return left == 0 ? p : one_by_one(left, p);
  }

 private:
  HWY_NOINLINE Vectors one_by_one(unsigned lanes, const Vectors& others) const {
    Eigen::Matrix<float, kStripLanes, 11> table;  // A row for each voxel.
    int column = 0;
    for (const Strip strip : {omega, mu, mu_a.x, mu_a.y, mu_a.z, nu.x, nu.y, nu.z, others.x, others.y, others.z})
      store(strip, &table(0, column++));
    for (int lane = 0; lane < kStripLanes; ++lane) {
      if ((lanes >> lane & 1U) == 0) continue;
      const auto vector = [&](int first) {
        return Vec3d(table(lane, first), table(lane, first + 1), table(lane, first + 2));
      };
      const paper::PSubproblem problem{table(lane, 0), table(lane, 1), vector(2) / table(lane, 1), vector(5)};
      const Vec3d p = problem.minimiser();
      for (int axis = 0; axis < 3; ++axis) table(lane, 8 + axis) = static_cast<float>(p[axis]);
    }
    return {load(&table(0, 8)), load(&table(0, 9)), load(&table(0, 10))};
  }
};

}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
