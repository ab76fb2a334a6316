#include "tiles/partition.h"

#include <algorithm>
#include <cmath>

namespace drape::tiles {
namespace {

/// Each cut adds margins, so the parts are planned this much lighter than they may be.
constexpr double kHeadroom = 1.12;

struct Cutter {
  double most;
  const std::function<double(double)>& margin;
  std::vector<Cell> cells{};

  void cut(std::vector<Load> loads, const Box& box) {
    Box span;
    double own = 0;
    for (const Load& load : loads) {
      if (!holds(box, load.position)) continue;
      span.extend(load.position);
      own += load.weight;
    }
    int axis = 0;
    const double length = span.isEmpty() ? 0 : span.sizes().maxCoeff(&axis);
    Cell cell{.box = box, .margin = margin(length)};
    std::erase_if(loads, [&](const Load& load) { return !holds(grown(box, cell.margin), load.position); });
    for (const Load& load : loads) cell.weight += load.weight;
    if (cell.weight <= most || length == 0) return cells.push_back(cell);

    const double parts = std::ceil(kHeadroom * cell.weight / most);
    std::ranges::stable_sort(loads, {}, [&](const Load& load) { return load.position[axis]; });
    double plane = 0;
    double wanted = own * std::floor(parts / 2) / parts;
    for (const Load& load : loads) {
      if (!holds(box, load.position)) continue;
      plane = load.position[axis];
      wanted -= load.weight;
      if (wanted < 0 && plane > span.min()[axis]) break;
    }
    Box below = box;
    Box above = box;
    below.max()[axis] = above.min()[axis] = plane;
    cut(loads, below);
    cut(std::move(loads), above);
  }
};

}  // namespace

std::vector<Load> loads_of(const PointStore& store) {
  std::vector<Load> loads;
  for (const Page& page : store.pages()) loads.push_back({page.middle, static_cast<double>(page.count)});
  return loads;
}

std::vector<Cell> partition(std::vector<Load> loads, const Box& space, double most,
                            const std::function<double(double)>& margin) {
  Cutter cutter{most, margin};
  cutter.cut(std::move(loads), space);
  return std::move(cutter.cells);
}

std::vector<Box> patches_of(const PointStore& store, std::size_t count, double each, double most) {
  const std::vector<Cell> cells =
      partition(loads_of(store), all_space(), std::min(each, most / static_cast<double>(count)),
                [](double /*length*/) { return 0.0; });
  count = std::min(count, cells.size());
  std::vector<Box> patches;
  for (double points = 0; patches.size() < count && points < most;) {
    const Cell& cell = cells[(2 * patches.size() + 1) * cells.size() / (2 * count)];
    patches.push_back(cell.box);
    points += cell.weight;
  }
  return patches;
}

}  // namespace drape::tiles
