#include "model/bending.h"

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
constexpr float kFloorWeight = 0.02F;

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

/// Calls `body(h)` for rows that cover a leaf and one voxel around it.
template <class Body>
HWY_INLINE void for_each_wide_row(int depth, const Body& body) {
  for (int x = -1; x <= depth; ++x) {
    for (int y = -1; y <= kLeafEdge; ++y) {
      for (int z = -4; z < kLeafEdge + 4; z += kLanes) body(Halo::offset(x, y, z));
    }
  }
}

/// W times a tensor on a leaf and around it, laid out as halos.
class Moments {
 public:
  HWY_INLINE void set(int h, Row weight, const Tensor& t) {
    for (int i = 0; i < 6; ++i) store(weight * t[i], entries_[i].data() + h);
  }

  /// The transpose of `hessian`.
  HWY_INLINE Row double_divergence(int h) const {
    const auto at = [&](int i) { return entries_[i].data() + h; };
    return second(at(0), kX) + second(at(1), kY) + second(at(2), 1) +
           all(2) * (mixed(at(3), kX, kY) + mixed(at(4), kY, 1) + mixed(at(5), kX, 1));
  }

 private:
  alignas(64) std::array<std::array<float, std::size_t{Halo::kRows} * kX>, 6> entries_;
};

/// -div(W grad u), with W averaged onto the faces.
HWY_INLINE Row diffusion(const float* w, const float* u) {
  Row sum = all(0);
  for (const int s : {kX, -kX, kY, -kY, 1, -1}) sum += (load(w) + load(w + s)) * (load(u) - load(u + s));
  return all(0.5F) * sum;
}

void weights_leaf(const Field& phi, const BendingShape& shape, std::size_t leaf, Field& weights) {
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  float* out = weights.leaf(leaf);
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    const Row bump = square(hn::Max(all(0), all(1) - square(load(at) * all(1 / kDeltaWidth))));
    const Row delta =
        hn::IfThenElseZero(touches_surface(at), hn::MulAdd(bump, all(15 / (16 * kDeltaWidth)), all(kFloorWeight)));
    store(delta / hn::Sqrt(all(shape.edge_curvature * shape.edge_curvature) + norm2(tangential_hessian(at))), out + v);
  });
  // A stencil that reaches beyond the band would tie the surface to the values assumed there.
  for_each_edge_voxel(phi.band(), leaf, [&](int /*slot*/, int offset) { out[offset] = 0; });
}

void apply_leaf(const Field& weights, const BendingShape& shape, const Halo& u, std::size_t leaf, float* out) {
  const Halo w(weights, leaf, Edge::kZero, 1);
  const int depth = weights.band().depth();
  Moments moments;
  for_each_wide_row(depth, [&](int h) HWY_ATTR { moments.set(h, load(w.data() + h), hessian(u.data() + h)); });
  for_each_row(depth, [&](int h, int v) HWY_ATTR {
    store(hn::MulAdd(all(shape.stiffness), diffusion(w.data() + h, u.data() + h), moments.double_divergence(h)),
          out + v);
  });
}

void diagonal_leaf(const Field& weights, const BendingShape& shape, std::size_t leaf, float* out) {
  const Halo halo(weights, leaf, Edge::kZero, 1);
  for_each_row(weights.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* w = halo.data() + h;
    Row faces = all(0);
    Row edges = all(0);
    for (int a = 0; a < 3; ++a) {
      const int s = Halo::kStride[a];
      const int t = Halo::kStride[(a + 1) % 3];
      faces += load(w + s) + load(w - s);
      edges += load(w + s + t) + load(w + s - t) + load(w - s + t) + load(w - s - t);
    }
    store(all(12 + 3 * shape.stiffness) * load(w) + all(1 + shape.stiffness / 2) * faces + all(0.125F) * edges,
          out + v);
  });
}

double gradient_leaf(const Field& weights, const BendingShape& shape, const Field& phi, std::size_t leaf, float* out) {
  const Halo w(weights, leaf, Edge::kZero, 1);
  const Halo halo(phi, leaf, Edge::kNearest, 2);
  const int depth = weights.band().depth();
  Moments moments;
  Halo excess;  // W times the share of phi's gradient that exceeds 1.
  for_each_wide_row(depth, [&](int h) HWY_ATTR {
    const float* at = halo.data() + h;
    const Row weight = load(w.data() + h);
    moments.set(h, weight, tangential_hessian(at));
    // Averaging squared one-sided differences gives 1 on both sides of a kink too.
    const Vector g = gradient(at);
    const Row length2 =
        dot(g, g) + all(0.25F) * (square(second(at, kX)) + square(second(at, kY)) + square(second(at, 1)));
    store(weight * (all(1) - all(1) / hn::Sqrt(hn::Max(length2, all(0.1F)))), excess.data() + h);
  });
  Row energy = all(0);
  for_each_row(depth, [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    store(hn::MulAdd(all(shape.stiffness), diffusion(excess.data() + h, at), moments.double_divergence(h)), out + v);
    energy += load(w.data() + h) * norm2(tangential_hessian(at));
  });
  return lane_sum(energy);
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(weights_leaf);
HWY_EXPORT(apply_leaf);
HWY_EXPORT(diagonal_leaf);
HWY_EXPORT(gradient_leaf);

Field bending_weights(const Field& phi, const BendingShape& shape) {
  Field weights(phi.band_ptr());
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(weights_leaf)(phi, shape, leaf, weights); });
  return weights;
}

void apply_bending(const Field& weights, const BendingShape& shape, const Halo& u, std::size_t leaf, float* out) {
  HWY_DYNAMIC_DISPATCH(apply_leaf)(weights, shape, u, leaf, out);
}

void bending_diagonal(const Field& weights, const BendingShape& shape, std::size_t leaf, float* out) {
  HWY_DYNAMIC_DISPATCH(diagonal_leaf)(weights, shape, leaf, out);
}

double bending_gradient(const Field& weights, const BendingShape& shape, const Field& phi, std::size_t leaf,
                        float* out) {
  return HWY_DYNAMIC_DISPATCH(gradient_leaf)(weights, shape, phi, leaf, out);
}

}  // namespace drape
#endif
