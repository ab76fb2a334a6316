#include "paper/helmholtz.h"

#include <cmath>

#include "band/multilevel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "paper/helmholtz.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"
#include "band/strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// Sets `out` to the system's left side in one leaf, times any `mask`. Gives the product of that with u.
template <int Reach>
HWY_INLINE float left_side_within(const paper::Helmholtz& system, const FaceLeaves& u, const FaceLeaves& later,
                                  int size, const float* mask, float* out) {
  const Strip a = strip_of(system.a / (Reach * Reach));
  const Strip b = strip_of(system.b);
  Strip product = strip_of(0);
  for (int v = 0; v < size; v += kStripLanes) {
    fetch_ahead(later, v);
    const Strip at = strip_at(u[0][1] + v);
    const auto second_of = [&](Strip below, Strip above) HWY_ATTR { return (above - at) - (at - below); };
    Strip around = second_of(stepped<2, -Reach>(u, v), stepped<2, Reach>(u, v)) +
                   second_of(stepped<1, -Reach>(u, v), stepped<1, Reach>(u, v));
    if (size == kMostLeafVoxels) around += second_of(stepped<0, -Reach>(u, v), stepped<0, Reach>(u, v));
    const Strip left = mask != nullptr ? strip_at(mask + v) * (b * at - a * around) : b * at - a * around;
    hn::StoreU(left, StripTag(), out + v);
    product = hn::MulAdd(left, at, product);
  }
  return hn::GetLane(hn::SumOfLanes(StripTag(), product));
}

float left_side(const paper::Helmholtz& system, const FaceLeaves& u, const FaceLeaves& later, int size,
                const float* mask, float* out) {
  return system.reach == 1 ? left_side_within<1>(system, u, later, size, mask, out)
                           : left_side_within<2>(system, u, later, size, mask, out);
}

/// The same with no mask, from one halo to another.
void halo_left_side(const paper::Helmholtz& system, const Halo& u, int depth, Halo& out) {
  const int reach = system.reach;
  const Row a = all(system.a / static_cast<float>(reach * reach));
  const Row b = all(system.b);
  for_each_row(depth, [&](int h, int /*v*/) HWY_ATTR {
    const float* at = u.data() + h;
    const auto along = [&](int stride) HWY_ATTR { return second(at, reach * stride); };
    // A packed 2D halo repeats its plane only once on each side.
    const Row around = along(1) + along(Halo::kStrideY) + (depth == 1 ? all(0) : along(Halo::kStrideX));
    store(b * load(at) - a * around, out.data() + h);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(left_side);
HWY_EXPORT(halo_left_side);

namespace paper {
namespace {

/// Solves in a tube end within this many iterations under the diagonal, and mostly within five. Packing the vectors and
/// building the multigrid cost as much as those, so only a longer solve goes on under it.
constexpr int kPlainIterations = 40;

/// And then takes at most this many.
constexpr int kMostIterations = 1000;

/// On the values of `FlatField`s.
class PlainMatrix final : public LinearOperator {
 public:
  PlainMatrix(const Helmholtz& system, const Band& band) : system_(system), band_(band) {}

  double apply(std::span<const float> x, std::span<float> y) const override {
    const int size = band_.leaf_size();
    const auto around = [&](std::size_t leaf) {
      return face_leaves(
          band_, leaf, [&](std::size_t near) { return &x[near * size]; }, kZeroLeaf.data());
    };
    return sum_over_leaves(band_, [&](std::size_t leaf) {
      return HWY_DYNAMIC_DISPATCH(left_side)(system_, around(leaf), around(later_leaf(band_, leaf)), size, nullptr,
                                             &y[leaf * size]);
    });
  }

 private:
  Helmholtz system_;
  const Band& band_;
};

/// On packed vectors. Views `packing`.
class PackedMatrix final : public LinearOperator {
 public:
  PackedMatrix(const Helmholtz& system, const Packing& packing) : system_(system), packing_(packing), halos_(packing) {}

  double apply(std::span<const float> x, std::span<float> y) const override {
    const Band& band = *packing_.band();
    packing_.pad(y);
    return sum_over_leaves(band, [&](std::size_t leaf) {
      return halos_.multiply(leaf, x, {}, y, [&](const Halo& u, Halo& out) {
        HWY_DYNAMIC_DISPATCH(halo_left_side)(system_, u, band.depth(), out);
      });
    });
  }

 private:
  Helmholtz system_;
  const Packing& packing_;
  PackedHalos halos_;
};

/// The left side for `u` in one of its leaves, times the `mask` there.
void masked_left_side(const Helmholtz& system, const Field& u, std::size_t leaf, const float* mask, float* out) {
  const FaceLeaves later = faces_in(u, later_leaf(u.band(), leaf));
  HWY_DYNAMIC_DISPATCH(left_side)(system, faces_in(u, leaf), later, u.band().leaf_size(), mask, out);
}

/// The mass is the sums of the rows, so the wall counts. In a tube it holds the long waves down by itself, and the
/// preconditioner adds coarse levels only for a wider region.
MatrixOutline outline_of(const Helmholtz& system, const Field& mask) {
  return {.mass =
              [&](std::size_t leaf, float* spare) {
                masked_left_side(system, mask, leaf, mask.leaf(leaf), spare);
                return spare;
              },
          .stiffness = values_in(mask),
          .tension = system.a};
}

/// Solves for `residual`, whose norm is `initial`, until that is `wanted`. Gives the solution in its place.
SolveSummary solve_by_multigrid(const Helmholtz& system, const Field& mask, double initial, double wanted,
                                FlatField& residual) {
  const Packing packing(mask);
  const PackedMatrix matrix(system, packing);
  Array<float> inverse = packing.pack(mask);
  const float diagonal = system.b + system.a * static_cast<float>(2 * mask.band().dimensions()) /
                                        static_cast<float>(system.reach * system.reach);
  parallel_for(inverse.size(), 8 * kPointGrain, [&](std::size_t i) { inverse[i] /= diagonal; });
  const Multilevel preconditioner(matrix, packing, inverse, outline_of(system, mask));
  Array<float> left = packing.pack(residual);
  Array<float> x = filled(left.size(), 0.0F);
  SolveSummary summary;
  // With coarse levels, the preconditioner's norm is not the one that was asked for, and a second solve may be needed.
  for (double norm = initial; norm > wanted;) {
    const int done = summary.iterations;
    summary = conjugate_gradients(matrix, preconditioner, left, x,
                                  {.tolerance = wanted / norm, .max_iterations = kMostIterations - done});
    const bool stuck = !summary.converged || summary.iterations == 0;
    summary.iterations += done;
    if (stuck || preconditioner.coarse_levels() == 0) break;
    norm = std::sqrt(parallel_sum(left.size(), kPointGrain,
                                  [&](std::size_t i) { return inverse[i] > 0 ? 1.0 * left[i] * left[i] : 0; }));
  }
  for_each_leaf(mask.band(), [&](std::size_t leaf) { packing.unpack(x, leaf, residual.leaf(leaf)); });
  return summary;
}

}  // namespace

SolveSummary Helmholtz::solve(const Field& c, const FlatField& mask, const Active& active, Field& u) const {
  active.for_each([&](ActiveLeaf leaf) { values(u, leaf.whole) *= values(mask, leaf.own); });
  FlatField residual(c.band_ptr());
  const Array<Eigen::Array2d> squares = active.map([&](ActiveLeaf leaf) {
    masked_left_side(*this, u, leaf.whole, mask.leaf(leaf.own), residual.leaf(leaf.own));
    const auto right = values(c, leaf.own) * values(mask, leaf.own);
    values(residual, leaf.own) = right - values(residual, leaf.own);
    return Eigen::Array2d(right.square().sum(), values(residual, leaf.own).square().sum());
  });
  const Eigen::Array2d norms = std::accumulate(squares.begin(), squares.end(), Eigen::Array2d(0, 0)).sqrt();
  const double wanted = tolerance * norms[0];
  const double initial = norms[1];
  if (!std::isfinite(initial)) u.fill(NAN);  // Lets the caller see that the scheme has diverged.
  if (!std::isfinite(initial) || initial <= wanted) return {.converged = std::isfinite(initial)};

  FlatField correction(c.band_ptr(), 0);
  // The diagonal is constant, so the mask is the Jacobi preconditioner.
  SolveSummary summary =
      conjugate_gradients(PlainMatrix(*this, c.band()), DiagonalOperator(mask.values()), residual.values(),
                          correction.values(), {.tolerance = wanted / initial, .max_iterations = kPlainIterations});
  active.for_each([&](ActiveLeaf leaf) { values(u, leaf.whole) += values(correction, leaf.own); });
  if (summary.converged || summary.iterations < kPlainIterations) return summary;

  summary = solve_by_multigrid(*this, mask, summary.relative_residual * initial, wanted, residual);
  summary.iterations += kPlainIterations;
  active.for_each([&](ActiveLeaf leaf) { values(u, leaf.whole) += values(residual, leaf.own); });
  return summary;
}

}  // namespace paper
}  // namespace drape
#endif
