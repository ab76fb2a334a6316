// Cutting space into boxes of about equal work.
#pragma once

#include <functional>
#include <vector>

#include "tiles/point_store.h"

namespace drape::tiles {

/// An amount of work at a place.
struct Load {
  Vec3d position;
  double weight;
};

/// One for each page, which weighs its count of points.
std::vector<Load> loads_of(const PointStore& store);

struct Cell {
  Box box{};
  double margin = 0;
  double weight = 0;  ///< Of the loads in the box and its margin.
};

/// Cuts `space` in two, again and again, until no cell weighs more than `most` or cutting no longer helps. Each cut
/// passes through a load. `margin(length)` is for a cell whose loads span that length, and does not fall as it grows.
/// Cells that are close in the list are close in space.
std::vector<Cell> partition(std::vector<Load> loads, const Box& space, double most,
                            const std::function<double(double)>& margin);

/// At most `count` boxes of about `each` points, spread over the cloud, which end once they hold `most` in all.
std::vector<Box> patches_of(const PointStore& store, std::size_t count, double each, double most);

}  // namespace drape::tiles
