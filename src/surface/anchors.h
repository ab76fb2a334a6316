// What holds a surface near its old self while it is smoothed.
#pragma once

#include "model/fit_system.h"
#include "surface/mesher.h"
#include "surface/smoothing.h"

namespace drape {

Vec3d quad_area_vector(const ZeroSet& surface, std::size_t quad);
Vec3d quad_centre(const ZeroSet& surface, std::size_t quad);

/// From 0 to 1.
float mask_at(const Smoothing& smoothing, const Vec3d& position);

/// Points on the surface as it was, and how firmly each holds it.
struct Anchors {
  BendingShape shape;
  Array<Vec3d> positions;
  Array<float> weights;
  Array<std::uint32_t> held;  // Those on small parts.
};

/// One for each quad.
Anchors anchors_on(const ZeroSet& surface, const Field& phi, const Smoothing& smoothing, const BendingShape& shape);

/// Those of the parts that are no larger than a lump.
Array<std::uint32_t> quads_of_small_parts(const ZeroSet& surface, float wavelength);

/// Sets to zero the values of `field` around the small parts.
void clear_held(const Anchors& anchors, Field& field);

/// What the anchors ask of the surface as it is.
Pulls pulls_of(const Anchors& anchors, const Field& phi);

/// What an anchor stands for.
struct AnchorShare {
  std::uint32_t part;
  float area;
};

struct MergedAnchors {
  Anchors anchors;
  Array<AnchorShare> shares;
};

/// Anchors that hold the surface only against long ripples act as their mean does. So there is one for each cell of two
/// voxels where they are that loose, and one for each quad elsewhere.
MergedAnchors merged_anchors_on(const ZeroSet& surface, const Field& phi, const Smoothing& smoothing,
                                const BendingShape& shape);

}  // namespace drape
