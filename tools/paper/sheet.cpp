#include "paper/sheet.h"

#include <fmt/format.h>

#include "draw/image.h"
#include "draw/preview.h"
#include "mesh/bounds.h"

namespace drape::experiments {
namespace {

constexpr int kPanel = 480;
constexpr int kCaptionLine = 20;

/// A square around the truth, with room for a curve that overshoots. Its top is its lowest y.
draw::Box window_around(const Shape& shape) {
  std::vector<Point> corners;
  for (const auto& [x, y] : shape.truth) corners.push_back({x, y, 0});
  const Bounds bounds = bounds_of(corners);
  const double side = 1.45 * bounds.longest_side();
  return {bounds.centre(0) - side / 2, bounds.centre(1) - 0.44 * side, side, side};
}

std::string caption(const Trial& trial) {
  return trial.failure.empty() ? fmt::format("{}: {:.3f}", trial.label, trial.overlap) : trial.label + ": no surface";
}

}  // namespace

void Sheet::add_curves(const Shape& shape, std::span<const Trial> trials, std::optional<draw::Box> window) {
  const draw::Box shown = window.value_or(window_around(shape));
  const auto place = [&](const Point2& p) {
    return Point2{(p[0] - shown.left) / shown.width * kPanel, (1 - (p[1] - shown.top) / shown.height) * kPanel};
  };
  draw::Figure figure{kPanel, kPanel};
  Outline truth;
  for (const Point2& vertex : shape.truth) truth.vertices.push_back(place(vertex));
  figure.marks.emplace_back(draw::Fill{{truth}});
  for (std::size_t i = 0; i < trials.size(); ++i) {
    draw::Stroke curve{.width = 2, .colour = draw::kPalette[i % draw::kPalette.size()]};
    for (const auto& [a, b] : trials[i].section) curve.lines.push_back({{place(a), place(b)}, false});
    figure.marks.emplace_back(draw::Label{caption(trials[i]), {10, kCaptionLine * (i + 1.0)}, 0, curve.colour});
    figure.marks.emplace_back(std::move(curve));
  }
  draw::Stroke dots{.width = 4};
  for (const auto& [x, y, z] : shape.points) {
    if (shape.dimensions == 2) dots.lines.push_back({{place({x, y})}});
    if (shape.dimensions == 3 && std::abs(y - shape.box / 2) < 0.75) dots.lines.push_back({{place({x, z})}});
  }
  figure.marks.emplace_back(std::move(dots));
  figure.marks.emplace_back(draw::Label{shape.name, {kPanel - 10, kPanel - 10}, 1});
  figure.marks.emplace_back(draw::Stroke{{draw::Box{0, 0, kPanel, kPanel}.outline()}, 2, draw::kFaint});
  panels_.push_back(draw::rasterise(figure));
}

void Sheet::add_view(const Trial& trial) {
  constexpr int kMargin = 30;
  draw::Image panel = draw::rasterise({kPanel, kPanel, {draw::Label{caption(trial), {kMargin, kCaptionLine}}}});
  if (trial.failure.empty()) {
    panel.paste(draw::render_front(trial.result.mesh, UpAxis::kZ, kPanel - 2 * kMargin), kMargin, kMargin);
  }
  panels_.push_back(std::move(panel));
}

void Sheet::add_chart(const draw::Chart& chart) {
  draw::Figure figure{kPanel, kPanel};
  draw::draw_chart(chart, {0, 0, kPanel, kPanel}, figure);
  panels_.push_back(draw::rasterise(figure));
}

std::string Sheet::png() const {
  const int count = static_cast<int>(panels_.size());
  draw::Image page(std::min(count, columns_) * kPanel, (count + columns_ - 1) / columns_ * kPanel, {255, 255, 255});
  for (int i = 0; i < count; ++i) page.paste(panels_[i], i % columns_ * kPanel, i / columns_ * kPanel);
  return draw::encode_png(page);
}

}  // namespace drape::experiments
