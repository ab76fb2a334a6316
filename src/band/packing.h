// A solver's vectors, without the voxels that its matrix does not involve.
//
// A surface passes through a leaf, or only clips it, so most of a band's voxels are no unknowns. A packed vector keeps
// only some runs of four voxels along z, leaf after leaf. It takes under half of the memory and of the time.
#pragma once

#include <bit>

#include "band/signs.h"

namespace drape {

class Packing {
 public:
  static constexpr int kRun = 4;
  using Run = Eigen::Array<float, kRun, 1>;

  /// 1 for each positive value and 0 for each zero, with no branch.
  static Run where_positive(const Run& values) { return (values * std::numeric_limits<float>::max()).min(1); }

  /// Bit i for the run that starts at offset 4 i in a leaf.
  using Runs = std::array<std::uint64_t, 2>;

  /// Those that hold any of the voxels.
  static Runs runs_of(const VoxelMask& voxels);

  /// Calls `visit(offset)` for the first voxel of each, in order.
  template <class Visit>
  static void for_each_run(const Runs& runs, const Visit& visit) {
    for (int half = 0; half < 2; ++half) {
      for (std::uint64_t rest = runs[half]; rest != 0; rest &= rest - 1)
        visit(kRun * (64 * half + std::countr_zero(rest)));
    }
  }

  Packing() = default;

  /// Keeps these `runs` of each leaf.
  Packing(BandPtr band, Array<Runs> runs);

  /// Keeps the runs in which `field` is not zero.
  explicit Packing(const Field& field);

  const BandPtr& band() const { return band_; }
  const Runs& runs(std::size_t leaf) const { return runs_[leaf]; }

  /// Where a leaf's values start, or for the count of leaves, where all end.
  std::size_t start(std::size_t leaf) const { return std::size_t{kRun} * starts_[leaf]; }

  /// That of a vector, which ends in zeros up to a multiple of 64.
  std::size_t size() const { return (start(runs_.size()) + 63) / 64 * 64; }

  /// Sets those zeros.
  void pad(std::span<float> packed) const { std::ranges::fill(packed.subspan(start(runs_.size())), 0.0F); }

  Array<float> pack(const Field& field) const;

  /// The other voxels get zero, as in the next.
  FlatField unpack(std::span<const float> packed) const;
  void unpack(std::span<const float> packed, std::size_t leaf, float* values) const;

 private:
  BandPtr band_;
  Array<Runs> runs_;
  Array<std::uint32_t> starts_;
};

/// For each leaf, where the runs in its halo are found in a packed vector.
class PackedHalos {
 public:
  PackedHalos() = default;

  /// Views `packing`.
  explicit PackedHalos(const Packing& packing);

  /// Sets `y` to A x in one leaf, where `add(halo of x, halo)` adds that to zeros, and returns x . y there. A has the
  /// entries of a packed `diagonal` too, unless that is empty.
  template <class Add>
  float multiply(std::size_t leaf, std::span<const float> x, std::span<const float> diagonal, std::span<float> y,
                 const Add& add) const {
    if (starts_[leaf] == starts_[leaf + 1]) return 0;
    Halo values;
    load(leaf, x, values);
    Halo sum;
    add(values, sum);
    return store(leaf, sum, x, diagonal, y);
  }

  std::size_t bytes() const { return links_.size() * sizeof(Link); }

 private:
  struct Link {
    std::uint16_t offset;  // In the halo.
    std::uint8_t slot;     // Of the leaf that has it.
    std::uint8_t rank;     // Among that leaf's runs.
  };

  void load(std::size_t leaf, std::span<const float> x, Halo& halo) const;
  float store(std::size_t leaf, const Halo& sum, std::span<const float> x, std::span<const float> diagonal,
              std::span<float> y) const;

  const Packing* packing_ = nullptr;
  Array<Link> links_;  // A leaf's own come first. One that has no runs has no links.
  Array<std::uint32_t> starts_;
};

}  // namespace drape
