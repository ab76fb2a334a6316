// Numbers the distinct points of a file that repeats them, and hands each to the sink once.
#pragma once

#include <bit>
#include <cstdint>
#include <deque>
#include <string_view>
#include <utility>
#include <vector>

#include "io/read/point_sink.h"

namespace drape::io {

/// A table with open addressing. `std::unordered_map` takes twice as long over a whole file.
class Welder {
 public:
  explicit Welder(PointSink& sink) : sink_(sink) { sink.begin(named_fields({"x", "y", "z"})); }

  std::uint32_t vertex_at(const Point& point) {
    // Adding zero turns -0 into 0.
    const Bits bits = std::bit_cast<Bits>(Point{point[0] + 0.0, point[1] + 0.0, point[2] + 0.0});
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>()({bits.data(), bits.size()}));
    Slot& slot = probe(hash, [&](const Slot& other) { return other.hash == hash && points_[other.vertex] == bits; });
    if (slot.vertex != kNone) return slot.vertex;

    const auto vertex = static_cast<std::uint32_t>(points_.size());
    slot = {hash, vertex};
    points_.push_back(bits);
    sink_.add(point, [](std::size_t /*field*/) { return 0.0; });
    if (2 * points_.size() > slots_.size()) grow();
    return vertex;
  }

 private:
  using Bits = std::array<char, sizeof(Point)>;
  static constexpr std::uint32_t kNone = UINT32_MAX;

  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t vertex = kNone;
  };

  /// The first slot from the hash's own on that is empty or `matches`.
  template <typename Matches>
  Slot& probe(std::uint32_t hash, const Matches& matches) {
    for (std::size_t at = hash;; ++at) {
      Slot& slot = slots_[at & (slots_.size() - 1)];
      if (slot.vertex == kNone || matches(slot)) return slot;
    }
  }

  void grow() {
    for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (old.vertex != kNone) probe(old.hash, [](const Slot& /*other*/) { return false; }) = old;
    }
  }

  PointSink& sink_;
  std::vector<Slot> slots_ = std::vector<Slot>(16);  // A power of two, and at most half full.
  std::deque<Bits> points_;
};

}  // namespace drape::io
