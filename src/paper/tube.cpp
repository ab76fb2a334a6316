#include "paper/tube.h"

#include "band/redistance.h"
#include "band/stencils.h"
#include "band/tracking.h"
#include "paper/pointwise.h"

namespace drape::paper {
namespace {

/// The curvature reads phi this far beyond the tube's wall.
constexpr int kStencilReach = 2;

/// The slope of phi at a place in a halo if the surface passes beside it, and otherwise 1.
float interface_slope(const float* at) {
  bool beside = false;
  float slope2 = 0;
  for (const int stride : Halo::kStride) {
    float across = 0;  // Both ends of a crossed edge use its difference, which keeps the crossing in place.
    for (const float other : {at[stride], at[-stride]}) {
      if ((other < 0) != (at[0] < 0)) across = std::max(across, std::abs(other - at[0]));
    }
    beside = beside || across > 0;
    const float slope = across > 0 ? across : (at[stride] - at[-stride]) / 2;
    slope2 += slope * slope;
  }
  return beside ? std::sqrt(slope2) : 1;
}

/// Divides each voxel beside the surface by its own slope. `rescale_interface` corrects only an error that a whole
/// neighbourhood shares, but these schemes bend phi voxel by voxel, step after step, and then read its curvature.
void rescale_each(Field& phi) {
  constexpr float kTolerance = 0.05F;  // The error of the slope's own estimate.
  FlatField next(phi);
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const Halo halo(phi, leaf, Edge::kNearest, 1);
    for (int i = 0; i < phi.band().leaf_size(); ++i) {
      if (std::abs(phi.leaf(leaf)[i]) > kFarVoxels) continue;
      const float slope = interface_slope(halo.data() + Halo::offset(voxel_in_leaf(i)));
      if (std::abs(slope - 1) > kTolerance && slope > 0) next.leaf(leaf)[i] /= slope;
    }
  });
  phi.assign(next);
}

}  // namespace

Field Tube::mask(const Field& phi) const {
  return pointwise([this](float value) { return contains(value) ? 1.0F : 0.0F; }, phi);
}

void Tube::follow(Field& phi, int sweeps) const {
  const float reach = half_width + kStencilReach;
  const BandPtr before = phi.band_ptr();
  drape::follow(phi, static_cast<int>(reach));
  if (phi.band_ptr() != before) {
    // The value that a new leaf starts with would put it inside the tube.
    for_each_leaf(phi.band(), [&](std::size_t leaf) {
      if (before->find(phi.band().leaves()[leaf]) != kNoLeaf) return;
      std::fill_n(phi.leaf(leaf), phi.band().leaf_size(), std::copysign(reach, phi.leaf(leaf)[0]));
    });
  }
  if (phi.size() == 0) return;
  rescale_each(phi);
  extend_distance(phi, Hold::kInterface, sweeps, reach);
}

VectorField normals(const Field& phi) {
  return pointwise([](const Vec3f& g) { return unit(g); }, gradient(phi));
}

}  // namespace drape::paper
