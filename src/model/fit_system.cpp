#include "model/fit_system.h"

#include "band/multilevel.h"
#include "band/springs.h"
#include "band/surface_masks.h"

namespace drape {
namespace {

/// By `Waves`, a solve takes coarse levels only if it needs this many.
constexpr std::array kFewestLevels{Multilevel::kFewestLevels, 4, Multilevel::kNoLevels};

/// The bending's stencil reaches one voxel from the corners of the crossed cells.
Packing unknowns_of(const Field& phi, std::span<const std::uint8_t> moving) {
  const Band& band = phi.band();
  const SurfaceMasks masks(phi);
  const Array<VoxelMask> corners =
      parallel_map(band.leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) { return masks.crossed_corners(leaf); });
  return {phi.band_ptr(), parallel_map(band.leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) {
            return moving.empty() || moving[leaf] != 0 ? Packing::runs_of(dilated(band, corners, leaf))
                                                       : Packing::Runs{};
          })};
}

}  // namespace

FitSystem::FitSystem(const Field& phi, Pulls pulls, const BendingShape& shape, Coupling coupling,
                     std::span<const std::uint8_t> moving)
    : shape_(shape),
      bins_(phi.band(), Array<Vec3d>(std::move(pulls.feet)), Stencil::kLinear),
      weights_(std::move(pulls.weights)),
      bending_(phi.band().leaf_count()),
      packing_(unknowns_of(phi, moving)),
      halos_(packing_),
      right_hand_side_(packing_.size()),
      inverse_diagonal_(packing_.size()),
      lumped_(coupling == Coupling::kLumped ? packing_.size() : 0) {
  packing_.pad(right_hand_side_);
  packing_.pad(inverse_diagonal_);
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    if (packing_.runs(leaf) != Packing::Runs{}) linearise(phi, leaf, pulls.distances);
  });
  if (!lumped_.empty()) bins_ = Bins(phi.band(), {}, Stencil::kLinear);
}

void FitSystem::linearise(const Field& phi, std::size_t leaf, std::span<const float> distances) {
  using Run = Packing::Run;
  Halo gradient;
  Halo bent;
  bending_[leaf] = BendingLeaf(phi, leaf, shape_, gradient, bent);
  Halo pulled;
  for (const BinnedPoint& point : bins_.touching(leaf)) {
    const LinearStencil stencil(point);
    const float weight = weights_[point.index];
    stencil.splat(weight * distances[point.index], gradient);
    lumped_.empty() ? stencil.splat_squared(weight, pulled) : stencil.splat(weight, pulled);
  }
  std::size_t next = packing_.start(leaf);
  Packing::for_each_run(packing_.runs(leaf), [&](int offset) {
    const auto of = [&](const Halo& halo) { return Run::Map(halo.data() + Halo::offset(voxel_in_leaf(offset))); };
    Run::Map(&right_hand_side_[next]) = -of(gradient);
    Run::Map(&inverse_diagonal_[next]) =
        Packing::where_positive(of(bent)) / (of(bent) + of(pulled) + std::numeric_limits<float>::min());
    if (!lumped_.empty()) Run::Map(&lumped_[next]) = of(pulled);
    next += Packing::kRun;
  });
}

double FitSystem::apply(std::span<const float> x, std::span<float> y) const {
  packing_.pad(y);
  return sum_over_leaves(*packing_.band(), [&](std::size_t leaf) {
    if (leaf + 1 < bending_.size()) bending_[leaf + 1].prefetch();
    return halos_.multiply(leaf, x, lumped_, y, [&](const Halo& u, Halo& sum) {
      bending_[leaf].apply(u, shape_.stiffness, sum);
      add_springs(bins_.touching(leaf), weights_, u, sum);
    });
  });
}

void FitSystem::hold(const std::function<void(Field&)>& clear) {
  FlatField inverse = packing_.unpack(std::exchange(inverse_diagonal_, {}));
  clear(inverse);
  inverse_diagonal_ = packing_.pack(inverse);
}

void FitSystem::bending_weights(std::size_t leaf, float* weights) const {
  Halo sum;
  bending_[leaf].add_weights(sum);
  sum.copy_interior_to(weights, packing_.band()->depth());
}

FitSystem::Solution FitSystem::solve(const SolveOptions& options, Step& step, Waves waves) && {
  Array<float> energies =
      parallel_map(bending_.size(), kPointGrain, [&](std::size_t leaf) { return bending_[leaf].energy(); });
  step.curvature_energy = std::accumulate(energies.begin(), energies.end(), 0.0);
  const auto mass = [&](std::size_t leaf, float* spare) {
    if (!lumped_.empty()) {
      packing_.unpack(lumped_, leaf, spare);
      return spare;
    }
    Halo sum;
    for (const BinnedPoint& point : bins_.touching(leaf)) LinearStencil(point).splat(weights_[point.index], sum);
    sum.copy_interior_to(spare, packing_.band()->depth());
    return spare;
  };
  const auto stiffness = [&](std::size_t leaf, float* spare) {
    bending_weights(leaf, spare);
    return spare;
  };
  const Multilevel preconditioner(*this, packing_, std::exchange(inverse_diagonal_, {}),
                                  {.mass = mass, .stiffness = stiffness, .tension = shape_.stiffness, .bending = 1},
                                  kFewestLevels.at(static_cast<std::size_t>(waves)));
  Array<float> increment = filled(packing_.size(), 0.0F);
  const SolveSummary solved = conjugate_gradients(*this, preconditioner, right_hand_side_, increment, options);
  step.cg_iterations = solved.iterations;
  step.cg_residual = solved.relative_residual;
  right_hand_side_ = Array<float>();
  halos_ = {};
  return {packing_.unpack(increment), std::move(energies), preconditioner.coarse_levels() == 0};
}

std::size_t FitSystem::bytes() const {
  std::size_t sum = bins_.size() * sizeof(BinnedPoint) + weights_.size() * sizeof(float) + halos_.bytes();
  for (const BendingLeaf& leaf : bending_) sum += leaf.bytes();
  return sum;
}

}  // namespace drape
