#include "mesh/nearest_points.h"

#include <Eigen/Geometry>
#include <bit>
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mesh/nearest_points.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef DRAPE_MESH_NEAREST_POINTS_TYPES
#define DRAPE_MESH_NEAREST_POINTS_TYPES
namespace drape {
namespace {

/// The most lanes that a vector has here.
constexpr std::size_t kMostLanes = 8;

/// The places that are answered together.
constexpr std::size_t kBatchPlaces = 64;

/// Points as four columns: their coordinates and their numbers. Each column has room for a vector past its end.
class Candidates {
 public:
  explicit Candidates(std::size_t room)
      : stride_(room + 2 * kMostLanes), values_(std::make_unique_for_overwrite<double[]>(4 * stride_)) {}  // NOLINT

  double* column(int i) const { return values_.get() + i * stride_; }
  std::size_t size() const { return size_; }

  /// Repeats the last point up to a whole vector.
  void set_size(std::size_t size) {
    size_ = size;
    for (int i = 0; i < 4; ++i) std::fill_n(column(i) + size, kMostLanes, column(i)[size - 1]);
  }

 private:
  std::size_t stride_;
  std::size_t size_ = 0;
  std::unique_ptr<double[]> values_;  // NOLINT(*-avoid-c-arrays): it starts uninitialised.
};

/// The coordinates of some places, by axis.
using Batch = std::array<std::array<double, kBatchPlaces>, 3>;
using Answers = std::array<double, kBatchPlaces>;

}  // namespace
}  // namespace drape
#endif

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kMostLanes>;
using Reals = hn::Vec<Tag>;
using Places = std::array<Reals, 3>;
constexpr std::size_t kCount = hn::MaxLanes(Tag());

HWY_INLINE Places repeated(double x, double y, double z) {
  return {hn::Set(Tag(), x), hn::Set(Tag(), y), hn::Set(Tag(), z)};
}

HWY_INLINE Places loaded(const double* x, const double* y, const double* z) {
  return {hn::LoadU(Tag(), x), hn::LoadU(Tag(), y), hn::LoadU(Tag(), z)};
}

HWY_INLINE Reals squared_distance(const Places& a, const Places& b) {
  const Places way{a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return hn::MulAdd(way[0], way[0], hn::MulAdd(way[1], way[1], way[2] * way[2]));
}

/// For each set of lanes, the order that brings them to the front. Highway's own `Compress` copies its table each time.
constexpr auto kFrontOrders = [] {
  std::array<std::array<std::int64_t, kCount>, 1U << kCount> orders{};
  for (unsigned set = 0; set < orders.size(); ++set) {
    for (unsigned rest = set, next = 0; rest != 0; rest &= rest - 1) orders[set][next++] = std::countr_zero(rest);
  }
  return orders;
}();

/// Keeps the points that are as near as the one nearest to the box's centre, somewhere in the box. The difference of
/// two squared distances is linear in the place, so that is at a corner.
void keep_for_box(const Candidates& from, const Vec3d& centre, const Vec3d& half, Candidates& kept) {
  constexpr double kRounding = 1 + 1e-12;
  const std::array<const double*, 4> in{from.column(0), from.column(1), from.column(2), from.column(3)};
  const std::array<double*, 4> out{kept.column(0), kept.column(1), kept.column(2), kept.column(3)};
  const std::size_t size = from.size();
  const Places middle = repeated(centre.x(), centre.y(), centre.z());
  Reals least = hn::Set(Tag(), HUGE_VAL);
  Reals which = hn::Zero(Tag());
  Reals position = hn::Iota(Tag(), 0);
  for (std::size_t i = 0; i < size; i += kCount, position += hn::Set(Tag(), kCount)) {
    const Reals squared = squared_distance(loaded(in[0] + i, in[1] + i, in[2] + i), middle);
    which = hn::IfThenElse(squared < least, position, which);
    least = hn::Min(least, squared);
  }
  const Reals bound = hn::MinOfLanes(Tag(), least);
  const auto best =
      static_cast<std::size_t>(hn::GetLane(hn::MaxOfLanes(Tag(), hn::IfThenElseZero(least == bound, which))));

  const Places rival = repeated(in[0][best], in[1][best], in[2][best]);
  const Places edges = repeated(2 * half.x(), 2 * half.y(), 2 * half.z());
  std::size_t count = 0;
  for (std::size_t i = 0; i < size; i += kCount) {
    const Places own = loaded(in[0] + i, in[1] + i, in[2] + i);
    Reals most = bound;
    for (int axis = 0; axis < 3; ++axis) most = hn::MulAdd(edges[axis], hn::Abs(own[axis] - rival[axis]), most);
    const auto keep = hn::AndNot(squared_distance(own, middle) > hn::Set(Tag(), kRounding) * most,
                                 hn::FirstN(Tag(), std::min(size - i, kCount)));
    std::array<std::uint8_t, 8> set{};
    hn::StoreMaskBits(Tag(), keep, set.data());
    const auto order = hn::SetTableIndices(Tag(), kFrontOrders[set[0]].data());
    for (int k = 0; k < 4; ++k)
      hn::StoreU(hn::TableLookupLanes(hn::LoadU(Tag(), in[k] + i), order), Tag(), out[k] + count);
    count += hn::CountTrue(Tag(), keep);
  }
  kept.set_size(count);
}

void find_nearest(const Candidates& points, const Batch& places, std::size_t count, Answers& numbers) {
  constexpr std::size_t kAbreast = 2;  // Vectors that share the loads of a point.
  const std::array<const double*, 4> in{points.column(0), points.column(1), points.column(2), points.column(3)};
  for (std::size_t first = 0; first < count; first += kAbreast * kCount) {
    std::array<Places, kAbreast> own;
    std::array<Reals, kAbreast> least;
    std::array<Reals, kAbreast> which;
    for (std::size_t k = 0, at = first; k < kAbreast; ++k, at += kCount) {
      own[k] = loaded(&places[0][at], &places[1][at], &places[2][at]);
      least[k] = hn::Set(Tag(), HUGE_VAL);
      which[k] = hn::Set(Tag(), in[3][0]);
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (std::size_t k = 0; k < kAbreast; ++k) {
        const Reals squared = squared_distance(own[k], repeated(in[0][i], in[1][i], in[2][i]));
        which[k] = hn::IfThenElse(squared < least[k], hn::Set(Tag(), in[3][i]), which[k]);
        least[k] = hn::Min(least[k], squared);
      }
    }
    for (std::size_t k = 0; k < kAbreast; ++k) hn::StoreU(which[k], Tag(), &numbers[first + k * kCount]);
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(keep_for_box);
HWY_EXPORT(find_nearest);

namespace {

struct Query {
  Vec3d place;
  std::uint32_t number;
};

Candidates all_of(std::span<const Vec3d> points) {
  Candidates all(points.size());
  parallel_for(points.size(), kPointGrain, [&](std::size_t i) {
    for (int axis = 0; axis < 3; ++axis) all.column(axis)[i] = points[i][axis];
    all.column(3)[i] = static_cast<double>(i);
  });
  all.set_size(points.size());
  return all;
}

/// Hands groups of at most `group` queries to `answer`, with the points that could be nearest to a place within
/// `margin` of one along each axis.
struct Halving {
  double margin;
  std::size_t group;
  std::function<void(std::span<const Query>, const Candidates&)> answer;

  // NOLINTNEXTLINE(misc-no-recursion): past `kMostCuts`, the depth is the logarithm of the number of queries.
  void descend(std::span<Query> queries, const Candidates& points, int depth = 0) const {
    constexpr int kMostCuts = 64;
    constexpr std::size_t kGroupsEachTask = 32;
    Eigen::AlignedBox3d box;
    for (const Query& query : queries) box.extend(query.place);
    const Vec3d centre = box.min() / 2 + box.max() / 2;
    Candidates kept(points.size());
    HWY_DYNAMIC_DISPATCH(keep_for_box)
    (points, centre, (box.max() - centre).cwiseMax(centre - box.min()).array() + margin, kept);
    if (queries.size() <= group) return answer(queries, kept);

    int axis = 0;
    box.sizes().maxCoeff(&axis);
    std::size_t lower = 0;
    for (Query& query : queries) {  // Partitions them with no branch.
      const bool is_lower = query.place[axis] < centre[axis];
      std::swap(query, queries[lower]);
      lower += is_lower ? 1 : 0;
    }
    if (lower == 0 || lower == queries.size() || depth > kMostCuts) lower = queries.size() / 2;
    const std::array halves{queries.first(lower), queries.subspan(lower)};
    parallel_for(2, queries.size() > kGroupsEachTask * group ? 1 : 2,
                 [&](std::size_t half) { descend(halves[half], kept, depth + 1); });
  }
};

/// Leaves are answered in blocks of 4 x 4 x 4 voxels, each of which is a batch.
constexpr int kBlockEdge = kLeafEdge / 2;

std::vector<std::uint32_t> nearest_in_leaf(const Candidates& points, const LeafVoxels& leaf) {
  std::array<std::uint32_t, kMostLeafVoxels> of_voxel;
  std::size_t total = 0;
  Candidates kept(points.size());
  Batch places{};
  for (int block = 0; block < 8; ++block) {
    const Coord low = kBlockEdge * cube_corner(block);
    std::array<int, kBatchPlaces> offsets;
    std::size_t count = 0;
    for (int x = low.x(); x < low.x() + kBlockEdge; ++x) {
      const std::uint64_t quarter = std::uint64_t{0x0F0F0F0F} << voxel_offset(0, low.y(), low.z());
      for (std::uint64_t rest = leaf.mask[x] & quarter; rest != 0; rest &= rest - 1, ++count) {
        offsets[count] = voxel_offset(x, 0, std::countr_zero(rest));
        for (int axis = 0; axis < 3; ++axis)
          places[axis][count] = leaf.origin[axis] + voxel_in_leaf(offsets[count])[axis];
      }
    }
    if (count == 0) continue;
    const Vec3d half = Vec3d::Constant((kBlockEdge - 1) / 2.0);
    HWY_DYNAMIC_DISPATCH(keep_for_box)(points, (leaf.origin + low).cast<double>() + half, half, kept);
    Answers numbers;
    HWY_DYNAMIC_DISPATCH(find_nearest)(kept, places, count, numbers);
    for (std::size_t i = 0; i < count; ++i) of_voxel[offsets[i]] = static_cast<std::uint32_t>(numbers[i]);
    total += count;
  }
  std::vector<std::uint32_t> found(total);
  auto next = found.begin();
  for (int x = 0; x < kLeafEdge; ++x) {
    for (std::uint64_t rest = leaf.mask[x]; rest != 0; rest &= rest - 1)
      *next++ = of_voxel[voxel_offset(x, 0, std::countr_zero(rest))];
  }
  return found;
}

}  // namespace

Array<std::uint32_t> nearest_to_places(std::span<const Vec3d> points, std::span<const Vec3d> places) {
  Array<std::uint32_t> found(places.size());
  if (places.empty()) return found;
  Array<Query> queries = parallel_map(places.size(), kPointGrain, [&](std::size_t i) {
    return Query{places[i], static_cast<std::uint32_t>(i)};
  });
  const auto answer = [&](std::span<const Query> some, const Candidates& near) {
    Batch batch{};
    for (std::size_t i = 0; i < some.size(); ++i) {
      for (int axis = 0; axis < 3; ++axis) batch[axis][i] = some[i].place[axis];
    }
    Answers numbers;
    HWY_DYNAMIC_DISPATCH(find_nearest)(near, batch, some.size(), numbers);
    for (std::size_t i = 0; i < some.size(); ++i) found[some[i].number] = static_cast<std::uint32_t>(numbers[i]);
  };
  Halving{.margin = 0, .group = kBatchPlaces, .answer = answer}.descend(queries, all_of(points));
  return found;
}

Array<std::vector<std::uint32_t>> nearest_to_voxels(std::span<const Vec3d> points, std::span<const LeafVoxels> leaves) {
  constexpr double kHalfLeaf = (kLeafEdge - 1) / 2.0;
  Array<std::vector<std::uint32_t>> found(leaves.size());
  if (leaves.empty()) return found;
  Array<Query> queries = parallel_map(leaves.size(), kPointGrain, [&](std::size_t i) {
    return Query{leaves[i].origin.cast<double>().array() + kHalfLeaf, static_cast<std::uint32_t>(i)};
  });
  const auto answer = [&](std::span<const Query> one, const Candidates& near) {
    found[one[0].number] = nearest_in_leaf(near, leaves[one[0].number]);
  };
  Halving{.margin = kHalfLeaf, .group = 1, .answer = answer}.descend(queries, all_of(points));
  return found;
}

}  // namespace drape
#endif
