#include "surface/faults.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "mesh/crossings.h"
#include "util/lists.h"

namespace drape {
namespace {

/// A triangle narrower than this many voxels could be empty, or turn over, once it is rounded to floats.
constexpr float kLeastWidth = 0.002F;

/// The triangles around a quad are those within this many of its voxels.
constexpr float kAroundVoxels = 0.5F;

/// A run is at most this many of its voxels long, which holds the quads of one leaf.
constexpr float kRunVoxels = 10;

/// A box of the tree holds this many of the level below.
constexpr std::size_t kBranches = 4;

/// The bits of a quad's facings above those of its 26 directions.
constexpr std::uint32_t kOld = 1U << 31U;
constexpr std::uint32_t kDirections = (1U << 26U) - 1;

/// A bit for each of the directions to a cube's 26 neighbours that a triangle faces, from two of its edges. None if it
/// is narrower than `least`. It has no branches, so that a loop of it is vectorised.
[[gnu::always_inline]] inline std::uint32_t directions_faced(const std::array<float, 3>& a,
                                                             const std::array<float, 3>& b, float least) {
  const auto length2 = [](float x, float y, float z) { return x * x + y * y + z * z; };
  const auto greatest = [](float p, float q, float r) {
    const float most = p > q ? p : q;
    return most > r ? most : r;
  };
  const float x = a[1] * b[2] - a[2] * b[1];
  const float y = a[2] * b[0] - a[0] * b[2];
  const float z = a[0] * b[1] - a[1] * b[0];
  const float longest2 =
      greatest(length2(a[0], a[1], a[2]), length2(b[0], b[1], b[2]), length2(a[0] - b[0], a[1] - b[1], a[2] - b[2]));
  const float clear = 0.1F * greatest(std::abs(x), std::abs(y), std::abs(z));
  const auto bits = [clear](float along, unsigned place) {
    return (-static_cast<std::uint32_t>(along > clear) & 1U << place) |
           (-static_cast<std::uint32_t>(along < -clear) & 2U << place);
  };
  return -static_cast<std::uint32_t>(length2(x, y, z) > least * least * longest2) &
         (bits(x, 0) | bits(y, 2) | bits(z, 4) | bits(x + y, 6) | bits(x - y, 8) | bits(y + z, 10) | bits(y - z, 12) |
          bits(z + x, 14) | bits(z - x, 16) | bits(x + y + z, 18) | bits(x + y - z, 20) | bits(x - y + z, 22) |
          bits(x - y - z, 24));
}

float least_width(const ZeroSet& surface, std::size_t quad) {
  return kLeastWidth * static_cast<float>(std::min(surface.size(quad), 1.0));
}

bool is_too_narrow(const ZeroSet& surface, std::size_t quad) {
  for (std::size_t i = surface.first_triangle(quad); i < surface.first_triangle(quad + 1); ++i) {
    const auto [a, b, c] = surface.mesh.triangles[i];
    const Vec3f first = (surface.vertex(b) - surface.vertex(a)).cast<float>();
    const Vec3f last = (surface.vertex(c) - surface.vertex(a)).cast<float>();
    if (directions_faced({first.x(), first.y(), first.z()}, {last.x(), last.y(), last.z()},
                         least_width(surface, quad)) == 0)
      return true;
  }
  return false;
}

std::vector<std::uint32_t> sorted_once(std::vector<std::uint32_t> numbers) {
  make_distinct(numbers);
  return numbers;
}

}  // namespace

FaultFinder::FaultFinder(const ZeroSet& surface, const std::function<bool(std::size_t)>& is_new)
    : surface_(surface), facings_(surface.edges.size()) {
  for (int axis = 0; axis < 3; ++axis) {
    lows_[axis].resize(facings_.size());
    highs_[axis].resize(facings_.size());
  }
  runs_ = concatenated(map_blocks(facings_.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
    measure(begin, end);
    for (std::size_t quad = begin; is_new && quad < end; ++quad) facings_[quad] |= is_new(quad) ? 0 : kOld;
    std::vector<Run> runs;
    for (; begin < end; begin = runs.back().end)
      runs.push_back(run_from(begin, end, kRunVoxels * static_cast<float>(surface.size(begin))));
    return runs;
  }));
  build_tree();
}

FaultFinder::Box FaultFinder::box_of(std::size_t quad) const {
  return {{lows_[0][quad], lows_[1][quad], lows_[2][quad], 0}, {highs_[0][quad], highs_[1][quad], highs_[2][quad], 0}};
}

float FaultFinder::margin_of(std::size_t quad) const { return kAroundVoxels * static_cast<float>(surface_.size(quad)); }

// Sets the boxes and the facings of some quads.
void FaultFinder::measure(std::size_t begin, std::size_t end) {
  constexpr std::size_t kBatch = 64;
  using Column = std::array<float, kBatch>;
  // By axis, the ways from each quad's first corner to the three others, and to the last two again unless it is lone.
  std::array<std::array<Column, 3>, 4> ways;
  Column least;
  for (; begin < end; begin += kBatch) {
    const std::size_t count = std::min(kBatch, end - begin);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t quad = begin + i;
      const auto [a, b, c, d] = surface_.corners(quad);
      const std::vector<Point>& at = surface_.mesh.vertices;
      for (int axis = 0; axis < 3; ++axis) {
        const std::array own{at[a][axis], at[b][axis], at[c][axis], at[d][axis]};
        lows_[axis][quad] = static_cast<float>(std::min(std::min(own[0], own[1]), std::min(own[2], own[3])));
        highs_[axis][quad] = static_cast<float>(std::max(std::max(own[0], own[1]), std::max(own[2], own[3])));
        for (int k = 1; k < 4; ++k) ways[k - 1][axis][i] = static_cast<float>(own[k] - own[0]);
        ways[3][axis][i] = ways[c == d ? 0 : 1][axis][i];
      }
      least[i] = least_width(surface_, quad);
    }
    std::uint32_t* facings = &facings_[begin];
    for (std::size_t i = 0; i < count; ++i) {
      const auto way = [&](int k) { return std::array{ways[k][0][i], ways[k][1][i], ways[k][2][i]}; };
      facings[i] = directions_faced(way(0), way(1), least[i]) & directions_faced(way(3), way(2), least[i]);
    }
  }
}

// It ends before `end` if it would be over the `longest` along an axis.
FaultFinder::Run FaultFinder::run_from(std::size_t begin, std::size_t end, float longest) const {
  Run run{static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(begin), ~0U, 0, {}};
  int level = surface_.edges[begin].level;
  std::array low{HUGE_VALF, HUGE_VALF, HUGE_VALF};
  std::array high{-HUGE_VALF, -HUGE_VALF, -HUGE_VALF};
  for (; run.end < end; ++run.end) {
    const auto lower = [&](int axis) { return std::min(low[axis], lows_[axis][run.end]); };
    const auto higher = [&](int axis) { return std::max(high[axis], highs_[axis][run.end]); };
    const float length = std::max(std::max(higher(0) - lower(0), higher(1) - lower(1)), higher(2) - lower(2));
    if (length > longest && run.end > begin) break;
    low = {lower(0), lower(1), lower(2)};
    high = {higher(0), higher(1), higher(2)};
    run.common &= facings_[run.end];
    level = std::max<int>(level, surface_.edges[run.end].level);
  }
  run.box = {{low[0], low[1], low[2], 0}, {high[0], high[1], high[2], 0}};
  run.margin = kAroundVoxels * static_cast<float>(size_of(level));
  return run;
}

// Runs that follow each other are mostly near each other too, so they need no sorting.
void FaultFinder::build_tree() {
  tree_.assign(1, std::vector<Box>(runs_.size()));
  std::ranges::transform(runs_, tree_[0].begin(), &Run::box);
  while (tree_.back().size() > 1) {
    std::vector<Box> above((tree_.back().size() + kBranches - 1) / kBranches);
    for (std::size_t i = 0; i < tree_.back().size(); ++i)
      above[i / kBranches] = above[i / kBranches].merged(tree_.back()[i]);
    tree_.push_back(std::move(above));
  }
}

// Sets `runs` to those that meet `box`.
void FaultFinder::find_runs(const Box& box, std::vector<std::uint32_t>& runs) const {
  runs.assign(1, 0);
  for (std::size_t level = tree_.size() - 1; level-- > 0;) {
    const std::vector<Box>& boxes = tree_[level];
    const std::size_t parents = runs.size();
    runs.resize(parents * (1 + kBranches));
    std::size_t next = parents;
    for (std::size_t k = 0; k < parents; ++k) {
      const std::size_t end = std::min((runs[k] + 1) * kBranches, boxes.size());
      for (std::size_t i = runs[k] * kBranches; i < end; ++i) {
        runs[next] = static_cast<std::uint32_t>(i);
        next += boxes[i].meets(box) ? 1 : 0;
      }
    }
    runs.resize(next);
    runs.erase(runs.begin(), runs.begin() + static_cast<std::ptrdiff_t>(parents));
  }
}

// The facings that those quads of `run` share which meet `box`.
std::uint32_t FaultFinder::common_in(const Run& run, const Box& box) const {
  const std::array low{box.low[0], box.low[1], box.low[2]};
  const std::array high{box.high[0], box.high[1], box.high[2]};
  std::uint32_t common = ~0U;
  for (std::size_t quad = run.begin; quad < run.end; ++quad) {
    std::uint32_t apart = 0;
    for (int axis = 0; axis < 3; ++axis) {
      apart |= -static_cast<std::uint32_t>(lows_[axis][quad] > high[axis]) |
               -static_cast<std::uint32_t>(highs_[axis][quad] < low[axis]);
    }
    common &= facings_[quad] | apart;
  }
  return common;
}

bool FaultFinder::cross(std::size_t quad, std::size_t other) const {
  const Mesh& mesh = surface_.mesh;
  for (std::size_t i = surface_.first_triangle(quad); i < surface_.first_triangle(quad + 1); ++i) {
    for (std::size_t j = surface_.first_triangle(other); j < surface_.first_triangle(other + 1); ++j) {
      if (i != j && triangles_cross(mesh.vertices, mesh.triangles[i], mesh.triangles[j], kNearlyFolded)) return true;
    }
  }
  return false;
}

// Adds to `faulty` those quads of `run` that are, and the ones that they cross.
void FaultFinder::find_in(const Run& run, std::vector<std::uint32_t>& near, std::vector<std::uint32_t>& faulty) const {
  const auto is_clear = [&](const Box& box) {
    std::uint32_t roughly = ~0U;
    for (const std::uint32_t other : near) roughly &= runs_[other].box.meets(box) ? runs_[other].common : ~0U;
    if (roughly != 0) return true;
    std::uint32_t common = ~0U;
    for (const std::uint32_t other : near) {
      if (runs_[other].box.meets(box)) common &= common_in(runs_[other], box);
    }
    return common != 0;
  };
  find_runs(run.box.grown(run.margin), near);
  if (is_clear(run.box.grown(run.margin))) return;
  for (std::uint32_t quad = run.begin; quad < run.end; ++quad) {
    const Box box = box_of(quad);
    if (is_clear(box.grown(margin_of(quad)))) continue;
    if ((facings_[quad] & kDirections) == 0 && is_too_narrow(surface_, quad)) faulty.push_back(quad);
    for (const std::uint32_t index : near) {
      if (!runs_[index].box.meets(box)) continue;
      for (std::uint32_t other = runs_[index].begin; other < runs_[index].end; ++other) {
        if ((facings_[quad] & facings_[other] & kOld) == 0 && box.meets(box_of(other)) && cross(quad, other))
          faulty.insert(faulty.end(), {quad, other});
      }
    }
  }
}

std::vector<std::uint32_t> FaultFinder::find() const {
  const Array<std::uint32_t> fresh =
      parallel_select(runs_.size(), [&](std::size_t run) { return (runs_[run].common & kOld) == 0; });
  // A fault has a new quad in it, but the quad that shows it may be the other.
  Array<std::uint8_t> asked = filled(runs_.size(), static_cast<std::uint8_t>(fresh.size() == runs_.size()));
  parallel_ranges(fresh.size() == runs_.size() ? 0 : fresh.size(), 64, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> near;
    for (std::size_t i = begin; i < end; ++i) {
      find_runs(runs_[fresh[i]].box, near);
      for (const std::uint32_t run : near) std::atomic_ref(asked[run]).store(1, std::memory_order_relaxed);
    }
  });
  const Array<std::uint32_t> runs = flagged(asked);
  return sorted_once(concatenated(map_blocks(runs.size(), 16, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> near;
    std::vector<std::uint32_t> faulty;
    for (std::size_t i = begin; i < end; ++i) find_in(runs_[runs[i]], near, faulty);
    return faulty;
  })));
}

void FaultFinder::follow(std::span<const std::uint32_t> quads, std::span<const std::uint32_t> vertices) {
  Array<std::uint8_t> touched = filled(runs_.size(), std::uint8_t{0});
  parallel_ranges(quads.size(), 64, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> near;
    for (std::size_t i = begin; i < end; ++i) {
      find_runs(box_of(quads[i]), near);
      for (const std::uint32_t run : near) std::atomic_ref(touched[run]).store(1, std::memory_order_relaxed);
    }
  });
  const auto has_moved = [&](std::uint32_t v) { return std::ranges::binary_search(vertices, v); };
  parallel_for(runs_.size(), 64, [&](std::size_t index) {
    Run& run = runs_[index];
    if (touched[index] == 0 && (run.common & kOld) != 0) return;
    for (std::size_t quad = run.begin; quad < run.end; ++quad) {
      facings_[quad] |= kOld;
      if (touched[index] != 0 && std::ranges::any_of(surface_.corners(quad), has_moved)) measure(quad, quad + 1);
    }
    run.common |= kOld;
    if (touched[index] != 0) run = run_from(run.begin, run.end, HUGE_VALF);
  });
  build_tree();
}

}  // namespace drape
