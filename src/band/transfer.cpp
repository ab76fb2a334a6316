#include "band/transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/transfer.cpp"
#include <hwy/foreach_target.h>

#include "band/rows-inl.h"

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

/// `corner` points at the first of the 4 x 4 x 4 coarse voxels under the fine leaf, inside a halo.
void prolong_leaf(const float* corner, int depth, float scale, float* fine) {
  Rows rows;
  for (int x = -1; x <= (depth + 1) / 2; ++x) {
    for (int y = -1; y <= kHalf; ++y) {
      const float* from = corner + x * Halo::kStrideX + y * Halo::kStrideY;
      float* to = rows.at(x, y);
      for (int z = 0; z < kHalf; ++z, to += 2) {
        to[0] = scale * (0.75F * from[z] + 0.25F * from[z - 1]);
        to[1] = scale * (0.75F * from[z] + 0.25F * from[z + 1]);
      }
    }
  }
  for (int x = 0; x < depth; ++x) {
    for (int y = 0; y < kLeafEdge; ++y) {
      const int far_x = x / 2 + 2 * (x % 2) - 1;
      const int far_y = y / 2 + 2 * (y % 2) - 1;
      for (int z = 0; z < kLeafEdge; z += kLanes) {
        store(blend(blend(load(rows.at(x / 2, y / 2) + z), load(rows.at(x / 2, far_y) + z)),
                    blend(load(rows.at(far_x, y / 2) + z), load(rows.at(far_x, far_y) + z))),
              fine + voxel_offset(x, y, z));
      }
    }
  }
}

/// `corner` points at the first of the coarse voxels under the fine leaf, inside a leaf buffer.
void restrict_leaf(const Field& fine, std::size_t leaf, float* corner) {
  const Halo halo(fine, leaf, Edge::kZero, 1);
  const int depth = fine.band().depth();
  const float scale = depth == 1 ? 0.5F : 1.0F;        // The constant axis of a 2D band would be counted twice.
  const int across = depth == 1 ? 0 : Halo::kStrideX;  // Its halo has only three planes, all alike.
  const auto gather = [](Row a, Row b, Row c, Row d) HWY_ATTR { return blend(b + c, a + d); };
  const auto along_y = [&](const float* at) HWY_ATTR {
    return gather(load(at - Halo::kStrideY), load(at), load(at + Halo::kStrideY), load(at + 2 * Halo::kStrideY));
  };
  for (int x = 0; x < (depth + 1) / 2; ++x) {
    for (int y = 0; y < kHalf; ++y) {
      std::array<float, Halo::kStrideY> row;  // Fine voxels -4 to 11.
      for (int z = 0; z < Halo::kStrideY; z += kLanes) {
        const float* at = halo.data() + Halo::offset(2 * x, 2 * y, z - 4);
        store(gather(along_y(at - across), along_y(at), along_y(at + across), along_y(at + 2 * across)),
              row.data() + z);
      }
      for (int z = 0; z < kHalf; ++z) {
        const int i = 4 + 2 * z;
        corner[voxel_offset(x, y, z)] += scale * (0.75F * (row[i] + row[i + 1]) + 0.25F * (row[i - 1] + row[i + 2]));
      }
    }
  }
}

void blur_leaf(const Field& field, float weight, std::size_t leaf, Field& sum) {
  const Halo halo(field, leaf, Edge::kZero, 1);
  const int depth = field.band().depth();
  const auto binomial = [](Row a, Row b, Row c) HWY_ATTR { return hn::MulAdd(all(2), b, a + c); };
  Rows rows;
  for (int x = -1; x <= depth; ++x) {
    for (int z = 0; z < kLeafEdge; z += kLanes) {
      const auto along_z = [&](int y) HWY_ATTR {
        const float* at = halo.data() + Halo::offset(x, y, z);
        return binomial(load(at - 1), load(at), load(at + 1));
      };
      Row below = along_z(-1);
      Row here = along_z(0);
      for (int y = 0; y < kLeafEdge; ++y) {
        const Row above = along_z(y + 1);
        store(binomial(below, here, above), rows.at(x, y) + z);
        below = here;
        here = above;
      }
    }
  }
  float* out = sum.leaf(leaf);
  for (int x = 0; x < depth; ++x) {
    for (int i = 0; i < kLeafEdge * kLeafEdge; i += kLanes, out += kLanes) {
      const Row blurred = binomial(load(rows.at(x - 1, 0) + i), load(rows.at(x, 0) + i), load(rows.at(x + 1, 0) + i));
      store(hn::MulAdd(all(weight / 64), blurred, load(out)), out);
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

}  // namespace

HWY_EXPORT(prolong_leaf);
HWY_EXPORT(restrict_leaf);
HWY_EXPORT(blur_leaf);

Transfer::Transfer(const Band& fine, const Band& coarse) {
  std::array<LeafIndex, 8> none{};
  none.fill(kNoLeaf);
  children_.assign(coarse.leaf_count(), none);
  for (std::size_t leaf = 0; leaf < fine.leaf_count(); ++leaf) {
    const Coord& c = fine.leaves()[leaf];
    const int octant = 4 * (c.x() & 1) + 2 * (c.y() & 1) + (c.z() & 1);
    children_.at(coarse.find(shift_down(c, 1)))[octant] = static_cast<LeafIndex>(leaf);
  }
}

void Transfer::prolong(const Field& coarse, float scale, Field& fine) const {
  for_each_leaf(coarse.band(), [&](std::size_t parent) {
    const Halo halo(coarse, parent, Edge::kNearest, 1);
    for (int octant = 0; octant < 8; ++octant) {
      const LeafIndex child = children_[parent][octant];
      if (child == kNoLeaf) continue;
      const float* corner = halo.data() + Halo::offset(octant_corner(octant));
      HWY_DYNAMIC_DISPATCH(prolong_leaf)(corner, fine.band().depth(), scale, fine.leaf(child));
    }
  });
}

void Transfer::add_restriction(const Field& fine, Field& coarse) const {
  for_each_leaf(coarse.band(), [&](std::size_t parent) {
    for (int octant = 0; octant < 8; ++octant) {
      const LeafIndex child = children_[parent][octant];
      if (child == kNoLeaf) continue;
      HWY_DYNAMIC_DISPATCH(restrict_leaf)(fine, child, coarse.leaf(parent) + voxel_offset(octant_corner(octant)));
    }
  });
}

void add_parents(const Band& fine, BandBuilder& coarse) {
  for (const Coord& leaf : fine.leaves()) {
    const Coord corner = leaf * (kLeafEdge / 2);
    coarse.add_voxels(corner - Coord::Ones(), corner + Coord::Constant(kLeafEdge / 2));
  }
}

void add_blurred(const Field& field, float weight, Field& sum) {
  for_each_leaf(field.band(), [&](std::size_t leaf) { HWY_DYNAMIC_DISPATCH(blur_leaf)(field, weight, leaf, sum); });
}

FlatField blurred_often(FlatField field, int passes) {
  for (int pass = 0; pass < passes; ++pass) {
    FlatField next(field.band_ptr(), 0);
    add_blurred(field, 1, next);
    field = std::move(next);
  }
  return field;
}

}  // namespace drape
#endif
