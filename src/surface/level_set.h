// A finished level set: the definition behind the public `LevelSet`.
#pragma once

#include "band/field.h"
#include "cloud/frame.h"

namespace drape {

struct LevelSet {
  Field phi;  ///< In voxels. Its zero set is the surface, and it is close to the distance near that.
  Frame frame;
};

}  // namespace drape
