#include "benchmarks/scene.h"

#include <chrono>

#include "band/tracking.h"
#include "cloud/distinct.h"
#include "shapes.h"

namespace drape::test {
namespace {

Scene make_scene() {
  const Torus torus{250, 101};
  Random random;
  std::vector<Point> points(static_cast<std::size_t>(torus.area()));
  for (Point& point : points) point = to_point(torus.pick(random));
  Pulls pulls{distinct_points(points, 3).points, Array<float>(points.size(), 0.01F), Array<float>(points.size(), 1000)};
  BandBuilder leaves(3);
  for (const Vec3d& foot : pulls.feet) leaves.add_around(nearest_coord(foot), 4);
  Field phi = tabulate(leaves.build(), [&](const Coord& voxel) { return torus(voxel.cast<double>()); });
  follow(phi, 1);
  return {std::move(phi), std::move(pulls)};
}

}  // namespace

const Scene& scene() {
  static const Scene kScene = make_scene();
  return kScene;
}

void time_kernel(benchmark::State& state, const std::function<void()>& kernel, double bytes_per_voxel) {
  const PagePool pool;
  const auto voxels = static_cast<double>(scene().phi.size());
  kernel();  // Takes the page faults.
  const auto start = std::chrono::steady_clock::now();
  while (state.KeepRunning()) kernel();
  const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
  const double each = time.count() / (voxels * static_cast<double>(state.iterations()));
  state.counters["ns/voxel"] = each;
  if (bytes_per_voxel > 0) state.counters["GB/s"] = bytes_per_voxel / each;
}

}  // namespace drape::test
