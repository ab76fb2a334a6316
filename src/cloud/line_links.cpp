#include "cloud/line_links.h"

#include <cmath>

#include "cloud/distinct.h"
#include "cloud/patch.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// Points are a line if they spread less than this share as far across it as along it.
constexpr double kMostLineWidth = 0.2;

/// A line's cell is linked to cells among this many nearest, which reach about eight cells along it.
constexpr std::size_t kLinkCandidates = 32;

/// Lines are side by side if their directions have this cosine.
constexpr double kParallel = 0.7;

/// Three lines lie on one surface if it bends by less than this sine between them: 20 degrees.
constexpr double kMostBend = 0.35;

/// And if one gap is at most this many times the other. The far rings of a scanner spread that fast.
constexpr double kMostGapRatio = 3.5;

/// A bend of one radian counts as much against a link as this many times its length.
constexpr double kBendCost = 8;

/// A gap could be filled on cells of which it is this many wide, or up to twice as many.
constexpr double kLeastCellsAcross = 4;

/// It is, as far as all but this share of the cloud could be: the voxels follow the densest part, and sparser points
/// would not hold a sheet on them.
constexpr double kDensestShare = 0.2;

/// Lines are linked in cells of up to this many times their points' gap, which bridges gaps of over a hundred.
constexpr double kWidestCellGaps = 32;

/// Some points of a cloud, gathered in the cells of one octave of its octree.
struct OctaveCells {
  OctaveCells(std::span<const Vec3d> points, const Octree& tree, Array<std::uint32_t> chosen, int octave)
      : members(std::move(chosen)),
        starts(parallel_select(members.size() + 1,
                               [&](std::size_t k) {
                                 return k == 0 || k == members.size() ||
                                        shift_down(tree.cells[members[k]], octave) !=
                                            shift_down(tree.cells[members[k - 1]], octave);
                               })),
        means(parallel_map(starts.size() - 1, kPointGrain, [&](std::size_t cell) {
          Vec3d sum = Vec3d::Zero();
          for (const std::uint32_t i : in(cell)) sum += points[i] - points[middle(cell)];
          return Vec3d(points[middle(cell)] + sum / static_cast<double>(in(cell).size()));
        })) {}

  std::span<const std::uint32_t> in(std::size_t cell) const {
    return {&members[starts[cell]], starts[cell + 1] - starts[cell]};
  }
  std::uint32_t middle(std::size_t cell) const { return members[(starts[cell] + starts[cell + 1]) / 2]; }

  Array<std::uint32_t> members;
  Array<std::uint32_t> starts;
  Array<Vec3d> means;
};

/// The lines of a cloud and the links between them, sought an octave at a time.
class LineSearch {
 public:
  explicit LineSearch(std::span<const Vec3d> points)
      : points_(points),
        tree_(points),
        states_(points.size()),
        tangents_(points.size()),
        links_(filled(points.size(), Links())) {
    parallel_for(points.size(), kPointGrain, [&](std::size_t i) {
      const auto to = [&](std::size_t j) { return j < points.size() ? (points[j] - points[i]).norm() : HUGE_VAL; };
      states_[i] = {.gap = static_cast<float>(std::min(to(i - 1), to(i + 1)))};
    });
    const double least_gap =
        quantile(parallel_map(points.size(), kPointGrain, [&](std::size_t i) { return states_[i].gap; }), 0.01);
    for (int octave = std::ilogb(std::max(least_gap, tree_.edge) / tree_.edge) + 1; octave < 29; ++octave) {
      find_tangents(octave);
      find_links(octave);
    }
  }

  Array<Links> all_links() && {
    const Array<double> coarsest = parallel_map(links_.size(), kPointGrain, [&](std::size_t i) {
      const double gap = std::min(links_[i].back.norm(), links_[i].ahead.norm());
      return gap > 0 ? std::floor(std::log2(gap / kLeastCellsAcross / tree_.edge)) : 0;
    });
    const double common = quantile(coarsest, kDensestShare);
    parallel_for(links_.size(), kPointGrain, [&](std::size_t i) {
      Links& own = links_[i];
      own.cell = tree_.cells[i];
      if (const auto octave = static_cast<int>(std::min(coarsest[i], common)); own.step > 0 && octave > own.octave) {
        own.octave = octave;
        own.step = std::max(own.step, static_cast<float>(1.5 * std::ldexp(tree_.edge, octave)));
      }
    });
    return std::move(links_);
  }

 private:
  /// What each octave reads of every point.
  struct State {
    float gap = 0;               // No less than the distance to the nearest point.
    std::uint8_t misses = 0;     // The octaves on which it was on no line.
    bool on_line = false;        // Only then has it a tangent.
    std::uint8_t linked_on = 0;  // The octave that found its links, which is never 0.
  };

  /// A point that has been on no line for this many octaves is on a surface. Noise can hide a line for one or two.
  static constexpr int kMostMisses = 3;

  /// A line is this many cells in a row.
  static constexpr std::size_t kRowCells = 5;

  template <class Test>
  bool any_point(const Test& test) const {
    const std::vector<int> blocks =
        map_blocks(points_.size(), 8 * kPointGrain, [&](std::size_t begin, std::size_t end) {
          return static_cast<int>(std::ranges::any_of(std::span(states_).subspan(begin, end - begin), test));
        });
    return std::ranges::count(blocks, 1) > 0;
  }

  void find_tangents(int octave) {
    const double edge = std::ldexp(tree_.edge, octave);
    const auto is_open = [&](const State& state) {
      return !state.on_line && state.misses < kMostMisses && state.gap < edge;
    };
    if (!any_point(is_open)) return;
    const OctaveCells cells(points_, tree_, parallel_select(points_.size(), [](std::size_t /*i*/) { return true; }),
                            octave);
    const NeighbourIndex index(cells.means);
    for_each_query(cells.means.size(), [&](std::size_t cell, Nearest& nearest) {
      if (std::ranges::none_of(cells.in(cell), is_open, [&](std::uint32_t i) { return states_[i]; })) return;
      const Vec3f tangent = tangent_at(index, cells.means[cell], kRowCells, nearest);
      for (const std::uint32_t i : cells.in(cell)) {
        if (!is_open(states_[i])) continue;
        tangents_[i] = tangent;
        states_[i].on_line = !tangent.isZero(0);
        ++states_[i].misses;
      }
    });
  }

  // A line that has its links stays for two more octaves, for a neighbour whose other gap is wider.
  void find_links(int octave) {
    const double edge = std::ldexp(tree_.edge, octave);
    const auto is_open = [&](const State& state) {
      return state.on_line && state.linked_on == 0 && edge < kWidestCellGaps * state.gap;
    };
    if (!any_point(is_open)) return;
    const auto takes_part = [&](std::size_t i) {
      return states_[i].on_line && (states_[i].linked_on == 0 || states_[i].linked_on + 2 >= octave);
    };
    const OctaveCells cells(points_, tree_, parallel_select(points_.size(), takes_part), octave);
    if (cells.means.size() < 3 * kRowCells) return;
    const NeighbourIndex index(cells.means);
    const Array<Vec3f> tangents =
        parallel_map(cells.means.size(), kPointGrain, [&](std::size_t cell) { return tangents_[cells.middle(cell)]; });
    for_each_query(cells.means.size(), [&](std::size_t cell, Nearest& nearest) {
      if (std::ranges::none_of(cells.in(cell), is_open, [&](std::uint32_t i) { return states_[i]; })) return;
      Links found = links_of(cell, index, tangents, static_cast<float>(edge), nearest);
      if (found.step == 0) return;
      found.octave = octave - 1;
      found.step = std::max(0.75F * static_cast<float>(edge), 1.5F * states_[cells.middle(cell)].gap);
      for (const std::uint32_t i : cells.in(cell)) {
        if (!is_open(states_[i])) continue;
        links_[i] = found;
        states_[i].linked_on = static_cast<std::uint8_t>(octave);
      }
    });
  }

  static Links links_of(std::size_t own, const NeighbourIndex& index, std::span<const Vec3f> tangents, float edge,
                        Nearest& nearest) {
    struct Side {
      Vec3f way;     // Straight across, unless the other line ends short of there.
      Vec3f across;  // Of unit length.
      float distance;
    };
    index.find(index.points()[own], kLinkCandidates, nearest);
    const Vec3f& tangent = tangents[own];
    std::vector<Side> sides;
    sides.reserve(kLinkCandidates);
    float length = 0;  // That its own line is seen to have.
    for (const std::uint32_t other : nearest.indices) {
      const Vec3f offset = (index.points()[other] - index.points()[own]).cast<float>();
      const Vec3f across = offset - offset.dot(tangent) * tangent;
      if (std::abs(tangents[other].dot(tangent)) < kParallel) continue;
      if (across.norm() < kMostBend * offset.norm()) length = std::max(length, offset.norm());
      if (across.norm() > std::max(edge, 0.7F * offset.norm()))
        sides.push_back({(offset - across).norm() < edge ? across : offset, across.normalized(), offset.norm()});
    }
    Links best;
    double least = HUGE_VAL;
    for (std::size_t i = 0; i < sides.size(); ++i) {
      for (const Side& ahead : std::span(sides).first(i)) {
        const Side& back = sides[i];
        const double bend = (back.across + ahead.across).norm();
        // The nearest lines win, unless others a little further continue the surface better.
        const double cost = (back.distance + ahead.distance) * (1 + kBendCost * bend);
        if (bend > kMostBend || back.distance > kMostGapRatio * ahead.distance || ahead.distance > 2 * length ||
            cost >= least)
          continue;
        least = cost;
        best = {back.way, ahead.way, 1};
      }
    }
    return best;
  }

  std::span<const Vec3d> points_;
  Octree tree_;
  Array<State> states_;
  Array<Vec3f> tangents_;
  Array<Links> links_;
};

}  // namespace

Vec3f tangent_at(const NeighbourIndex& index, const Vec3d& place, std::size_t count, Nearest& nearest) {
  index.find(place, count, nearest);
  if (nearest.indices.size() < count) return Vec3f::Zero();
  const Axes axes = axes_of(index.points(), nearest.indices);
  return axes.spread[1] < kMostLineWidth * axes.spread[2] ? Vec3f(axes.directions.col(2).cast<float>()) : Vec3f::Zero();
}

Array<Links> link_lines(std::span<const Vec3d> points) { return LineSearch(points).all_links(); }

}  // namespace drape
