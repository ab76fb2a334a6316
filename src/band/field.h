// Values on a band.
#pragma once

#include <array>
#include <utility>

#include "band/band.h"
#include "util/parallel.h"

namespace drape {

/// One float for every voxel of every leaf of a band. The leaf buffers lie end to end, so a solver sees one vector.
class Field {
 public:
  Field() = default;

  /// The values are uninitialised.
  explicit Field(BandPtr band) : band_(std::move(band)), buffer_(band_->leaf_count() * band_->leaf_size()) {}

  Field(BandPtr band, float value) : Field(std::move(band)) { fill(values(), value); }

  // A field is large, so it is copied only on purpose.
  Field(const Field&) = delete;
  Field& operator=(const Field&) = delete;
  Field(Field&&) = default;
  Field& operator=(Field&&) = default;
  ~Field() = default;

  Field clone() const {
    Field twin(band_);
    copy(values(), twin.values());
    return twin;
  }

  const Band& band() const { return *band_; }
  const BandPtr& band_ptr() const { return band_; }

  std::span<float> values() { return buffer_; }
  std::span<const float> values() const { return buffer_; }

  float* leaf(std::size_t leaf) { return values().data() + leaf * band_->leaf_size(); }
  const float* leaf(std::size_t leaf) const { return values().data() + leaf * band_->leaf_size(); }

  float& operator[](const VoxelPlace& place) { return leaf(place.leaf)[place.offset]; }
  float operator[](const VoxelPlace& place) const { return leaf(place.leaf)[place.offset]; }

 private:
  BandPtr band_;
  Array<float> buffer_;
};

/// A vector at every voxel, one field for each axis.
using VectorField = std::array<Field, 3>;

/// Calls `body(leaf)` for every leaf, in parallel.
template <class Body>
void for_each_leaf(const Band& band, const Body& body) {
  parallel_for(band.leaf_count(), kLeafGrain, body);
}

/// Calls `body(i, value)` for every voxel of `field`, in parallel. `i` indexes the values of any field on its band.
template <class Body>
void for_each_voxel(Field& field, const Body& body) {
  float* values = field.values().data();
  parallel_for(field.values().size(), 8 * kPointGrain, [&](std::size_t i) { body(i, values[i]); });
}

/// The sum of `term(leaf)` over the leaves, computed in parallel and added in a fixed order.
template <class Term>
double sum_over_leaves(const Band& band, const Term& term) {
  return parallel_sum(band.leaf_count(), kLeafGrain, term);
}

/// The field whose value at each voxel is `function(voxel)`.
template <class Function>
Field tabulate(const BandPtr& band, const Function& function) {
  Field field(band);
  for_each_leaf(*band, [&](std::size_t leaf) {
    for (int i = 0; i < band->leaf_size(); ++i) {
      field.leaf(leaf)[i] = static_cast<float>(function(Coord(band->origin(leaf) + voxel_in_leaf(i))));
    }
  });
  return field;
}

}  // namespace drape
