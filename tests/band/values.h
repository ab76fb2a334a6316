// A field's values in one sequence.
#pragma once

#include <functional>
#include <vector>

#include "band/field.h"

namespace drape::test {

/// A reference to each, in the band's order.
inline std::vector<std::reference_wrapper<float>> values_of(Field& field) {
  std::vector<std::reference_wrapper<float>> values;
  for (std::size_t leaf = 0; leaf < field.band().leaf_count(); ++leaf)
    values.insert(values.end(), field.leaf(leaf), field.leaf(leaf) + field.band().leaf_size());
  return values;
}

}  // namespace drape::test
