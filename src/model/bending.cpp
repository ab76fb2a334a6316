#include "model/bending.h"

#include <algorithm>
#include <bit>

#include "band/edge.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/bending.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

constexpr int kX = Halo::kStrideX;
constexpr int kY = Halo::kStrideY;

/// The half width of the smoothed delta function, in voxels.
constexpr float kDeltaWidth = 1.5F;
/// Every corner of a crossed cell gets at least this weight, so that no unknown is held by the points alone.
constexpr float kFloorWeight = 0.02F;

/// No such corner is this far from the surface.
constexpr float kWidestCorner = 2.5F;

/// A symmetric tensor: xx, yy, zz, then xy, yz, zx. Entry 3 + a couples axis a with the next.
using Tensor = std::array<Row, 6>;
using Vector = std::array<Row, 3>;

HWY_INLINE Tensor hessian(const float* at) {
  return {second(at, kX), second(at, kY), second(at, 1), mixed(at, kX, kY), mixed(at, kY, 1), mixed(at, kX, 1)};
}

HWY_INLINE Vector gradient(const float* at) { return {central(at, kX), central(at, kY), central(at, 1)}; }

HWY_INLINE Row dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

HWY_INLINE Row norm2(const Tensor& t) {
  return square(t[0]) + square(t[1]) + square(t[2]) + all(2) * (square(t[3]) + square(t[4]) + square(t[5]));
}

/// P H P, where P projects across the gradient. It drops the kink that a distance has in the middle of a thin wall.
HWY_INLINE Tensor tangential_hessian(const float* at) {
  Tensor h = hessian(at);

  const Vector g = gradient(at);
  const Row inverse = all(1) / (dot(g, g) + all(1e-6F));
  const Vector hg = {dot({h[0], h[3], h[5]}, g), dot({h[3], h[1], h[4]}, g), dot({h[5], h[4], h[2]}, g)};
  const Row along = all(0.5F) * dot(hg, g) * inverse;
  Vector v;
  for (int a = 0; a < 3; ++a) v[a] = (hg[a] - along * g[a]) * inverse;
  for (int a = 0; a < 3; ++a) {
    const int b = (a + 1) % 3;
    h[a] -= all(2) * g[a] * v[a];
    h[3 + a] -= g[a] * v[b] + g[b] * v[a];
  }
  return h;
}

using Halos = std::array<Halo, 7>;
constexpr int kWeight = 6;  // The halo that holds W.

/// Calls `body(h, weight)` for each stored row, with its offset in a halo.
template <class Body>
HWY_INLINE void for_each_weighted_row(const BendingLeaf& leaf, const Body& body) {
  for (const BendingLeaf::Run& run : leaf.runs) {
    for (int z = 0; z < kLeafEdge; z += kLanes) body(run.offset + z, load(&run.weights[z]));
  }
}

/// Sets the rows that the weights reach to `value(h)`, and the others to zero. Then clears the workspace.
template <class Value>
HWY_INLINE void write_rows(const BendingLeaf& leaf, int depth, Halos& halos, float* out, const Value& value) {
  for (int v = 0; v < depth * kLeafEdge * kLeafEdge; v += kLanes) store(all(0), out + v);
  for (std::uint64_t rest = leaf.reached; rest != 0; rest &= rest - 1) {
    const int row = std::countr_zero(rest);
    for (int z = 0; z < kLeafEdge; z += kLanes) {
      store(value(Halo::offset(row / kLeafEdge, row % kLeafEdge, z)), out + voxel_offset(0, row, z));
    }
  }
  for_each_weighted_row(leaf, [&](int h, Row /*weight*/) HWY_ATTR {
    for (Halo& halo : halos) store(all(0), halo.data() + h);
  });
}

HWY_INLINE void store_moments(Row weight, const Tensor& t, int h, Halos& halos) {
  for (int i = 0; i < 6; ++i) store(weight * t[i], halos[i].data() + h);
}

/// The transpose of `hessian`.
HWY_INLINE Row double_divergence(const Halos& halos, int h) {
  const auto at = [&](int i) { return halos[i].data() + h; };
  return second(at(0), kX) + second(at(1), kY) + second(at(2), 1) +
         all(2) * (mixed(at(3), kX, kY) + mixed(at(4), kY, 1) + mixed(at(5), kX, 1));
}

/// -div(W grad u), with W averaged onto the faces.
HWY_INLINE Row diffusion(const float* w, const float* u) {
  const auto flow = [&](int s) HWY_ATTR { return (load(w) + load(w + s)) * (load(u) - load(u + s)); };
  return all(0.5F) * ((flow(kX) + flow(-kX)) + (flow(kY) + flow(-kY)) + (flow(1) + flow(-1)));
}

/// Calls `body(v, delta, curvature tensor)` for each row of a leaf.
template <class Body>
HWY_INLINE void for_each_surface_row(const Field& phi, std::size_t leaf, const Body& body) {
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  const Tensor flat = {all(0), all(0), all(0), all(0), all(0), all(0)};
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    if (hn::AllTrue(RowTag(), hn::Abs(load(at)) > all(kWidestCorner))) return body(v, all(0), flat);
    const Row bump = square(hn::Max(all(0), all(1) - square(load(at) * all(1 / kDeltaWidth))));
    const Row delta = hn::MulAdd(bump, all(15 / (16 * kDeltaWidth)), all(kFloorWeight));
    return body(v, hn::IfThenElseZero(touches_surface(at), delta), tangential_hessian(at));
  });
}

void densities_leaf(const Field& phi, std::size_t leaf, CurvatureDensities& densities) {
  for_each_surface_row(phi, leaf, [&](int v, Row delta, const Tensor& t) HWY_ATTR {
    store(delta, densities.area.leaf(leaf) + v);
    store(delta * (t[0] + t[1] + t[2]), densities.sum.leaf(leaf) + v);
  });
}

void weights_leaf(const Field& phi, const BendingShape& shape, std::size_t leaf, Field& weights) {
  float* out = weights.leaf(leaf);
  for_each_surface_row(phi, leaf, [&](int v, Row delta, const Tensor& t) HWY_ATTR {
    store(delta / hn::Sqrt(all(shape.edge_curvature * shape.edge_curvature) + norm2(t)), out + v);
  });
  std::transform(out, out + phi.band().leaf_size(), out, [](float weight) { return lengthen(shorten(weight)); });
  // A stencil that reaches beyond the band would tie the surface to the values assumed there.
  for_each_edge_voxel(phi.band(), leaf, [&](int /*slot*/, int offset) { out[offset] = 0; });
}

BendingLeaf gather_leaf(const Field& weights, std::size_t leaf) {
  const Halo halo(weights, leaf, Edge::kZero, 1);
  const int depth = weights.band().depth();
  std::array<BendingLeaf::Run, 200> runs;
  std::size_t count = 0;
  const auto add_run = [&](int offset) {
    runs[count].offset = static_cast<std::int16_t>(offset);
    std::transform(halo.data() + offset, halo.data() + offset + kLeafEdge, runs[count].weights.begin(), shorten);
    ++count;
  };
  std::uint64_t reached = 0;
  for (int x = -1; x <= depth; ++x) {
    std::uint64_t along_y = 0;  // Bit y + 2 for each row beside a weight.
    for (int y = -1; y <= kLeafEdge; ++y) {
      unsigned used = 0;
      for (int z = 0; z < Halo::kStrideY; z += kLanes)
        used |= lane_bits(load(halo.data() + Halo::offset(x, y, z - 4)) > all(0)) << z;
      used = used >> 3U & 1023U;  // Bit z + 1.
      if (used == 0) continue;
      along_y |= 7U << (y + 1);
      // One run where the weights fit in one, and otherwise two that overlap.
      const int first = std::min(std::countr_zero(used), 2);
      const bool fits = used >> first < 256;
      add_run(Halo::offset(x, y, fits ? first - 1 : -1));
      if (!fits) add_run(Halo::offset(x, y, 1));
    }
    for (int near = std::max(x - 1, 0); near <= std::min(x + 1, depth - 1); ++near) {
      reached |= (along_y >> 2U & 255U) << (kLeafEdge * near);
    }
  }
  return {{runs.data(), runs.data() + count}, reached};
}

void apply_leaf(const BendingLeaf& leaf, int depth, float stiffness, const Halo& u, Halos& halos, float* out) {
  for_each_weighted_row(leaf, [&](int h, Row weight) HWY_ATTR {
    store_moments(weight, hessian(u.data() + h), h, halos);
    store(weight, halos[kWeight].data() + h);
  });
  write_rows(leaf, depth, halos, out, [&](int h) HWY_ATTR {
    return hn::MulAdd(all(stiffness), diffusion(halos[kWeight].data() + h, u.data() + h), double_divergence(halos, h));
  });
}

void diagonal_leaf(const BendingLeaf& leaf, int depth, float stiffness, Halos& halos, float* out) {
  for_each_weighted_row(leaf, [&](int h, Row weight) HWY_ATTR { store(weight, halos[kWeight].data() + h); });
  write_rows(leaf, depth, halos, out, [&](int h) HWY_ATTR {
    const float* w = halos[kWeight].data() + h;
    Row sum = all(0);
    for (int a = depth == 1 ? 1 : 0; a < 3; ++a) {
      const int s = Halo::kStride[a];
      const int t = Halo::kStride[(a + 1) % 3];
      sum += all(4 + stiffness) * load(w) + all(1 + stiffness / 2) * (load(w + s) + load(w - s));
      if (depth > 1 || a == 1)
        sum += all(0.125F) * (load(w + s + t) + load(w + s - t) + load(w - s + t) + load(w - s - t));
    }
    return sum;
  });
}

double gradient_leaf(const BendingLeaf& leaf, int depth, float stiffness, float force, const Halo& phi, Halos& halos,
                     float* out) {
  for_each_weighted_row(leaf, [&](int h, Row weight) HWY_ATTR {
    const float* at = phi.data() + h;
    store_moments(all(force) * weight, tangential_hessian(at), h, halos);
    // The share of phi's gradient that exceeds 1. Squared one-sided differences give 1 in the middle of a thin wall
    // too.
    const Vector g = gradient(at);
    const Row length2 =
        dot(g, g) + all(0.25F) * (square(second(at, kX)) + square(second(at, kY)) + square(second(at, 1)));
    store(weight * (all(1) - all(1) / hn::Sqrt(hn::Max(length2, all(0.1F)))), halos[kWeight].data() + h);
  });
  Row energy = all(0);
  write_rows(leaf, depth, halos, out, [&](int h) HWY_ATTR {
    const Tensor t = hessian(phi.data() + h);
    for (int i = 0; i < 6; ++i) energy += all(i < 3 ? 1 : 2) * t[i] * load(halos[i].data() + h);
    return hn::MulAdd(all(stiffness), diffusion(halos[kWeight].data() + h, phi.data() + h),
                      double_divergence(halos, h));
  });
  return lane_sum(energy) / force;
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(densities_leaf);
HWY_EXPORT(weights_leaf);
HWY_EXPORT(gather_leaf);
HWY_EXPORT(apply_leaf);
HWY_EXPORT(diagonal_leaf);
HWY_EXPORT(gradient_leaf);

Field bending_weights(const Field& phi, const BendingShape& shape) {
  FlatField weights(phi.band_ptr());
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(weights_leaf)(phi, shape, leaf, weights); });
  return weights;
}

CurvatureDensities curvature_densities(const Field& phi) {
  CurvatureDensities densities{FlatField(phi.band_ptr()), FlatField(phi.band_ptr())};
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(densities_leaf)(phi, leaf, densities); });
  return densities;
}

Bending::Bending(const Field& weights, float stiffness)
    : depth_(weights.band().depth()),
      stiffness_(stiffness),
      leaves_(parallel_map(weights.band().leaf_count(), kLeafGrain,
                           [&](std::size_t leaf) { return HWY_DYNAMIC_DISPATCH(gather_leaf)(weights, leaf); })) {}

std::size_t Bending::bytes() const {
  std::size_t sum = 0;
  for (const BendingLeaf& leaf : leaves_) sum += sizeof(leaf) + leaf.runs.size() * sizeof(BendingLeaf::Run);
  return sum;
}

void Bending::apply(const Halo& u, std::size_t leaf, Workspace& workspace, float* out) const {
  HWY_DYNAMIC_DISPATCH(apply_leaf)(leaves_[leaf], depth_, stiffness_, u, workspace.halos(), out);
}

void Bending::diagonal(std::size_t leaf, Workspace& workspace, float* out) const {
  HWY_DYNAMIC_DISPATCH(diagonal_leaf)(leaves_[leaf], depth_, stiffness_, workspace.halos(), out);
}

double Bending::gradient(const Halo& phi, float force, std::size_t leaf, Workspace& workspace, float* out) const {
  constexpr float kNoForce = 1e-12F;  // Small enough to move nothing, and still carries the energy.
  return HWY_DYNAMIC_DISPATCH(gradient_leaf)(leaves_[leaf], depth_, stiffness_, std::max(force, kNoForce), phi,
                                             workspace.halos(), out);
}

}  // namespace drape
#endif
