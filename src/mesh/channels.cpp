#include "mesh/channels.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "drape/io.h"
#include "util/text.h"

namespace drape {
namespace {

// Some readers of PLY keep a name in a buffer of 256 bytes.
constexpr std::size_t kLongestName = 64;

class Names {
 public:
  std::string claim(std::string name) {
    std::ranges::replace_if(
        name, [](char c) { return !is_letter(c) && !is_digit(c); }, '_');
    if (name.empty() || is_digit(name[0])) name.insert(name.begin(), '_');
    while (!taken_.insert(to_lower(name)).second) name += '_';
    return name;
  }

 private:
  std::set<std::string> taken_{"x",    "y",  "z",  "nx", "ny", "nz", "red",     "green",
                               "blue", "vx", "vy", "vz", "cd", "v",  "surface", "support"};
};

}  // namespace

void check_attribute(const Attribute& attribute, std::size_t count, std::string_view things) {
  const std::size_t width = attribute.width;
  if (width == 0 || (width != 3 && (attribute.name == kColour || attribute.name == kVelocity))) {
    throw Error(fmt::format("the attribute {} cannot have a width of {}", excerpt(attribute.name), width));
  }
  if (attribute.values.size() / width != count || attribute.values.size() % width != 0) {
    throw Error(fmt::format("the attribute {} has {} values, and needs {} for each of {} {}", excerpt(attribute.name),
                            attribute.values.size(), width, count, things));
  }
}

std::vector<Channel> channels_of(const Mesh& mesh, bool vectors) {
  using Role = Channel::Role;
  std::vector<Channel> channels;
  Names names;
  const auto lacks = [&](Role role) { return std::ranges::count(channels, role, &Channel::role) == 0; };
  for (const Attribute& attribute : mesh.attributes) {
    check_attribute(attribute, mesh.vertices.size(), "vertices");
    const std::size_t width = attribute.width;
    const float* const values = attribute.values.data();
    const std::string name = attribute.name.substr(0, kLongestName);
    if (name == kColour && lacks(Role::kColours)) {
      channels.push_back({"Cd", Role::kColours, width, width, values, attribute.space});
    } else if (name == kVelocity && lacks(Role::kVelocities)) {
      channels.push_back({"v", Role::kVelocities, width, width, values});
    } else if (width == 1 || (width == 3 && vectors)) {
      channels.push_back({names.claim(name), Role::kOther, width, width, values});
    } else {
      for (std::size_t i = 0; i < width; ++i) {
        channels.push_back({names.claim(fmt::format("{}_{}", name, i)), Role::kOther, 1, width, values + i});
      }
    }
  }
  return channels;
}

std::optional<Channel> colour_of(const Mesh& mesh) {
  const std::vector<Channel> channels = channels_of(mesh, /*vectors=*/true);
  const auto colour = std::ranges::find(channels, Channel::Role::kColours, &Channel::role);
  return colour == channels.end() ? std::nullopt : std::optional(*colour);
}

bool holds_labels(const Attribute& attribute) {
  if (attribute.name == kColour || attribute.name == kVelocity || attribute.name == kIntensity) return false;
  return std::ranges::all_of(attribute.values,
                             [](float value) { return std::isnan(value) || value == std::floor(value); });
}

}  // namespace drape
