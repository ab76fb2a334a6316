#include "util/frame_ranges.h"

#include <fmt/core.h>

#include <cstdint>

namespace drape {

std::string frame_ranges(std::span<const int> frames) {
  constexpr std::size_t kShortestRange = 3;  // Any two frames would make one.
  const auto step_to = [&](std::size_t i) { return std::int64_t{frames[i]} - frames[i - 1]; };
  std::string text;
  while (!frames.empty()) {
    std::size_t count = 1;
    while (count < frames.size() && step_to(count) == step_to(1) && step_to(1) > 0) ++count;
    if (count < kShortestRange) count = 1;
    text += fmt::format("{}{}", text.empty() ? "" : ",", frames[0]);
    if (count > 1) text += fmt::format("-{}", frames[count - 1]);
    if (count > 1 && step_to(1) > 1) text += fmt::format("x{}", step_to(1));
    frames = frames.subspan(count);
  }
  return text;
}

}  // namespace drape
