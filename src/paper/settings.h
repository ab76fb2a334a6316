// What a run of a published scheme does in the same way on one level and on many: its choices, a step's checks, and
// the measures of how far the surface has moved.
#pragma once

#include <memory>
#include <string_view>

#include "cloud/neighbours.h"
#include "drape/options.h"
#include "paper/scheme.h"

namespace drape::paper {

/// The surface has settled when it moves less than this many voxels (root mean square).
inline constexpr double kSettledVoxels = 0.02;

/// That move is measured over this many steps.
inline constexpr int kSettlingSteps = 25;

/// The options, with their defaults filled in. Failures are `ReconstructionError`s that name a parameter to change.
class Settings {
 public:
  /// Views `options`. `large` asks for the form of paper/coarse_to_fine.h.
  Settings(const Options& options, int dimensions, bool large);

  float eta() const { return eta_; }
  const Tube& tube() const { return tube_; }
  int sweeps() const { return sweeps_; }
  int most_steps() const { return most_steps_; }

  std::unique_ptr<Scheme> make_scheme(const Field& phi) const;

  /// Fails if the surface jumped in step number `count`.
  void require_steady(const Move& move, int count) const;

  /// Fails if the band is empty after step number `count`.
  void require_surface(const Field& phi, int count) const;

  /// Fails if the surface has grown to many times the `expected` area.
  void require_bounded(double area, double expected, int count) const;

  /// The record of a step on voxels of that size, in the input's units.
  Step record(std::span<const Energy> energies, const Move& move, int cg_iterations, double voxel_size) const;

 private:
  [[noreturn]] void fail_as_diverged(int count, std::string_view symptom) const;

  Method method_;
  const SchemeOptions& given_;
  int dimensions_;
  bool large_;
  float eta_;
  Tube tube_;
  int sweeps_;
  int most_steps_;
};

/// What a run goes by. Lengths but the voxel's own are in the voxels of level 0.
struct Course {
  const Settings& settings;
  const NeighbourIndex& points;
  double voxel_size = 0;
  double expected_area = 0;  ///< The larger of the start's and that which the points stand for.
};

/// How a run ended.
struct Outcome {
  double drift = 0;  ///< How far the surface moved in the last `kSettlingSteps`.
  std::vector<Parameter> parameters{};
};

}  // namespace drape::paper
