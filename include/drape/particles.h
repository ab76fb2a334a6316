// The skin of particles that each have a radius. `reconstruct` with `Options::particles` gives them all the same.
#pragma once

#include <span>

#include "drape/drape.h"
#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// The attribute in which Houdini keeps a particle's radius.
inline constexpr std::string_view kParticleRadius = "pscale";

/// The outer surface of particles that fill a volume, as if `options.particles` were set. `radii` is empty or has one
/// for each point. A radius that is not a number becomes the default, and a particle of none is left out.
/// Throws as `reconstruct` does.
Result reconstruct_particles(std::span<const Point> points, std::span<const float> radii, Options options = {});

}  // namespace drape
