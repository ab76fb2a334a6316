// The terms of the schemes' equations on a strip of voxels, so that a kernel reads like its formula. Like
// band/strips-inl.h, it is included once for each instruction set.
#if defined(DRAPE_PAPER_TERMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DRAPE_PAPER_TERMS_INL_H
#undef DRAPE_PAPER_TERMS_INL_H
#else
#define DRAPE_PAPER_TERMS_INL_H
#endif

#include <algorithm>
#include <numbers>

#include "band/halo.h"
#include "band/strips-inl.h"
#include "paper/tube.h"

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {

/// These have the names that band/rows-inl.h gives to the same for rows.
inline namespace on_strips {

HWY_INLINE Strip load(const float* from) { return strip_at(from); }
HWY_INLINE void store(Strip strip, float* to) { hn::StoreU(strip, StripTag(), to); }
HWY_INLINE Strip all(float value) { return strip_of(value); }
HWY_INLINE float lane_sum(Strip strip) { return hn::GetLane(hn::SumOfLanes(StripTag(), strip)); }

HWY_INLINE unsigned lane_bits(StripMask mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(StripTag(), mask, bytes.data());
  return bytes[0] | unsigned{bytes[1]} << 8U;
}

}  // namespace on_strips

/// A vector at each voxel of a strip.
struct Vectors {
  Strip x;
  Strip y;
  Strip z;
};

HWY_INLINE Vectors operator+(const Vectors& a, const Vectors& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
HWY_INLINE Vectors operator-(const Vectors& a, const Vectors& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
HWY_INLINE Vectors operator*(Strip s, const Vectors& a) { return {s * a.x, s * a.y, s * a.z}; }
HWY_INLINE Strip dot(const Vectors& a, const Vectors& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
HWY_INLINE Strip sum(const Vectors& a) { return a.x + a.y + a.z; }
HWY_INLINE Strip norm(const Vectors& a) { return hn::Sqrt(dot(a, a)); }

/// The unit vector along a gradient, or zero where it vanishes.
HWY_INLINE Vectors unit(const Vectors& g) { return all(1) / hn::Sqrt(dot(g, g) + all(1e-8F)) * g; }

HWY_INLINE Vectors either(StripMask mask, const Vectors& yes, const Vectors& no) {
  return {hn::IfThenElse(mask, yes.x, no.x), hn::IfThenElse(mask, yes.y, no.y), hn::IfThenElse(mask, yes.z, no.z)};
}

HWY_INLINE Strip one_if(StripMask mask) { return hn::IfThenElseZero(mask, all(1)); }
HWY_INLINE float lane_max(Strip strip) { return hn::GetLane(hn::MaxOfLanes(StripTag(), strip)); }
HWY_INLINE bool none(StripMask mask) { return hn::AllFalse(StripTag(), mask); }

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
      : leaves_(paper::faces_in(field, leaf)),
        later_(paper::faces_in(field, paper::later_leaf(field.band(), leaf))),
        flat_(field.band().dimensions() == 2) {
    for (int axis = 0; axis < 3; ++axis) {
      const auto repeats = [&](int side) { return edge == Edge::kNearest && leaves_[axis][side] == kZeroLeaf.data(); };
      rims_[axis] = {repeats(0) ? 0 : -1, repeats(2) ? last_layer(axis) : -1};
    }
  }

  HWY_INLINE Strip at(int v) const { return load(leaves_[0][1] + v); }

  /// The values one voxel down or up along an axis.
  template <int Axis, int Step>
  HWY_INLINE Strip beside(int v) const {
    if (Axis == 0 && flat_) return at(v);
    if (Step > 0) __builtin_prefetch(later_[Axis][2] + v);
    if (Step > 0) __builtin_prefetch(later_[Axis][1] + v);
    const hn::RebindToSigned<StripTag> ints;
    const auto layers = hn::And(hn::Iota(ints, 0) + hn::Set(ints, v), hn::Set(ints, last_layer(Axis)));
    const auto on_rim = layers == hn::Set(ints, rims_[Axis][Step > 0 ? 1 : 0]);
    return hn::IfThenElse(hn::RebindMask(StripTag(), on_rim), at(v), stepped<Axis, Step>(leaves_, v));
  }

  /// Along each axis.
  HWY_INLINE Vectors below(int v) const { return {beside<0, -1>(v), beside<1, -1>(v), beside<2, -1>(v)}; }
  HWY_INLINE Vectors above(int v) const { return {beside<0, 1>(v), beside<1, 1>(v), beside<2, 1>(v)}; }

  HWY_INLINE Vectors gradient(int v) const { return all(0.5F) * (above(v) - below(v)); }

  HWY_INLINE Strip laplacian(int v) const {
    const Vectors centre{at(v), at(v), at(v)};
    return sum((above(v) - centre) - (centre - below(v)));
  }

 private:
  /// Its offset in a leaf, which also has all the bits that tell the layers along that axis apart.
  static constexpr int last_layer(int axis) { return (kLeafEdge - 1) << (kLeafBits * (2 - axis)); }

  FaceLeaves leaves_;
  FaceLeaves later_;
  bool flat_;
  std::array<std::array<int, 2>, 3> rims_;  // On each side, the layer that stands in for an absent leaf's, or -1.
};

/// The same for a vector field. Along each axis, it gives the component of that axis.
struct VectorFaces {
  VectorFaces(const VectorField& field, std::size_t leaf, Edge edge = Edge::kNearest)
      : x(field[0], leaf, edge), y(field[1], leaf, edge), z(field[2], leaf, edge) {}

  HWY_INLINE Vectors at(int v) const { return {x.at(v), y.at(v), z.at(v)}; }
  HWY_INLINE Vectors below(int v) const { return {x.beside<0, -1>(v), y.beside<1, -1>(v), z.beside<2, -1>(v)}; }
  HWY_INLINE Vectors above(int v) const { return {x.beside<0, 1>(v), y.beside<1, 1>(v), z.beside<2, 1>(v)}; }
  HWY_INLINE Strip divergence(int v) const { return all(0.5F) * sum(above(v) - below(v)); }

  Faces x;
  Faces y;
  Faces z;
};

/// Calls `body(v)` with the offset of each strip in a leaf buffer.
template <class Body>
HWY_INLINE void for_each_strip(const Band& band, const Body& body) {
  for (int v = 0, size = band.leaf_size(); v < size; v += kStripLanes) body(v);
}

HWY_INLINE StripMask in_tube(const paper::Tube& tube, Strip phi) { return hn::Abs(phi) < all(tube.half_width); }

/// The tube's delta function at `phi`.
class Delta {
 public:
  HWY_INLINE Delta(const paper::Tube& tube, Strip phi)
      : phi_(phi),
        fall_(all(2 / tube.half_width)),
        depth_(hn::Min(hn::Max(all(2) - fall_ * hn::Abs(phi), all(0)), all(1))),
        bell_(all(1) / (all(tube.epsilon * tube.epsilon) + phi * phi)),
        height_(all(tube.epsilon / std::numbers::pi_v<float>)) {}

  HWY_INLINE Strip value() const { return height_ * bell_ * fade(); }

  /// The derivative.
  HWY_INLINE Strip slope() const {
    const Strip fade_fall = hn::CopySign(all(6) * fall_ * depth_ * (all(1) - depth_), phi_);
    return hn::Neg(height_ * bell_ * (fade_fall + fade() * all(2) * phi_ * bell_));
  }

 private:
  HWY_INLINE Strip fade() const { return depth_ * depth_ * (all(3) - all(2) * depth_); }

  Strip phi_;
  Strip fall_;
  Strip depth_;  // From 0 at the wall to 1 in the inner half.
  Strip bell_;
  Strip height_;
};

}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
