// Times one step of operator splitting on one thread, on the band or on the dense box: step_benchmark band|dense SIDE.
// The points lie on a sphere 0.7 of the box across, and the surface starts three voxels outside it.
#include <fmt/core.h>
#include <sys/resource.h>

#include <ctime>
#include <string>

#include "paper/dense_schemes.h"
#include "paper/osm.h"
#include "paper/starts.h"

namespace drape::test {
namespace {

constexpr int kSteps = 3;

/// Processor seconds for each call.
double seconds_each(const std::function<void()>& step) {
  const std::clock_t start = std::clock();
  for (int i = 0; i < kSteps; ++i) step();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / kSteps;
}

double run(bool on_band, int side) {
  const auto offset = [&](const Vec3d& x) { return (x - Vec3d::Constant(side / 2.0 + 0.3)).norm() - 0.35 * side; };
  const auto start = [&](const Vec3d& x) { return offset(x) - 3; };
  if (!on_band) {
    const DenseBox box(3, side);
    DenseOsm dense(box, box.tabulate(offset).abs(), box.tabulate(start));
    dense.eta = 1;
    return seconds_each([&] {
      dense.step();
      box.reinitialise(dense.phi);
    });
  }
  const paper::Tube tube{.half_width = 4};
  Field phi = paper::level_set_of(start, {Vec3d::Zero(), Vec3d::Constant(side)}, 3);
  tube.establish(phi);
  paper::Osm osm({.eta = 15}, tube, phi);
  return seconds_each([&] {
    const Field d =
        tabulate(phi.band_ptr(), [&](const Coord& voxel) { return std::abs(offset(voxel.cast<double>())); });
    osm.advance(phi, d, paper::Active(phi.band_ptr()));
    tube.move_band(phi);
    const paper::Active all(phi.band_ptr());
    tube.redistance(all, 2, phi);
    osm.update(phi, d, all);
  });
}

}  // namespace
}  // namespace drape::test

int main(int argc, char** argv) {
  const std::string kind = argc == 3 ? argv[1] : "";
  const int side = argc == 3 ? std::atoi(argv[2]) : 0;
  if ((kind != "band" && kind != "dense") || side < 32 || side > 1024) {
    fmt::print(stderr, "usage: step_benchmark band|dense SIDE, with a side from 32 to 1024\n");
    return 2;
  }
  const auto peak_mebibytes = [] {
    rusage usage{};
    ::getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss / 1024;
  };
  const auto before = peak_mebibytes();
  double seconds = 0;
  drape::run_with_threads(1, [&] { seconds = drape::test::run(kind == "band", side); });
  fmt::print("{} {}: {:.3f} s a step, {} MiB\n", kind, side, seconds, peak_mebibytes() - before);
}
