// Formulas applied voxel by voxel, so that a scheme reads like its equations.
#pragma once

#include <algorithm>
#include <type_traits>

#include "band/field.h"

namespace drape::paper {

inline float value_at(const Field& field, std::size_t i) { return field.values()[i]; }
inline Vec3f value_at(const VectorField& field, std::size_t i) {
  return {field[0].values()[i], field[1].values()[i], field[2].values()[i]};
}

inline const BandPtr& band_of(const Field& field) { return field.band_ptr(); }
inline const BandPtr& band_of(const VectorField& field) { return field[0].band_ptr(); }

/// The field whose value at each voxel is `formula` of the fields' values there. They share one band. A `VectorField`
/// is passed as a `Vec3f`, and a formula that returns a `Vec3f` gives one.
template <class Formula, class First, class... Rest>
auto pointwise(const Formula& formula, const First& first, const Rest&... rest) {
  const BandPtr& band = band_of(first);
  const auto at = [&](std::size_t i) { return formula(value_at(first, i), value_at(rest, i)...); };
  if constexpr (std::is_same_v<decltype(at(0)), Vec3f>) {
    VectorField result{Field(band), Field(band), Field(band)};
    for_each_voxel(result[0], [&](std::size_t i, float& x) {
      const Vec3f value = at(i);
      x = value.x();
      result[1].values()[i] = value.y();
      result[2].values()[i] = value.z();
    });
    return result;
  } else {
    Field result(band);
    for_each_voxel(result, [&](std::size_t i, float& value) { value = at(i); });
    return result;
  }
}

/// The sum of `formula` over the voxels, in a fixed order.
template <class Formula, class First, class... Rest>
double integral(const Formula& formula, const First& first, const Rest&... rest) {
  const Band& band = *band_of(first);
  return parallel_sum(band.leaf_count() * band.leaf_size(), 8 * kPointGrain,
                      [&](std::size_t i) { return formula(value_at(first, i), value_at(rest, i)...); });
}

inline float largest(const Field& field) { return std::ranges::max(field.values()); }

/// Moves `field` to `band`. Leaves that are new get `fill`.
inline void carry(Field& field, const BandPtr& band, float fill = 0) {
  if (field.band_ptr() == band) return;
  Field moved(band);
  for_each_leaf(*band, [&](std::size_t leaf) {
    const LeafIndex old = field.band_ptr() ? field.band().find(band->leaves()[leaf]) : kNoLeaf;
    if (old == kNoLeaf) {
      std::fill_n(moved.leaf(leaf), band->leaf_size(), fill);
    } else {
      std::copy_n(field.leaf(old), band->leaf_size(), moved.leaf(leaf));
    }
  });
  field = std::move(moved);
}

inline void carry(VectorField& field, const BandPtr& band) {
  for (Field& component : field) carry(component, band);
}

}  // namespace drape::paper
