#include "vdb/damage.h"

#include <fmt/core.h>

#include <numeric>

#include "band/halo.h"
#include "band/tracking.h"
#include "surface/distances.h"
#include "surface/mesher.h"
#include "util/statistics.h"
#include "vdb/grids.h"

namespace drape::vdb {
namespace {

/// A crossing is a jump if it is this many times as steep as is usual in the grid, and the next many times as steep as
/// the values on both its sides.
constexpr float kSteeperThanUsual = 2.2F;
constexpr float kSteeperThanBeside = 1.8F;

/// If this share of the crossings lie between active voxels, the inactive ones hold no distances.
constexpr double kActiveShare = 0.3;

/// A grid's values, with what is known of each.
struct Readings {
  Field values;  ///< Less the threshold, and negative inside. NaN if they are not finite.
  Field active;  ///< 1 or 0.
};

/// A surface may also pass between two tiles.
template <class Tree>
BandPtr band_over(const Tree& tree) {
  BandBuilder leaves(3);
  for (auto leaf = tree.cbeginLeaf(); leaf; ++leaf)
    leaves.add_voxels(Coord(leaf->origin().data()).array() - 1, Coord(leaf->origin().data()).array() + kLeafEdge);
  auto tile = tree.cbeginValueOn();
  for (tile.setMaxDepth(tile.getLeafDepth() - 1); tile; ++tile) {
    const openvdb::CoordBBox box = tile.getBoundingBox();
    require_room_for_leaves(
        static_cast<double>(leaves.leaves().size()) / 4 + 12 * std::pow(box.dim().x() / kLeafEdge, 2),
        "the grid's tiles are too large");
    for (int side = 0; side < 6; ++side) {
      Coord low = Coord(box.min().data()).array() - 1;
      Coord high = Coord(box.max().data()).array() + 1;
      side < 3 ? high[side] = low[side] + 1 : low[side - 3] = high[side - 3] - 1;
      leaves.add_voxels(low, high);
    }
  }
  return leaves.build();
}

template <class Tree>
Readings read_tree(const Tree& tree) {
  const BandPtr band = band_over(tree);
  Readings readings{FlatField(band), FlatField(band)};
  for_each_leaf(*band, [&](std::size_t leaf) {
    const openvdb::Coord origin(band->origin(leaf).data());
    const auto* source = tree.probeConstLeaf(origin);
    typename Tree::ValueType value{};
    bool active = tree.probeValue(origin, value);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      if (source != nullptr) active = source->probeValue(i, value);
      // The largest values stand for far away, and their squares must fit a float.
      readings.values.leaf(leaf)[i] =
          std::isfinite(value) ? static_cast<float>(std::clamp<double>(value, -1e15, 1e15)) : NAN;
      readings.active.leaf(leaf)[i] = active ? 1 : 0;
    }
  });
  return readings;
}

/// The least and the greatest that are finite.
std::array<float, 2> range_of(const Field& values) {
  std::array range{HUGE_VALF, -HUGE_VALF};
  for (std::size_t leaf = 0; leaf < values.band().leaf_count(); ++leaf) {
    for (const float value : std::span(values.leaf(leaf), kMostLeafVoxels))
      range = {std::fmin(range[0], value), std::fmax(range[1], value)};
  }
  return range;
}

bool crosses(float first, float second) { return (first < 0 && second >= 0) || (second < 0 && first >= 0); }

/// The length of the gradient from the neighbours on a voxel's own side.
float slope_beside(const float* at) {
  float squared = 0;
  for (const int step : Halo::kStride) {
    const auto rise = [&](int to) { return crosses(*at, at[to]) ? 0 : std::fmax(std::abs(at[to] - *at), 0.0F); };
    squared += std::pow(std::max(rise(step), rise(-step)), 2.0F);
  }
  return std::sqrt(squared);
}

/// Calls `visit(leaf, offset, its value in a halo, the same for whether it is active, the step to the other)` for both
/// ends of each crossing, with the leaves in parallel.
template <class Visit>
void for_each_crossing(const Readings& readings, const Visit& visit) {
  for_each_leaf(readings.values.band(), [&](std::size_t leaf) {
    const Halo values(readings.values, leaf, Edge::kNearest, 2);
    const Halo active(readings.active, leaf, Edge::kNearest, 1);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const int own = Halo::offset(voxel_in_leaf(i));
      for (int side = 0; side < 6; ++side) {
        const int step = side < 3 ? Halo::kStride[side] : -Halo::kStride[side - 3];
        if (crosses(values.data()[own], values.data()[own + step]))
          visit(leaf, i, values.data() + own, active.data() + own, step);
      }
    }
  });
}

struct Usual {
  float step = 1;             ///< Across a crossing that is square to the surface.
  bool needs_active = false;  ///< Whether only active voxels are known.
  float cautious_step = 1;    ///< The same step, from the gentlest crossings, in case most are around wrong signs.
};

Usual usual_of(const Readings& readings) {
  std::vector<std::array<std::vector<float>, 2>> by_leaf(readings.values.band().leaf_count());
  for_each_crossing(readings, [&](std::size_t leaf, int /*offset*/, const float* at, const float* active, int step) {
    by_leaf[leaf][*active > 0 && active[step] > 0 ? 1 : 0].push_back(std::abs(at[step] - *at));
  });
  std::array<std::vector<float>, 2> steps;  // Of those with an inactive end, and of the others.
  for (const auto& some : by_leaf) {
    for (int kind = 0; kind < 2; ++kind) steps[kind].insert(steps[kind].end(), some[kind].begin(), some[kind].end());
  }
  if (steps[0].empty() && steps[1].empty()) return {};
  const bool needs_active =
      static_cast<double>(steps[1].size()) > kActiveShare * static_cast<double>(steps[0].size() + steps[1].size());
  // Most crossings are slanted, and so less steep. Jumps are the steepest.
  const float step = quantile(steps[needs_active ? 1 : 0], 0.75);
  constexpr float kOverLowest = 1.75F;  // On a ball, the ratio of the two quartiles.
  const float lowest = quantile(steps[needs_active ? 1 : 0], 0.25);
  return {step, needs_active, std::min(step, kOverLowest * lowest)};
}

enum Doubt { kTrusted, kNoNumber, kTear, kJump, kBlank, kDoubts };

/// Whether a voxel would lie between its neighbours if it had the other sign. Near the surface that must hold along
/// every axis, with a slope through it, or thin wires and droplets would go. Further off, two axes are enough.
bool has_stray_sign(const float* at, float usual_step) {
  constexpr float kLeastValue = 0.05F;
  constexpr float kDeepValue = 1.1F;
  constexpr float kLeastSlope = 0.6F;
  constexpr float kLargestMisfit = 0.5F;
  const float size = std::abs(*at);
  if (!(size > kLeastValue * usual_step)) return false;
  int fitting = 0;
  float squared = 0;
  for (const int step : Halo::kStride) {
    fitting += std::abs((at[step] + at[-step]) / 2 + *at) < kLargestMisfit * size ? 1 : 0;
    squared += std::pow((at[step] - at[-step]) / 2, 2.0F);
  }
  return size > kDeepValue * usual_step ? fitting >= 2 : fitting == 3 && std::sqrt(squared) > kLeastSlope * usual_step;
}

/// Returns how many there were. Putting some right uncovers others, and shows better what is usual.
std::size_t turn_stray_signs(Readings& readings, Usual& usual) {
  constexpr int kMostRounds = 6;
  Field& values = readings.values;
  std::vector<std::size_t> counts(values.band().leaf_count());
  std::size_t turned = 0;
  for (int round = 0; round < kMostRounds; ++round, usual = usual_of(readings)) {
    const FlatField before(values);
    for_each_leaf(values.band(), [&](std::size_t leaf) {
      const Halo halo(before, leaf, Edge::kNearest, 1);
      for (int i = 0; i < kMostLeafVoxels; ++i) {
        if (!has_stray_sign(halo.data() + Halo::offset(voxel_in_leaf(i)), usual.cautious_step)) continue;
        values.leaf(leaf)[i] *= -1;
        ++counts[leaf];
      }
    });
    const std::size_t so_far = std::reduce(counts.begin(), counts.end());
    if (std::exchange(turned, so_far) == so_far) break;
  }
  return turned;
}

/// Whether a voxel is part of a block of zeros, which is no surface: a face that passes through voxels has no depth.
bool is_blank(const float* at) {
  if (*at != 0) return false;
  for (int corner = 0; corner < 8; ++corner) {
    const Coord far = 2 * cube_corner(corner) - Coord::Ones();
    bool all = true;
    for (int other = 1; other < 8 && all; ++other) {
      const Coord to = far.cwiseProduct(cube_corner(other));
      all = at[Halo::step(to.x(), to.y(), to.z())] == 0;
    }
    if (all) return true;
  }
  return false;
}

/// Those that one voxel and its neighbours show. Zeros are in doubt only in a grid of distances.
void doubt_single_voxels(const Readings& readings, const Usual& usual, FlatField& doubts) {
  for_each_leaf(readings.values.band(), [&](std::size_t leaf) {
    const Halo values(readings.values, leaf, Edge::kNearest, 1);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float* at = values.data() + Halo::offset(voxel_in_leaf(i));
      doubts.leaf(leaf)[i] = std::isnan(*at) ? kNoNumber : usual.needs_active && is_blank(at) ? kBlank : kTrusted;
    }
  });
}

FlatField doubts_in(const Readings& readings, const Usual& usual) {
  FlatField doubts(readings.values.band_ptr());
  doubt_single_voxels(readings, usual, doubts);
  for_each_crossing(readings, [&](std::size_t leaf, int offset, const float* at, const float* active, int step) {
    const float rise = std::abs(at[step] - *at);
    if (usual.needs_active && (*active == 0 || active[step] == 0)) {
      if (*active == 0) doubts.leaf(leaf)[offset] = kTear;
    } else if (rise > kSteeperThanUsual * usual.step &&
               rise > kSteeperThanBeside * std::max(slope_beside(at), slope_beside(at + step))) {
      doubts.leaf(leaf)[offset] = kJump;
    }
  });
  return doubts;
}

/// Where the edge of a patch of wrong signs meets the surface, both its sides are near zero and nothing jumps. So the
/// voxels beside a jump are not trusted either.
FlatField with_margin(const FlatField& doubts) {
  FlatField wider(doubts.band_ptr());
  for_each_leaf(doubts.band(), [&](std::size_t leaf) {
    const Halo halo(doubts, leaf, Edge::kNearest, 1);
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const float* at = halo.data() + Halo::offset(voxel_in_leaf(i));
      const auto is_beside_jump = [&](int step) {
        return at[step] == static_cast<float>(kJump) || at[-step] == static_cast<float>(kJump);
      };
      wider.leaf(leaf)[i] = std::ranges::any_of(Halo::kStride, is_beside_jump) ? static_cast<float>(kJump) : *at;
    }
  });
  return wider;
}

/// A quad's vertices depend on the voxels of the four cells around its edge.
Array<std::uint32_t> trusted_quads(const ZeroSet& surface, const Field& doubts) {
  return parallel_select(surface.edges.size(), [&](std::size_t quad) {
    const CrossedEdge& edge = surface.edges[quad];
    for (int slot = 0; slot < 27; ++slot) {
      const VoxelPlace place = doubts.band().place(edge.leaf, voxel_in_leaf(edge.offset) + slot_direction(slot));
      if (slot_direction(slot)[edge.axis] >= 0 && place.leaf != kNoLeaf &&
          doubts[place] != static_cast<float>(kTrusted))
        return false;
    }
    return true;
  });
}

void note_doubts(const Field& doubts, const openvdb::GridBase& grid, std::vector<Finding>& faults) {
  std::array<std::size_t, kDoubts> counts{};
  std::array<Point, kDoubts> places{};
  for (std::size_t leaf = 0; leaf < doubts.band().leaf_count(); ++leaf) {
    for (int i = 0; i < kMostLeafVoxels; ++i) {
      const auto doubt = static_cast<std::size_t>(doubts.leaf(leaf)[i]);
      if (counts[doubt]++ == 0)
        places[doubt] =
            to_point(grid.indexToWorld(openvdb::Coord(Coord(doubts.band().origin(leaf) + voxel_in_leaf(i)).data())));
    }
  }
  const auto note = [&](Doubt doubt, const char* code, std::string_view what) {
    if (counts[doubt] > 0) faults.push_back({code, fmt::format("{}: {}", what, counts[doubt]), places[doubt]});
  };
  note(kNoNumber, "not_numbers", "voxels replaced as they were not numbers");
  note(kTear, "torn", "voxels replaced where the sign changed outside the band");
  note(kJump, "signs", "voxels replaced where the sign jumped");
  note(kBlank, "zeros", "voxels replaced as they lay in a block of zeros");
}

}  // namespace

Salvage salvage_surface(const openvdb::GridBase& grid, std::optional<double> threshold) {
  double background = 0;
  Readings readings = with_reals(grid, [&](const auto& typed) {
    background = typed.background();
    return read_tree(typed.tree());
  });
  Salvage salvage;
  const auto [least, most] = range_of(readings.values);
  const bool fog = grid.getGridClass() == openvdb::GRID_FOG_VOLUME || (least >= 0 && background <= least);
  const double level = threshold.value_or(fog ? most / 2 : 0);
  if (fog || level != 0) {
    salvage.faults.push_back({fog ? "fog" : "threshold", fmt::format("the surface is taken where the {} is {:.4g}",
                                                                     fog ? "fog" : "value", level)});
  }
  for_each_voxel(readings.values,
                 [&](float& value) { value = static_cast<float>(fog ? level - value : value - level); });
  Usual usual = usual_of(readings);
  usual.needs_active &= !fog;
  // In a level set that passes OpenVDB's check, what looks like a wrong sign is detail of one voxel.
  const bool may_have_strays = !fog && describe(grid).fault != "";
  if (const std::size_t strays = may_have_strays ? turn_stray_signs(readings, usual) : 0; strays > 0)
    salvage.faults.push_back({"signs", fmt::format("lone voxels given the other sign: {}", strays)});
  const FlatField doubts = doubts_in(readings, usual);
  note_doubts(doubts, grid, salvage.faults);
  if (const double slope = usual.step / grid.voxelSize()[0]; !fog && (slope < 0.6 || slope > 1.25))
    salvage.faults.push_back({"slopes", fmt::format("the values were about {:.2g} times the distance", slope)});

  // No value is cut off, since the slope may differ from place to place.
  for_each_voxel(readings.values, [&](float& value) {
    value = std::isnan(value) ? kFarVoxels : std::clamp(value / usual.step, -1e6F, 1e6F);
  });
  const ZeroSet surface = mesh_level_set(readings.values);
  salvage.mesh = select_quads(surface, trusted_quads(surface, with_margin(doubts))).mesh;
  return salvage;
}

}  // namespace drape::vdb
