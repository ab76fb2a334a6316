// The default method's way through the levels, from coarse to fine.
#pragma once

#include <vector>

#include "model/default_method.h"
#include "model/fit.h"
#include "start/orientation_prior.h"

namespace drape {

/// A surface is shaped first on a level where the points are at most this many voxels apart.
inline constexpr float kMostSpacingVoxels = 1.5F;

/// `finest`, and coarser levels up to the one on which a surface is first shaped.
std::vector<Samples> all_levels(Samples finest);

struct DescentOptions {
  MethodOptions method{};
  double voxel_size = 1;  ///< Of level 0.
  Shape shape = Shape::kSolid;
  int lowest = 0;                 ///< The level of the first samples in the list.
  std::optional<FarField> far{};  ///< For a tile, on level 0.
};

/// Takes an evolution through the levels, each of which is dropped from the end of their list when it is done.
class Descent {
 public:
  Descent(std::vector<Samples> levels, const DescentOptions& options, Monitor& monitor);

  bool done() const { return levels_.empty(); }
  int level() const { return options_.lowest + static_cast<int>(levels_.size()) - 1; }
  const Samples& samples() const { return levels_.back(); }

  /// Takes `phi` as this level's result.
  void accept(const Field& phi);

  /// Fits all the levels that are left, as the winding number of their `normals` guides it.
  void follow_winding(std::vector<Normals> normals, Evolution& evolution);

  /// Fits them from a surface on this level, with no prior.
  void follow_surface(Evolution& evolution);

 private:
  double voxel_size() const { return std::ldexp(options_.voxel_size, level()); }

  /// The leaves on which this level is to be fitted. Null means all.
  BandPtr patch_for(const Field& phi, std::span<const float> weights) const;
  void fit(std::span<const float> weights, Evolution& evolution);
  std::vector<Step> fit_patch(const Band& patch, std::span<const float> weights, FitOptions options, Field& phi);

  std::vector<Samples> levels_;
  DescentOptions options_;
  Monitor& monitor_;
  Array<LocalCurvature> curvatures_;
  bool has_coarser_surface_ = false;
};

}  // namespace drape
