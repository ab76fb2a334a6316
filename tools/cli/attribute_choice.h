// --attributes: which values of the points reach the outputs.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "drape/io.h"

namespace drape::cli {

class AttributeChoice {
 public:
  /// `flag` is "all", "none" or names with commas. Without it, any colour and velocity are kept. Throws `OptionError`.
  explicit AttributeChoice(const std::optional<std::string>& flag);

  /// For `ReadOptions::attributes`.
  const std::vector<std::string>& to_read() const { return to_read_; }

  /// Drops the attributes that were not named. Throws `Error`, listing the cloud's, if it lacks one that was.
  void apply(Cloud& cloud) const;

 private:
  std::vector<std::string> to_read_;
  std::vector<std::string> named_;
};

/// The names, with commas.
std::string list_names(std::span<const Attribute> attributes);

}  // namespace drape::cli
