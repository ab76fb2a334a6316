// A level set whose resolution differs from place to place.
//
// Level 0 is one complete field. Levels -1, -2 and so on are patches on voxels half as large each time. A patch lies
// within the level above it, and along its rim it has that level's values, so together they are one continuous field.
// Where the fit stopped on level 1 or 2, level 0 only interpolates it, and is meshed as coarsely.
#pragma once

#include <cmath>
#include <vector>

#include "band/sampler.h"

namespace drape {

/// No region stops above this level, whose voxels are as wide as `kFarVoxels`.
inline constexpr int kCoarsestStop = 2;

/// What a level set has besides its level 0.
struct Refinement {
  /// For levels 0 and 1, the leaves on which that level was fitted. Null means all.
  std::array<BandPtr, kCoarsestStop> reached{};

  std::vector<Field> finer{};  ///< Element k is level -1 - k, in its own voxels.

  bool stopped_early() const { return reached[0] != nullptr; }
  bool is_uniform() const { return !stopped_early() && finer.empty(); }
};

/// The edge of a level's voxels, in those of level 0.
inline double size_of(int level) { return level >= 0 ? 1 << level : 1.0 / (1 << -level); }

/// The index of a position on the level that many above its own, which may be negative.
inline Vec3d index_above(const Vec3d& index, int levels) {
  return levels == 0 ? index : Vec3d((index.array() + 0.5) * size_of(-levels) - 0.5);
}

/// Views the levels from 0 down.
struct Levels {
  // NOLINTNEXTLINE(google-explicit-constructor): a field is a level set of one level.
  Levels(const Field& level_0, std::span<const Field> patches = {}) : base(level_0), finer(patches) {}

  const Field& base;
  std::span<const Field> finer;
};

/// A `Sampler` that answers from the finest level at each place. Positions and values are in the voxels of level 0.
class LevelSampler {
 public:
  LevelSampler(const Levels& levels, float outside) : base_(levels.base, outside) {
    for (const Field& patch : levels.finer) finer_.emplace_back(patch, outside);
  }

  Probe operator()(const Vec3d& position) {
    level_ = 0;
    while (-level_ < std::ssize(finer_) && finer_[-level_].holds(index_above(position, level_ - 1))) --level_;
    if (level_ == 0) return base_(position);
    const Probe probe = finer_[-1 - level_](index_above(position, level_));
    return {static_cast<float>(size_of(level_)) * probe.value, probe.gradient};
  }

  /// That gave the last answer.
  int level() const { return level_; }

 private:
  Sampler base_;
  std::vector<Sampler> finer_;
  int level_ = 0;
};

/// Calls `body(i, sampler)` for each i in [0, count), in parallel.
template <class Body>
void with_level_sampler(const Levels& levels, float outside, std::size_t count, const Body& body) {
  parallel_ranges(count, kPointGrain, [&](std::size_t begin, std::size_t end) {
    LevelSampler sampler(levels, outside);
    for (std::size_t i = begin; i < end; ++i) body(i, sampler);
  });
}

/// The leaves, 2^`levels` times smaller, that fill those of `box`.
inline LeafBox box_below(LeafBox box, std::size_t levels) {
  for (; levels > 0; --levels) box = box.finer();
  return box;
}

/// The value for all of a leaf that level 0 lacks.
using FarValue = std::function<float(const Coord&)>;

/// Gives level -1 - `k` the `leaves` that it lacks, with values interpolated from the level above, which grows to
/// surround them. `k` is at most the number of `finer` levels.
void cover(std::span<const Coord> leaves, std::size_t k, const FarValue& far_value, Field& base,
           std::vector<Field>& finer);

/// Brings each level to within half a voxel of the next finer. Nearer than that, its own fit to the points is better
/// than a mean of finer voxels, and keeps walls that would fall between its own.
void agree_with_finer(Field& base, std::span<Field> finer);

/// For each leaf of level 0, the level from 0 to `kCoarsestStop` on which it is meshed.
Array<std::uint8_t> leaf_levels(const Band& base, const Refinement& refinement);

}  // namespace drape
