#include "band/halo.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "band/face_leaves.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band/halo.cpp"
#include <hwy/foreach_target.h>

#include "band/lines-inl.h"
#include "band/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

/// Copies `Rows` rows from three leaves that follow each other along z.
template <int Rows>
HWY_INLINE void copy_rows(const float* const* leaves, int first, float* to) {
  const float* low = leaves[0] + first;
  const float* middle = leaves[1] + first;
  const float* high = leaves[2] + first;
  for (int row = 0; row < Rows * kLeafEdge; row += kLeafEdge, to += Halo::kStrideY) {
#if HWY_TARGET <= HWY_AVX2
    const hn::Half<RowTag> half;
    store(hn::Combine(RowTag(), hn::LoadU(half, middle + row), hn::LoadU(half, low + row + 4)), to - 4);
    store(hn::Combine(RowTag(), hn::LoadU(half, high + row), hn::LoadU(half, middle + row + 4)), to + 4);
#else
    std::memcpy(to - 4, low + row + 4, 4 * sizeof(float));
    std::memcpy(to, middle + row, 8 * sizeof(float));
    std::memcpy(to + 8, high + row, 4 * sizeof(float));
#endif
  }
}

template <int Width>
HWY_INLINE void copy_planes(const std::array<const float*, 27>& leaves, int depth, float* halo) {
  for (int x = -Width; x < depth + Width; ++x) {
    const int dx = static_cast<int>(x >= depth) - static_cast<int>(x < 0);
    const int plane = voxel_offset(x & (depth - 1), 0, 0);
    float* to = halo + Halo::offset(x, 0, 0);
    copy_rows<Width>(&leaves[neighbour_slot(dx, -1, -1)], plane + voxel_offset(0, kLeafEdge - Width, 0),
                     to + Halo::step(0, -Width, 0));
    copy_rows<kLeafEdge>(&leaves[neighbour_slot(dx, 0, -1)], plane, to);
    copy_rows<Width>(&leaves[neighbour_slot(dx, 1, -1)], plane, to + Halo::step(0, kLeafEdge, 0));
  }
}

void copy_halo(const std::array<const float*, 27>& leaves, int depth, int width, float* halo) {
  if (width == 1) {
    copy_planes<1>(leaves, depth, halo);
  } else {
    copy_planes<2>(leaves, depth, halo);
  }
}

void clear_halo(float* halo) {
#pragma GCC unroll 12
  for (int i = 0; i < Halo::kRows * Halo::kStrideX; i += Halo::kStrideY) store(line(0.0F), halo + i);
}

void add_interior(const float* halo, int depth, float* leaf) {
  for_each_row(depth, [&](int h, int v) HWY_ATTR { store(load(leaf + v) + load(halo + h), leaf + v); });
}

void copy_interior(const float* halo, int depth, float* leaf) {
  for_each_row(depth, [&](int h, int v) HWY_ATTR { store(load(halo + h), leaf + v); });
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {
namespace {

/// Loops run through the leaves in order, but first touch each as a neighbour, which the processor cannot foresee.
constexpr int kLeavesAhead = 24;

/// Overwrites the part of the halo that lies in the absent leaf in `direction` with the nearest of the leaf's values.
void fill_absent(const Coord& direction, int depth, int width, const float* own, float* halo) {
  const auto first = [&](int axis, int edge) { return direction[axis] < 0 ? -width : direction[axis] * edge; };
  const auto count = [&](int axis, int edge) { return direction[axis] == 0 ? edge : width; };
  const int rows = count(1, kLeafEdge);
  const int from_step = direction.y() == 0 ? kLeafEdge : 0;
  for (int x = first(0, depth), end = x + count(0, depth); x < end; ++x) {
    const float* from = own + voxel_offset(std::clamp(x, 0, depth - 1), direction.y() > 0 ? kLeafEdge - 1 : 0,
                                           direction.z() > 0 ? kLeafEdge - 1 : 0);
    float* to = halo + Halo::offset(x, first(1, kLeafEdge), direction.z() < 0 ? -2 : direction.z() * kLeafEdge);
    if (direction.z() == 0) {
      for (int y = 0; y < rows; ++y, from += from_step, to += Halo::kStrideY)
        std::memcpy(to, from, kLeafEdge * sizeof(float));
    } else {
      for (int y = 0; y < rows; ++y, from += from_step, to += Halo::kStrideY) to[0] = to[1] = *from;
    }
  }
}

}  // namespace

HWY_EXPORT(copy_halo);
HWY_EXPORT(clear_halo);
HWY_EXPORT(add_interior);
HWY_EXPORT(copy_interior);

// NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): the kernel sets them, in wider vectors.
Halo::Halo() { HWY_DYNAMIC_DISPATCH(clear_halo)(data()); }

template <class BufferOf>
void Halo::load(const Band& band, const BufferOf& buffer_of, std::size_t leaf, Edge edge, int width) {
  const Neighbours& neighbours = band.neighbours(leaf);
  const auto size = static_cast<std::size_t>(band.leaf_size());
  if (leaf + kLeavesAhead < band.leaf_count()) {
    for (std::size_t i = 0; i < size; i += 16) __builtin_prefetch(buffer_of(leaf + kLeavesAhead) + i, 0, 2);
  }
  std::array<const float*, 27> leaves;
  for (int slot = 0; slot < 27; ++slot) {
    leaves[slot] = neighbours[slot] == kNoLeaf ? kZeroLeaf.data() : buffer_of(neighbours[slot]);
  }
  HWY_DYNAMIC_DISPATCH(copy_halo)(leaves, band.depth(), width, data());
  if (edge == Edge::kZero) return;
  for (std::uint32_t slots = band.absent_slots(leaf); slots != 0; slots &= slots - 1) {
    fill_absent(slot_direction(std::countr_zero(slots)), band.depth(), width, buffer_of(leaf), data());
  }
}

Halo::Halo(const Band& band, std::span<const float> values, std::size_t leaf, Edge edge, int width) {
  const std::size_t size = band.leaf_size();
  load(
      band, [&](std::size_t i) { return &values[i * size]; }, leaf, edge, width);
}

Halo::Halo(const Field& field, std::size_t leaf, Edge edge, int width) {
  load(
      field.band(), [&](std::size_t i) { return field.leaf(i); }, leaf, edge, width);
}

void Halo::add_interior_to(float* leaf, int depth) const { HWY_DYNAMIC_DISPATCH(add_interior)(data(), depth, leaf); }

void Halo::copy_interior_to(float* leaf, int depth) const { HWY_DYNAMIC_DISPATCH(copy_interior)(data(), depth, leaf); }

}  // namespace drape
#endif
