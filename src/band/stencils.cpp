#include "band/stencils.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/stencils.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

HWY_INLINE Row first(const float* at, int stride, Difference difference) {
  if (difference == Difference::kCentral) return central(at, stride);
  return difference == Difference::kForward ? load(at + stride) - load(at) : load(at) - load(at - stride);
}

void gradient_leaf(const Field& field, Difference difference, Edge edge, std::size_t leaf, VectorField& result) {
  const Halo halo(field, leaf, edge, 1);
  for (int axis = 0; axis < 3; ++axis) {
    float* out = result[axis].leaf(leaf);
    for_each_row(field.band().depth(), [&](int h, int v) HWY_ATTR {
      store(first(halo.data() + h, Halo::kStride[axis], difference), out + v);
    });
  }
}

void divergence_leaf(const VectorField& field, Difference difference, Edge edge, std::size_t leaf, Field& result) {
  const Halo x(field[0], leaf, edge, 1);
  const Halo y(field[1], leaf, edge, 1);
  const Halo z(field[2], leaf, edge, 1);
  float* out = result.leaf(leaf);
  for_each_row(result.band().depth(), [&](int h, int v) HWY_ATTR {
    store(first(x.data() + h, Halo::kStrideX, difference) + first(y.data() + h, Halo::kStrideY, difference) +
              first(z.data() + h, 1, difference),
          out + v);
  });
}

void laplacian_leaf(const Field& field, Edge edge, std::size_t leaf, Field& result) {
  const Halo halo(field, leaf, edge, 1);
  float* out = result.leaf(leaf);
  for_each_row(field.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    store(second(at, Halo::kStrideX) + second(at, Halo::kStrideY) + second(at, 1), out + v);
  });
}

// With g the gradient and H the Hessian, the curvature is (|g|^2 trace H - g.Hg) / |g|^3.
void curvature_leaf(const Field& phi, std::size_t leaf, Field& result) {
  constexpr float kFlat = 1e-12F;  // A squared gradient below this has no direction.
  const Halo halo(phi, leaf, Edge::kNearest, 1);
  float* out = result.leaf(leaf);
  for_each_row(phi.band().depth(), [&](int h, int v) HWY_ATTR {
    const float* at = halo.data() + h;
    Row length2 = all(0);
    Row bend = all(0);
    for (int a = 0; a < 3; ++a) {
      const int s = Halo::kStride[a];
      const int t = Halo::kStride[(a + 1) % 3];
      const Row gs = central(at, s);
      const Row gt = central(at, t);
      length2 += gs * gs;
      bend += gs * gs * second(at, t) + gt * gt * second(at, s) - all(2) * gs * gt * mixed(at, s, t);
    }
    store(hn::IfThenElseZero(length2 > all(kFlat), bend / (length2 * hn::Sqrt(length2))), out + v);
  });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(gradient_leaf);
HWY_EXPORT(divergence_leaf);
HWY_EXPORT(laplacian_leaf);
HWY_EXPORT(curvature_leaf);

VectorField gradient(const Field& field, Difference difference, Edge edge) {
  VectorField result{FlatField(field.band_ptr()), FlatField(field.band_ptr()), FlatField(field.band_ptr())};
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    HWY_DYNAMIC_DISPATCH(gradient_leaf)(field, difference, edge, leaf, result);
  });
  return result;
}

Field divergence(const VectorField& field, Difference difference, Edge edge) {
  FlatField result(field[0].band_ptr());
  for_each_leaf(result.band(), [&](std::size_t leaf) {
    HWY_DYNAMIC_DISPATCH(divergence_leaf)(field, difference, edge, leaf, result);
  });
  return result;
}

Field laplacian(const Field& field, Edge edge) {
  FlatField result(field.band_ptr());
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    HWY_DYNAMIC_DISPATCH(laplacian_leaf)(field, edge, leaf, result);
  });
  return result;
}

Field curvature(const Field& phi) {
  FlatField result(phi.band_ptr());
  for_each_leaf(phi.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(curvature_leaf)(phi, leaf, result); });
  return result;
}

}  // namespace drape
#endif
