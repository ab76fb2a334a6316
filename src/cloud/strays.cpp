#include "cloud/strays.h"

#include <algorithm>

#include "cloud/patch.h"
#include "util/parallel.h"

namespace drape {
namespace {

/// A reach this many times that of a point's own neighbours is not chance, nor the edge of a sheet (which gives 1.4).
constexpr double kStandOff = 2.0;

/// Below this multiple of the median reach, points that seem to fill a volume may be a thin part, sparsely sampled.
constexpr double kVolumeReach = 6.0;

/// Neighbours thicker than this lie on no sheet.
constexpr double kVolumeThickness = 0.4;

}  // namespace

Array<std::uint8_t> find_strays(const NeighbourIndex& index, std::span<const double> reach, double typical,
                                std::size_t neighbours, int dimensions) {
  const std::span<const Vec3d> points = index.points();

  // Sets the flag of each sparse point that is `asked`, and whose neighbours pass `test`.
  const auto flag = [&](Array<std::uint8_t>& flags, const auto& asked, const auto& test) {
    parallel_ranges(points.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      Nearest nearest;
      for (std::size_t i = begin; i < end; ++i) {
        if (flags[i] != 0 || reach[i] <= kStandOff * typical || !asked(i, nearest)) continue;
        index.find(points[i], neighbours + 1, nearest);
        flags[i] = nearest.indices.size() <= neighbours || test(i, nearest.indices);
      }
    });
  };
  const auto most = [](std::span<const std::uint32_t> near, const auto& predicate) {
    return 2 * static_cast<std::size_t>(std::ranges::count_if(near, predicate)) > near.size();
  };

  Array<std::uint8_t> stray(points.size(), 0);
  const auto all = [](std::size_t /*i*/, Nearest& /*nearest*/) { return true; };
  flag(stray, all, [&](std::size_t i, std::span<const std::uint32_t> near) {
    return most(near, [&](std::uint32_t j) { return kStandOff * reach[j] < reach[i]; }) ||
           (reach[i] > kVolumeReach * typical && Patch(points, near, dimensions).thickness() > kVolumeThickness);
  });

  // A few points of a volume look flat by chance. Their neighbours give them away.
  for (int pass = 0; pass < 2; ++pass) {
    const Array<std::uint8_t> before = stray;
    const Array<Vec3d> known = pick(points, flagged(before));
    if (known.empty()) break;
    const NeighbourIndex strays(known);
    const auto near_one = [&](std::size_t i, Nearest& nearest) {
      strays.find(points[i], 1, nearest);
      return !nearest.indices.empty() && std::sqrt(nearest.squared_distances[0]) < kStandOff * reach[i];
    };
    flag(stray, near_one, [&](std::size_t /*i*/, std::span<const std::uint32_t> near) {
      return most(near, [&](std::uint32_t j) { return before[j] != 0; });
    });
  }
  return stray;
}

}  // namespace drape
