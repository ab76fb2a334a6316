#include "io/read/fields.h"

#include <fmt/core.h>

#include <map>
#include <set>

#include "drape/io.h"
#include "util/text.h"

namespace drape::io {
namespace {

// Three keys that make a vector, or the key of a whole vector followed by two empty ones. Earlier rows win.
struct Spelling {
  std::string_view attribute;
  std::array<std::string_view, 3> keys;
};

constexpr auto kSpellings = std::to_array<Spelling>({
    {kColour, {"red", "green", "blue"}},
    {kColour, {"r", "g", "b"}},
    {kColour, {"rf", "gf", "bf"}},
    {kColour, {"diffusered", "diffusegreen", "diffuseblue"}},
    {kColour, {"fdc0", "fdc1", "fdc2"}},
    {kColour, {"cdr", "cdg", "cdb"}},
    {kColour, {"cd"}},
    {kColour, {"rgb"}},
    {kColour, {"color"}},
    {kNormal, {"nx", "ny", "nz"}},
    {kNormal, {"normalx", "normaly", "normalz"}},
    {kNormal, {"n"}},
    {kVelocity, {"vx", "vy", "vz"}},
    {kVelocity, {"velx", "vely", "velz"}},
    {kVelocity, {"velocityx", "velocityy", "velocityz"}},
    {kVelocity, {"v"}},
    {kVelocity, {"vel"}},
});

// Letters and digits in lower case, without the prefix that CloudCompare gives to its scalar fields.
std::string key_of(std::string_view name) {
  std::string key = to_lower(name);
  if (key.starts_with("scalar_")) key.erase(0, 7);
  std::erase_if(key, [](char c) { return !is_letter(c) && !is_digit(c); });
  return key;
}

// Each run of fields with one name.
std::vector<AttributeSource> group_by_name(const Fields& fields) {
  std::vector<AttributeSource> groups;
  for (std::size_t index = 0; index < fields.size(); ++index) {
    const std::string& name = fields[index].name;
    if (name.empty()) continue;
    if (index == 0 || fields[index - 1].name != name) groups.push_back({name});
    groups.back().fields.push_back(index);
  }
  return groups;
}

}  // namespace

Fields named_fields(std::initializer_list<std::string_view> names) {
  Fields fields;
  for (const std::string_view name : names) fields.push_back({std::string(name)});
  return fields;
}

std::vector<std::size_t> find_axes(const std::filesystem::path& path, const Fields& fields) {
  std::vector<std::size_t> axes;
  for (const std::string_view axis : {"x", "y", "z"}) {
    const auto is_axis = [&](const Field& field) { return field.name == axis; };
    const auto count = std::ranges::count_if(fields, is_axis);
    if (count > 1) fail(path, fmt::format("the points' property {} is declared twice", axis));
    if (count == 0) break;
    axes.push_back(std::ranges::find_if(fields, is_axis) - fields.begin());
  }
  if (axes.size() >= 2) return axes;
  for (const AttributeSource& group : group_by_name(fields)) {
    for (const std::string_view name : {"xyz", "p", "pos", "position", "point", "points"}) {
      if (group.name == name && group.fields.size() == 3) return group.fields;
    }
  }
  if (std::ranges::count(fields, "packed_position", &Field::name) > 0)
    fail(path, "these are compressed Gaussian splats; export them as an uncompressed PLY");
  fail(path, fmt::format("the points have no property {}", axes.empty() ? 'x' : 'y'));
}

std::optional<std::size_t> find_number(const Fields& fields, std::string_view name) {
  for (const AttributeSource& group : group_by_name(fields)) {
    if (group.fields.size() == 1 && key_of(group.name) == name) return group.fields[0];
  }
  return std::nullopt;
}

bool is_host_colour(const Field& field) {
  return field.type.kind == Scalar::Kind::kFloat && (field.is_linear || key_of(field.name).starts_with("cd"));
}

std::vector<AttributeSource> find_attributes(const Fields& fields, std::span<const std::size_t> axes) {
  std::vector<AttributeSource> groups = group_by_name(fields);
  std::erase_if(groups, [&](const AttributeSource& group) { return std::ranges::count(axes, group.fields[0]) > 0; });
  std::map<std::string, AttributeSource*, std::less<>> by_key;
  for (AttributeSource& group : groups) by_key.emplace(key_of(group.name), &group);

  std::vector<AttributeSource> attributes;
  std::set<std::string, std::less<>> names;
  for (const Spelling& spelling : kSpellings) {
    const std::size_t width = spelling.keys[1].empty() ? 3 : 1;
    std::vector<AttributeSource*> parts;
    for (const std::string_view key : spelling.keys) {
      const auto found = by_key.find(key);
      if (!key.empty() && found != by_key.end() && found->second->fields.size() == width)
        parts.push_back(found->second);
    }
    if (parts.size() * width != 3 || !names.emplace(spelling.attribute).second) continue;
    attributes.push_back({std::string(spelling.attribute)});
    std::vector<std::size_t>& components = attributes.back().fields;
    for (AttributeSource* part : parts) {
      components.insert(components.end(), part->fields.begin(), part->fields.end());
      part->fields.clear();
    }
  }
  for (AttributeSource& group : groups) {
    if (key_of(group.name) == kIntensity) group.name = kIntensity;
    // The names of the three vectors promise three components.
    const bool is_vector = group.name == kColour || group.name == kNormal || group.name == kVelocity;
    if (is_vector && group.fields.size() != 3) group.name += "_value";
    if (!group.fields.empty() && names.insert(group.name).second) attributes.push_back(std::move(group));
  }
  return attributes;
}

}  // namespace drape::io
