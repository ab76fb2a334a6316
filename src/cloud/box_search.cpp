// A search is slow where it branches on distances. So this one tests all the parts of a node at once, and all the rough
// places of a leaf. It only gathers the points that pass, and measures and ranks them when they have become many.
#include "cloud/box_search.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cloud/box_search.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Node = BoxTree::Node;
constexpr std::size_t kParts = BoxTree::kParts;
constexpr hn::CappedTag<double, kParts> kDoubles;
constexpr hn::CappedTag<std::uint64_t, kParts> kWords;
constexpr hn::CappedTag<float, 16> kFloats;
constexpr hn::Rebind<std::uint32_t, decltype(kFloats)> kIndices;

/// A box or a rough place is passed over if it is this many times as far as it may be, which covers all rounding.
constexpr double kRoundingSlack = 1.00001;

/// A rough place is less than this many steps from the true one.
constexpr double kRoughSteps = 2;

/// Candidates are ranked once they are twice as many as are wanted, and this many more. A good bound then never is
/// drawn in, which costs more than it saves.
constexpr std::size_t kSpareCandidates = 16;

/// The same where only the nearest is wanted, which is far cheaper to pick.
constexpr std::size_t kSpareForOne = 6;

/// The points that a search has gathered. Each thread keeps the memory.
struct Candidates {
  std::vector<std::uint32_t> indices{0};
  std::vector<double> distances;  // Squared, of those that are settled.

  // Both again for ranking, as words. The bits of a double that is not negative sort as it does.
  std::vector<std::uint64_t> index_words;
  std::vector<std::uint64_t> distance_words;
};

class Search {
 public:
  Search(const BoxTree& tree, const Vec3d& query, std::size_t count, double bound, Candidates& candidates)
      : tree_(tree), query_(query), count_(count), candidates_(candidates) {
    // Queries mostly come in order, so the last one's answer is nearly as near as this one's.
    if (count == 1 && candidates.indices[0] < tree.points.size())
      bound = std::min(bound, kRoundingSlack * distance_to(candidates.indices[0]));
    set_bound(bound);
    nearest_first_ = bound == kLargest;
    limit_ = nearest_first_ ? count : many();
    if (const std::size_t room = many() + 2 * BoxTree::kLeafPoints; candidates.indices.size() < room) {
      candidates.indices.resize(room);
      candidates.distances.resize(room);
      candidates.index_words.resize(room);
      candidates.distance_words.resize(room);
    }
  }

  std::size_t run(std::uint32_t* indices, double* squared_distances) {
    visit(&tree_.root);
    if (size_ > settled_) settle();
    std::copy_n(candidates_.indices.data(), size_, indices);
    std::copy_n(candidates_.distances.data(), size_, squared_distances);
    return size_;
  }

 private:
  static constexpr double kLargest = std::numeric_limits<double>::max();

  std::size_t many() const { return 2 * count_ + (count_ == 1 ? kSpareForOne : kSpareCandidates); }

  void set_bound(double bound) {
    bound_ = bound;
    loose_bound_ = std::min(kRoundingSlack * bound + std::numeric_limits<double>::min(), kLargest);
    radius_ = std::sqrt(loose_bound_);
  }

  double distance_to(std::uint32_t index) const {
    const double* point = tree_.points[index].data();
    const double x = point[0] - query_[0];
    const double y = point[1] - query_[1];
    const double z = point[2] - query_[2];
    return x * x + y * y + z * z;
  }

  /// Writes the squared distance to each part's box, and gives a bit for each that is within the bound.
  unsigned near_parts(const Node& node, std::array<double, kParts>& gaps) const {
    unsigned near = 0;
    for (std::size_t part = 0; part < kParts; part += hn::Lanes(kDoubles)) {
      auto sum = hn::Zero(kDoubles);
      for (int axis = 0; axis < 3; ++axis) {
        const auto at = hn::Set(kDoubles, query_[axis]);
        const auto gap = at - hn::Max(hn::LoadU(kDoubles, &node.low[axis][part]),
                                      hn::Min(hn::LoadU(kDoubles, &node.high[axis][part]), at));
        sum = hn::MulAdd(gap, gap, sum);
      }
      hn::StoreU(sum, kDoubles, &gaps[part]);
      std::array<std::uint8_t, 8> bits{};
      hn::StoreMaskBits(kDoubles, hn::Le(sum, hn::Set(kDoubles, loose_bound_)), bits.data());
      near |= unsigned{bits[0]} << part;
    }
    return near;
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as the tree.
  void visit(const Node* node) {
    std::array<double, kParts> gaps{};
    unsigned near = near_parts(*node, gaps);
    while (std::has_single_bit(near) && node->nodes[std::countr_zero(near)]) {
      node = node->nodes[std::countr_zero(near)].get();
      near = near_parts(*node, gaps);
    }
    while (near != 0) {
      int part = std::countr_zero(near);
      double least = gaps[part];
      for (unsigned rest = nearest_first_ ? near & (near - 1) : 0; rest != 0; rest &= rest - 1) {
        const int other = std::countr_zero(rest);
        part = gaps[other] < least ? other : part;
        least = std::min(least, gaps[other]);
      }
      if (least > loose_bound_) return;
      near ^= 1U << part;
      node->nodes[part] ? visit(node->nodes[part].get()) : gather(*node, part);
    }
  }

  void gather(const Node& node, int leaf) {
    const double scale = node.steps_per_unit[leaf];
    const auto reach = static_cast<float>(scale > 0 ? scale * radius_ + kRoughSteps : HUGE_VAL);
    const std::size_t begin = node.starts[leaf];
    const std::size_t size = node.starts[leaf + 1] - begin;
    std::array<float, 3> at{};
    for (int axis = 0; axis < 3; ++axis) at[axis] = static_cast<float>(scale * (query_[axis] - node.low[axis][leaf]));
    std::uint32_t* gathered = candidates_.indices.data() + size_;
    for (std::size_t i = 0; i < size; i += hn::Lanes(kFloats)) {
      auto sum = hn::Zero(kFloats);
      for (int axis = 0; axis < 3; ++axis) {
        const auto steps = hn::LoadU(hn::Rebind<std::uint16_t, decltype(kFloats)>(), &tree_.steps[axis][begin + i]);
        const auto place = hn::ConvertTo(kFloats, hn::PromoteTo(hn::RebindToSigned<decltype(kFloats)>(), steps));
        const auto gap = place - hn::Set(kFloats, at[axis]);
        sum = hn::MulAdd(gap, gap, sum);
      }
      const auto near = hn::AndNot(hn::Gt(sum, hn::Set(kFloats, reach * reach)),
                                   hn::Lt(hn::Iota(kFloats, i), hn::Set(kFloats, static_cast<float>(size))));
      const auto chosen = hn::RebindMask(kIndices, near);
      hn::StoreU(hn::Compress(hn::LoadU(kIndices, &tree_.indices[begin + i]), chosen), kIndices, gathered);
      gathered += hn::CountTrue(kIndices, chosen);
    }
    size_ = gathered - candidates_.indices.data();
    if (size_ < limit_) return;
    settle();
    nearest_first_ = true;
    if (size_ < count_) return;
    set_bound(candidates_.distances[count_ - 1]);
    limit_ = many();
  }

  /// Keeps the nearest candidates, in order.
  void settle() {
    count_ == 1 ? keep_nearest() : keep_by_rank();
    settled_ = size_;
  }

  void keep_nearest() {
    std::uint32_t* indices = candidates_.indices.data();
    constexpr std::uint32_t kNone = ~std::uint32_t{0};
    std::uint32_t best = kNone;
    double least = bound_;
    for (std::size_t i = 0; i < size_; ++i) {
      const double distance = distance_to(indices[i]);
      if (distance == least) [[unlikely]]
        best = std::min(best, indices[i]);
      best = distance < least ? indices[i] : best;
      least = std::min(least, distance);
    }
    indices[0] = best;
    candidates_.distances[0] = least;
    size_ = best == kNone ? 0 : 1;
  }

  /// A candidate's rank is the number of those that come before it.
  void keep_by_rank() {
    std::uint32_t* indices = candidates_.indices.data();
    double* distances = candidates_.distances.data();
    std::uint64_t* index_words = candidates_.index_words.data();
    std::uint64_t* distance_words = candidates_.distance_words.data();
    std::size_t size = 0;
    for (const std::uint32_t index : std::span(indices, size_)) {
      const double distance = distance_to(index);
      distance_words[size] = std::bit_cast<std::uint64_t>(distance);
      index_words[size] = index;
      size += distance <= bound_ ? 1 : 0;
    }
    constexpr std::size_t kLanes = hn::MaxLanes(kWords);
    hn::StoreU(hn::Set(kWords, std::bit_cast<std::uint64_t>(HUGE_VAL)), kWords, distance_words + size);
    // The lanes past the end are infinitely far, so they go just behind the others.
    for (std::size_t i = 0; i < size; i += kLanes) {
      const auto distance = hn::LoadU(kWords, distance_words + i);
      const auto index = hn::LoadU(kWords, index_words + i);
      auto rank = hn::Zero(kWords);
      for (std::size_t other = 0; other < size; ++other) {
        // A lower index borrows from the difference of the distances, as a lower digit would.
        const auto borrow = hn::ShiftRight<63>(hn::Set(kWords, index_words[other]) - index);
        rank = rank + hn::ShiftRight<63>(hn::Set(kWords, distance_words[other]) - distance - borrow);
      }
      std::array<std::uint64_t, kLanes> ranks{};
      hn::StoreU(rank, kWords, ranks.data());
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        indices[ranks[lane]] = static_cast<std::uint32_t>(index_words[i + lane]);
        distances[ranks[lane]] = std::bit_cast<double>(distance_words[i + lane]);
      }
    }
    size_ = std::min(size, count_);
  }

  const BoxTree& tree_;
  Vec3d query_;
  std::size_t count_;
  Candidates& candidates_;
  std::size_t size_ = 0;        // Of the candidates.
  std::size_t settled_ = 0;     // The first this many are in order.
  std::size_t limit_ = 0;       // At this many they are settled.
  bool nearest_first_ = false;  // The order of the parts only matters if the bound is to shrink.
  double bound_ = 0;
  double loose_bound_ = 0;
  double radius_ = 0;
};

std::size_t search_boxes(const BoxTree& tree, const Vec3d& query, std::size_t count, double bound,
                         std::uint32_t* indices, double* squared_distances) {
  thread_local Candidates candidates;
  return Search(tree, query, count, bound, candidates).run(indices, squared_distances);
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {

HWY_EXPORT(search_boxes);

std::size_t search_tree(const BoxTree& tree, const Vec3d& query, std::size_t count, double bound,
                        std::uint32_t* indices, double* squared_distances) {
  if (count == 0 || !query.allFinite()) return 0;
  return HWY_DYNAMIC_DISPATCH(search_boxes)(tree, query, count, bound, indices, squared_distances);
}

}  // namespace drape
#endif
