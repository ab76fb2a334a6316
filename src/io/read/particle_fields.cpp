#include "io/read/particle_fields.h"

#include <fmt/core.h>

#include <set>

#include "drape/io.h"
#include "drape/particles.h"
#include "util/text.h"

namespace drape::io {
namespace {

// An array of this name and width is the attribute, unless another already has the attribute's name.
struct Synonym {
  std::string_view name;
  std::uint64_t width;
  std::string_view attribute;
};

// These add to the spellings that all formats share. "PP" is Maya's mark of a value for each particle.
constexpr auto kSynonyms = std::to_array<Synonym>({
    {"radius", 1, kParticleRadius},
    {"radii", 1, kParticleRadius},
    {"radiuspp", 1, kParticleRadius},
    {"velocities", 3, kVelocity},
    {"normals", 3, kNormal},
    {"colors", 3, kColour},
    {"rgbpp", 3, kColour},
    {"cd", 4, kColour},
    {"color", 4, kColour},
    {"colors", 4, kColour},
    {"rgba", 4, kColour},
});

std::string_view meaning_of(const ParticleArray& array, std::string_view name) {
  for (const Synonym& synonym : kSynonyms) {
    if (synonym.name == name && synonym.width == array.width) return synonym.attribute;
  }
  return array.meaning;
}

void check_limits(const std::filesystem::path& path, std::span<const ParticleArray> arrays) {
  if (arrays.size() > kMaxParticleArrays)
    fail(path, fmt::format("the points have more than {} attributes", kMaxParticleArrays));
  std::uint64_t room = kMaxFields;
  for (const ParticleArray& array : arrays) {
    if (array.width > room) fail(path, fmt::format("each point has more than {} values", kMaxFields));
    room -= array.width;
    if (array.name.size() > kMaxNameBytes)
      fail(path, fmt::format("the name {} is longer than {} bytes", excerpt(array.name), kMaxNameBytes));
  }
}

std::vector<std::string> attribute_names(std::span<const ParticleArray> arrays) {
  std::set<std::string, std::less<>> taken{"x", "y", "z"};
  std::vector<std::string> names(arrays.size());
  for (std::size_t index = 1; index < arrays.size(); ++index) {
    std::string& name = names[index] = to_lower(arrays[index].name);
    while (!name.empty() && !taken.insert(name).second) name += fmt::format("_{}", index);
  }
  for (std::size_t index = 1; index < arrays.size(); ++index) {
    const std::string_view meaning = meaning_of(arrays[index], names[index]);
    if (!meaning.empty() && taken.emplace(meaning).second) names[index] = meaning;
  }
  return names;
}

}  // namespace

Fields particle_fields(const std::filesystem::path& path, std::span<const ParticleArray> arrays) {
  check_limits(path, arrays);
  const std::vector<std::string> names = attribute_names(arrays);
  Fields fields;
  std::size_t offset = 0;
  for (std::size_t index = 0; index < arrays.size(); ++index) {
    const ParticleArray& array = arrays[index];
    for (std::size_t part = 0; part < array.width; ++part) {
      Field& field = fields.emplace_back(Field{.type = array.type, .offset = offset, .scale = array.scale});
      offset += array.type.bytes;
      // A position's weight and a colour's alpha are passed over.
      if (part == 3 && (index == 0 || (names[index] == kColour && array.width == 4))) continue;
      field.name = index == 0 ? std::string(1, "xyz"[part]) : names[index];
      field.is_linear = to_lower(array.name) == "cd" || to_lower(array.name) == "rgbpp";
    }
  }
  return fields;
}

}  // namespace drape::io
