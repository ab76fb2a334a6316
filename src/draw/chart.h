// Line charts.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "drape/summary.h"
#include "draw/figure.h"

namespace drape::draw {

struct Series {
  std::string name{};  ///< For the legend, unless it is empty.
  std::vector<Point2> values{};
};

struct Chart {
  std::string title{};
  std::string x_name{};
  bool logarithmic = false;  ///< Along y. Values that are not positive are then left out.
  std::vector<Series> series{};
};

/// Draws `chart`, with its title, axes and legend, within `box`.
void draw_chart(const Chart& chart, const Box& box, Figure& figure);

/// One figure of each step, against the step's number.
template <class Value>
Series history_of(std::span<const Step> steps, const Value& value, std::string name = {}) {
  Series series{std::move(name)};
  for (const Step& step : steps) {
    series.values.push_back(
        {static_cast<double>(series.values.size() + 1), static_cast<double>(std::invoke(value, step))});
  }
  return series;
}

}  // namespace drape::draw
