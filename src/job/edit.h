// What direct and tiled edits share.
#pragma once

#include <list>

#include "drape/edit.h"
#include "surface/combine.h"

namespace drape::job {

/// Whether they combine or offset, and so move the surface.
bool reshapes(const EditOptions& options);

/// Those steps on one grid. It views the options.
class Reshaping {
 public:
  /// Throws `OptionError` unless the options are valid.
  Reshaping(const EditOptions& options, const Frame& frame);

  /// How many leaves away the surface can change the result.
  int reach() const;

  /// Around the result, if `box` is around the solid.
  LeafBox bounds(LeafBox box) const;

  /// `far` is as for `combine`.
  void apply(FarValue far, Field& phi, Monitor& monitor) const;

 private:
  double fillet_;  // In voxels, like the next.
  double offset_;
  std::vector<Operation> operations_;
  std::list<Operand> operands_;
};

/// Takes the cavities out of the level set and the mesh of a solid, and leaves the rest as it is.
void drop_voids(Result& result);

}  // namespace drape::job
