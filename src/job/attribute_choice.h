// Which values of the points reach the outputs.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drape/io.h"

namespace drape::job {

class AttributeChoice {
 public:
  /// `names` is "all", "none" or names with commas. Without it, any colour and velocity are kept. Throws `OptionError`.
  explicit AttributeChoice(const std::optional<std::string>& names);

  /// For `ReadOptions::attributes`.
  const std::vector<std::string>& to_read() const { return to_read_; }

  bool names(std::string_view name) const { return std::ranges::count(named_, name) > 0; }

  /// For a plan, which stores all that it reads: only those chosen.
  std::vector<std::string> to_store() const;

  /// Drops the attributes that were not chosen, except the one that the solver `needs`. Throws `Error`, listing the
  /// cloud's, if it lacks one that was named.
  void apply(Cloud& cloud, std::string_view needs) const;

  /// Throws `Error` if one that was named is missing, unless the job will have `made` it. `owners` is what has them, in
  /// the plural. The message lists the `attributes` if they are `complete`.
  void require_named(std::span<const Attribute> attributes, std::string_view owners, std::string_view made = {},
                     bool complete = true) const;

  /// Drops the attributes that were not chosen, except any that is `kept`.
  void drop_others(std::vector<Attribute>& attributes, std::string_view kept = {}) const;

 private:
  std::vector<std::string> to_read_;
  std::vector<std::string> named_;
};

}  // namespace drape::job
