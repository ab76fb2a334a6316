// The potential of charges and dipoles at the samples, in free space, at a cost that follows the surface's area.
//
// The Green's function of -Laplacian is the integral of the heat kernel over time. Taking one term for each octave,
//
//   G(r) = sum over levels k of  ln 2 * h_k^2 * Gaussian(r; standard deviation h_k),     h_k = 2^k,
//
// and each term is a small blur on that level's own sparse band: splat, restrict upwards, then blur and prolong back
// down. Nothing is solved and no dense grid exists. Leaving out the levels below h smooths G over 0.7 h, so a sample
// joins at the level of its own spacing, and a sheet looks closed however unevenly it is sampled.
#pragma once

#include <span>
#include <vector>

#include "band/bins.h"
#include "band/transfer.h"
#include "cloud/samples.h"

namespace drape {

class Potential {
 public:
  /// The samples join at the levels of their spacings.
  explicit Potential(const Samples& samples);

  /// The same, with `band` as the finest level's. It holds at least `leaves_around(samples)`.
  Potential(const Samples& samples, BandPtr band);

  /// The potential and its gradient at each sample, given a charge (`value`) and a dipole (`gradient`) at each.
  /// Each coarser level counts `fade` times as much as it should, so a fade below 1 favours what is near.
  Array<Probe> at_samples(std::span<const Probe> sources, float fade = 1);

  /// The potential on the band that was given.
  Field on_band(std::span<const Probe> sources) &&;

  /// On that band too, `amounts` spread over about two voxels of the levels at which their samples join. The samples'
  /// areas give about 0.4 on the surface.
  Field density(std::span<const float> amounts);

  /// The level at which sample `i` joins.
  static int level_of(const Samples& samples, std::size_t i);

 private:
  struct Level {
    Array<std::uint32_t> members;  // The samples that join here.
    Bins bins;
    Field charge;
    Field potential;
  };

  void evaluate(std::span<const Probe> sources, float fade);

  /// Adds up the blurred charges of levels below `count`, each weighted by `weight * ratio^level`.
  void descend(int count, float weight, float ratio);

  std::vector<Level> levels_;
  std::vector<Transfer> transfers_;  // From each level to the next.
};

}  // namespace drape
