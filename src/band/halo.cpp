#include "band/halo.h"

#include <algorithm>
#include <cstring>

namespace drape {
namespace {

constexpr std::array<float, 64> kZeroPlane{};

/// Copies rows from one plane of three leaves that follow each other along z.
void copy_rows(const float* low, const float* middle, const float* high, int rows, float* to) {
  for (int row = 0; row < rows * kLeafEdge; row += kLeafEdge, to += Halo::kStrideY) {
    std::memcpy(to - 4, low + row + 4, 4 * sizeof(float));
    std::memcpy(to, middle + row, 8 * sizeof(float));
    std::memcpy(to + 8, high + row, 4 * sizeof(float));
  }
}

/// Overwrites the parts of the halo that lie in absent leaves with the nearest of the leaf's own values.
void fill_absent(const Band& band, std::size_t leaf, int width, const float* own, float* halo) {
  const int depth = band.depth();
  for (int slot = 0; slot < 27; ++slot) {
    if (band.neighbours(leaf)[slot] != kNoLeaf) continue;
    const Coord direction = slot_direction(slot);
    Coord first;
    Coord end;
    for (int axis = 0; axis < 3; ++axis) {
      const int edge = axis == 0 ? depth : kLeafEdge;
      first[axis] = direction[axis] < 0 ? -width : direction[axis] * edge;
      end[axis] = first[axis] + (direction[axis] == 0 ? edge : width);
    }
    for (int x = first.x(); x < end.x(); ++x) {
      for (int y = first.y(); y < end.y(); ++y) {
        const float* from = own + voxel_offset(std::clamp(x, 0, depth - 1), std::clamp(y, 0, kLeafEdge - 1), 0);
        float* to = halo + Halo::offset(x, y, first.z());
        if (direction.z() == 0) {
          std::memcpy(to, from, kLeafEdge * sizeof(float));
        } else {
          to[0] = to[width - 1] = from[direction.z() < 0 ? 0 : kLeafEdge - 1];
        }
      }
    }
  }
}

}  // namespace

Halo::Halo(const Band& band, std::span<const float> values, std::size_t leaf, Edge edge, int width) {
  const Neighbours& neighbours = band.neighbours(leaf);
  const int depth = band.depth();
  const auto leaf_size = static_cast<std::size_t>(band.leaf_size());
  for (int x = -width; x < depth + width; ++x) {
    const int dx = static_cast<int>(x >= depth) - static_cast<int>(x < 0);
    const int plane = voxel_offset(x & (depth - 1), 0, 0);
    const auto rows = [&](int dy, int dz, int y) {
      const LeafIndex from = neighbours[neighbour_slot(dx, dy, dz)];
      return (from == kNoLeaf ? kZeroPlane.data() : values.data() + from * leaf_size + plane) + voxel_offset(0, y, 0);
    };
    const int last = kLeafEdge - width;
    copy_rows(rows(-1, -1, last), rows(-1, 0, last), rows(-1, 1, last), width, data() + offset(x, -width, 0));
    copy_rows(rows(0, -1, 0), rows(0, 0, 0), rows(0, 1, 0), kLeafEdge, data() + offset(x, 0, 0));
    copy_rows(rows(1, -1, 0), rows(1, 0, 0), rows(1, 1, 0), width, data() + offset(x, kLeafEdge, 0));
  }
  if (edge == Edge::kNearest) fill_absent(band, leaf, width, values.data() + leaf * leaf_size, data());
}

void Halo::add_interior_to(float* leaf, int depth) const {
  using Row = Eigen::Array<float, kLeafEdge, 1>;
  for (int x = 0; x < depth; ++x) {
    for (int y = 0; y < kLeafEdge; ++y) Row::Map(leaf + voxel_offset(x, y, 0)) += Row::Map(data() + offset(x, y, 0));
  }
}

}  // namespace drape
