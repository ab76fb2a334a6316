// Inside and outside, from positions alone, coarse to fine.
#pragma once

#include <span>
#include <vector>

#include "start/rounds.h"

namespace drape {

/// The normals of every level. `levels` runs from fine to coarse. They have unit length, except where a sample merges
/// others that face different ways. Which side of a sheet is its inside is left to chance.
std::vector<Normals> orient(std::span<const Samples> levels, Monitor& monitor, Shape shape = Shape::kSolid);

/// The same from the normals of the top level, which face the right way: a tile's samples, or a sheet's finer levels.
/// `far` is for the finest.
std::vector<Normals> orient_from(Normals top, std::span<const Samples> levels, const FarField& far, Shape shape,
                                 Monitor& monitor);

/// The normals of the samples in one patch of a fine level, from those that they inherit.
Normals orient_patch(const Samples& samples, Normals inherited, const FarField& far, Shape shape, Monitor& monitor);

/// Turns the inward normals of each of two flat layers that lie close together towards the other.
void turn_partitions(const Samples& samples, Normals& normals);

/// Whether normals that were found for a solid do bound one.
bool encloses_volume(std::span<const Samples> levels, std::span<const Normals> normals);

/// Means over the samples of the winding number, and of its slope along their normals.
struct Agreement {
  float value;
  float slope;
};

Agreement agreement(const Samples& samples, const Normals& normals);

/// Whether the density of a solid's samples falls off as it would from a few tripods that stood inside it.
bool was_seen_from_within(const Samples& samples, const Normals& normals);

struct Orientation {
  Shape shape = Shape::kSolid;
  std::vector<Normals> normals;  ///< For each level.
  int known_sign = 0;            ///< The factor of `known_normals` if they are those, and otherwise 0.
  bool scene = false;            ///< Whether the points were seen from within.
};

/// A sheet if the scan is `open`, encloses nothing or was seen from within, and otherwise a solid. The samples' own
/// normals serve if they hold up. They are `sighted` if sensors gave them.
Orientation find_orientation(std::span<const Samples> levels, bool open, bool sighted, Monitor& monitor);

/// The samples' own normals times `sign`, in the form that `orient` gives.
std::vector<Normals> known_normals(std::span<const Samples> levels, int sign);

}  // namespace drape
