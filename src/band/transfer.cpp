#include "band/transfer.h"

#include <map>

#include "band/face_leaves.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/transfer.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"
#include "band/strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

constexpr int kHalf = kLeafEdge / 2;

/// A leaf's rows and one more on each side along x and y, filtered along z and waiting for the other two axes.
struct Rows {
  static constexpr int kCount = kLeafEdge + 2;
  float* at(int x, int y) { return values.data() + static_cast<std::ptrdiff_t>((x + 1) * kCount + y + 1) * kLeafEdge; }
  alignas(64) std::array<float, std::size_t{kCount} * kCount * kLeafEdge> values;
};

HWY_INLINE Row blend(Row near, Row far) { return hn::MulAdd(all(0.25F), far - near, near); }

/// Makes eight rows from six that lie `from_step` apart, the first and last of which are the neighbours'.
HWY_INLINE void double_rows(const float* from, std::ptrdiff_t from_step, float* to, std::ptrdiff_t to_step) {
  std::array<Row, kHalf + 2> rows;
#pragma GCC unroll 6
  for (int i = 0; i < kHalf + 2; ++i) rows[i] = load(from + i * from_step);
#pragma GCC unroll 8
  for (int i = 0; i < kLeafEdge; ++i) store(blend(rows[i / 2 + 1], rows[i / 2 + 2 * (i % 2)]), to + i * to_step);
}

/// For each fine voxel of a row, the two coarse ones that it lies between, counted from -1.
constexpr std::array<std::int32_t, kLeafEdge> kNearest{1, 1, 2, 2, 3, 3, 4, 4};
constexpr std::array<std::int32_t, kLeafEdge> kNextNearest{0, 2, 1, 3, 2, 4, 3, 5};

/// `corner` points at the first of the 4 x 4 x 4 coarse voxels under the fine leaf, inside a halo.
void prolong_leaf(const float* corner, int depth, float scale, float* fine) {
  Rows rows;
  for (int x = -1; x <= (depth + 1) / 2; ++x) {
    for (int y = -1; y <= kHalf; ++y) {
      const float* from = corner + x * Halo::kStrideX + y * Halo::kStrideY;
      for (int z = 0; z < kLeafEdge; z += kLanes) {
        const Row coarse = load(from + z / 2 - 1);
        const auto at = [&](const std::int32_t* lanes)
                            HWY_ATTR { return hn::TableLookupLanes(coarse, hn::SetTableIndices(RowTag(), lanes)); };
        if constexpr (kLanes >= 4) {
          store(all(scale) * blend(at(kNearest.data()), at(kNextNearest.data())), rows.at(x, y) + z);
        } else {
          rows.at(x, y)[z] = scale * (0.75F * from[z / 2] + 0.25F * from[z / 2 + 2 * (z % 2) - 1]);
        }
      }
    }
  }
  constexpr std::ptrdiff_t kPlane = std::ptrdiff_t{kLeafEdge} * kLeafEdge;
  alignas(64) std::array<float, (kHalf + 2) * kPlane> planes;
  for (int x = depth > 1 ? -1 : 0; x <= depth / 2; ++x) {
    for (int z = 0; z < kLeafEdge; z += kLanes)
      double_rows(rows.at(x, -1) + z, kLeafEdge, (depth > 1 ? &planes[(x + 1) * kPlane] : fine) + z, kLeafEdge);
  }
  for (int i = 0; depth > 1 && i < kPlane; i += kLanes) double_rows(&planes[i], kPlane, fine + i, kPlane);
}

/// Row z holds what fine voxel z gives to coarse voxels -1 to 6.
alignas(64) constexpr std::array<float, std::size_t{kLeafEdge}* kLeafEdge> kShares = [] {
  std::array<float, std::size_t{kLeafEdge} * kLeafEdge> shares{};
  for (int z = 0; z < kLeafEdge; ++z) {
    shares[kLeafEdge * z + kNearest[z]] = 0.75F;
    shares[kLeafEdge * z + kNextNearest[z]] = 0.25F;
  }
  return shares;
}();

/// The transpose of `double_rows`.
HWY_INLINE void halve_rows(const float* from, std::ptrdiff_t from_step, float* to, std::ptrdiff_t to_step) {
  const auto row = [&](int i) HWY_ATTR { return i < 0 || i >= kLeafEdge ? all(0) : load(from + i * from_step); };
#pragma GCC unroll 6
  for (int i = -1; i <= kHalf; ++i)
    store(blend(row(2 * i) + row(2 * i + 1), row(2 * i - 1) + row(2 * i + 2)), to + (i + 1) * to_step);
}

/// The transpose of `prolong_leaf`.
void restrict_leaf(const float* fine, int depth, float* corner) {
  constexpr std::ptrdiff_t kPlane = std::ptrdiff_t{kLeafEdge} * kLeafEdge;
  alignas(64) std::array<float, (kHalf + 2) * kPlane> planes;
  for (int i = 0; depth > 1 && i < kPlane; i += kLanes) halve_rows(fine + i, kPlane, &planes[i], kPlane);
  Rows rows;
  const int first = depth > 1 ? -1 : 0;
  const int last = depth > 1 ? kHalf : 0;
  for (int x = first; x <= last; ++x) {
    for (int z = 0; z < kLeafEdge; z += kLanes)
      halve_rows((depth > 1 ? &planes[(x + 1) * kPlane] : fine) + z, kLeafEdge, rows.at(x, -1) + z, kLeafEdge);
  }
  for (int x = first; x <= last; ++x) {
    for (int y = -1; y <= kHalf; ++y) {
      for (int lane = 0; lane < kLeafEdge; lane += kLanes) {
        float* to = corner + Halo::step(x, y, lane - 1);
        Row sum = load(to);
        for (int z = 0; z < kLeafEdge; ++z) sum = hn::MulAdd(all(rows.at(x, y)[z]), load(&kShares[8 * z + lane]), sum);
        store(sum, to);
      }
    }
  }
}

/// Adds a halo of width 1 to the leaves that it covers.
void scatter_halo(const Halo& halo, std::size_t leaf, Field& field) {
  const Band& band = field.band();
  const int reach = band.depth() > 1 ? 1 : 0;
  const Neighbours& around = band.neighbours(leaf);
  for (int x = -reach; x < band.depth() + reach; ++x) {
    for (int y = -1; y <= kLeafEdge; ++y) {
      const LeafIndex* line = &around[neighbour_slot(x >> kLeafBits, y >> kLeafBits, 0)];
      const float* from = halo.data() + Halo::offset(x, y, 0);
      const int row = voxel_offset(x & 7, y & 7, 0);
      if (line[-1] != kNoLeaf) field.leaf(line[-1])[row + kLeafEdge - 1] += from[-1];
      if (line[1] != kNoLeaf) field.leaf(line[1])[row] += from[kLeafEdge];
      for (int z = 0; line[0] != kNoLeaf && z < kLeafEdge; z += kLanes) {
        float* to = field.leaf(line[0]) + row + z;
        store(load(to) + load(from + z), to);
      }
    }
  }
}

void blur_strips(const Field& field, float weight, std::size_t leaf, const float* base, float* out) {
  constexpr int kPlane = kLeafEdge * kLeafEdge;
  constexpr int kMargin = std::max(kLeafEdge, kStripLanes);  // It holds the row beyond each side.
  constexpr int kWidePlane = kPlane + 2 * kMargin;
  constexpr std::size_t kAhead = 24;
  const Band& band = field.band();
  const int depth = band.depth();
  std::array<const float*, 27> leaves;
  std::ranges::transform(band.neighbours(leaf), leaves.begin(),
                         [&](LeafIndex near) { return near == kNoLeaf ? kZeroLeaf.data() : field.leaf(near); });
  const auto binomial = [](Strip a, Strip b, Strip c) HWY_ATTR { return hn::MulAdd(strip_of(2), b, a + c); };
  alignas(64) std::array<float, std::size_t{kLeafEdge + 2} * kWidePlane> along_z;
  for (int x = -1; x <= depth; ++x) {
    const int dx = static_cast<int>(x >= depth) - static_cast<int>(x < 0);
#pragma GCC unroll 6
    for (int i = -kMargin; i < kPlane + kMargin; i += kStripLanes) {
      const float* const* line = &leaves[neighbour_slot(dx, i >> 2 * kLeafBits, -1)];
      const FaceLeaves faces{{{}, {}, {line[0], line[1], line[2]}}};
      const int at = (x & (depth - 1)) * kPlane + (i & (kPlane - 1));
      hn::StoreU(binomial(stepped<2, -1>(faces, at), strip_at(line[1] + at), stepped<2, 1>(faces, at)), StripTag(),
                 &along_z[(x + 1) * kWidePlane + kMargin + i]);
    }
  }
  const float* later = field.leaf(std::min(leaf + kAhead, band.leaf_count() - 1));
  for (int i = 0; i < kPlane; i += kStripLanes) {
    const auto along_y = [&](int x) HWY_ATTR {
      const float* at = &along_z[(x + 1) * kWidePlane + kMargin + i];
      return binomial(strip_at(at - kLeafEdge), strip_at(at), strip_at(at + kLeafEdge));
    };
    Strip below = along_y(-1);
    Strip here = along_y(0);
    for (int x = 0; x < depth; ++x) {
      const int at = x * kPlane + i;
      __builtin_prefetch(later + at, 0, 2);
      const Strip above = along_y(x + 1);
      hn::StoreU(hn::MulAdd(strip_of(weight / 64), binomial(below, here, above), strip_at(base + at)), StripTag(),
                 out + at);
      below = here;
      here = above;
    }
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {
namespace {

Coord octant_corner(int octant) { return cube_corner(octant) * (kLeafEdge / 2); }

int octant_of(const Coord& leaf) { return 4 * (leaf.x() & 1) + 2 * (leaf.y() & 1) + (leaf.z() & 1); }

}  // namespace

HWY_EXPORT(prolong_leaf);
HWY_EXPORT(restrict_leaf);
HWY_EXPORT(scatter_halo);
HWY_EXPORT(blur_strips);

Transfer::Transfer(const Band& fine, const Band& coarse) {
  std::array<LeafIndex, 8> none{};
  none.fill(kNoLeaf);
  children_.assign(coarse.leaf_count(), none);
  parallel_for(fine.leaf_count(), 64 * kLeafGrain, [&](std::size_t leaf) {
    const Coord& place = fine.leaves()[leaf];
    children_.at(coarse.find(shift_down(place, 1)))[octant_of(place)] = static_cast<LeafIndex>(leaf);
  });
  constexpr int kBlockBits = 2;
  std::map<std::array<int, 3>, std::vector<LeafIndex>> blocks;
  for (std::size_t parent = 0; parent < children_.size(); ++parent) {
    const Coord block = shift_down(coarse.leaves()[parent], kBlockBits);
    if (children_[parent] != none) blocks[{block.x(), block.y(), block.z()}].push_back(static_cast<LeafIndex>(parent));
  }
  for (auto& [block, parents] : blocks) blocks_[octant_of(Coord(block.data()))].push_back(std::move(parents));
}

template <class Visit>
void Transfer::for_each_child(const Field& coarse, const Visit& visit) const {
  for_each_leaf(coarse.band(), [&](std::size_t parent) {
    if (std::ranges::max(children_[parent]) == kNoLeaf) return;
    const Halo halo(coarse, parent, Edge::kNearest, 1);
    for (int octant = 0; octant < 8; ++octant) {
      const LeafIndex child = children_[parent][octant];
      if (child != kNoLeaf) visit(child, halo.data() + Halo::offset(octant_corner(octant)));
    }
  });
}

void Transfer::prolong(const Field& coarse, float scale, Field& fine) const {
  for_each_child(coarse, [&](LeafIndex child, const float* corner) {
    HWY_DYNAMIC_DISPATCH(prolong_leaf)(corner, fine.band().depth(), scale, fine.leaf(child));
  });
}

void Transfer::prolong(const Field& coarse, const std::function<void(std::size_t, const float*)>& take) const {
  for_each_child(coarse, [&](LeafIndex child, const float* corner) {
    alignas(64) std::array<float, kMostLeafVoxels> values;
    HWY_DYNAMIC_DISPATCH(prolong_leaf)(corner, coarse.band().depth(), 1, values.data());
    take(child, values.data());
  });
}

void Transfer::add_restriction(const LeafValues& fine, Field& coarse) const {
  const auto add_children = [&](LeafIndex parent) {
    Halo sum;
    alignas(64) std::array<float, kMostLeafVoxels> spare;
    for (int octant = 0; octant < 8; ++octant) {
      const LeafIndex child = children_[parent][octant];
      if (child == kNoLeaf) continue;
      float* corner = sum.data() + Halo::offset(octant_corner(octant));
      HWY_DYNAMIC_DISPATCH(restrict_leaf)(fine(child, spare.data()), coarse.band().depth(), corner);
    }
    HWY_DYNAMIC_DISPATCH(scatter_halo)(sum, parent, coarse);
  };
  for (const auto& apart : blocks_)
    parallel_for(apart.size(), 1, [&](std::size_t i) { std::ranges::for_each(apart[i], add_children); });
}

void add_parents(const Band& fine, BandBuilder& coarse) {
  coarse.add_each(fine.leaf_count(), [&](std::size_t leaf, BandBuilder& some) {
    const Coord corner = fine.leaves()[leaf] * (kLeafEdge / 2);
    some.add_voxels(corner - Coord::Ones(), corner + Coord::Constant(kLeafEdge / 2));
  });
}

void blur_leaf(const Field& field, float weight, std::size_t leaf, const float* base, float* sum) {
  HWY_DYNAMIC_DISPATCH(blur_strips)(field, weight, leaf, base, sum);
}

FlatField blurred(const Field& field, int passes) {
  FlatField result;
  for (int pass = 0; pass < passes; ++pass) {
    FlatField next(field.band_ptr());
    for_each_leaf(field.band(), [&](std::size_t leaf) {
      blur_leaf(pass > 0 ? result : field, 1, leaf, kZeroLeaf.data(), next.leaf(leaf));
    });
    result = std::move(next);
  }
  return result;
}

}  // namespace drape
#endif
