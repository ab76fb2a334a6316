// Inside and outside, from positions alone.
//
// Give each sample a dipole a_i n_i. If n_i is the inward unit normal, their potential is the winding number: 1 inside,
// 0 outside and 1/2 on the surface, with its gradient along n_i. Each round takes one steepest-descent step towards the
// value 1/2 and then turns the dipoles along the gradient. This is the winding number normal consistency of Lin, Shi
// and Liu (2024), run coarse to fine.
#pragma once

#include <span>
#include <vector>

#include "band/bins.h"
#include "cloud/samples.h"
#include "util/monitor.h"

namespace drape {

/// An inward normal for each sample of a level. Its length is near 1, and less where a sample merges opposite sides.
using Normals = std::vector<Vec3f>;

/// The normals of every level. `levels` runs from fine to coarse.
std::vector<Normals> orient(std::span<const Samples> levels, Monitor& monitor);

/// The sources whose potential is the winding number.
std::vector<Probe> dipoles(const Samples& samples, const Normals& normals);

}  // namespace drape
