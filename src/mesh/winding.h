// The generalised winding number of triangles: the solid angle under which a point sees their backs, over 4 pi.
//
// It counts the parts that a point lies in, and across a crack or a hole it passes smoothly from one count to the next
// (Jacobson, Kavan and Sorkine-Hornung 2013). A distant group of triangles acts as one dipole (Barill et al. 2018).
#pragma once

#include "mesh/distance.h"

namespace drape {

class MeshWinding {
 public:
  /// Views `tree`.
  explicit MeshWinding(const MeshDistance& tree);

  /// Good to a few hundredths. Any number of threads may ask.
  double operator()(const Vec3d& point) const;

 private:
  struct Dipole {
    Vec3d moment = Vec3d::Zero();
    Vec3d centre = Vec3d::Zero();
    double area = 0;
    double squared_reach = 0;  ///< Nearer than this, it does not stand for its triangles.
  };

  const MeshDistance& tree_;
  std::vector<Dipole> dipoles_;  // By node.
};

}  // namespace drape
