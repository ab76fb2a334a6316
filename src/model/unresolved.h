// Where the points call for finer voxels: the surface misses them by more than their noise explains, or curves too much
// for flat triangles. Flat, noisy and unseen regions do neither.
#pragma once

#include "band/band.h"
#include "model/local_curvature.h"

namespace drape {

/// The samples for which `phi`, as it is, falls short. Those whose weight is 0 never count, if `weights` are given.
/// `size` is the edge of the voxels that it was fitted on, in those that it has.
Array<std::uint32_t> unresolved_samples(const Samples& samples, const Field& phi, std::span<const LocalCurvature> curvatures,
                                        std::span<const float> weights, float size);

/// Noise is read at few places, and from patches that may mistake it for shape. But unlike a shape that `phi` lacks, it
/// differs from each point to the next. This raises the noise of the `points` to what their distances show of that.
void raise_noise_to_scatter(const Field& phi, const Frame& frame, Survey& points);

/// The leaves of a patch around the `chosen` samples, on their own level or that many below it. It leaves them free to
/// move inside a `HeldRim`.
std::vector<Coord> patch_around(const Samples& samples, std::span<const std::uint32_t> chosen, int levels_below);

}  // namespace drape
