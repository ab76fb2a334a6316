// The topology of a narrow band: which leaves of 8 x 8 x 8 voxels exist, and which are neighbours.
//
// It numbers the leaves, so that any number of `Field`s share one order and kernels reach a leaf's neighbours through a
// table. A small OpenVDB tree of those numbers answers look-ups by position.
//
// A 2D band is a 3D band that is constant along axis 0: its leaves are one voxel deep, and each is its own neighbour
// along that axis. Every difference along axis 0 is then zero, and a 3D stencil is the 2D stencil with no other change.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "util/parallel.h"
#include "util/vectors.h"

namespace drape {

/// In units of leaves, from `low` up to but excluding `high`. By default it holds every leaf that has an index.
struct LeafBox {
  static constexpr int kEdge = 1 << 29;

  Coord low = Coord::Constant(-kEdge);
  Coord high = Coord::Constant(kEdge);

  bool contains(const Coord& leaf) const {
    return (leaf.array() >= low.array()).all() && (leaf.array() < high.array()).all();
  }

  bool meets(const LeafBox& other) const {
    return (other.high.array() > low.array()).all() && (other.low.array() < high.array()).all();
  }

  LeafBox grown(int leaves) const { return {low.array() - leaves, high.array() + leaves}; }

  LeafBox shifted(const Coord& step) const { return {low + step, high + step}; }

  /// The same space in leaves half the size.
  LeafBox finer() const { return {(2 * low).cwiseMax(-kEdge), (2 * high).cwiseMin(kEdge)}; }

  /// And in leaves 2^levels times the size, on which its corners lie.
  LeafBox coarser(int levels) const { return {shift_down(low, levels), shift_down(high, levels)}; }
};

inline constexpr int kLeafBits = 3;
inline constexpr int kLeafEdge = 1 << kLeafBits;
inline constexpr int kMostLeafVoxels = kLeafEdge * kLeafEdge * kLeafEdge;

/// A leaf's number within its band, or `kNoLeaf`.
using LeafIndex = std::int32_t;
inline constexpr LeafIndex kNoLeaf = -1;

/// A voxel's place in its leaf's buffer. This is OpenVDB's layout: a row along z is 8 consecutive floats.
constexpr int voxel_offset(int x, int y, int z) { return (x * kLeafEdge + y) * kLeafEdge + z; }
inline int voxel_offset(const Coord& voxel) { return voxel_offset(voxel.x() & 7, voxel.y() & 7, voxel.z() & 7); }
inline Coord voxel_in_leaf(int offset) { return {offset >> 6, (offset >> 3) & 7, offset & 7}; }

/// The leaf that holds a voxel, in units of leaves.
inline Coord leaf_of(const Coord& voxel) { return shift_down(voxel, kLeafBits); }

/// The 27 leaves around and including a leaf, by `neighbour_slot`.
using Neighbours = std::array<LeafIndex, 27>;
constexpr int neighbour_slot(int dx, int dy, int dz) { return (dx + 1) * 9 + (dy + 1) * 3 + dz + 1; }
inline Coord slot_direction(int slot) { return {slot / 9 - 1, slot / 3 % 3 - 1, slot % 3 - 1}; }

/// Where a voxel's value is stored.
struct VoxelPlace {
  LeafIndex leaf = kNoLeaf;
  int offset = 0;
};

class Band {
 public:
  /// `leaves` are in units of leaves, in any order and with repeats. In 2D, their first coordinate is ignored.
  /// Those beyond the `window` are left out.
  Band(int dimensions, std::span<const Coord> leaves, const LeafBox& window = {});
  ~Band();

  int dimensions() const { return dimensions_; }

  /// A tile sees a band through a window. What lies beyond is unknown, not absent: a surface may run out there.
  const LeafBox& window() const { return window_; }

  /// The voxels in a leaf along axis 0.
  int depth() const { return dimensions_ == 2 ? 1 : kLeafEdge; }

  /// The voxels in a leaf.
  int leaf_size() const { return depth() * kLeafEdge * kLeafEdge; }

  std::size_t leaf_count() const { return leaves_.size(); }

  /// The leaves in units of leaves, in an order that depends only on the set.
  const std::vector<Coord>& leaves() const { return leaves_; }

  /// A leaf's lowest voxel.
  Coord origin(std::size_t leaf) const { return leaves_[leaf] * kLeafEdge; }

  const Neighbours& neighbours(std::size_t leaf) const { return neighbours_[leaf]; }

  /// A bit for each slot that has no neighbour.
  std::uint32_t absent_slots(std::size_t leaf) const { return absent_[leaf]; }

  /// Those of them that lie in the window.
  std::uint32_t vacant_slots(std::size_t leaf) const;

  /// The number of the leaf at a position in units of leaves. Safe to call from many threads.
  LeafIndex find(const Coord& leaf) const;

  /// The place of a voxel given relative to `leaf`'s origin, in that leaf or a neighbour.
  VoxelPlace place(std::size_t leaf, const Coord& local) const {
    const Coord step = leaf_of(local);
    return {neighbours_[leaf][neighbour_slot(step.x(), step.y(), step.z())], voxel_offset(local) & (leaf_size() - 1)};
  }

 private:
  struct Tree;

  int dimensions_;
  LeafBox window_;
  std::unique_ptr<Tree> tree_;
  std::vector<Coord> leaves_;
  Array<Neighbours> neighbours_;
  Array<std::uint32_t> absent_;
};

using BandPtr = std::shared_ptr<const Band>;

/// Finds leaves for one thread. Positions come in spatial order, so most lie in or beside the last one's leaf, and
/// need no search.
class LeafCursor {
 public:
  explicit LeafCursor(const Band& band) : band_(band) {}

  /// As `Band::find`.
  LeafIndex find(const Coord& leaf) {
    const auto x = static_cast<unsigned>(leaf.x() - position_.x() + 1);
    const auto y = static_cast<unsigned>(leaf.y() - position_.y() + 1);
    const auto z = static_cast<unsigned>(leaf.z() - position_.z() + 1);
    if (around_ != nullptr && std::max({x, y, z}) < 3) return (*around_)[9 * x + 3 * y + z];
    if (leaf == missed_) return kNoLeaf;
    const LeafIndex found = band_.find(leaf);
    (found == kNoLeaf ? missed_ : position_) = leaf;
    if (found != kNoLeaf) around_ = &band_.neighbours(found);
    return found;
  }

 private:
  const Band& band_;
  Coord position_ = Coord::Zero();
  const Neighbours* around_ = nullptr;
  Coord missed_ = Coord::Constant(std::numeric_limits<int>::max());
};

/// Gathers the leaves that a band needs.
class BandBuilder {
 public:
  explicit BandBuilder(int dimensions);

  /// Adds a leaf, given in units of leaves.
  void add_leaf(const Coord& leaf);

  /// Adds the leaves that hold the voxels from `low` to `high` inclusive.
  void add_voxels(const Coord& low, const Coord& high);

  /// Adds the leaves that hold the voxels within `margin` of `voxel` along each axis.
  void add_around(const Coord& voxel, int margin) {
    add_voxels(voxel - Coord::Constant(margin), voxel + Coord::Constant(margin));
  }

  /// Calls `add(i, builder)` for each i in [0, count), in parallel, and adds what they do.
  template <class Add>
  void add_each(std::size_t count, const Add& add) {
    const auto gather = [&](std::size_t begin, std::size_t end) {
      BandBuilder part(dimensions_);
      for (std::size_t i = begin; i < end; ++i) add(i, part);
      return std::move(part.leaves_);
    };
    for (const std::vector<Coord>& some : map_blocks(count, 8 * kPointGrain, gather)) {
      leaves_.insert(leaves_.end(), some.begin(), some.end());
    }
  }

  /// Adds all leaves of `band`.
  void add_band(const Band& band) { leaves_.insert(leaves_.end(), band.leaves().begin(), band.leaves().end()); }

  /// With repeats.
  const std::vector<Coord>& leaves() const { return leaves_; }

  BandPtr build() const { return std::make_shared<const Band>(dimensions_, leaves_); }

 private:
  int dimensions_;
  std::vector<Coord> leaves_;
  std::vector<Coord> recent_;  // Nearby requests repeat the same leaves; this small hash table drops most repeats.
};

}  // namespace drape
