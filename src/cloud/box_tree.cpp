#include "cloud/box_tree.h"

#include <cmath>

#include "cloud/distinct.h"
#include "cloud/morton.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// The parts of a node with more points than this are built side by side.
constexpr std::size_t kPointsOfOneTask = 8192;

/// The whole part of a number from 0 up, but no more than `most`, which also stands in for what is no number.
int whole_up_to(double most, double value) { return static_cast<int>(std::min(most, value)); }

class BoxTreeBuilder {
 public:
  explicit BoxTreeBuilder(BoxTree& tree) : tree_(tree), format_(tree.points.size()), keys_(tree.points.size()) {
    sort(keys_, bounding_box(tree.points), [](std::size_t i) { return i; });
  }

  /// Makes `node` of a run of the points, and gives their box.
  // NOLINTNEXTLINE(misc-no-recursion): each call takes seven cuts, and so two levels of an octree or more.
  Box build(BoxTree::Node& node, std::uint32_t begin, std::uint32_t end) {
    auto& starts = node.starts;
    starts.fill(end);
    starts[0] = begin;
    const auto size_of = [&](std::size_t part) { return starts[part + 1] - starts[part]; };
    for (std::size_t parts = 1; parts < BoxTree::kParts; ++parts) {
      std::size_t largest = 0;
      for (std::size_t part = 1; part < parts; ++part) largest = size_of(part) > size_of(largest) ? part : largest;
      if (size_of(largest) <= BoxTree::kLeafPoints) break;
      std::shift_right(&starts[largest + 1], starts.data() + starts.size(), 1);
      starts[largest + 1] = starts[largest] + cut({&keys_[starts[largest]], starts[largest + 2] - starts[largest]});
    }
    std::array<Box, BoxTree::kParts> boxes;
    parallel_for(BoxTree::kParts, end - begin > kPointsOfOneTask ? 1 : BoxTree::kParts, [&](std::size_t part) {
      if (size_of(part) > BoxTree::kLeafPoints) {
        node.nodes[part] = std::make_unique<BoxTree::Node>();
        boxes[part] = build(*node.nodes[part], starts[part], starts[part + 1]);
      } else if (size_of(part) > 0) {
        boxes[part] = box_of({&keys_[starts[part]], size_of(part)});
        node.steps_per_unit[part] = fill_leaf(starts[part], starts[part + 1], boxes[part]);
      }
    });
    Box whole;
    for (std::size_t part = 0; part < BoxTree::kParts; ++part) {
      whole.extend(boxes[part]);
      for (int axis = 0; axis < 3; ++axis) {
        node.low[axis][part] = size_of(part) > 0 ? boxes[part].min()[axis] : HUGE_VAL;
        node.high[axis][part] = boxes[part].max()[axis];
      }
    }
    return whole;
  }

 private:
  /// How many of `steps` along the longest side of `box` make a unit of length. Zero if no double can tell.
  static double scale_of(const Box& box, double steps) {
    const double scale = steps / 2 / (box.max() / 2 - box.min() / 2).maxCoeff();
    return std::isfinite(scale) ? scale : 0;
  }

  Box box_of(std::span<const std::uint64_t> run) const {
    Box box;
    for (const std::uint64_t key : run) box.extend(tree_.points[format_.index_of(key)]);
    return box;
  }

  /// Fills `run` with the sorted keys of the points `index(i)`, in an octree over `box`.
  template <class Index>
  void sort(std::span<std::uint64_t> run, const Box& box, const Index& index) const {
    const double last = (1 << format_.levels()) - 1;
    const double scale = scale_of(box, last);
    parallel_for(run.size(), kPointGrain, [&](std::size_t i) {
      const Vec3d place = scale * (tree_.points[index(i)] - box.min());
      run[i] = format_.key(place.unaryExpr([last](double x) { return whole_up_to(last, x); }), index(i));
    });
    format_.sort(run);
  }

  /// The size of the first of the two parts of a run.
  std::uint32_t cut(std::span<std::uint64_t> run) const {
    const auto in_one_cell = [&] { return format_.cell_of(run.front() ^ run.back()) == 0; };
    // Points that are far denser than the rest get an octree of their own.
    if (in_one_cell()) sort(run, box_of(run), [&](std::size_t i) { return format_.index_of(run[i]); });
    if (in_one_cell()) return static_cast<std::uint32_t>(run.size() / 2);
    const std::uint64_t bit = std::bit_floor(run.front() ^ run.back());
    return static_cast<std::uint32_t>(std::ranges::lower_bound(run, run.back() & ~(bit - 1)) - run.begin());
  }

  /// Gives the leaf's steps to a unit.
  double fill_leaf(std::uint32_t begin, std::uint32_t end, const Box& box) {
    const double scale = scale_of(box, BoxTree::kSteps);
    for (std::uint32_t i = begin; i < end; ++i) {
      tree_.indices[i] = format_.index_of(keys_[i]);
      const Vec3d place = scale * (tree_.points[tree_.indices[i]] - box.min());
      for (int axis = 0; axis < 3; ++axis)
        tree_.steps[axis][i] = static_cast<std::uint16_t>(whole_up_to(BoxTree::kSteps, place[axis]));
    }
    return scale;
  }

  BoxTree& tree_;
  MortonKeys format_;
  Array<std::uint64_t> keys_;
};

}  // namespace

BoxTree::BoxTree(std::span<const Vec3d> all) : points(all), root() {
  BoxTreeBuilder builder(*this);
  const auto make_room = [&](auto& values) {
    values.resize(all.size() + kLeafPoints);
    std::fill_n(&values[all.size()], kLeafPoints, 0);
  };
  make_room(indices);
  std::ranges::for_each(steps, make_room);
  builder.build(root, 0, static_cast<std::uint32_t>(all.size()));
}

}  // namespace drape
