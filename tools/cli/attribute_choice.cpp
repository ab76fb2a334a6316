#include "attribute_choice.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace drape::cli {
namespace {

// Accepts the other spelling, and the names that the two have as grids.
std::string usual_name(const std::string& name) {
  if (name == "color" || name == "Cd") return std::string(kColour);
  return name == "v" ? std::string(kVelocity) : name;
}

}  // namespace

AttributeChoice::AttributeChoice(const std::optional<std::string>& flag) {
  if (!flag) to_read_ = {std::string(kColour), std::string(kVelocity)};
  if (!flag || flag == "none") return;
  // With all of them read, a wrong name can be answered with the right ones.
  to_read_ = {std::string(kAllAttributes)};
  if (flag == "all") return;
  std::istringstream list(*flag + ',');
  for (std::string name; std::getline(list >> std::ws, name, ',');) {
    if (name.empty()) throw OptionError("--attributes takes all, none, or names with commas such as colour,intensity");
    if (name == kNormal) throw OptionError("--attributes cannot carry normals: those of a mesh come from its surface");
    named_.push_back(name);
  }
}

void AttributeChoice::apply(Cloud& cloud) const {
  std::erase_if(cloud.attributes, [](const Attribute& attribute) { return attribute.name == kNormal; });
  if (named_.empty()) return;
  if (cloud.dimensions == 2) throw OptionError("--attributes needs a surface, and the points are 2D");
  std::vector<std::string> kept;
  for (const std::string& name : named_) {
    if (cloud.find(kept.emplace_back(cloud.find(name) != nullptr ? name : usual_name(name))) != nullptr) continue;
    throw Error(fmt::format("the points have no attribute \"{}\"; they have {}", name,
                            cloud.attributes.empty() ? "none" : list_names(cloud.attributes)));
  }
  std::erase_if(cloud.attributes,
                [&](const Attribute& attribute) { return std::ranges::count(kept, attribute.name) == 0; });
}

std::string list_names(std::span<const Attribute> attributes) {
  std::string list;
  for (const Attribute& attribute : attributes) list += (list.empty() ? "" : ", ") + attribute.name;
  return list;
}

}  // namespace drape::cli
