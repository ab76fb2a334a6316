#include "draw/chart.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace drape::draw {
namespace {

/// A range of values with round ticks.
class Axis {
 public:
  void include(double value) {
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  }

  /// Widens the range to ticks that are 1, 2 or 5 times a power of ten apart, and at least `least`.
  void round_off(double least) {
    if (low_ > high_) low_ = high_ = 0;
    const double rough = std::max({(high_ - low_) / 6, least, 1e-6 * std::abs(high_), 1e-300});
    const double power = std::pow(10, std::floor(std::log10(rough)));
    tick_ = power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    low_ = tick_ * std::floor(low_ / tick_);
    high_ = std::max(tick_ * std::ceil(high_ / tick_), low_ + tick_);
  }

  std::vector<double> ticks() const {
    std::vector<double> values;
    for (long i = std::lround(low_ / tick_); i <= std::lround(high_ / tick_); ++i)
      values.push_back(static_cast<double>(i) * tick_);
    return values;
  }

  double share(double value) const { return (value - low_) / (high_ - low_); }

 private:
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
  double tick_ = 1;
};

Stroke grid_line(const Point2& from, const Point2& to) { return {.lines = {{{from, to}, false}}, .colour = kFaint}; }

}  // namespace

void draw_chart(const Chart& chart, const Box& box, Figure& figure) {
  Axis x_axis;
  Axis y_axis;
  std::vector<Outline> lines;
  for (const Series& series : chart.series) {
    lines.push_back({.closed = false});
    for (const auto& [x, value] : series.values) {
      const double y = chart.logarithmic ? std::log10(value) : value;
      if (!std::isfinite(y)) continue;
      x_axis.include(x);
      y_axis.include(y);
      lines.back().vertices.push_back({x, y});
    }
  }
  x_axis.round_off(1);
  y_axis.round_off(chart.logarithmic ? 1 : 0);

  const Box plot{box.left + 70, box.top + 40, box.width - 95, box.height - 90};
  const double right = plot.left + plot.width;
  const double bottom = plot.top + plot.height;
  const auto across = [&](double x) { return plot.left + x_axis.share(x) * plot.width; };
  const auto down = [&](double y) { return bottom - y_axis.share(y) * plot.height; };
  auto& marks = figure.marks;
  marks.emplace_back(Label{chart.title, {box.left + box.width / 2, box.top + 26}, 0.5});
  marks.emplace_back(Label{chart.x_name, {plot.left + plot.width / 2, bottom + 40}, 0.5, kInk, 14});
  for (const double x : x_axis.ticks()) {
    marks.emplace_back(grid_line({across(x), plot.top}, {across(x), bottom}));
    marks.emplace_back(Label{fmt::format("{:g}", x), {across(x), bottom + 20}, 0.5, kInk, 14});
  }
  for (const double y : y_axis.ticks()) {
    marks.emplace_back(grid_line({plot.left, down(y)}, {right, down(y)}));
    const std::string text = fmt::format("{:g}", chart.logarithmic ? std::pow(10, y) : y);
    marks.emplace_back(Label{text, {plot.left - 6, down(y) + 4}, 1, kInk, 14});
  }
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Colour colour = kPalette[i % kPalette.size()];
    for (Point2& vertex : lines[i].vertices) vertex = {across(vertex[0]), down(vertex[1])};
    marks.emplace_back(Stroke{{std::move(lines[i])}, 1.6, colour});
    marks.emplace_back(Label{chart.series[i].name, {right - 8, plot.top + 20 * static_cast<double>(i + 1)}, 1, colour});
  }
}

}  // namespace drape::draw
