#include "band/surface_masks.h"

namespace drape {
namespace {

/// The voxels of a plane with z = 0, and with z = 7.
constexpr std::uint64_t kLowColumn = 0x0101010101010101;
constexpr std::uint64_t kHighColumn = kLowColumn << 7U;

// The voxels of a plane that are next to a set one along an axis. `below` and `above` continue it along that axis.

std::uint64_t next_along_z(std::uint64_t below, std::uint64_t own, std::uint64_t above) {
  return (own << 1U & ~kLowColumn) | (own >> 1U & ~kHighColumn) | (below >> 7U & kLowColumn) |
         (above << 7U & kHighColumn);
}

std::uint64_t next_along_y(std::uint64_t below, std::uint64_t own, std::uint64_t above) {
  return own << 8U | own >> 8U | below >> 56U | above << 56U;
}

/// The voxels of one sign in and around a leaf.
class OneSign {
 public:
  OneSign(const Band& band, std::span<const VoxelMask> inside, std::size_t leaf, bool outside)
      : around_(band.neighbours(leaf)), inside_(inside), depth_(band.depth()), flip_(outside ? ~std::uint64_t{0} : 0) {}

  /// Plane `x`, from -1 to the depth, of the leaves that many steps aside.
  std::uint64_t plane(int x, int dy, int dz) const {
    const LeafIndex leaf = around_[neighbour_slot(static_cast<int>(x >= depth_) - static_cast<int>(x < 0), dy, dz)];
    return leaf == kNoLeaf ? 0 : inside_[leaf][x & (depth_ - 1)] ^ flip_;
  }

  /// The voxels of the leaf's plane that share a face with one.
  std::uint64_t beside(int x) const {
    const std::uint64_t own = plane(x, 0, 0);
    return plane(x - 1, 0, 0) | plane(x + 1, 0, 0) | next_along_y(plane(x, -1, 0), own, plane(x, 1, 0)) |
           next_along_z(plane(x, 0, -1), own, plane(x, 0, 1));
  }

  /// Those that have one among the 3 x 3 around them in their plane.
  std::uint64_t around(int x) const {
    const auto wide = [&](int dy) {
      return plane(x, dy, 0) | next_along_z(plane(x, dy, -1), plane(x, dy, 0), plane(x, dy, 1));
    };
    const std::uint64_t own = wide(0);
    return own | next_along_y(wide(-1), own, wide(1));
  }

  /// And among the 27 around them.
  VoxelMask dilated() const {
    std::array<std::uint64_t, kLeafEdge + 2> planes{};
    for (int x = -1; x <= depth_; ++x) planes[x + 1] = around(x);
    VoxelMask mask{};
    for (int x = 0; x < depth_; ++x) mask[x] = planes[x] | planes[x + 1] | planes[x + 2];
    return mask;
  }

 private:
  const Neighbours& around_;
  std::span<const VoxelMask> inside_;
  int depth_;
  std::uint64_t flip_;
};

}  // namespace

SurfaceMasks::SurfaceMasks(const Field& phi)
    : band_(phi.band()), inside_(parallel_map(band_.leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) {
        return inside_voxels(phi.leaf(leaf), phi.band().depth());
      })) {}

VoxelMask SurfaceMasks::interface_voxels(std::size_t leaf) const {
  const OneSign in(band_, inside_, leaf, /*outside=*/false);
  const OneSign out(band_, inside_, leaf, /*outside=*/true);
  VoxelMask mask{};
  for (int x = 0; x < band_.depth(); ++x)
    mask[x] = (inside_[leaf][x] & out.beside(x)) | (~inside_[leaf][x] & in.beside(x));
  return mask;
}

VoxelMask SurfaceMasks::crossed_corners(std::size_t leaf) const {
  VoxelMask mask = dilated(band_, inside_, leaf);
  std::ranges::transform(mask, OneSign(band_, inside_, leaf, /*outside=*/true).dilated(), mask.begin(), std::bit_and());
  return mask;
}

VoxelMask dilated(const Band& band, std::span<const VoxelMask> masks, std::size_t leaf) {
  return OneSign(band, masks, leaf, /*outside=*/false).dilated();
}

std::uint64_t rows_of(const VoxelMask& mask) {
  constexpr std::uint64_t kGather = 0x0002040810204081;  // Its product has the top bits of the bytes in its top byte.
  std::uint64_t rows = 0;
  for (unsigned x = 0; x < mask.size(); ++x) {
    const std::uint64_t tops = (((mask[x] & ~kHighColumn) + ~kHighColumn) | mask[x]) & kHighColumn;
    rows |= tops * kGather >> 56U << (8 * x);
  }
  return rows;
}

}  // namespace drape
