// Formulas applied voxel by voxel, so that a scheme reads like its equations.
#pragma once

#include <algorithm>
#include <type_traits>

#include "band/field.h"

namespace drape::paper {

/// The values of a field in one leaf, as a function of the voxel's offset.
inline auto values_in(const Field& field, std::size_t leaf) {
  return [values = field.leaf(leaf)](int i) { return values[i]; };
}
inline auto values_in(const VectorField& field, std::size_t leaf) {
  return [x = field[0].leaf(leaf), y = field[1].leaf(leaf), z = field[2].leaf(leaf)](int i) {
    return Vec3f(x[i], y[i], z[i]);
  };
}

/// `formula` of several fields' values, in the same form.
template <class Formula, class... Fields>
auto formula_in(std::size_t leaf, const Formula& formula, const Fields&... fields) {
  return [&formula, ... values = values_in(fields, leaf)](int i) { return formula(values(i)...); };
}

inline const BandPtr& band_of(const Field& field) { return field.band_ptr(); }
inline const BandPtr& band_of(const VectorField& field) { return field[0].band_ptr(); }

/// The field whose value at each voxel is `formula` of the fields' values there. They share one band. A `VectorField`
/// is passed as a `Vec3f`, and a formula that returns a `Vec3f` gives one.
template <class Formula, class First, class... Rest>
auto pointwise(const Formula& formula, const First& first, const Rest&... rest) {
  const BandPtr& band = band_of(first);
  constexpr bool kVector = std::is_same_v<decltype(formula_in(0, formula, first, rest...)(0)), Vec3f>;
  std::array<Field, kVector ? 3 : 1> result;
  for (Field& component : result) component = FlatField(band);
  parallel_for(band->leaf_count(), 4 * kLeafGrain, [&, size = band->leaf_size()](std::size_t leaf) {
    const auto at = formula_in(leaf, formula, first, rest...);
    const std::array out{result.front().leaf(leaf), result[result.size() / 2].leaf(leaf), result.back().leaf(leaf)};
    for (int i = 0; i < size; ++i) {
      if constexpr (kVector) {
        const Vec3f value = at(i);
        for (int axis = 0; axis < 3; ++axis) out[axis][i] = value[axis];
      } else {
        out[0][i] = at(i);
      }
    }
  });
  if constexpr (kVector) {
    return result;
  } else {
    return std::move(result[0]);
  }
}

/// The sum of `formula` over the voxels, in a fixed order.
template <class Formula, class First, class... Rest>
double integral(const Formula& formula, const First& first, const Rest&... rest) {
  const Band& band = *band_of(first);
  const int size = band.leaf_size();
  const auto sums = map_blocks(band.leaf_count(), 8 * kPointGrain / size, [&](std::size_t begin, std::size_t end) {
    double sum = 0;
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      const auto at = formula_in(leaf, formula, first, rest...);
      for (int i = 0; i < size; ++i) sum += at(i);
    }
    return sum;
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

inline float largest(const Field& field) {
  return std::ranges::max(parallel_map(field.band().leaf_count(), 8 * kLeafGrain, [&](std::size_t leaf) {
    return Eigen::ArrayXf::Map(field.leaf(leaf), field.band().leaf_size()).maxCoeff();
  }));
}

inline void add(const Field& increment, Field& field) {
  for_each_voxel(
      field, [](float& value, float step) { value += step; }, increment);
}

/// Moves `field`, which may have no band yet, to `band`. Leaves that are new get `fill`.
inline void carry(Field& field, const BandPtr& band, float fill = 0) {
  if (field.band_ptr() != band) field.move_to(band, [fill](const Coord& /*leaf*/) { return fill; });
}

inline void carry(VectorField& field, const BandPtr& band) {
  for (Field& component : field) carry(component, band);
}

}  // namespace drape::paper
