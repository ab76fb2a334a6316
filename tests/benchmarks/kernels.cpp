// Drape's hot kernels, each on the best instruction set and as scalar code, and the memory's bandwidth.
#include <hwy/targets.h>

#include <string>

#include "band/redistance.h"
#include "band/stencils.h"
#include "band/transfer.h"
#include "benchmarks/scene.h"
#include "linear/vector_ops.h"
#include "surface/mesher.h"

namespace drape::test {
namespace {

constexpr BendingShape kShape{.stiffness = 0.5F, .edge_curvature = 0.01F};

/// A field is read or written once.
constexpr double kPass = sizeof(float);

const Field& phi() { return scene().phi; }

/// The same values, as a solver holds them.
const FlatField& work() {
  static const FlatField kWork(phi());
  return kWork;
}

void time_bandwidth(benchmark::State& state) {
  FlatField sum(phi().band_ptr(), 0);
  time_kernel(
      state, [&] { add_scaled(1e-3F, work().values(), sum.values()); }, 3 * kPass);
}

void time_gradient(benchmark::State& state) {
  time_kernel(
      state, [] { gradient(phi()); }, 4 * kPass);
}

void time_divergence(benchmark::State& state) {
  const VectorField slope = gradient(phi());
  time_kernel(
      state, [&] { divergence(slope); }, 4 * kPass);
}

void time_laplacian(benchmark::State& state) {
  time_kernel(
      state, [] { laplacian(phi()); }, 2 * kPass);
}

void time_curvature(benchmark::State& state) {
  time_kernel(
      state, [] { curvature(phi()); }, 2 * kPass);
}

void time_blur(benchmark::State& state) {
  time_kernel(
      state, [] { blurred(phi()); }, 2 * kPass);
}

void time_distance_sweep(benchmark::State& state) {
  Field field = phi().clone();
  time_kernel(
      state, [&] { extend_distance(field, Hold::kCrossedCells, 1, 4); }, 2 * kPass);
}

void time_interpolation(benchmark::State& state) {
  time_kernel(state, [] { interpolate(phi(), scene().pulls.feet, 0); });
}

void time_meshing(benchmark::State& state) {
  time_kernel(state, [] { mesh_level_set(phi()); });
}

void time_operator(benchmark::State& state) {
  const FitSystem system(phi(), scene().pulls, kShape);
  const Array<float> x = system.packing().pack(phi());
  Array<float> product(x.size());
  const auto bytes = static_cast<double>(system.bytes() + 2 * sizeof(float) * x.size());
  time_kernel(
      state, [&] { system.apply(x, product); }, bytes / static_cast<double>(phi().size()));
}

void time_cg_update(benchmark::State& state) {
  FlatField direction(phi().band_ptr(), 0);
  FlatField x(phi().band_ptr(), 0);
  time_kernel(
      state, [&] { step_and_turn(1e-3F, 0.5F, work().values(), direction.values(), x.values()); }, 5 * kPass);
}

bool add(const std::string& name, void (*time)(benchmark::State&)) {
  const auto as_scalar = [time](benchmark::State& state) {
    hwy::SetSupportedTargetsForTest(hwy::SupportedTargets() & (HWY_SCALAR | HWY_EMU128));
    time(state);
    hwy::SetSupportedTargetsForTest(0);
  };
  // NOLINTBEGIN(clang-analyzer-cplusplus.NewDeleteLeaks): the library keeps what it registers.
  benchmark::RegisterBenchmark((name + "/vector").c_str(), time)->UseRealTime()->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark((name + "/scalar").c_str(), as_scalar)->UseRealTime()->Unit(benchmark::kMillisecond);
  // NOLINTEND(clang-analyzer-cplusplus.NewDeleteLeaks)
  return true;
}

[[maybe_unused]] const bool kAdded =
    add("bandwidth", time_bandwidth) && add("cg_operator", time_operator) && add("cg_update", time_cg_update) &&
    add("gradient", time_gradient) && add("divergence", time_divergence) && add("laplacian", time_laplacian) &&
    add("curvature", time_curvature) && add("blur", time_blur) && add("distance_sweep", time_distance_sweep) &&
    add("interpolation", time_interpolation) && add("meshing", time_meshing);

}  // namespace
}  // namespace drape::test
