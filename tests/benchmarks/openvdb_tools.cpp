// The OpenVDB tools that do the jobs of kernels.cpp, on the same voxels.
#include <openvdb/openvdb.h>
#include <openvdb/tools/Filter.h>
#include <openvdb/tools/GridOperators.h>
#include <openvdb/tools/Interpolation.h>
#include <openvdb/tools/LevelSetTracker.h>
#include <openvdb/tools/SignedFloodFill.h>
#include <openvdb/tools/VolumeToMesh.h>

#include "benchmarks/scene.h"

namespace drape::test {
namespace {

namespace tools = openvdb::tools;

openvdb::FloatGrid::Ptr make_grid() {
  const Field& phi = scene().phi;
  openvdb::FloatGrid::Ptr grid = openvdb::FloatGrid::create(16);
  grid->setGridClass(openvdb::GRID_LEVEL_SET);
  for (std::size_t i = 0; i < phi.band().leaf_count(); ++i) {
    const Coord origin = phi.band().origin(i);
    auto* leaf = grid->tree().touchLeaf({origin.x(), origin.y(), origin.z()});
    std::copy_n(phi.leaf(i), kMostLeafVoxels, leaf->buffer().data());
    leaf->setValuesOn();
  }
  tools::signedFloodFill(grid->tree());
  return grid;
}

template <class Tool>
void time_tool(benchmark::State& state, const Tool& tool) {
  const openvdb::FloatGrid::Ptr grid = make_grid();
  time_kernel(state, [&] { tool(*grid); });
}

void gradient(benchmark::State& state) {
  time_tool(state, [](const auto& grid) { tools::gradient(grid); });
}

void divergence(benchmark::State& state) {
  const auto slope = tools::gradient(*make_grid());
  time_kernel(state, [&] { tools::divergence(*slope); });
}

void laplacian(benchmark::State& state) {
  time_tool(state, [](const auto& grid) { tools::laplacian(grid); });
}

void curvature(benchmark::State& state) {
  time_tool(state, [](const auto& grid) { tools::meanCurvature(grid); });
}

void blur(benchmark::State& state) {
  time_tool(state, [](auto& grid) { tools::Filter<openvdb::FloatGrid>(grid).mean(1, 1); });
}

void distance_sweep(benchmark::State& state) {
  time_tool(state, [](auto& grid) {
    tools::LevelSetTracker<openvdb::FloatGrid> tracker(grid);
    tracker.setSpatialScheme(openvdb::math::FIRST_BIAS);
    tracker.setTemporalScheme(openvdb::math::TVD_RK1);
    tracker.setNormCount(1);
    tracker.normalize();
  });
}

void interpolation(benchmark::State& state) {
  const Array<Vec3d>& points = scene().pulls.feet;
  Array<float> values(points.size());
  time_tool(state, [&](const auto& grid) {
    parallel_ranges(points.size(), kPointGrain, [&](std::size_t begin, std::size_t end) {
      const auto accessor = grid.getConstUnsafeAccessor();
      for (std::size_t i = begin; i < end; ++i)
        values[i] = tools::BoxSampler::sample(accessor, openvdb::Vec3R(points[i].data()));
    });
  });
}

void meshing(benchmark::State& state) {
  time_tool(state, [](const auto& grid) {
    std::vector<openvdb::Vec3s> vertices;
    std::vector<openvdb::Vec4I> quads;
    tools::volumeToMesh(grid, vertices, quads);
  });
}

void in_real_time(benchmark::internal::Benchmark* benchmark) {
  benchmark->UseRealTime()->Unit(benchmark::kMillisecond);
}

// NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables)
BENCHMARK(gradient)->Name("gradient/openvdb")->Apply(in_real_time);
BENCHMARK(divergence)->Name("divergence/openvdb")->Apply(in_real_time);
BENCHMARK(laplacian)->Name("laplacian/openvdb")->Apply(in_real_time);
BENCHMARK(curvature)->Name("curvature/openvdb")->Apply(in_real_time);
BENCHMARK(blur)->Name("blur/openvdb")->Apply(in_real_time);
BENCHMARK(distance_sweep)->Name("distance_sweep/openvdb")->Apply(in_real_time);
BENCHMARK(interpolation)->Name("interpolation/openvdb")->Apply(in_real_time);
BENCHMARK(meshing)->Name("meshing/openvdb")->Apply(in_real_time);
// NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables)

}  // namespace
}  // namespace drape::test
