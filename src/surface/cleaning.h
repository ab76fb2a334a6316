// What a fit leaves that no points stand for: bubbles, blobs around stray clumps, and pinholes and threads one voxel
// wide where two sheets nearly touch.
#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <span>

#include "band/field.h"
#include "surface/mesher.h"

namespace drape {

struct Cleaning {
  std::size_t parts = 0;   ///< That remain.
  std::size_t strays = 0;  ///< Points of the removed parts that no other surface passes through.
};

/// How a tile's points and surface relate to the whole cloud's. Lengths are in voxels.
struct Excerpt {
  double points = 0;  ///< Of the whole cloud, like the next. It stands in for the best supported part.
  double area = 0;
  Eigen::AlignedBox3d seen{};      ///< A part that reaches beyond this may go on in another tile, and stays.
  Eigen::AlignedBox3d own{};       ///< Strays are counted only here.
  double largest_area = HUGE_VAL;  ///< A part with more than this stays too.
};

/// Whether the signs of a closed level set show, with no mesh, that its surface has at most one part, and so no debris.
bool is_surely_one_part(const Field& phi);

/// Removes those parts from `phi`, whose zero set is `surface`. `points` are voxel indices, with that much `noise`.
/// The best supported part always stays.
Cleaning remove_debris(const ZeroSet& surface, std::span<const Vec3d> points, Field& phi, double noise = 0,
                       const std::optional<Excerpt>& excerpt = {});

/// The same for a finer level of a solid, within a cloud of `all_points`. A part that reaches the rim stays.
void remove_debris_from_patch(std::span<const Vec3d> points, std::size_t all_points, Field& phi);

/// Removes the parts that have more than this `share` of their quads `flagged`.
void remove_flagged_parts(ZeroSet& surface, Field& phi, std::span<const std::uint8_t> flagged, double share);

/// Fills the cavities, with whatever lies in them.
void fill_voids(Field& phi);

/// Removes the parts of less than this area, in voxels, except the largest.
void remove_specks(ZeroSet& surface, Field& phi, double least_area);

/// Changes the sign of each voxel that is close to zero and alone keeps a handle open. No part is split or joined.
/// Returns whether `phi` changed.
bool remove_thin_handles(Field& phi);

}  // namespace drape
