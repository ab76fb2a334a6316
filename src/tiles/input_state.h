// How a plan knows that its inputs are still those that it was made from.
#pragma once

#include "tiles/plan_data.h"

namespace drape::tiles {

/// Throws `FileError`.
std::vector<InputState> states_of(std::span<const std::filesystem::path> inputs);

/// Throws `FileError` if an input is missing, or has changed since it was in its state of `before`.
void require_unchanged(std::span<const std::filesystem::path> inputs, std::span<const InputState> before);

}  // namespace drape::tiles
