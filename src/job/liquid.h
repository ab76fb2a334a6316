// What direct and tiled runs on particles share: their lengths, their grid, and what the summary says of them.
#pragma once

#include "cloud/distinct.h"
#include "drape/drape.h"
#include "surface/skin.h"

namespace drape::job {

/// Beyond `kBaseBytes`, at the peak of a run. The area is the sum of `Outlook::area`.
constexpr double liquid_bytes(double particles, double area) { return 150 * particles + 640 * area; }

struct Particles {
  Array<Vec3d> centres{};
  Array<float> radii{};  ///< NaN for the default.
};

/// Which have a finite position and no radius of zero or less. The summary's counts grow by them.
Array<std::uint32_t> usable_particles(std::span<const Point> points, std::span<const float> radii, Summary& summary);

/// Those that are `kept`. `radii` may be empty.
Particles particles_of(std::span<const Point> points, std::span<const float> radii,
                       std::span<const std::uint32_t> kept);

/// Throws `NoLiquid` if none is used.
void require_particles(const Summary& summary);

/// Sets the spacing, the voxel size and eta from all the particles or some patches of them. Returns the radius of those
/// that have none, before it is scaled.
double choose_lengths(const Particles& particles, const Options& options, Summary& summary);

/// The lengths of one liquid, on its grid. It views the options and the summary.
class Liquid {
 public:
  Liquid(const Options& options, const Summary& summary, double usual_radius)
      : options_(options), summary_(summary), usual_radius_(usual_radius) {}

  /// For particles in `box`, whose radii are NaN or at most `largest`. Throws `ReconstructionError` if the voxels
  /// cannot serve.
  Frame choose_frame(const Box& box, double largest) const;

  [[noreturn]] void refuse_voxels(std::string_view problem, const Box& box) const;

  /// In Z order, as voxel indices with the radii that are drawn.
  Particles in_voxels(Particles particles, const Frame& frame) const;

  /// Views `collider`, which may be null, and `mask`, which is of positions in the world and may be empty.
  SkinOptions skin_options(const Frame& frame, const Collider* collider, const decltype(Options::mask)& mask) const;

 private:
  double drawn_radius(double given) const;

  const Options& options_;
  const Summary& summary_;
  double usual_radius_;
};

/// Those that can shape the skin, of particles in voxels.
Particles unburied(const Particles& all, const Crowding& crowding, const SkinOptions& options);

void warn_of_enlarged(std::size_t droplets, Summary& summary);

/// How far each of `centres`, which are voxel indices, lies outside a result's skin, in the world's units.
Array<double> distances_outside(const Result& result, std::span<const Vec3d> centres, const Collider* collider);

}  // namespace drape::job
