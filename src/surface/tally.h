// How a surface and its points agree, both ways: points that no surface explains, and surface that no points support.
#pragma once

#include <map>
#include "surface/support.h"

namespace drape {

/// Sums over a region, in voxels. Those of regions that do not overlap add up to the whole cloud's.
struct Tally {
  /// One kind of disagreement.
  struct Fault {
    double area = 0;
    double worst = 0;  ///< The greatest distance between points and surface that it has, and where.
    Vec3d place = Vec3d::Zero();

    void add(const Fault& other);
  };

  double area = 0;     ///< Of the surface.
  double volume = 0;   ///< That it encloses, if it is closed.
  double sampled = 0;  ///< The area that the points stand for.

  std::map<int, double> level_areas{};  ///< The share of `area` that each level has.

  Fault invented{};  ///< Surface with no points near it.
  Fault doubled{};   ///< Sheets of points that run beside the surface, a few spacings off.
  Fault lost{};      ///< Those further from it.
  Fault crossed{};   ///< Points on a sheet that runs straight on while its inside changes sides.

  void add(const Tally& other);
};

/// The part of `surface` that lies `within` a box, if one is given, against those points of `support` that do.
/// `distances` are from each of its points to the mesh, which is the zero set of `phi` or a part of it.
Tally tally_surface(const ZeroSet& surface, const Levels& phi, const Support& support,
                    std::span<const double> distances, const std::optional<Eigen::AlignedBox3d>& within);

}  // namespace drape
