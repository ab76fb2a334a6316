#include "band/multilevel.h"

#include <cmath>

#include "util/statistics.h"

namespace drape {
namespace {

/// Over a quadratic B-spline of unit sum on unit voxels, the integral of its squared gradient.
constexpr float kSplineTension = 0.91F;

/// And of its squared Hessian.
constexpr float kSplineBending = 8.75F;

/// That of its square is 0.17. Its neighbours overlap it, and with more the levels do not add up to overshoot.
constexpr float kSplineMass = 0.4F;

/// Longer waves than a leaf of this level has are left to the iterations.
constexpr int kHighestLevel = 6;

/// The energy of a spline of `level`, for each unit of stiffness under it.
float spline_energy(const MatrixOutline& outline, int level) {
  return std::ldexp(kSplineTension * outline.tension, -2 * level) +
         std::ldexp(kSplineBending * outline.bending, -4 * level);
}

/// A leaf has a use for a level if the stiffness outweighs the mass on the one below. The median of some answers.
int levels_needed(const Packing& packing, const MatrixOutline& outline) {
  constexpr std::size_t kAsked = 500;
  const Band& band = *packing.band();
  const Array<std::uint32_t> used =
      parallel_select(band.leaf_count(), [&](std::size_t leaf) { return packing.runs(leaf) != Packing::Runs{}; });
  const std::size_t count = std::min(kAsked, used.size());
  Array<int> needs = parallel_map(count, kLeafGrain, [&](std::size_t k) {
    std::array<float, kMostLeafVoxels> spare;
    const auto sum = [&](const LeafValues& values) {
      return Eigen::ArrayXf::Map(values(used[k * used.size() / count], spare.data()), band.leaf_size()).sum();
    };
    const float mass = sum(outline.mass);
    const float stiffness = sum(outline.stiffness);
    int level = 0;
    while (level < kHighestLevel && stiffness * spline_energy(outline, level) > mass) ++level;
    return mass > 0 ? level : -1;
  });
  std::erase(needs, -1);
  return needs.empty() ? 0 : median(needs);
}

Packing::Run run_at(std::span<const ShortFloat> values, std::size_t first) {
  return {lengthen(values[first]), lengthen(values[first + 1]), lengthen(values[first + 2]),
          lengthen(values[first + 3])};
}

}  // namespace

Multilevel::Multilevel(const LinearOperator& matrix, const Packing& packing, std::span<const float> inverse_diagonal,
                       const MatrixOutline& outline, int fewest_levels)
    : packing_(packing), jacobi_(inverse_diagonal) {
  const int count = fewest_levels == kNoLevels ? 0 : levels_needed(packing, outline);
  if (count < fewest_levels) return;
  // A spline is cut off at fixed voxels, and pays for that step. The sums of the free rows hold that and the mass.
  const Array<float> free = parallel_map(packing.size(), 8 * kPointGrain,
                                         [&](std::size_t i) { return inverse_diagonal[i] > 0 ? 1.0F : 0.0F; });
  Array<float> sums(free.size());
  matrix.apply(free, sums);
  parallel_for(sums.size(), 8 * kPointGrain, [&](std::size_t i) { sums[i] = free[i] * std::abs(sums[i]); });
  MatrixOutline with_walls = outline;
  with_walls.mass = [&](std::size_t leaf, float* spare) {
    packing.unpack(sums, leaf, spare);
    return spare;
  };
  FlatField mass;
  FlatField stiffness;
  while (std::ssize(levels_) < count) add_level(with_walls, mass, stiffness);
}

// `mass` and `stiffness` are the sums on the highest level so far, and become those on the new one.
void Multilevel::add_level(const MatrixOutline& outline, FlatField& mass, FlatField& stiffness) {
  const BandPtr finer = levels_.empty() ? packing_.band() : mass.band_ptr();
  BandBuilder parents(finer->dimensions());
  add_parents(*finer, parents);
  const BandPtr band = parents.build();
  Transfer transfer(*finer, *band);
  const auto restricted = [&](const LeafValues& first, const Field& later) {
    FlatField sums(band, 0);
    transfer.add_restriction(levels_.empty() ? first : values_in(later), sums);
    return sums;
  };
  mass = restricted(outline.mass, mass);
  stiffness = restricted(outline.stiffness, stiffness);

  // A spline that only touches the stiff voxels is low there, but bent all the same.
  FlatField inverse = blurred(stiffness);
  const float energy = spline_energy(outline, static_cast<int>(levels_.size()) + 1);
  const float finer_energy = spline_energy(outline, static_cast<int>(levels_.size()));
  for_each_voxel(
      inverse,
      [&](float& value, float own) {
        constexpr float kTiny = 1e-15F;
        const float share = finer_energy * value / (finer_energy * value + own + kTiny);
        value = share / (energy * value + kSplineMass * own + kTiny);
      },
      mass);
  levels_.push_back({std::move(transfer), std::move(inverse), FlatField(band)});
}

double Multilevel::apply(std::span<const float> x, std::span<float> y) const {
  using Run = Packing::Run;
  if (levels_.empty()) return jacobi_.apply(x, y);
  const int size = packing_.band()->leaf_size();
  const auto for_each_run = [&](std::size_t leaf, const auto& visit) {
    std::size_t first = packing_.start(leaf);
    Packing::for_each_run(packing_.runs(leaf), [&](int offset) {
      visit(offset, first, run_at(jacobi_.entries(), first));
      first += Packing::kRun;
    });
  };
  const LeafValues free_part = [&](std::size_t leaf, float* spare) {
    std::fill_n(spare, size, 0.0F);
    for_each_run(leaf, [&](int offset, std::size_t first, const Run& inverse) {
      Run::Map(spare + offset) = Packing::where_positive(inverse) * Run::Map(&x[first]);
    });
    return spare;
  };
  for (std::size_t k = 0; k < levels_.size(); ++k) {
    levels_[k].work.fill(0);
    levels_[k].from_finer.add_restriction(k == 0 ? free_part : values_in(levels_[k - 1].work), levels_[k].work);
  }

  for_each_voxel(
      levels_.back().work, [](float& value, float factor) { value *= factor; }, levels_.back().inverse);
  for (std::size_t k = levels_.size() - 1; k > 0; --k) {
    const Level& finer = levels_[k - 1];
    levels_[k].from_finer.prolong(levels_[k].work, [&](std::size_t leaf, const float* above) {
      auto values = Eigen::ArrayXf::Map(finer.work.leaf(leaf), size);
      values = values * Eigen::ArrayXf::Map(finer.inverse.leaf(leaf), size) + Eigen::ArrayXf::Map(above, size);
    });
  }
  Array<double> products(packing_.band()->leaf_count());
  levels_[0].from_finer.prolong(levels_[0].work, [&](std::size_t leaf, const float* above) {
    Run product = Run::Zero();
    for_each_run(leaf, [&](int offset, std::size_t first, const Run& inverse) {
      const Run value = inverse * Run::Map(&x[first]) + Packing::where_positive(inverse) * Run::Map(above + offset);
      product += value * Run::Map(&x[first]);
      Run::Map(&y[first]) = value;
    });
    products[leaf] = product.sum();
  });
  packing_.pad(y);
  return std::accumulate(products.begin(), products.end(), 0.0);
}

}  // namespace drape
