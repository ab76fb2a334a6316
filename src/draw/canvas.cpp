// Each call finds how much of each pixel its shape covers, and then blends once, so overlaps do not darken.
#include "draw/canvas.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace drape::draw {
namespace {

void blend(Colour& pixel, const Colour& colour, double coverage) {
  for (std::size_t c = 0; c < 3; ++c) {
    pixel[c] = static_cast<std::uint8_t>(std::lround(pixel[c] + coverage * (colour[c] - pixel[c])));
  }
}

int clamp_pixel(double position, int size) { return static_cast<int>(std::clamp<double>(position, 0, size)); }

double distance_to_segment(double x, double y, const Point2& a, const Point2& b) {
  const double dx = b[0] - a[0];
  const double dy = b[1] - a[1];
  const double along = std::clamp(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy + 1e-12), 0.0, 1.0);
  return std::hypot(x - a[0] - along * dx, y - a[1] - along * dy);
}

}  // namespace

void stroke(Image& image, std::span<const Outline> lines, double width, const Colour& colour) {
  const double reach = width / 2 + 0.5;
  std::unordered_map<int, double> coverage;
  for (const auto& [vertices, closed] : lines) {
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const Point2& a = vertices[i];
      const Point2& b = i + 1 < vertices.size() ? vertices[i + 1] : closed ? vertices[0] : a;
      const int right = clamp_pixel(std::max(a[0], b[0]) + reach + 1, image.width());
      const int bottom = clamp_pixel(std::max(a[1], b[1]) + reach + 1, image.height());
      for (int y = clamp_pixel(std::min(a[1], b[1]) - reach, image.height()); y < bottom; ++y) {
        for (int x = clamp_pixel(std::min(a[0], b[0]) - reach, image.width()); x < right; ++x) {
          const double share = std::min(reach - distance_to_segment(x + 0.5, y + 0.5, a, b), 1.0);
          if (share <= 0) continue;
          double& covered = coverage[y * image.width() + x];
          covered = std::max(covered, share);
        }
      }
    }
  }
  for (const auto& [pixel, share] : coverage) {
    blend(image.at(pixel % image.width(), pixel / image.width()), colour, share);
  }
}

void fill(Image& image, std::span<const Outline> rings, const Colour& colour) {
  std::vector<std::vector<double>> crossings(image.height());
  for (const Outline& ring : rings) {
    for (std::size_t i = 0; i < ring.vertices.size(); ++i) {
      const Point2& a = ring.vertices[i];
      const Point2& b = ring.vertices[(i + 1) % ring.vertices.size()];
      const int end = clamp_pixel(std::ceil(std::max(a[1], b[1]) - 0.5), image.height());
      for (int y = clamp_pixel(std::ceil(std::min(a[1], b[1]) - 0.5), image.height()); y < end; ++y) {
        crossings[y].push_back(a[0] + (y + 0.5 - a[1]) / (b[1] - a[1]) * (b[0] - a[0]));
      }
    }
  }
  for (int y = 0; y < image.height(); ++y) {
    std::vector<double>& row = crossings[y];
    std::ranges::sort(row);
    for (std::size_t i = 0; i + 1 < row.size(); i += 2) {
      for (int x = clamp_pixel(row[i], image.width()); x < clamp_pixel(std::ceil(row[i + 1]), image.width()); ++x) {
        blend(image.at(x, y), colour, std::min(row[i + 1], x + 1.0) - std::max<double>(row[i], x));
      }
    }
  }
}

}  // namespace drape::draw
