#include "model/fit_system.h"

namespace drape {
namespace {

Eigen::Map<Eigen::ArrayXf> as_array(float* leaf, const Band& band) { return {leaf, band.leaf_size()}; }

}  // namespace

FitSystem::FitSystem(const Field& phi, const Pulls& pulls, const BendingShape& shape)
    : phi_(phi),
      pulls_(pulls),
      shape_(shape),
      bending_(bending_weights(phi, shape)),
      bins_(phi.band(), pulls.feet, Stencil::kLinear) {}

double FitSystem::apply(std::span<const float> x, std::span<float> y) const {
  const Band& band = phi_.band();
  return sum_over_leaves(band, [&](std::size_t leaf) {
    const Halo u(band, x, leaf, Edge::kZero, 2);
    float* out = &y[leaf * band.leaf_size()];
    apply_bending(bending_, shape_, u, leaf, out);
    add_splats(bins_, leaf, band, out, [&](const BinnedPoint& point, Halo& sum) {
      const LinearStencil stencil(point);
      stencil.splat(pulls_.weights[point.index] * stencil.value(u), sum);
    });
    return (as_array(out, band) * Eigen::ArrayXf::Map(&x[leaf * band.leaf_size()], band.leaf_size())).sum();
  });
}

double FitSystem::right_hand_side(float force, Field& rhs) const {
  const Band& band = phi_.band();
  return sum_over_leaves(band, [&](std::size_t leaf) {
    const double energy = bending_gradient(bending_, shape_, phi_, leaf, rhs.leaf(leaf));
    as_array(rhs.leaf(leaf), band) *= -force;
    add_splats(bins_, leaf, band, rhs.leaf(leaf), [&](const BinnedPoint& point, Halo& sum) {
      LinearStencil(point).splat(-pulls_.weights[point.index] * pulls_.distances[point.index], sum);
    });
    return energy;
  });
}

Field FitSystem::inverse_diagonal() const {
  const Band& band = phi_.band();
  Field inverse(phi_.band_ptr());
  for_each_leaf(band, [&](std::size_t leaf) {
    float* out = inverse.leaf(leaf);
    bending_diagonal(bending_, shape_, leaf, out);
    std::array<float, 512> data{};
    add_splats(bins_, leaf, band, data.data(), [&](const BinnedPoint& point, Halo& sum) {
      LinearStencil(point).splat_squared(pulls_.weights[point.index], sum);
    });
    for (int i = 0; i < band.leaf_size(); ++i) out[i] = out[i] > 0 ? 1 / (out[i] + data[i]) : 0;
  });
  return inverse;
}

}  // namespace drape
