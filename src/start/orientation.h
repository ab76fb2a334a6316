// Inside and outside, from positions alone, coarse to fine.
#pragma once

#include <span>
#include <vector>

#include "start/rounds.h"

namespace drape {

/// The normals of every level. `levels` runs from fine to coarse. They have unit length, except where a sample merges
/// others that face different ways. A sheet's inside is its hollow side, or below if it is mostly level.
std::vector<Normals> orient(std::span<const Samples> levels, Monitor& monitor, Shape shape = Shape::kSolid);

/// The same for a tile's samples, from the normals of their top level. `far` is for the finest.
std::vector<Normals> orient_from(Normals top, std::span<const Samples> levels, const FarField& far, Shape shape,
                                 Monitor& monitor);

/// Whether normals that were found for a solid do bound one.
bool encloses_volume(std::span<const Samples> levels, std::span<const Normals> normals);

}  // namespace drape
