// A mesh's attributes as files hold them: single numbers and 3-vectors, under names that are safe in any header.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drape/geometry.h"
#include "util/srgb.h"

namespace drape {

/// Views one or three values of each vertex.
struct Channel {
  enum class Role { kColours, kVelocities, kOther };

  std::string name{};  ///< ASCII letters, digits and underscores. "Cd" for colour, and "v" for velocity.
  Role role = Role::kOther;
  std::size_t width = 1;
  std::size_t stride = 1;
  const float* values = nullptr;
  ColourSpace space = ColourSpace::kSrgb;

  std::span<const float> at(std::size_t vertex) const { return {values + vertex * stride, width}; }

  /// One component of a colour of this channel, as a format that demands `wanted` holds it.
  float colour_in(ColourSpace wanted, float value) const {
    return wanted == space ? value : wanted == ColourSpace::kLinear ? srgb_to_linear(value) : linear_to_srgb(value);
  }

  std::array<float, 3> colour_at(std::size_t vertex, ColourSpace wanted) const {
    const std::span<const float> own = at(vertex);
    return {colour_in(wanted, own[0]), colour_in(wanted, own[1]), colour_in(wanted, own[2])};
  }
};

/// How many values they give each point.
inline std::size_t total_width(std::span<const Attribute> attributes) {
  std::size_t width = 0;
  for (const Attribute& attribute : attributes) width += attribute.width;
  return width;
}

/// Throws `Error` unless `attribute` has its width of values for each of `count` `things`, and that width is 3 for
/// colour and velocity.
void check_attribute(const Attribute& attribute, std::size_t count, std::string_view things);

/// An attribute of another width than 1 or 3 becomes name_0, name_1 and so on. So does one of width 3, other than
/// colour and velocity, unless the format has `vectors`. Underscores are appended until a name differs, in any case,
/// from the others and from those that the formats use themselves. Throws as `check_attribute` does.
std::vector<Channel> channels_of(const Mesh& mesh, bool vectors);

/// That of colour among them, if there is one.
std::optional<Channel> colour_of(const Mesh& mesh);

/// Whether it is all whole numbers, such as classes or ids, which are never averaged.
bool holds_labels(const Attribute& attribute);

}  // namespace drape
