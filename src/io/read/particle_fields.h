// The named arrays that simulators store for their particles, as fields.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "io/read/fields.h"

namespace drape::io {

/// Far above real use: a solver stores a few dozen. A reader may hold a buffer for each.
constexpr std::size_t kMaxParticleArrays = 4096;

struct ParticleArray {
  std::string name{};  ///< Empty for values to pass over.
  Scalar type{};
  std::uint64_t width = 1;
  std::string_view meaning{};  ///< `kColour` or `kNormal`, if the file says so apart from the name.
  double scale = 1;
};

/// A field for each component, with its offset in a record of them all. The first array is the position. Names are
/// lowered and made distinct, and those of a radius, a colour, a normal and a velocity become Drape's.
/// Throws `FileError`, naming `path`, if there are too many arrays or fields, or if a name is too long.
Fields particle_fields(const std::filesystem::path& path, std::span<const ParticleArray> arrays);

}  // namespace drape::io
