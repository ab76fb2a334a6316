// What the winding number tells the model on one level: where to start, which samples to trust, and how far to go.
#pragma once

#include <vector>

#include "band/field.h"
#include "cloud/samples.h"
#include "start/orientation.h"

namespace drape {

struct GuideOptions {
  Shape shape = Shape::kSolid;

  /// On the finest level every sample counts, and the surface is free to follow them.
  bool finest = false;

  /// How far a sheet is wanted beyond the samples, in voxels, if further than by default.
  float reach_voxels = 0;

  FarField far{};
};

class Guide {
 public:
  /// Views `samples` and `normals`.
  Guide(const Samples& samples, const Normals& normals, const GuideOptions& options)
      : samples_(samples), normals_(normals), options_(options) {}

  /// The surface where the winding number is 1/2, on a band wide enough to span the holes of a coarse level.
  Field first_surface();

  /// The surface of the next coarser level, refined. Wherever it fails to pass through the samples, facing their way,
  /// the winding number's takes its place: this is how thin walls, narrow gaps and small parts appear once a level can
  /// resolve them. Across holes the coarser surface stays.
  Field refined_surface(const Field& coarse);

  /// For each sample, from 0 to 1, how far the surface should heed it. A loner gets 0. So does, on a coarse level, a
  /// sample on a feature too thin for it, since pulling a surface towards both sides of a wall would only inflate it.
  /// Either function above sets it.
  const Array<float>& heed() const { return heed_; }

  /// Takes back any part of the surface that has strayed to where the winding number leaves no doubt.
  void confine(Field& phi);

 private:
  bool solid() const { return options_.shape == Shape::kSolid; }
  void find_winding(const BandPtr& band);
  void discount_unresolved();
  void repair(std::span<const std::uint32_t> chosen, std::span<const std::uint8_t> missed, Field& phi) const;

  const Samples& samples_;
  const Normals& normals_;
  GuideOptions options_;
  Field winding_;
  Array<float> heed_;
};

}  // namespace drape
