// Values on a band.
//
// A field's values lie in the leaves of an OpenVDB grid of floats. Kernels reach them through a table of pointers in
// the band's order, so they need neither the tree nor OpenVDB's headers.
#pragma once

#include <array>
#include <functional>
#include <utility>

#include "band/band.h"
#include "util/parallel.h"

namespace drape {

/// One float for every voxel of every leaf of a band. A 2D field uses the first plane of each leaf.
class Field {
 public:
  Field() = default;

  /// The values are uninitialised.
  explicit Field(BandPtr band);
  Field(BandPtr band, float value) : Field(std::move(band)) { fill(value); }

  // A field is large, so it is copied only on purpose.
  Field(const Field&) = delete;
  Field& operator=(const Field&) = delete;
  Field(Field&&) = default;
  Field& operator=(Field&&) = default;
  ~Field() = default;

  Field clone() const;

  const Band& band() const { return *band_; }
  const BandPtr& band_ptr() const { return band_; }

  /// The number of voxels.
  std::size_t size() const { return leaves_.empty() ? 0 : leaves_.size() * band_->leaf_size(); }

  float* leaf(std::size_t leaf) { return leaves_[leaf]; }
  const float* leaf(std::size_t leaf) const { return leaves_[leaf]; }

  float& operator[](const VoxelPlace& place) { return leaf(place.leaf)[place.offset]; }
  float operator[](const VoxelPlace& place) const { return leaf(place.leaf)[place.offset]; }

  void fill(float value);

  /// Copies the values of a field on the same band.
  void assign(const Field& other);

  /// Takes another band. Leaves that both have keep their values, and a new one is filled with `fresh(its position)`,
  /// which may read this field as it was.
  void move_to(BandPtr band, const std::function<float(const Coord&)>& fresh);

  /// The grid that owns the leaves, which band/field_grid.h defines. Null for a `FlatField`.
  struct Grid;
  const Grid* grid() const { return grid_.get(); }

 protected:
  struct Flat {};
  Field(BandPtr band, Flat /*tag*/);

  Array<float> buffers;  ///< Of a `FlatField`.

 private:
  BandPtr band_;
  std::shared_ptr<Grid> grid_;
  std::vector<float*> leaves_;
};

/// A field whose leaf buffers lie end to end in pooled memory, and in no grid: a solver's work vector, or a value that
/// is made anew in each step.
class FlatField : public Field {
 public:
  FlatField() = default;
  explicit FlatField(BandPtr band) : Field(std::move(band), Flat()) {}
  FlatField(BandPtr band, float value) : FlatField(std::move(band)) { fill(value); }
  explicit FlatField(const Field& other) : FlatField(other.band_ptr()) { assign(other); }

  std::span<float> values() { return buffers; }
  std::span<const float> values() const { return buffers; }
};

/// A vector at every voxel, one field for each axis.
using VectorField = std::array<Field, 3>;

/// Calls `body(leaf)` for every leaf, in parallel.
template <class Body>
void for_each_leaf(const Band& band, const Body& body) {
  parallel_for(band.leaf_count(), kLeafGrain, body);
}

/// Calls `body(value, values of the others...)` for every voxel of `field`, in parallel. All share one band.
template <class Body, class... Others>
void for_each_voxel(Field& field, const Body& body, const Others&... others) {
  const int size = field.band().leaf_size();
  const auto visit = [&](float* values, const auto*... beside) {
    for (int i = 0; i < size; ++i) body(values[i], beside[i]...);
  };
  parallel_for(field.band().leaf_count(), 4 * kLeafGrain,
               [&](std::size_t leaf) { visit(field.leaf(leaf), others.leaf(leaf)...); });
}

/// Copies the values of the leaves that both bands have.
inline void copy_shared_leaves(const Field& from, Field& to) {
  for_each_leaf(from.band(), [&](std::size_t leaf) {
    if (const LeafIndex same = to.band().find(from.band().leaves()[leaf]); same != kNoLeaf)
      std::copy_n(from.leaf(leaf), from.band().leaf_size(), to.leaf(same));
  });
}

/// The part of `field` on those of `leaves` that it has.
FlatField part_of(const Field& field, std::span<const Coord> leaves);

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
