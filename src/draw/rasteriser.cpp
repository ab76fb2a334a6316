// Corners snap to a fixed-point grid, so the test for the side of an edge is exact. The bits of a positive float sort
// as it does, so the nearest triangle is the maximum of one integer a sample, in whatever order threads draw.
#include "draw/rasteriser.h"

#include <algorithm>
#include <atomic>
#include <bit>

#include "util/parallel.h"

namespace drape::draw {
namespace {

constexpr int kFractionBits = 8;
constexpr std::int64_t kUnit = 1 << kFractionBits;

struct SnappedTriangle {
  std::array<std::int64_t, 3> x{};
  std::array<std::int64_t, 3> y{};

  SnappedTriangle(std::span<const ScreenVertex> vertices, const Triangle& triangle) {
    for (std::size_t corner = 0; corner < 3; ++corner) {
      x[corner] = static_cast<std::int64_t>(vertices[triangle[corner]].x * kUnit);
      y[corner] = static_cast<std::int64_t>(vertices[triangle[corner]].y * kUnit);
    }
  }

  // For each corner, twice the area between the sample and the opposite edge. Positive inside a triangle that runs
  // counter-clockwise, negative inside the others.
  std::array<std::int64_t, 3> areas(int column, int row) const {
    const std::int64_t px = column * kUnit;
    const std::int64_t py = row * kUnit;
    const auto area = [&](int from, int to) { return (y[from] - py) * (x[to] - px) - (x[from] - px) * (y[to] - py); };
    return {area(1, 2), area(2, 0), area(0, 1)};
  }
};

// The first and last of `count` samples that lie between the corners.
std::array<int, 2> sample_range(const std::array<std::int64_t, 3>& corners, int count) {
  const std::int64_t low = std::min(corners[0], std::min(corners[1], corners[2]));
  const std::int64_t high = std::max(corners[0], std::max(corners[1], corners[2]));
  return {std::max(static_cast<int>((low + kUnit - 1) >> kFractionBits), 0),
          std::min(static_cast<int>(high >> kFractionBits), count - 1)};
}

std::array<float, 3> weights_of(const std::array<std::int64_t, 3>& areas) {
  const float scale = 1 / static_cast<float>(areas[0] + areas[1] + areas[2]);
  return {static_cast<float>(areas[0]) * scale, static_cast<float>(areas[1]) * scale,
          static_cast<float>(areas[2]) * scale};
}

void keep_larger(std::uint64_t& sample, std::uint64_t value) {
  const std::atomic_ref shared(sample);
  std::uint64_t seen = shared.load(std::memory_order_relaxed);
  while (seen < value && !shared.compare_exchange_weak(seen, value, std::memory_order_relaxed)) {
  }
}

}  // namespace

DepthBuffer::DepthBuffer(int width, int height, std::span<const ScreenVertex> vertices,
                         std::span<const Triangle> triangles)
    : vertices_(vertices), triangles_(triangles), samples_(width, height) {
  parallel_for(triangles.size(), kPointGrain, [&](std::size_t index) { draw(static_cast<std::uint32_t>(index)); });
}

void DepthBuffer::draw(std::uint32_t triangle) {
  const Triangle& corners = triangles_[triangle];
  const SnappedTriangle snapped(vertices_, corners);
  const auto [left, right] = sample_range(snapped.x, samples_.width());
  const auto [top, bottom] = sample_range(snapped.y, samples_.height());
  if (left > right) return;
  for (int y = top; y <= bottom; ++y) {
    for (int x = left; x <= right; ++x) {
      const std::array<std::int64_t, 3> areas = snapped.areas(x, y);
      const bool any_negative = (areas[0] | areas[1] | areas[2]) < 0;
      const bool any_positive = (-areas[0] | -areas[1] | -areas[2]) < 0;
      if (any_negative == any_positive) continue;  // Outside, or the triangle is seen edge-on.
      const std::array<float, 3> weights = weights_of(areas);
      float nearness = 0;
      for (std::size_t corner = 0; corner < 3; ++corner)
        nearness += weights[corner] * vertices_[corners[corner]].nearness;
      keep_larger(samples_.at(x, y), std::uint64_t{std::bit_cast<std::uint32_t>(nearness)} << 32 | triangle);
    }
  }
}

std::optional<Fragment> DepthBuffer::fragment(int x, int y) const {
  if (samples_.at(x, y) == 0) return std::nullopt;
  const auto triangle = static_cast<std::uint32_t>(samples_.at(x, y));
  const std::array<std::int64_t, 3> areas = SnappedTriangle(vertices_, triangles_[triangle]).areas(x, y);
  return Fragment{
      .triangle = triangle, .weights = weights_of(areas), .faces_viewer = areas[0] + areas[1] + areas[2] > 0};
}

float DepthBuffer::nearness(int x, int y) const {
  return std::bit_cast<float>(static_cast<std::uint32_t>(samples_.at(x, y) >> 32));
}

}  // namespace drape::draw
