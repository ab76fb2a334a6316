// The leaves that take a step. A scheme's variables lie on the whole band, and the other leaves keep theirs, so a
// stencil needs no special case where the two meet. What lasts for one step lies on a band of the active leaves alone.
#pragma once

#include <span>

#include "band/face_leaves.h"

namespace drape::paper {

/// A leaf's numbers in the two bands.
struct ActiveLeaf {
  std::size_t own = 0;
  std::size_t whole = 0;
};

class Active {
 public:
  /// All leaves.
  explicit Active(BandPtr whole) : band_(std::move(whole)) {
    places_ = parallel_map(band_->leaf_count(), kPointGrain, [](std::size_t i) { return static_cast<unsigned>(i); });
  }

  /// Those of `leaves` that `whole` has.
  Active(const Band& whole, Array<Coord> leaves) {
    keep_if(leaves, [&](std::size_t i) { return whole.find(leaves[i]) != kNoLeaf; });
    band_ = std::make_shared<const Band>(whole.dimensions(), leaves);
    places_ = parallel_map(band_->leaf_count(), 32 * kLeafGrain,
                           [&](std::size_t i) { return static_cast<unsigned>(whole.find(band_->leaves()[i])); });
  }

  const BandPtr& band() const { return band_; }

  /// The number of each in the whole band.
  std::span<const std::uint32_t> places() const { return places_; }

  /// Calls `body(leaf)` for each, in parallel.
  template <class Body>
  void for_each(const Body& body) const {
    for_each_leaf(*band_, [&](std::size_t i) { body(ActiveLeaf{i, places_[i]}); });
  }

  /// The same, and gives what it returns.
  template <class Function>
  auto map(const Function& function) const {
    return parallel_map(places_.size(), kLeafGrain, [&](std::size_t i) { return function(ActiveLeaf{i, places_[i]}); });
  }

 private:
  BandPtr band_;
  Array<std::uint32_t> places_;
};

/// The values of one leaf.
inline auto values(Field& field, std::size_t leaf) {
  return Eigen::ArrayXf::Map(field.leaf(leaf), field.band().leaf_size());
}
inline auto values(const Field& field, std::size_t leaf) {
  return Eigen::ArrayXf::Map(field.leaf(leaf), field.band().leaf_size());
}

/// What a stencil reads for one leaf, with zeros beyond the band.
inline FaceLeaves faces_in(const Field& field, std::size_t leaf) {
  return face_leaves(
      field.band(), leaf, [&](std::size_t near) { return field.leaf(near); }, kZeroLeaf.data());
}

/// The leaf that a loop should start to fetch at this one. A step waits for memory more than it computes.
inline std::size_t later_leaf(const Band& band, std::size_t leaf) { return std::min(leaf + 1, band.leaf_count() - 1); }

/// Moves `field`, which may have no band yet, to `band`. Leaves that are new get `fill`.
inline void carry(Field& field, const BandPtr& band, float fill = 0) {
  if (!field.band_ptr()) field = Field(band, fill);
  if (field.band_ptr() != band) field.move_to(band, [fill](const Coord& /*leaf*/) { return fill; });
}

inline void carry(VectorField& field, const BandPtr& band) {
  for (Field& component : field) carry(component, band);
}

}  // namespace drape::paper
