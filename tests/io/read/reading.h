// What the readers' tests share.
#pragma once

#include <cmath>

#include "io/read/encodings.h"
#include "io/scratch.h"

namespace drape::test {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

using Points = std::vector<Point>;
using Triangles = std::vector<Triangle>;
using Values = std::vector<float>;

/// What `read_cloud` makes of a file, with all of its attributes.
inline Cloud read_all(const std::string& name, std::string_view bytes, const std::string& columns = "") {
  return read_cloud(Scratch().write(name, bytes), {.attributes = {std::string(kAllAttributes)}, .columns = columns});
}

inline Mesh mesh_of(const std::string& name, std::string_view bytes) { return read_mesh(Scratch().write(name, bytes)); }

/// Empty if the cloud lacks the attribute.
inline Values values_of(const Cloud& cloud, std::string_view name) {
  const Attribute* const attribute = cloud.find(name);
  return attribute != nullptr ? attribute->values : Values();
}

/// The cloud's colours on the scale of 255, to compare with a sample's.
inline decltype(Sample::colours) colours_of(const Cloud& cloud) {
  const Values values = values_of(cloud, kColour);
  decltype(Sample::colours) colours(values.size() / 3);
  for (std::size_t index = 0; index < values.size(); ++index) {
    colours[index / 3][index % 3] = static_cast<std::uint8_t>(std::lround(255 * values[index]));
  }
  return colours;
}

}  // namespace drape::test
