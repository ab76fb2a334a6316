#include "paper/tube.h"

#include "band/redistance.h"
#include "band/stencils.h"
#include "band/tracking.h"
#include "paper/pointwise.h"

namespace drape::paper {
namespace {

/// The curvature reads phi this far beyond the tube's wall.
constexpr int kStencilReach = 2;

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
  if (phi.values().empty()) return;
  rescale_interface(phi);
  extend_distance(phi, Hold::kInterface, sweeps, reach);
}

VectorField normals(const Field& phi) {
  return pointwise([](const Vec3f& g) { return unit(g); }, gradient(phi));
}

}  // namespace drape::paper
