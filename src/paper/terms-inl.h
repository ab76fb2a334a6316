// The terms of the schemes' equations on a row of voxels, so that a kernel reads like its formula. Like
// band/rows-inl.h, it is included once for each instruction set.
#if defined(DRAPE_PAPER_TERMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DRAPE_PAPER_TERMS_INL_H
#undef DRAPE_PAPER_TERMS_INL_H
#else
#define DRAPE_PAPER_TERMS_INL_H
#endif

#include <algorithm>
#include <numbers>

#include "band/rows-inl.h"
#include "paper/tube.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {

/// A vector at each voxel of a row.
struct Vectors {
  Row x;
  Row y;
  Row z;
};

HWY_INLINE Vectors operator+(const Vectors& a, const Vectors& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
HWY_INLINE Vectors operator-(const Vectors& a, const Vectors& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
HWY_INLINE Vectors operator*(Row s, const Vectors& a) { return {s * a.x, s * a.y, s * a.z}; }
HWY_INLINE Row dot(const Vectors& a, const Vectors& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
HWY_INLINE Row sum(const Vectors& a) { return a.x + a.y + a.z; }
HWY_INLINE Row norm(const Vectors& a) { return hn::Sqrt(dot(a, a)); }

/// The unit vector along a gradient, or zero where it vanishes.
HWY_INLINE Vectors unit(const Vectors& g) { return all(1) / hn::Sqrt(dot(g, g) + all(1e-8F)) * g; }

HWY_INLINE Vectors either(RowMask mask, const Vectors& yes, const Vectors& no) {
  return {hn::IfThenElse(mask, yes.x, no.x), hn::IfThenElse(mask, yes.y, no.y), hn::IfThenElse(mask, yes.z, no.z)};
}

HWY_INLINE Row one_if(RowMask mask) { return hn::IfThenElseZero(mask, all(1)); }
HWY_INLINE float lane_max(Row row) { return hn::GetLane(hn::MaxOfLanes(RowTag(), row)); }

/// The buffers of one leaf of a vector field.
template <class Float>
struct VectorLeaf {
  template <class Fields>
  VectorLeaf(Fields& field, std::size_t leaf)
      : x(field[0].leaf(leaf)), y(field[1].leaf(leaf)), z(field[2].leaf(leaf)) {}

  HWY_INLINE Vectors at(int v) const { return {load(x + v), load(y + v), load(z + v)}; }

  HWY_INLINE void set(int v, const Vectors& value) const {
    store(value.x, x + v);
    store(value.y, y + v);
    store(value.z, z + v);
  }

  Float* x;
  Float* y;
  Float* z;
};

/// One leaf of a field, and the voxels that share a face with its own. Unlike a `Halo`, it copies nothing.
class Faces {
 public:
  Faces(const Field& field, std::size_t leaf, Edge edge = Edge::kNearest)
      : own_(field.leaf(leaf)), last_plane_((field.band().depth() - 1) * kStride[0]) {
    static constexpr std::array<float, kMostLeafVoxels> kZeros{};
    const Neighbours& around = field.band().neighbours(leaf);
    const float* absent = edge == Edge::kZero ? kZeros.data() : own_;
    for (int axis = 0, slots = 9; axis < 3; ++axis, slots /= 3) {
      const int last = axis == 0 ? last_plane_ : (kLeafEdge - 1) * kStride[axis];
      const LeafIndex low = around[neighbour_slot(0, 0, 0) - slots];
      const LeafIndex high = around[neighbour_slot(0, 0, 0) + slots];
      low_[axis] = low == kNoLeaf ? absent : field.leaf(low) + last;
      high_[axis] = high == kNoLeaf ? absent + last : field.leaf(high);
    }
  }

  HWY_INLINE Row at(int v) const { return load(own_ + v); }

  /// The values one voxel down along each axis.
  HWY_INLINE Vectors below(int v) const {
    const Row shifted = hn::TableLookupLanes(at(v), hn::SetTableIndices(RowTag(), kShifts.data()));
    const float first = v % kLeafEdge == 0 ? low_[2][v] : own_[v - 1];
    return {load(v < kStride[0] ? low_[0] + v : own_ + v - kStride[0]),
            load(v % kStride[0] < kLeafEdge ? low_[1] + v : own_ + v - kLeafEdge),
            hn::IfThenElse(hn::FirstN(RowTag(), 1), all(first), shifted)};
  }

  /// And up.
  HWY_INLINE Vectors above(int v) const {
    constexpr int kLastRow = kStride[0] - kLeafEdge;
    const Row shifted = hn::TableLookupLanes(at(v), hn::SetTableIndices(RowTag(), kShifts.data() + 2));
    const float last = (v + kLanes) % kLeafEdge == 0 ? high_[2][v + kLanes - kLeafEdge] : own_[v + kLanes];
    return {load(v >= last_plane_ ? high_[0] + (v - last_plane_) : own_ + v + kStride[0]),
            load(v % kStride[0] >= kLastRow ? high_[1] + (v - kLastRow) : own_ + v + kLeafEdge),
            hn::IfThenElse(hn::FirstN(RowTag(), kLanes - 1), shifted, all(last))};
  }

  HWY_INLINE Vectors gradient(int v) const { return all(0.5F) * (above(v) - below(v)); }

  HWY_INLINE Row laplacian(int v) const {
    const Vectors centre{at(v), at(v), at(v)};
    return sum((above(v) - centre) - (centre - below(v)));
  }

 private:
  static constexpr std::array<int, 3> kStride{voxel_offset(1, 0, 0), voxel_offset(0, 1, 0), 1};

  /// The lanes in order, with the first and the last twice.
  static constexpr auto kShifts = [] {
    std::array<std::int32_t, kLanes + 2> lanes{};
    for (int i = 0; i < kLanes + 2; ++i) lanes[i] = std::clamp(i - 1, 0, kLanes - 1);
    return lanes;
  }();

  const float* own_;
  int last_plane_;
  std::array<const float*, 3> low_;   // For each axis, the layer before the leaf's first.
  std::array<const float*, 3> high_;  // And after its last.
};

/// The same for a vector field. Along each axis, it gives the component of that axis.
struct VectorFaces {
  VectorFaces(const VectorField& field, std::size_t leaf, Edge edge = Edge::kNearest)
      : x(field[0], leaf, edge), y(field[1], leaf, edge), z(field[2], leaf, edge) {}

  HWY_INLINE Vectors at(int v) const { return {x.at(v), y.at(v), z.at(v)}; }
  HWY_INLINE Vectors below(int v) const { return {x.below(v).x, y.below(v).y, z.below(v).z}; }
  HWY_INLINE Vectors above(int v) const { return {x.above(v).x, y.above(v).y, z.above(v).z}; }
  HWY_INLINE Row divergence(int v) const { return all(0.5F) * sum(above(v) - below(v)); }

  Faces x;
  Faces y;
  Faces z;
};

/// Calls `body(v)` with the offset of each row in a leaf buffer.
template <class Body>
HWY_INLINE void for_each_row(const Band& band, const Body& body) {
  for (int v = 0, size = band.leaf_size(); v < size; v += kLanes) body(v);
}

HWY_INLINE RowMask in_tube(const paper::Tube& tube, Row phi) { return hn::Abs(phi) < all(tube.half_width); }

/// The tube's delta function at `phi`.
class Delta {
 public:
  HWY_INLINE Delta(const paper::Tube& tube, Row phi)
      : phi_(phi),
        fall_(all(2 / tube.half_width)),
        depth_(hn::Min(hn::Max(all(2) - fall_ * hn::Abs(phi), all(0)), all(1))),
        bell_(all(1) / (all(tube.epsilon * tube.epsilon) + phi * phi)),
        height_(all(tube.epsilon / std::numbers::pi_v<float>)) {}

  HWY_INLINE Row value() const { return height_ * bell_ * fade(); }

  /// The derivative.
  HWY_INLINE Row slope() const {
    const Row fade_fall = hn::CopySign(all(6) * fall_ * depth_ * (all(1) - depth_), phi_);
    return hn::Neg(height_ * bell_ * (fade_fall + fade() * all(2) * phi_ * bell_));
  }

 private:
  HWY_INLINE Row fade() const { return depth_ * depth_ * (all(3) - all(2) * depth_); }

  Row phi_;
  Row fall_;
  Row depth_;  // From 0 at the wall to 1 in the inner half.
  Row bell_;
  Row height_;
};

}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
