// The OpenVDB side of a field.
#pragma once

#include "band/field.h"
#include "util/openvdb.h"

namespace drape {

/// The grid is in index space, and every voxel of its leaves is active.
struct Field::Grid {
  using Leaf = openvdb::FloatTree::LeafNodeType;

  openvdb::FloatGrid::Ptr grid;
  std::vector<Leaf*> leaves;  ///< In the band's order.
};

}  // namespace drape
