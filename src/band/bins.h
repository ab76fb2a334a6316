// Points sorted into the leaves of a band, and the interpolation between them and a leaf's halo.
//
// A point is listed in every leaf that its stencil touches. A leaf can then collect all that points add to it without
// writing anywhere else, so splatting needs no locks and adds in one order on any number of threads.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "band/halo.h"
#include "band/sampler.h"

namespace drape {

/// The voxels that a point exchanges values with.
enum class Stencil {
  kLinear,     ///< The 2 x 2 x 2 corners of its cell.
  kQuadratic,  ///< The 3 x 3 x 3 voxels around the nearest one, weighted by a quadratic B-spline.
};

struct BinnedPoint {
  Vec3f fraction;       ///< From 0 to 1: past the cell's low corner (linear), or across the nearest voxel (quadratic).
  std::uint32_t index;  ///< In the list that the bins were made from.
  std::int32_t corner;  ///< The `Halo` offset of the stencil's lowest voxel.
};

/// The leaf that each position belongs to, or `kNoLeaf`.
Array<LeafIndex> find_leaves(const Band& band, std::span<const Vec3d> positions, Stencil stencil);

class Bins {
 public:
  /// `positions` are in the band's voxel indices. A point whose own leaf is absent is left out.
  Bins(const Band& band, std::span<const Vec3d> positions, Stencil stencil);

  /// With each point counted in every leaf that it touches.
  std::size_t size() const { return points_.size(); }

  /// The points that belong to `leaf`. Each point belongs to one leaf at most: use these to interpolate.
  std::span<const BinnedPoint> own(std::size_t leaf) const { return between(2 * leaf, 2 * leaf + 1); }

  /// The points whose stencils touch `leaf`, its own included: use these to splat.
  std::span<const BinnedPoint> touching(std::size_t leaf) const { return between(2 * leaf, 2 * leaf + 2); }

 private:
  std::span<const BinnedPoint> between(std::size_t first, std::size_t last) const {
    return {points_.data() + starts_[first], points_.data() + starts_[last]};
  }

  Array<BinnedPoint> points_;
  Array<std::uint32_t> starts_;  // Two for each leaf: of its own points, and of its neighbours'.
};

/// Trilinear interpolation at a point binned with `Stencil::kLinear`, and its transpose.
class LinearStencil {
 public:
  explicit LinearStencil(const BinnedPoint& point) : corner_(point.corner), fraction_(point.fraction) {
    const float y = fraction_.y();
    const float z = fraction_.z();
    plane_weights_ = Eigen::Array4f(1 - y, 1 - y, y, y) * Eigen::Array4f(1 - z, z, 1 - z, z);
  }

  float value(const Halo& halo) const {
    const Eigen::Array4f low = plane(halo, 0);
    return (plane_weights_ * (low + fraction_.x() * (plane(halo, 1) - low))).sum();
  }

  /// Adds `amount` times each corner's weight.
  void splat(float amount, Halo& halo) const {
    add_to_plane(halo, 0, amount * (1 - fraction_.x()) * plane_weights_);
    add_to_plane(halo, 1, amount * fraction_.x() * plane_weights_);
  }

  /// Adds `amount` times the square of each corner's weight: the diagonal of interpolating and then splatting.
  void splat_squared(float amount, Halo& halo) const {
    add_to_plane(halo, 0, amount * ((1 - fraction_.x()) * plane_weights_).square());
    add_to_plane(halo, 1, amount * (fraction_.x() * plane_weights_).square());
  }

 private:
  static constexpr int kY = Halo::kStrideY;

  Eigen::Array4f plane(const Halo& halo, int x) const {
    const float* at = halo.data() + corner_ + x * Halo::kStrideX;
    return {at[0], at[1], at[kY], at[kY + 1]};
  }

  void add_to_plane(Halo& halo, int x, const Eigen::Array4f& amounts) const {
    float* at = halo.data() + corner_ + x * Halo::kStrideX;
    at[0] += amounts[0];
    at[1] += amounts[1];
    at[kY] += amounts[2];
    at[kY + 1] += amounts[3];
  }

  int corner_;
  Vec3f fraction_;
  Eigen::Array4f plane_weights_;
};

/// A quadratic B-spline at a point binned with `Stencil::kQuadratic`, and its transpose.
class QuadraticStencil {
 public:
  QuadraticStencil(const BinnedPoint& point, int dimensions) : corner_(point.corner) {
    for (int axis = 0; axis < 3; ++axis) {
      const float t = point.fraction[axis];
      const Eigen::Array4f linear(-1, 1, 0, 0);
      const Eigen::Array4f quadratic(0.5F, -1, 0.5F, 0);
      weights_[axis] = Eigen::Array4f(0.5F, 0.5F, 0, 0) + t * (linear + t * quadratic);
      slopes_[axis] = linear + 2 * t * quadratic;
    }
    if (dimensions == 2) {
      weights_[0] = Eigen::Array4f(0, 1, 0, 0);
      slopes_[0] = Eigen::Array4f::Zero();
    }
  }

  Probe probe(const Halo& halo) const {
    Eigen::Array4f value = Eigen::Array4f::Zero();
    Eigen::Array4f along_x = value;
    Eigen::Array4f along_y = value;
    for (int x = 0; x < 3; ++x) {
      const float* at = halo.data() + corner_ + x * Halo::kStrideX;
      const Eigen::Array4f a = Eigen::Array4f::Map(at);
      const Eigen::Array4f b = Eigen::Array4f::Map(at + Halo::kStrideY);
      const Eigen::Array4f c = Eigen::Array4f::Map(at + 2 * Halo::kStrideY);
      const Eigen::Array4f plane = weights_[1][0] * a + weights_[1][1] * b + weights_[1][2] * c;
      value += weights_[0][x] * plane;
      along_x += slopes_[0][x] * plane;
      along_y += weights_[0][x] * (slopes_[1][0] * a + slopes_[1][1] * b + slopes_[1][2] * c);
    }
    return {(value * weights_[2]).sum(),
            {(along_x * weights_[2]).sum(), (along_y * weights_[2]).sum(), (value * slopes_[2]).sum()}};
  }

  /// The transpose of `probe`: adds a charge (`source.value`) and a dipole (`source.gradient`).
  void splat(const Probe& source, Halo& halo) const {
    const Eigen::Array4f row = source.value * weights_[2] + source.gradient.z() * slopes_[2];
    for (int x = 0; x < 3; ++x) {
      const Eigen::Array4f by_weight = weights_[0][x] * row + slopes_[0][x] * source.gradient.x() * weights_[2];
      const Eigen::Array4f by_slope = weights_[0][x] * source.gradient.y() * weights_[2];
      for (int y = 0; y < 3; ++y) {
        float* at = halo.data() + corner_ + x * Halo::kStrideX + y * Halo::kStrideY;
        Eigen::Array4f::Map(at) += weights_[1][y] * by_weight + slopes_[1][y] * by_slope;
      }
    }
  }

 private:
  int corner_;
  std::array<Eigen::Array4f, 3> weights_;  // Three for each axis, and a zero to fill the vector.
  std::array<Eigen::Array4f, 3> slopes_;
};

/// Adds to the buffer `out` of one leaf what `add(point, halo)` splats for the points that touch it.
template <class Add>
void add_splats(const Bins& bins, std::size_t leaf, const Band& band, float* out, const Add& add) {
  if (bins.touching(leaf).empty()) return;
  Halo sum;
  for (const BinnedPoint& point : bins.touching(leaf)) add(point, sum);
  sum.add_interior_to(out, band.depth());
}

/// Sets `field` to the sum of what `add(point, halo)` splats for each point.
template <class Add>
void splat(const Bins& bins, Field& field, const Add& add) {
  for_each_leaf(field.band(), [&](std::size_t leaf) {
    std::fill_n(field.leaf(leaf), field.band().leaf_size(), 0.0F);
    add_splats(bins, leaf, field.band(), field.leaf(leaf), add);
  });
}

}  // namespace drape
