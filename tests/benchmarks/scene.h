// What every kernel is timed on: a torus with a million voxels of area and as many points, as on the finest level of a
// million-point job. Its fields are far larger than the cache.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "model/fit_system.h"

namespace drape::test {

struct Scene {
  Field phi;
  Pulls pulls;
};

/// Made on first use.
const Scene& scene();

/// Times `kernel` and reports nanoseconds for each voxel of the band. Given the bytes that it must move for each, also
/// reports their rate.
void time_kernel(benchmark::State& state, const std::function<void()>& kernel, double bytes_per_voxel = 0);

}  // namespace drape::test
