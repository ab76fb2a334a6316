// The iteration that orients the samples of one level.
//
// Give each sample a dipole a_i n_i. If n_i is the inward unit normal, their potential is the winding number: 1 inside,
// 0 outside and 1/2 on the surface, with its gradient along n_i. Each round takes one steepest-descent step towards the
// value 1/2 and then turns the dipoles along the gradient. This is the winding number normal consistency of Lin, Shi
// and Liu (2024). On a sheet, which encloses nothing, the value is not 1/2 but still much the same everywhere.
#pragma once

#include <vector>

#include "band/bins.h"
#include "cloud/samples.h"
#include "start/far_field.h"
#include "util/monitor.h"

namespace drape {

/// An inward normal for each sample of a level.
using Normals = Array<Vec3f>;

/// What the points were sampled from.
enum class Shape {
  kSolid,  ///< The boundary of a volume, perhaps with holes.
  kSheet   ///< Any two-sided surface.
};

/// A leaf of a patch is as much work as this many samples, however few it has.
inline constexpr std::size_t kLeafSamples = 24;

/// A level of this many samples is most of a large job, so it gets only the work that it shows a need for.
inline constexpr std::size_t kHugeLevelSamples = 200000;

/// The sources whose potential is the winding number.
Array<Probe> dipoles(const Samples& samples, const Normals& normals);

/// For each of `places`, the normal of the nearest of `positions`.
Normals nearest_normals(std::span<const Vec3d> places, std::span<const Vec3d> positions, const Normals& normals);

/// Runs rounds until few samples are unsettled, and not many more than `affordable_rounds`. A solid's normals may start
/// at zero. Their lengths come out near 1 only where the level resolves the surface.
void settle(const Samples& samples, Shape shape, int affordable_rounds, Normals& normals, Monitor& monitor,
            const FarField& far = {});

/// The same for the levels of a solid, in turn from coarse to fine. On a huge level it looks only where the last left
/// a doubt. `ages` says for each sample how many levels ago that was, or is empty, and is set for its children.
/// `finer_size` counts the samples of the next level, or of this one if it is the last.
void settle_doubts(const Samples& samples, int affordable_rounds, std::size_t finer_size, Normals& normals,
                   Array<std::uint8_t>& ages, Monitor& monitor, const FarField& far);

}  // namespace drape
