// Points from an OpenVDB point grid in memory. `read_cloud` takes those in a file.
#pragma once

#include <openvdb/openvdb.h>
#include <openvdb/points/PointDataGrid.h>

#include <vector>

#include "drape/errors.h"
#include "drape/export.h"
#include "drape/geometry.h"

namespace DRAPE_PUBLIC drape {

/// A copy of the points in the grid's active voxels, in world coordinates and in the order of its leaves.
/// Throws `Error` unless they have the positions "P", as `Vec3f` with any codec.
inline std::vector<Point> to_points(const openvdb::points::PointDataGrid& grid) {
  std::vector<Point> points;
  for (auto leaf = grid.tree().cbeginLeaf(); leaf; ++leaf) {
    if (leaf->getLastValue() == 0) continue;
    if (!leaf->hasAttribute("P") || !leaf->constAttributeArray("P").hasValueType<openvdb::Vec3f>()) {
      throw Error("the point grid has no positions: it needs an attribute \"P\" of three floats");
    }
    const openvdb::points::AttributeHandle<openvdb::Vec3f> from_centre(leaf->constAttributeArray("P"));
    for (auto index = leaf->beginIndexOn(); index; ++index) {
      const openvdb::Vec3d at = grid.indexToWorld(index.getCoord().asVec3d() + openvdb::Vec3d(from_centre.get(*index)));
      points.push_back({at.x(), at.y(), at.z()});
    }
  }
  return points;
}

}  // namespace drape
