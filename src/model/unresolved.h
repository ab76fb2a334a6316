// Where the points call for finer voxels: the surface misses them by more than their noise explains, or curves too much
// for flat triangles. Flat, noisy and unseen regions do neither.
#pragma once

#include "band/band.h"
#include "model/local_curvature.h"

namespace drape {

/// What a level may leave unresolved. Lengths are shares of a sample's spacing, plus shares of its noise.
struct Tolerance {
  float size;  ///< The edge of the voxels that the level was fitted on, in those that it now has.

  float miss_spacings;  ///< Of the distance from a sample to the surface, like the next.
  float miss_noises;
  float sag_spacings;  ///< Of how far the surface bulges over a voxel, like the next.
  float sag_noises;
  float most_sag_voxels;  ///< That any noise excuses. Noise hides a curve from each point, but not from many.
};

/// For stopping on levels 1 and 2, whose noise is the survey's and may be half of the truth. It is strict, since a
/// region that goes on only costs what a uniform grid does.
inline constexpr Tolerance kAboveLevel0{.size = 2,
                                        .miss_spacings = 0.02F,
                                        .miss_noises = 5,
                                        .sag_spacings = 0.005F,
                                        .sag_noises = 0.2F,
                                        .most_sag_voxels = 0.012F};

/// For stopping on level 0 or below.
inline constexpr Tolerance kFromLevel0{.size = 1,
                                       .miss_spacings = 0.05F,
                                       .miss_noises = 3,
                                       .sag_spacings = 0.01F,
                                       .sag_noises = 0.12F,
                                       .most_sag_voxels = 1};

/// The samples for which `phi` falls short. Those whose weight is 0 never count, if `weights` are given.
Array<std::uint32_t> unresolved_samples(const Samples& samples, const Field& phi,
                                        std::span<const LocalCurvature> curvatures, std::span<const float> weights,
                                        const Tolerance& tolerance);

/// Noise is read at few places, and from patches that may mistake it for shape. But unlike a shape that `phi` lacks, it
/// differs from each point to the next. This raises the noise of the `points` to what their distances show of that.
void raise_noise_to_scatter(const Field& phi, const Frame& frame, Survey& points);

/// The leaves of a patch around the `chosen` samples, on their own level or that many below it. It leaves them free to
/// move inside a `HeldRim`.
std::vector<Coord> patch_around(const Samples& samples, std::span<const std::uint32_t> chosen, int levels_below);

}  // namespace drape
