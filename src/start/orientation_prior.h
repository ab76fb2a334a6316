// What the winding number tells the model on one level: where to start, and which samples to trust.
#pragma once

#include <vector>

#include "band/band.h"
#include "band/field.h"
#include "band/sampler.h"
#include "band/tracking.h"
#include "cloud/samples.h"
#include "start/orientation.h"

namespace drape {

struct PriorOptions {
  Shape shape = Shape::kSolid;

  bool finest = false;
  bool known_normals = false;  ///< Whether they come from sensors or the file, and not from the rounds.

  /// How far a sheet is wanted beyond the samples, in voxels, if further than by default.
  float reach_voxels = 0;

  FarField far{};

  /// A solid stays out of it.
  Air air{};

  const HeldRim* rim = nullptr;  ///< For a patch.
};

class OrientationPrior {
 public:
  /// Views `samples` and `normals`.
  OrientationPrior(const Samples& samples, const Normals& normals, const PriorOptions& options)
      : samples_(samples), normals_(normals), options_(options) {}

  /// The surface where the winding number is 1/2, on a band wide enough to span the holes of a coarse level.
  Field first_surface();

  /// The surface of the next coarser level, refined. Wherever it fails to pass through the samples, facing their way,
  /// the winding number's takes its place: this is how thin walls, narrow gaps and small parts appear once a level can
  /// resolve them. Across holes the coarser surface stays.
  Field refined_surface(const Field& coarse);

  /// The same for a surface that has been interpolated already.
  void mend(Field& phi);

  /// For each sample, 0 if it is an outlier of the refined surface, and otherwise 1. Empty after `first_surface`.
  const Array<float>& weights() const { return weights_; }

 private:
  bool solid() const { return options_.shape == Shape::kSolid; }
  void find_winding(const BandPtr& band);

  /// Adds what is known of the far field and the air.
  void take_winding(Field of_samples);

  /// Calls `change`, and keeps the surface from leaving the band where it may not.
  template <class Change>
  void within_band(Field& phi, const Change& change) const;

  /// Changes the side of each voxel in those leaves if the winding number leaves no doubt that it is wrong.
  void confine(const Band& where, Field& phi) const;
  void repair(std::span<const std::uint32_t> chosen, std::span<const std::uint8_t> missed, Field& phi) const;

  const Samples& samples_;
  const Normals& normals_;
  PriorOptions options_;
  Field winding_;
  Array<float> weights_;
};

/// Strays too near the surface for the survey to notice, each of which would raise a spike:
/// 1 for each sample that stands off from a surface while the samples beneath it lie on it. A real bump has no
/// samples beneath it, and a second wall does not come alone. `probes` are of the level set, at the samples.
Array<std::uint8_t> find_outliers(const Samples& samples, std::span<const Probe> probes);

/// Unless the user sets a length, a sheet spans gaps whose middle is within this many local spacings of a point.
inline constexpr float kWidestGapSpacings = 4;

/// Those of `candidates` that come within `reach_voxels` of a sample, or within the widest gap.
BandPtr sheet_band(const Samples& samples, const Band& candidates, float reach_voxels);

}  // namespace drape
