// A page of square panels: results over their points, views of solids, and charts.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "draw/chart.h"
#include "paper/trial.h"

namespace drape::experiments {

/// Panels fill it from the top left, row by row.
class Sheet {
 public:
  explicit Sheet(int columns = 3) : columns_(columns) {}

  /// The trials' curves or cross sections in one panel, over the truth and the points. `window` is the part of the
  /// plane to show. Default: all of the shape.
  void add_curves(const Shape& shape, std::span<const Trial> trials, std::optional<draw::Box> window = {});

  /// A shaded view of a 3D trial.
  void add_view(const Trial& trial);

  void add_chart(const draw::Chart& chart);

  /// The bytes of a PNG file.
  std::string png() const;

 private:
  int columns_;
  std::vector<draw::Image> panels_;
};

}  // namespace drape::experiments
