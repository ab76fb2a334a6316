// The voxels on which the published schemes act: those within a fixed distance of the surface.
//
// The paper's smoothed delta function, epsilon / (pi (epsilon^2 + phi^2)), has tails that reach across its whole box.
// Here it fades to zero between half the tube's width and its wall. The tube follows phi and not the band's leaves, so
// a result does not depend on where the leaves happen to end.
#pragma once

#include "paper/active.h"

namespace drape::paper {

/// Lengths are in voxels.
struct Tube {
  float half_width = 0;  ///< Infinite for a band that is the paper's whole box.
  float epsilon = 1;

  /// Moves the band of `phi` to hold the tube.
  void move_band(Field& phi) const;

  /// Brings `phi` closer to a signed distance without moving its zero set.
  void redistance(const Active& active, int sweeps, Field& phi) const;

  /// Both, with enough sweeps for a level set whose values are right only beside its surface.
  void establish(Field& phi) const;
};

}  // namespace drape::paper
