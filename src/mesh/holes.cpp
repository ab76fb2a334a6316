#include "mesh/holes.h"

#include <map>

#include "mesh/edges.h"
#include "mesh/fairing.h"
#include "mesh/winding.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// Finding the least area takes the cube of a loop's length, so a longer one is first cut across.
constexpr std::size_t kLongestLoop = 96;

/// A part is a sheet, and gets no caps, if they would have over this share of its own area. A half ball's has a half.
constexpr double kSheetShare = 0.6;

/// The winding number is a half in a hole, and whole where other faces cover it. Further holes lower it.
constexpr double kLeastInHole = 0.1;
constexpr double kMostInHole = 0.75;

/// A rim is flat if it leaves its plane by less than this share of its length.
constexpr double kFlatShare = 2e-4;

/// A face meets a flat cap at a slant if the cosine between them is in this range, and a smooth shape has been cut
/// there if three in four do.
constexpr double kLeastSlant = 0.5;
constexpr double kMostSlant = 0.999;
constexpr double kSlantedShare = 0.75;

struct Hole {
  std::vector<std::uint32_t> loop{};   ///< Its vertices, in the order in which its cap runs.
  std::vector<std::uint32_t> faces{};  ///< Beside the edge from each to the next.
  Mesh cap{};                          ///< Its first vertices are those of the loop.
  bool is_flat = false;
  bool is_creased = false;
};

/// Along each edge that has more faces running one way, caps must run the other. A walk along those edges gives a loop
/// whenever it comes back to a vertex.
std::vector<Hole> find_holes(const Mesh& mesh) {
  const Edges edges(mesh);
  std::multimap<std::uint32_t, std::array<std::uint32_t, 2>> unwalked;  // From a vertex, to one and beside a face.
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    int flow = 0;
    for (const Edges::Side& side : edges[edge]) flow += side.flow;
    const auto [low, high, face, own_flow] = edges[edge][0];
    for (int count = 0; count < std::abs(flow); ++count)
      unwalked.insert({flow > 0 ? high : low, {flow > 0 ? low : high, face}});
  }
  std::vector<Hole> holes;
  Hole path;
  std::vector<std::uint32_t> place_on_path(unwalked.empty() ? 0 : mesh.vertices.size(), kNone);
  for (std::uint32_t at = 0; !unwalked.empty();) {
    const auto step = path.loop.empty() ? unwalked.begin() : unwalked.lower_bound(at);
    place_on_path[step->first] = static_cast<std::uint32_t>(path.loop.size());
    path.loop.push_back(step->first);
    path.faces.push_back(step->second[1]);
    at = step->second[0];
    unwalked.erase(step);
    const std::uint32_t start = place_on_path[at];
    if (start == kNone) continue;
    holes.push_back({{path.loop.begin() + start, path.loop.end()}, {path.faces.begin() + start, path.faces.end()}});
    for (const std::uint32_t vertex : holes.back().loop) place_on_path[vertex] = kNone;
    path.loop.resize(start);
    path.faces.resize(start);
  }
  return holes;
}

/// By dynamic programming over the loop's stretches (Barequet and Sharir 1995).
void span_with_least_area(std::span<const std::uint32_t> loop, Mesh& cap) {
  const auto count = static_cast<int>(loop.size());
  Eigen::MatrixXd areas = Eigen::MatrixXd::Zero(count, count);
  Eigen::MatrixXi apexes(count, count);
  for (int first = count - 3; first >= 0; --first) {
    for (int last = first + 2; last < count; ++last) {
      for (int apex = first + 1; apex < last; ++apex) {
        const double area = areas(first, apex) + areas(apex, last) +
                            area_vector_of(corners_of(cap.vertices, {loop[first], loop[apex], loop[last]})).norm();
        if (apex > first + 1 && !(area < areas(first, last))) continue;
        areas(first, last) = area;
        apexes(first, last) = apex;
      }
    }
  }
  for (std::vector<std::array<int, 2>> stretches{{0, count - 1}}; !stretches.empty();) {
    const auto [first, last] = stretches.back();
    stretches.pop_back();
    if (last - first < 2) continue;
    const int apex = apexes(first, last);
    cap.triangles.push_back({loop[first], loop[apex], loop[last]});
    stretches.insert(stretches.end(), {{first, apex}, {apex, last}});
  }
}

/// The ends of a chord that is short for how much of the loop it cuts off, and that is at least a quarter.
std::array<std::size_t, 2> chord_across(std::span<const std::uint32_t> loop, const Mesh& cap) {
  const std::size_t stride = loop.size() / kLongestLoop + 1;
  std::array<std::size_t, 2> best{0, loop.size() / 2};
  double least = HUGE_VAL;
  for (std::size_t first = 0; first < loop.size(); first += stride) {
    for (std::size_t last = first + loop.size() / 4; last < std::min(loop.size(), first + 3 * loop.size() / 4);
         last += stride) {
      const double length = (Vec3d(cap.vertices[loop[first]].data()) - Vec3d(cap.vertices[loop[last]].data())).norm();
      const double cost = length / static_cast<double>(std::min(last - first, loop.size() - (last - first)));
      if (cost < std::exchange(least, std::min(least, cost))) best = {first, last};
    }
  }
  return best;
}

void span_hole(const Mesh& mesh, Hole& hole) {
  for (const std::uint32_t vertex : hole.loop) hole.cap.vertices.push_back(mesh.vertices[vertex]);
  std::vector loops(1, std::vector<std::uint32_t>(hole.loop.size()));
  std::iota(loops[0].begin(), loops[0].end(), 0);
  while (!loops.empty()) {
    std::vector<std::uint32_t>& loop = loops.back();
    if (loop.size() <= kLongestLoop) {
      span_with_least_area(loop, hole.cap);
      loops.pop_back();
      continue;
    }
    const auto [first, last] = chord_across(loop, hole.cap);
    const auto at = [&](std::size_t index) { return loop.begin() + static_cast<std::ptrdiff_t>(index); };
    std::vector<std::uint32_t> part(at(first), at(last + 1));
    loop.erase(at(first + 1), at(last));
    loops.push_back(std::move(part));
  }
}

void judge_rim(const Mesh& mesh, Hole& hole) {
  const Array<Vec3d> rim = vertices_of(hole.cap);
  Vec3d normal = Vec3d::Zero();
  for (const Triangle& triangle : hole.cap.triangles) normal += area_vector_of(corners_of(hole.cap.vertices, triangle));
  normal.normalize();
  double length = 0;
  double slanted = 0;
  double level = 0;
  double height = 0;
  for (std::size_t i = 0; i < rim.size(); ++i) {
    const double edge = (rim[(i + 1) % rim.size()] - rim[i]).norm();
    const double cosine =
        std::abs(area_vector_of(corners_of(mesh.vertices, mesh.triangles[hole.faces[i]])).normalized().dot(normal));
    length += edge;
    slanted += cosine > kLeastSlant && cosine < kMostSlant ? edge : 0;
    level += cosine > kLeastSlant ? edge : 0;
    height = std::max(height, std::abs((rim[i] - rim[0]).dot(normal)));
  }
  hole.is_flat = height <= kFlatShare * length && slanted < kSlantedShare * length;
  hole.is_creased = hole.is_flat && level < (1 - kSlantedShare) * length;
}

bool is_uncovered(const Hole& hole, const MeshWinding& winding) {
  constexpr std::size_t kProbes = 5;
  if (!(area_of(hole.cap) > 0)) return true;
  std::vector<double> values;
  for (const Foot& probe : sample_faces(hole.cap, kProbes)) {
    // A lid may lie in the very plane of the cap.
    const Vec3d normal = area_vector_of(corners_of(hole.cap.vertices, hole.cap.triangles[probe.triangle]));
    values.push_back(winding(probe.place - 1e-4 * normal / std::sqrt(normal.norm())));
  }
  const double usual = median(values);
  // A flat cap does no harm within another part.
  const double value = hole.is_flat && usual > 1 + kLeastInHole ? std::fmod(usual, 1.0) : usual;
  return value > kLeastInHole && value < kMostInHole;
}

/// For each hole, whether it is in a part that is no more than a sheet.
std::vector<bool> are_of_sheets(const Mesh& mesh, std::span<const Hole> holes) {
  const Parts parts = find_parts(mesh);
  std::vector<double> spare(parts.count);
  for (const Triangle& triangle : mesh.triangles)
    spare[parts.of_vertex[triangle[0]]] += kSheetShare * area_vector_of(corners_of(mesh.vertices, triangle)).norm() / 2;
  for (const Hole& hole : holes) spare[parts.of_vertex[hole.loop[0]]] -= hole.is_creased ? 0 : area_of(hole.cap);
  std::vector<bool> sheets;
  for (const Hole& hole : holes) sheets.push_back(spare[parts.of_vertex[hole.loop[0]]] < 0);
  return sheets;
}

void append_cap(const Hole& hole, Mesh& mesh) {
  const auto shift = static_cast<std::uint32_t>(mesh.vertices.size() - hole.loop.size());
  mesh.vertices.insert(mesh.vertices.end(), hole.cap.vertices.begin() + std::ssize(hole.loop), hole.cap.vertices.end());
  for (Triangle triangle : hole.cap.triangles) {
    for (std::uint32_t& corner : triangle) corner = corner < hole.loop.size() ? hole.loop[corner] : corner + shift;
    mesh.triangles.push_back(triangle);
  }
}

}  // namespace

Capping cap_holes(Mesh& mesh) {
  std::vector<Hole> holes = find_holes(mesh);
  if (holes.empty()) return {};
  parallel_for(holes.size(), 1, [&](std::size_t i) {
    span_hole(mesh, holes[i]);
    judge_rim(mesh, holes[i]);
  });
  {
    const std::vector<bool> sheets = are_of_sheets(mesh, holes);
    const MeshDistance tree(mesh);
    const MeshWinding winding(tree);
    const Buckets fans = fans_of(mesh.triangles, mesh.vertices.size());
    parallel_for(holes.size(), 1, [&](std::size_t i) {
      Hole& hole = holes[i];
      if (sheets[i] || !is_uncovered(hole, winding)) {
        hole.cap = {};
      } else if (!hole.is_flat) {
        fair_cap(mesh, fans, hole.loop, hole.cap);
      }
    });
  }
  Capping capping;
  for (const Hole& hole : holes) {
    if (!hole.cap.triangles.empty()) {
      append_cap(hole, mesh);
      ++capping.holes;
      continue;
    }
    for (std::size_t i = 0; i < hole.loop.size(); ++i)
      capping.rims.push_back({hole.loop[i], hole.loop[(i + 1) % hole.loop.size()]});
  }
  return capping;
}

}  // namespace drape
