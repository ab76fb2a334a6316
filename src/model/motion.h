// One step's move of a surface, and what it tells of each leaf.
#pragma once

#include "band/field.h"
#include "start/rounds.h"

namespace drape {

class Motion {
 public:
  /// Adds `increment` to `phi`, but no more than a voxel. `energies` are those of the leaves in that step, if known.
  Motion(const Field& increment, Shape shape, Field& phi, Array<float> energies = {});

  /// Over the surface, in voxels.
  double root_mean_square() const;

  /// A flag for each leaf of a later `band` that is new, or in which the surface moved by more than `settled`.
  Array<std::uint8_t> unsettled(const Band& band, double settled) const;

  /// Gives each leaf of such a band that is not `moving` the energy that it had. Returns their sum.
  double carry_energies(const Band& band, std::span<const std::uint8_t> moving, std::span<float> energies) const;

 private:
  struct LeafMove {
    float area;
    float squares;  // The integral of the squared move.
  };

  BandPtr band_;
  Array<LeafMove> moves_;
  Array<float> energies_;
};

/// Makes such a move, and returns its root mean square.
inline double move_surface(const Field& increment, Shape shape, Field& phi) {
  return Motion(increment, shape, phi).root_mean_square();
}

}  // namespace drape
