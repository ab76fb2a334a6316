// Each row of weights takes its differences from the nine lines around it, and hands its moments back to those nine.
#include "model/bending.h"

#include <algorithm>
#include <bit>

#include "band/signs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/bending.cpp"
#include <hwy/foreach_target.h>

#include "band/lines-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

constexpr int kX = Halo::kStrideX;
constexpr int kY = Halo::kStrideY;

/// The half width of the smoothed delta function, in voxels.
constexpr float kDeltaWidth = 1.5F;

/// Every corner of a crossed cell gets at least this weight, so that no unknown is held by the points alone.
constexpr float kFloorWeight = 0.02F;

/// The lanes of a line that are the leaf's own, and those that are within one voxel of it.
constexpr unsigned kOwnLanes = 0x0ff0;
constexpr unsigned kNearLanes = 0x1ff8;

/// A stored row is an offset and the near lanes. A line is read from around it, so the rows have a margin at each end.
constexpr std::size_t kRowSize = 11;
constexpr std::size_t kRowsMargin = 3;

/// A symmetric tensor: xx, yy, zz, then xy, yz, zx. Entry 3 + a couples axis a with the next.
using Tensor = std::array<Line, 6>;
using Vector = std::array<Line, 3>;

/// Along each axis, the values ahead and behind less the line's own. Then the mixed second differences, times four.
struct Differences {
  Vector ahead;
  Vector behind;
  Vector twists;
};

HWY_INLINE Line across_z(const Line& a) { return shifted<1>(a) - shifted<-1>(a); }

HWY_INLINE Differences differences(const float* at) {
  const Line own = line(at);
  const Vector ahead = {line(at + kX) - own, line(at + kY) - own, shifted<1>(own) - own};
  const Vector behind = {line(at - kX) - own, line(at - kY) - own, shifted<-1>(own) - own};
  return {ahead,
          behind,
          {(line(at + kX + kY) - line(at + kX - kY)) - (line(at - kX + kY) - line(at - kX - kY)),
           across_z(ahead[1] - behind[1]), across_z(ahead[0] - behind[0])}};
}

HWY_INLINE Line dot(const Vector& a, const Vector& b) { return fused(a[0], b[0], fused(a[1], b[1], a[2] * b[2])); }

HWY_INLINE Vector slope(const Differences& d) {
  return {0.5F * (d.ahead[0] - d.behind[0]), 0.5F * (d.ahead[1] - d.behind[1]), 0.5F * (d.ahead[2] - d.behind[2])};
}

HWY_INLINE Vector bends(const Differences& d) {
  return {d.ahead[0] + d.behind[0], d.ahead[1] + d.behind[1], d.ahead[2] + d.behind[2]};
}

HWY_INLINE Line norm2(const Tensor& t) {
  return dot({t[0], t[1], t[2]}, {t[0], t[1], t[2]}) + 2 * dot({t[3], t[4], t[5]}, {t[3], t[4], t[5]});
}

/// P H P, where P projects across the gradient. It drops the kink that a distance has in the middle of a thin wall.
HWY_INLINE Tensor tangential_hessian(const Differences& d) {
  const Vector s = bends(d);
  const Tensor h = {s[0], s[1], s[2], 0.25F * d.twists[0], 0.25F * d.twists[1], 0.25F * d.twists[2]};
  const Vector g = slope(d);
  const Line inverse = line(1) / (dot(g, g) + line(1e-6F));
  const Vector hg = {dot({h[0], h[3], h[5]}, g), dot({h[3], h[1], h[4]}, g), dot({h[5], h[4], h[2]}, g)};
  const Line along = 0.5F * dot(hg, g) * inverse;
  const Vector v = {(hg[0] - along * g[0]) * inverse, (hg[1] - along * g[1]) * inverse,
                    (hg[2] - along * g[2]) * inverse};
  return {h[0] - 2 * g[0] * v[0],
          h[1] - 2 * g[1] * v[1],
          h[2] - 2 * g[2] * v[2],
          h[3] - fused(g[0], v[1], g[1] * v[0]),
          h[4] - fused(g[1], v[2], g[2] * v[1]),
          h[5] - fused(g[2], v[0], g[0] * v[2])};
}

/// The transpose of the differences: of the Hessian's for `moments`, whose mixed entries are halved, and of the first
/// ones for a flow of `tension` times each.
HWY_INLINE void hand_back(const Tensor& moments, const Line& tension, const Differences& d, float* at) {
  const Vector ahead = {fused(tension, d.ahead[0], moments[0]), fused(tension, d.ahead[1], moments[1]),
                        fused(tension, d.ahead[2], moments[2])};
  const Vector behind = {fused(tension, d.behind[0], moments[0]), fused(tension, d.behind[1], moments[1]),
                         fused(tension, d.behind[2], moments[2])};
  const Line yz = across_z(moments[4]);
  const Line zx = across_z(moments[5]);
  add_to(at - kX - kY, moments[3]);
  add_to(at - kX, behind[0] + zx);
  store(line(at - kX + kY) - moments[3], at - kX + kY);
  add_to(at - kY, behind[1] + yz);
  add_to(at, (shifted<-1>(ahead[2]) + shifted<1>(behind[2])) -
                 ((ahead[0] + behind[0]) + (ahead[1] + behind[1]) + (ahead[2] + behind[2])));
  add_to(at + kY, ahead[1] - yz);
  store(line(at + kX - kY) - moments[3], at + kX - kY);
  add_to(at + kX, ahead[0] - zx);
  add_to(at + kX + kY, moments[3]);
}

HWY_INLINE void add_diagonal(const Line& weight, float stiffness, bool flat, float* at) {
  const Line side = (1 + stiffness / 2) * weight;
  const Line corner = 0.125F * weight;
  const Line beside = side + (shifted<1>(corner) + shifted<-1>(corner));
  add_to(at, (flat ? 2.0F : 3.0F) * (4 + stiffness) * weight + (shifted<1>(side) + shifted<-1>(side)));
  add_to(at - kY, beside);
  add_to(at + kY, beside);
  if (flat) return;
  for (float* plane : {at - kX, at + kX}) {
    add_to(plane - kY, corner);
    add_to(plane, beside);
    add_to(plane + kY, corner);
  }
}

HWY_INLINE Line delta(const Line& phi) {
  const Line scaled = (1 / kDeltaWidth) * phi;
  const Line bump = greater(line(0.0F), line(1) - scaled * scaled);
  return fused(bump * bump, line(15 / (16 * kDeltaWidth)), line(kFloorWeight));
}

void densities_leaf(const Field& phi, std::size_t leaf, CurvatureDensities& densities) {
  const Band& band = phi.band();
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  const HaloMask corners = Signs(halo, band.depth(), 1).all_crossed_corners();
  for (int row = 0; row < band.depth() * kLeafEdge; ++row) {
    const int h = Halo::offset(row / kLeafEdge, row % kLeafEdge, -4);
    alignas(64) std::array<float, 2 * kY> values{};
    if (const unsigned lanes = corners[h / kY] & kOwnLanes; lanes != 0) {
      const Line area = only(lanes, delta(line(halo.data() + h)));
      const Tensor t = tangential_hessian(differences(halo.data() + h));
      store(area, values.data());
      store(area * (t[0] + t[1] + t[2]), &values[kY]);
    }
    std::copy_n(&values[4], kLeafEdge, densities.area.leaf(leaf) + voxel_offset(0, row, 0));
    std::copy_n(&values[kY + 4], kLeafEdge, densities.sum.leaf(leaf) + voxel_offset(0, row, 0));
  }
}

float linearise_leaf(const Field& phi, std::size_t leaf, const BendingShape& shape, Halo& gradient, Halo& diagonal,
                     std::vector<ShortFloat>& rows) {
  const int depth = phi.band().depth();
  const Halo halo(phi, leaf, Edge::kZero, 2);
  const HaloMask corners = Signs(halo, depth, 2).all_crossed_corners();
  // A stencil that reaches beyond the band would tie the surface to the values assumed there.
  const HaloMask on_edge = beside_absent(phi.band(), leaf);
  std::array<std::uint16_t, 101> offsets{};
  std::size_t count = 0;
  const int reach = depth > 1 ? 1 : 0;
  for (int x = -reach; x < depth + reach; ++x) {
    for (int h = Halo::offset(x, -1, -4); h <= Halo::offset(x, kLeafEdge, -4); h += kY) {
      offsets[count] = static_cast<std::uint16_t>(h);
      count += (corners[h / kY] & ~unsigned{on_edge[h / kY]} & kNearLanes) != 0 ? 1 : 0;
    }
  }
  if (count == 0) return 0;

  rows.resize(count * kRowSize + 2 * kRowsMargin);
  Line energy = line(0.0F);
  for (std::size_t i = 0; i < count; ++i) {
    const int h = offsets[i];
    const Differences d = differences(halo.data() + h);
    const Tensor t = tangential_hessian(d);
    const Line bent = norm2(t);
    const Line weight =
        only(corners[h / kY] & ~unsigned{on_edge[h / kY]} & kNearLanes,
             rounded(delta(line(halo.data() + h)) / root(line(shape.edge_curvature * shape.edge_curvature) + bent)));
    // The share of phi's gradient that exceeds 1. Squared one-sided differences give 1 in the middle of a thin wall
    // too.
    const Line length2 = 0.5F * (dot(d.ahead, d.ahead) + dot(d.behind, d.behind));
    const Line excess = line(1) - line(1) / root(greater(length2, line(0.1F)));
    const Line pull = shape.force * weight;
    const Line half = 0.5F * pull;
    hand_back({pull * t[0], pull * t[1], pull * t[2], half * t[3], half * t[4], half * t[5]},
              shape.stiffness / 2 * weight * excess, d, gradient.data() + h);
    add_diagonal(weight, shape.stiffness, depth == 1, diagonal.data() + h);
    const auto inner = [](int index) { return index >= Halo::kWidth && index < Halo::kWidth + kLeafEdge; };
    energy = energy + only(inner(h / kX) && inner(h % kX / kY) ? kOwnLanes : 0, weight * bent);

    std::array<ShortFloat, kY> values;
    store(weight, values.data());
    values[2] = offsets[i];
    std::copy_n(&values[2], kRowSize, &rows[kRowsMargin + i * kRowSize]);
  }
  return lane_sum(energy);
}

/// Calls `body(h, weight)` for each stored row, with its offset in a halo.
template <class Body>
HWY_INLINE void for_each_weighted_row(std::span<const ShortFloat> rows, const Body& body) {
  for (std::size_t i = kRowsMargin; i + kRowsMargin < rows.size(); i += kRowSize)
    body(rows[i], only(kNearLanes, line(&rows[i - 2])));
}

void apply_leaf(std::span<const ShortFloat> rows, float stiffness, const float* u, float* sum) {
  for_each_weighted_row(rows, [=](int h, const Line& weight) HWY_ATTR {
    const Differences d = differences(u + h);
    const Vector s = bends(d);
    const Line eighth = 0.125F * weight;
    hand_back(
        {weight * s[0], weight * s[1], weight * s[2], eighth * d.twists[0], eighth * d.twists[1], eighth * d.twists[2]},
        stiffness / 2 * weight, d, sum + h);
  });
}

void weights_leaf(std::span<const ShortFloat> rows, float* sum) {
  for_each_weighted_row(rows, [=](int h, const Line& weight) HWY_ATTR { add_to(sum + h, weight); });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(densities_leaf);
HWY_EXPORT(linearise_leaf);
HWY_EXPORT(apply_leaf);
HWY_EXPORT(weights_leaf);

CurvatureDensities curvature_densities(const Field& phi) {
  CurvatureDensities densities{FlatField(phi.band_ptr()), FlatField(phi.band_ptr())};
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(densities_leaf)(phi, leaf, densities); });
  return densities;
}

BendingLeaf::BendingLeaf(const Field& phi, std::size_t leaf, const BendingShape& shape, Halo& gradient, Halo& diagonal)
    : energy_(HWY_DYNAMIC_DISPATCH(linearise_leaf)(phi, leaf, shape, gradient, diagonal, rows_)) {}

void BendingLeaf::apply(const Halo& u, float stiffness, Halo& sum) const {
  HWY_DYNAMIC_DISPATCH(apply_leaf)(rows_, stiffness, u.data(), sum.data());
}

void BendingLeaf::add_weights(Halo& sum) const { HWY_DYNAMIC_DISPATCH(weights_leaf)(rows_, sum.data()); }

}  // namespace drape
#endif
