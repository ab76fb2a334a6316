// The surface where the winding number is 1/2, as a level set for the model to start from.
#pragma once

#include "band/field.h"
#include "cloud/samples.h"
#include "start/orientation.h"

namespace drape {

/// On a band wide enough to span the holes of a coarse level.
Field winding_surface(const Samples& samples, const Normals& normals);

/// Puts the winding surface in place of `phi`'s wherever that fails to pass through the samples, facing their way. This
/// is how thin walls, narrow gaps and small parts appear once a level can resolve them. Elsewhere, and so across holes,
/// `phi` stays. Its band holds `leaves_around(samples)`.
void repair_surface(const Samples& samples, const Normals& normals, Field& phi);

}  // namespace drape
