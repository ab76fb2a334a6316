// Between the dense box and the band.
#pragma once

#include "band/field.h"
#include "band/frame.h"
#include "paper/dense_box.h"
#include "paper/trial.h"
#include "surface/mesher.h"

namespace drape::test {

/// A band that covers the box.
inline BandPtr whole_band(const DenseBox& box) {
  BandBuilder leaves(box.dimensions());
  leaves.add_voxels(Coord::Zero(), Coord::Constant(box.side() - 1));
  return leaves.build();
}

/// Voxels beyond the box repeat its last cells.
inline Field to_band(const DenseBox& box, const Scalars& values, const BandPtr& band) {
  return tabulate(band, [&](const Coord& voxel) { return values[box.index(voxel.cwiseMin(box.side() - 1))]; });
}

/// The distance to the shape's points, by brute force.
inline Scalars dense_distance(const DenseBox& box, const experiments::Shape& shape) {
  return box.tabulate([&](const Vec3d& cell) {
    double least = INFINITY;
    for (const Point& point : shape.points)
      least = std::min(least, (to_internal(point, shape.dimensions) - cell).squaredNorm());
    return std::sqrt(least);
  });
}

/// The start of the experiments.
inline Scalars dense_ball(const DenseBox& box) {
  const Vec3d centre = to_internal({box.side() / 2.0, box.side() / 2.0, box.side() / 2.0}, box.dimensions());
  return box.tabulate(
      [&](const Vec3d& cell) { return (cell - centre).norm() - experiments::kStartRadius * box.side(); });
}

inline experiments::Section dense_section(const DenseBox& box, const Scalars& phi) {
  const Field field = to_band(box, phi, whole_band(box));
  if (box.dimensions() == 2) return experiments::section_of(trace_outlines(field));
  return experiments::section_of(mesh_level_set(field).mesh, box.side() / 2.0);
}

}  // namespace drape::test
