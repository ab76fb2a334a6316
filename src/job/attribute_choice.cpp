#include "job/attribute_choice.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace drape::job {
namespace {

// Accepts the other spelling, and the names that the two have as grids.
std::string usual_name(const std::string& name) {
  if (name == "color" || name == "Cd") return std::string(kColour);
  return name == "v" ? std::string(kVelocity) : name;
}

bool has(std::span<const Attribute> attributes, const std::string& name) {
  return std::ranges::count(attributes, name, &Attribute::name) > 0;
}

std::string list_names(std::span<const Attribute> attributes) {
  std::string list;
  for (const Attribute& attribute : attributes) list += (list.empty() ? "" : ", ") + attribute.name;
  return list;
}

}  // namespace

AttributeChoice::AttributeChoice(const std::optional<std::string>& names) {
  if (!names) to_read_ = {std::string(kColour), std::string(kVelocity)};
  if (!names || names == "none") return;
  // With all of them read, a wrong name can be answered with the right ones.
  to_read_ = {std::string(kAllAttributes)};
  if (names == "all") return;
  std::istringstream list(*names + ',');
  for (std::string name; std::getline(list >> std::ws, name, ',');) {
    if (name.empty()) throw OptionError("`attributes` takes all, none, or names with commas such as colour,intensity");
    if (name == kNormal) throw OptionError("`attributes` cannot carry normals: those of a mesh come from its surface");
    named_.push_back(name);
  }
}

std::vector<std::string> AttributeChoice::to_store() const {
  if (named_.empty()) return to_read_;
  std::vector<std::string> names = named_;
  std::ranges::transform(named_, std::back_inserter(names), usual_name);
  return names;
}

void AttributeChoice::apply(Cloud& cloud, std::string_view needs) const {
  std::erase_if(cloud.attributes, [](const Attribute& attribute) { return attribute.name == kNormal; });
  // LAS writers leave zeros in the fields of a colour that they do not have.
  std::erase_if(cloud.attributes, [&](const Attribute& attribute) {
    return named_.empty() && attribute.name == kColour &&
           std::ranges::none_of(attribute.values, [](float value) { return value > 0; });
  });
  if (!named_.empty() && cloud.dimensions == 2)
    throw OptionError("`attributes` needs a surface, and the points are 2D");
  require_named(cloud.attributes, "points", needs.empty() ? kConfidence : "");
  drop_others(cloud.attributes, needs);
}

void AttributeChoice::require_named(std::span<const Attribute> attributes, std::string_view owners,
                                    std::string_view made, bool complete) const {
  for (const std::string& name : named_) {
    if (name == made || has(attributes, name) || has(attributes, usual_name(name))) continue;
    const std::string others = "; they have " + (attributes.empty() ? "none" : list_names(attributes));
    throw Error(fmt::format("the {} have no attribute \"{}\"{}", owners, name, complete ? others : ""));
  }
}

void AttributeChoice::drop_others(std::vector<Attribute>& attributes, std::string_view kept) const {
  std::vector<std::string> chosen = named_.empty() ? to_read_ : std::vector<std::string>();
  for (const std::string& name : named_) chosen.push_back(has(attributes, name) ? name : usual_name(name));
  if (named_.empty() && std::ranges::count(chosen, kAllAttributes) > 0) return;
  if (!kept.empty()) chosen.emplace_back(kept);
  std::erase_if(attributes,
                [&](const Attribute& attribute) { return std::ranges::count(chosen, attribute.name) == 0; });
}

}  // namespace drape::job
