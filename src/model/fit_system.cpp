#include "model/fit_system.h"

namespace drape {
namespace {

Eigen::Map<Eigen::ArrayXf> as_array(float* leaf, const Band& band) { return {leaf, band.leaf_size()}; }

}  // namespace

FitSystem::FitSystem(const Field& phi, Pulls pulls, const BendingShape& shape, Coupling coupling)
    : phi_(phi),
      bins_(phi.band(), Array<Vec3d>(std::move(pulls.feet)), Stencil::kLinear),
      distances_(std::move(pulls.distances)),
      weights_(std::move(pulls.weights)),
      bending_(bending_weights(phi, shape), shape.stiffness) {
  if (coupling == Coupling::kExact) return;
  lumped_ = FlatField(phi.band_ptr());
  splat(bins_, lumped_,
        [&](const BinnedPoint& point, Halo& sum) { LinearStencil(point).splat(weights_[point.index], sum); });
}

template <class Term>
double FitSystem::over_leaves(std::span<float> out, const Term& term) const {
  const Band& band = phi_.band();
  Array<double> terms(band.leaf_count(), 0);
  parallel_ranges(band.leaf_count(), 4 * kLeafGrain, [&](std::size_t begin, std::size_t end) {
    Bending::Workspace workspace;
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      float* values = &out[leaf * band.leaf_size()];
      if (bending_.reaches(leaf)) {
        terms[leaf] = term(leaf, workspace, values);
      } else {
        as_array(values, band) = 0;
      }
    }
  });
  return std::accumulate(terms.begin(), terms.end(), 0.0);
}

double FitSystem::apply(std::span<const float> x, std::span<float> y) const {
  const Band& band = phi_.band();
  return over_leaves(y, [&](std::size_t leaf, Bending::Workspace& workspace, float* out) {
    const Halo u(band, x, leaf, Edge::kZero, 2);
    bending_.apply(u, leaf, workspace, out);
    const auto own = Eigen::ArrayXf::Map(&x[leaf * band.leaf_size()], band.leaf_size());
    if (lumped_.size() > 0) {
      as_array(out, band) += Eigen::ArrayXf::Map(lumped_.leaf(leaf), band.leaf_size()) * own;
    } else {
      add_splats(bins_, leaf, band, out, [&](const BinnedPoint& point, Halo& sum) {
        const LinearStencil stencil(point);
        stencil.splat(weights_[point.index] * stencil.value(u), sum);
      });
    }
    return (as_array(out, band) * own).sum();
  });
}

double FitSystem::right_hand_side(float force, FlatField& rhs) const {
  const Band& band = phi_.band();
  return over_leaves(rhs.values(), [&](std::size_t leaf, Bending::Workspace& workspace, float* out) {
    const double energy = bending_.gradient(Halo(phi_, leaf, Edge::kNearest, 2), force, leaf, workspace, out);
    add_splats(bins_, leaf, band, out, [&](const BinnedPoint& point, Halo& sum) {
      LinearStencil(point).splat(weights_[point.index] * distances_[point.index], sum);
    });
    as_array(out, band) *= -1;
    return energy;
  });
}

FlatField FitSystem::inverse_diagonal() const {
  const Band& band = phi_.band();
  FlatField inverse(phi_.band_ptr());
  over_leaves(inverse.values(), [&](std::size_t leaf, Bending::Workspace& workspace, float* out) {
    bending_.diagonal(leaf, workspace, out);
    std::array<float, kMostLeafVoxels> data{};
    if (lumped_.size() > 0) {
      std::copy_n(lumped_.leaf(leaf), band.leaf_size(), data.begin());
    } else {
      add_splats(bins_, leaf, band, data.data(), [&](const BinnedPoint& point, Halo& sum) {
        LinearStencil(point).splat_squared(weights_[point.index], sum);
      });
    }
    auto diagonal = as_array(out, band);
    diagonal = diagonal.sign() / (diagonal + as_array(data.data(), band)).max(std::numeric_limits<float>::min());
    return 0.0;
  });
  return inverse;
}

}  // namespace drape
