#include "mesh/nearest_points.h"

#include <Eigen/Geometry>
#include <bit>
#include <memory>

#include "util/groups.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mesh/nearest_points.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "band/strips-inl.h"

#ifndef DRAPE_MESH_NEAREST_POINTS_TYPES
#define DRAPE_MESH_NEAREST_POINTS_TYPES
namespace drape {
namespace {

/// The most lanes that a vector has here.
constexpr std::size_t kMostLanes = 8;

/// A point is dropped only if it is further than a rival by this factor, which rounding cannot explain.
constexpr double kRounding = 1 + 1e-9;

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

/// The voxels of a leaf or a block that has at most this many candidates are first tried in floats.
constexpr std::size_t kFewCandidates = 128;

/// The number of a point for each voxel of a leaf.
using LeafAnswers = std::array<std::uint32_t, kMostLeafVoxels>;

}  // namespace
}  // namespace drape
#endif

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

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
        const Reals number = hn::Set(Tag(), in[3][i]);
        const Reals if_tied = hn::IfThenElse(squared == least[k], hn::Min(number, which[k]), which[k]);
        which[k] = hn::IfThenElse(squared < least[k], number, if_tied);
        least[k] = hn::Min(least[k], squared);
      }
    }
    for (std::size_t k = 0; k < kAbreast; ++k) hn::StoreU(which[k], Tag(), &numbers[first + k * kCount]);
  }
}

/// For at most `kFewCandidates`, gives each voxel of a cube, in rows as a leaf has them, the position of its nearest
/// among them. Returns those where floats cannot tell. The position replaces the lowest bits of a squared distance, so
/// the least of those names it.
template <int Bits>
HWY_INLINE VoxelMask guess_nearest(const Candidates& points, const Coord& origin, LeafAnswers& positions) {
  // Well above what those bits and the rounding can change: a share of a squared distance, and an amount.
  constexpr float kSureShare = 0x1p-14F;
  constexpr float kSureGap = 1e-4F;
  constexpr int kEdge = 1 << Bits;
  constexpr int kPlane = kEdge * kEdge;
  const hn::RebindToSigned<StripTag> ints;
  using Keys = hn::Vec<decltype(ints)>;
  const auto count = static_cast<int>(points.size());
  std::array<std::array<float, kFewCandidates>, 3> local;
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < count; ++i) local[axis][i] = static_cast<float>(points.column(axis)[i] - origin[axis]);
  }
  const Keys low_bits = hn::Set(ints, static_cast<int>(kFewCandidates) - 1);
  VoxelMask unsure{};
  for (int first = 0; first < kPlane; first += kStripLanes) {
    const Strip y = hn::ConvertTo(StripTag(), hn::ShiftRight<Bits>(hn::Iota(ints, first)));
    const Strip z = hn::ConvertTo(StripTag(), hn::And(hn::Iota(ints, first), hn::Set(ints, kEdge - 1)));
    std::array<Keys, kEdge> least;
    least.fill(hn::Set(ints, std::numeric_limits<std::int32_t>::max()));
    std::array<Keys, kEdge> second = least;
    for (int i = 0; i < count; ++i) {
      const Strip along_y = y - strip_of(local[1][i]);
      const Strip along_z = z - strip_of(local[2][i]);
      const Strip in_plane = along_y * along_y + along_z * along_z;
      for (int x = 0; x < kEdge; ++x) {
        const Strip along_x = strip_of(static_cast<float>(x)) - strip_of(local[0][i]);
        const Keys key =
            hn::Or(hn::AndNot(low_bits, hn::BitCast(ints, along_x * along_x + in_plane)), hn::Set(ints, i));
        second[x] = hn::Min(second[x], hn::Max(least[x], key));
        least[x] = hn::Min(least[x], key);
      }
    }
    for (int x = 0; x < kEdge; ++x) {
      const Strip bound = strip_of(1 + kSureShare) * hn::BitCast(StripTag(), least[x]) + strip_of(kSureGap);
      add_lanes(hn::Not(hn::BitCast(StripTag(), second[x]) > bound), kPlane * x + first, unsure);
      const hn::RebindToUnsigned<StripTag> counts;
      hn::StoreU(hn::BitCast(counts, hn::And(least[x], low_bits)), counts, &positions[kPlane * x + first]);
    }
  }
  return unsure;
}

VoxelMask guess_in_leaf(const Candidates& points, const Coord& origin, LeafAnswers& positions) {
  return guess_nearest<kLeafBits>(points, origin, positions);
}

std::uint64_t guess_in_block(const Candidates& points, const Coord& origin, LeafAnswers& positions) {
  return guess_nearest<kLeafBits - 1>(points, origin, positions)[0];
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(keep_for_box);
HWY_EXPORT(find_nearest);
HWY_EXPORT(guess_in_leaf);
HWY_EXPORT(guess_in_block);

namespace {

/// A point or a place, and its number among those given.
struct Numbered {
  Vec3d place;
  std::uint32_t number;
};

/// The numbers of the points, by the Z order of the cells of a coarse grid over them.
Array<std::uint32_t> rough_order(std::span<const Vec3d> points) {
  constexpr int kMostBits = 6;
  const int bits = std::min(kMostBits, static_cast<int>(std::bit_width(points.size())) / 3);
  // It need not hold all: the cells along its sides take the rest.
  Eigen::AlignedBox3d box;
  for (std::size_t i = 0; i < points.size(); i += points.size() / kPointGrain + 1) box.extend(points[i]);
  const double scale = (1 << bits) / box.sizes().maxCoeff();
  std::array<std::uint32_t, 1U << kMostBits> spread{};
  for (std::uint32_t i = 1; i < spread.size(); ++i) spread[i] = spread[i >> 1U] << 3U | (i & 1U);
  const Array<std::uint32_t> cells = parallel_map(points.size(), kPointGrain, [&](std::size_t i) {
    const auto along = [&](int axis) {
      const double index = scale * (points[i][axis] - box.min()[axis]);
      return index > 0 ? spread[static_cast<std::size_t>(std::min<double>(index, (1 << bits) - 1))] : 0;
    };
    return along(0) << 2U | along(1) << 1U | along(2);
  });
  return group_by(
             points.size(), std::size_t{1} << 3 * bits, [&](std::size_t i) { return cells[i]; },
             [](std::size_t i) { return static_cast<std::uint32_t>(i); })
      .items;
}

/// The points of a bundle follow each other in that order, and so mostly lie together.
constexpr std::size_t kBundlePoints = 64;

/// Hands groups of at most `group` queries to `answer`, with the points that could be nearest to a place within
/// `margin` of one along each axis. While those are many, they are kept or dropped in bundles.
class Halving {
 public:
  using Answer = std::function<void(std::span<const Numbered>, const Candidates&)>;

  Halving(std::span<const Vec3d> points, double margin, std::size_t group, Answer answer)
      : points_(points), order_(rough_order(points)), margin_(margin), group_(group), answer_(std::move(answer)) {}

  void run(std::span<Numbered> queries) {
    bundles_ = parallel_map((points_.size() + kBundlePoints - 1) / kBundlePoints, 256, [&](std::size_t bundle) {
      return Extent::of(
          points_of(bundle), [&](std::uint32_t i) { return points_[i]; }, 0);
    });
    firsts_ = parallel_map(bundles_.size(), kPointGrain, [&](std::size_t i) { return points_[points_of(i)[0]]; });
    descend(queries, parallel_select(bundles_.size(), [](std::size_t /*bundle*/) { return true; }), 0);
  }

 private:
  struct Extent {
    Vec3d centre;
    Vec3d half;

    template <class Items, class PlaceOf>
    static Extent of(const Items& items, const PlaceOf& place_of, double margin) {
      Eigen::AlignedBox3d box;
      for (const auto& item : items) box.extend(std::invoke(place_of, item));
      const Vec3d middle = box.min() / 2 + box.max() / 2;
      return {middle, (box.max() - middle).cwiseMax(middle - box.min()).array() + margin};
    }
  };

  std::span<const std::uint32_t> points_of(std::size_t bundle) const {
    const std::span<const std::uint32_t> rest = std::span(order_).subspan(bundle * kBundlePoints);
    return rest.first(std::min(rest.size(), kBundlePoints));
  }

  template <class Cost>
  static std::uint32_t least_by(std::span<const std::uint32_t> numbers, const Cost& cost) {
    std::pair best(HUGE_VAL, numbers[0]);
    for (const std::uint32_t i : numbers) {
      if (const double own = cost(i); own < best.first) best = {own, i};
    }
    return best.second;
  }

  /// As `keep_for_box`, with each bundle at its best.
  std::vector<std::uint32_t> bundles_for(const Extent& box, std::span<const std::uint32_t> bundles) const {
    // The rival is from the bundle whose first point is nearest.
    const auto distance = [&](std::uint32_t i) { return (points_[i] - box.centre).squaredNorm(); };
    const std::uint32_t best =
        least_by(bundles, [&](std::uint32_t i) { return (firsts_[i] - box.centre).squaredNorm(); });
    const Vec3d rival = points_[least_by(points_of(best), distance)];
    // Along each axis, the box's corner that favours a point most is at its low side or at its high one.
    const Eigen::Array3d to_low = (rival - box.centre + box.half).array().square();
    const Eigen::Array3d to_high = (rival - box.centre - box.half).array().square();
    const double slack = (kRounding - 1) * to_low.max(to_high).sum();
    std::vector<std::uint32_t> kept(bundles.size());
    std::size_t count = 0;
    for (const std::uint32_t i : bundles) {
      const Eigen::Array3d offset = bundles_[i].centre - box.centre;
      const auto squared_gap = [&](const Eigen::Array3d& way) {
        const Eigen::Array3d gap = way.abs() - bundles_[i].half.array();
        return Eigen::Array3d((0.5 * (gap + gap.abs())).square());  // Zero where it is negative, with no branch.
      };
      const double excess =
          (squared_gap(offset + box.half.array()) - to_low).min(squared_gap(offset - box.half.array()) - to_high).sum();
      kept[count] = i;
      count += i != best && excess > slack ? 0 : 1;
    }
    kept.resize(count);
    return kept;
  }

  Candidates unbundled(std::span<const std::uint32_t> bundles) const {
    Candidates all(bundles.size() * kBundlePoints);
    std::size_t count = 0;
    for (const std::uint32_t bundle : bundles) {
      for (const std::uint32_t i : points_of(bundle)) {
        for (int axis = 0; axis < 3; ++axis) all.column(axis)[count] = points_[i][axis];
        all.column(3)[count++] = i;
      }
    }
    all.set_size(count);
    return all;
  }

  // NOLINTBEGIN(misc-no-recursion): past `kMostCuts`, the depth is the logarithm of the number of queries.
  void descend(std::span<Numbered> queries, std::span<const std::uint32_t> bundles, int depth) const {
    constexpr std::size_t kFewBundles = 64;
    const Extent box = Extent::of(queries, &Numbered::place, margin_);
    const std::vector<std::uint32_t> kept = bundles_for(box, bundles);
    // No cut will drop a bundle that is wider than the box.
    const auto is_wide = [&](std::uint32_t i) { return bundles_[i].half.maxCoeff() > box.half.maxCoeff(); };
    if (kept.size() > kFewBundles && queries.size() > 1 && 2 * std::ranges::count_if(kept, is_wide) < std::ssize(kept))
      return halve(queries, box, kept, depth);
    halve_or_answer(queries, box, unbundled(kept), depth);
  }

  void descend(std::span<Numbered> queries, const Candidates& points, int depth) const {
    halve_or_answer(queries, Extent::of(queries, &Numbered::place, margin_), points, depth);
  }

  void halve_or_answer(std::span<Numbered> queries, const Extent& box, const Candidates& points, int depth) const {
    Candidates kept(points.size());
    HWY_DYNAMIC_DISPATCH(keep_for_box)(points, box.centre, box.half, kept);
    queries.size() <= group_ ? answer_(queries, kept) : halve(queries, box, kept, depth);
  }

  template <class Points>
  void halve(std::span<Numbered> queries, const Extent& box, const Points& points, int depth) const {
    constexpr int kMostCuts = 64;
    constexpr std::size_t kGroupsEachTask = 16;
    int axis = 0;
    box.half.maxCoeff(&axis);
    std::size_t lower = 0;
    for (Numbered& query : queries) {  // Partitions them with no branch.
      const bool is_lower = query.place[axis] < box.centre[axis];
      std::swap(query, queries[lower]);
      lower += is_lower ? 1 : 0;
    }
    if (lower == 0 || lower == queries.size() || depth > kMostCuts) lower = queries.size() / 2;
    const std::array halves{queries.first(lower), queries.subspan(lower)};
    parallel_for(2, queries.size() > kGroupsEachTask * group_ ? 1 : 2,
                 [&](std::size_t half) { descend(halves[half], points, depth + 1); });
  }
  // NOLINTEND(misc-no-recursion)

  std::span<const Vec3d> points_;
  Array<std::uint32_t> order_;
  double margin_;
  std::size_t group_;
  Answer answer_;
  Array<Extent> bundles_;
  Array<Vec3d> firsts_;  // The first point of each bundle.
};

/// Leaves are answered in blocks of 4 x 4 x 4 voxels, each of which is a batch.
constexpr int kBlockEdge = kLeafEdge / 2;

/// Those of the block from `low`, with a bit for each in rows as a leaf has them.
std::uint64_t voxels_in_block(const VoxelMask& mask, const Coord& low) {
  std::uint64_t voxels = 0;
  for (int row = 0; row < kBlockEdge * kBlockEdge; ++row) {
    const int first = voxel_offset(0, low.y() + row % kBlockEdge, low.z());
    voxels |= (mask[low.x() + row / kBlockEdge] >> first & 15U) << (kBlockEdge * row);
  }
  return voxels;
}

void answer_by_blocks(const Candidates& points, const LeafVoxels& leaf, LeafAnswers& of_voxel) {
  const auto step_to = [](int bit) { return Coord(bit >> 4, bit >> 2 & 3, bit & 3); };
  Candidates kept(points.size());
  Batch places{};
  for (int block = 0; block < 8; ++block) {
    const Coord low = kBlockEdge * cube_corner(block);
    const auto answer_at = [&, first = voxel_offset(low)](int bit) -> std::uint32_t& {
      return of_voxel[first + voxel_offset(step_to(bit))];
    };
    std::uint64_t open = voxels_in_block(leaf.mask, low);
    if (open == 0) continue;
    const Vec3d half = Vec3d::Constant((kBlockEdge - 1) / 2.0);
    HWY_DYNAMIC_DISPATCH(keep_for_box)(points, (leaf.origin + low).cast<double>() + half, half, kept);
    if (kept.size() <= kFewCandidates && points.size() > kFewCandidates) {
      LeafAnswers positions;
      open &= HWY_DYNAMIC_DISPATCH(guess_in_block)(kept, leaf.origin + low, positions);
      for (int bit = 0; bit < static_cast<int>(kBatchPlaces); ++bit)
        answer_at(bit) = static_cast<std::uint32_t>(kept.column(3)[positions[bit]]);
    }
    std::size_t count = 0;
    for (std::uint64_t rest = open; rest != 0; rest &= rest - 1, ++count) {
      const Coord voxel = leaf.origin + low + step_to(std::countr_zero(rest));
      for (int axis = 0; axis < 3; ++axis) places[axis][count] = voxel[axis];
    }
    Answers numbers;
    HWY_DYNAMIC_DISPATCH(find_nearest)(kept, places, count, numbers);
    for (std::size_t i = 0; open != 0; open &= open - 1, ++i)
      answer_at(std::countr_zero(open)) = static_cast<std::uint32_t>(numbers[i]);
  }
}

std::vector<std::uint32_t> nearest_in_leaf(const Candidates& points, const LeafVoxels& leaf) {
  LeafAnswers of_voxel;
  LeafVoxels open = leaf;
  if (points.size() <= kFewCandidates) {
    const VoxelMask unsure = HWY_DYNAMIC_DISPATCH(guess_in_leaf)(points, leaf.origin, of_voxel);
    std::ranges::transform(leaf.mask, unsure, open.mask.begin(), std::bit_and());
    std::array<std::uint32_t, kFewCandidates> numbers{};
    for (std::size_t i = 0; i < points.size(); ++i) numbers[i] = static_cast<std::uint32_t>(points.column(3)[i]);
    for (std::uint32_t& answer : of_voxel) answer = numbers[answer];
  }
  if (open.mask != VoxelMask{}) answer_by_blocks(points, open, of_voxel);
  std::size_t count = 0;
  for (int x = 0; x < kLeafEdge; ++x) {
    for (std::uint64_t rest = leaf.mask[x]; rest != 0; rest &= rest - 1)
      of_voxel[count++] = of_voxel[voxel_offset(x, 0, std::countr_zero(rest))];
  }
  return {of_voxel.begin(), of_voxel.begin() + static_cast<std::ptrdiff_t>(count)};
}

}  // namespace

Array<std::uint32_t> nearest_to_places(std::span<const Vec3d> points, std::span<const Vec3d> places) {
  Array<std::uint32_t> found(places.size());
  if (places.empty()) return found;
  Array<Numbered> queries = parallel_map(places.size(), kPointGrain, [&](std::size_t i) {
    return Numbered{places[i], static_cast<std::uint32_t>(i)};
  });
  const auto answer = [&](std::span<const Numbered> some, const Candidates& near) {
    Batch batch{};
    for (std::size_t i = 0; i < some.size(); ++i) {
      for (int axis = 0; axis < 3; ++axis) batch[axis][i] = some[i].place[axis];
    }
    Answers numbers;
    HWY_DYNAMIC_DISPATCH(find_nearest)(near, batch, some.size(), numbers);
    for (std::size_t i = 0; i < some.size(); ++i) found[some[i].number] = static_cast<std::uint32_t>(numbers[i]);
  };
  Halving(points, /*margin=*/0, kBatchPlaces, answer).run(queries);
  return found;
}

Array<std::vector<std::uint32_t>> nearest_to_voxels(std::span<const Vec3d> points, std::span<const LeafVoxels> leaves) {
  constexpr double kHalfLeaf = (kLeafEdge - 1) / 2.0;
  Array<std::vector<std::uint32_t>> found(leaves.size());
  if (leaves.empty()) return found;
  Array<Numbered> queries = parallel_map(leaves.size(), kPointGrain, [&](std::size_t i) {
    return Numbered{leaves[i].origin.cast<double>().array() + kHalfLeaf, static_cast<std::uint32_t>(i)};
  });
  const auto answer = [&](std::span<const Numbered> one, const Candidates& near) {
    found[one[0].number] = nearest_in_leaf(near, leaves[one[0].number]);
  };
  Halving(points, kHalfLeaf, /*group=*/1, answer).run(queries);
  return found;
}

}  // namespace drape
#endif
