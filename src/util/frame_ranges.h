// Lists of frames for messages.
#pragma once

#include <span>
#include <string>

namespace drape {

/// As `parse_frames` reads them, such as "1-240x2,300,305".
std::string frame_ranges(std::span<const int> frames);

}  // namespace drape
