#include "io/write/vertices.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "util/text.h"

namespace drape::io {
namespace {

using Float = std::numeric_limits<float>;

// Rounding may move a vertex by this much of an edge, which turns a face by about a twentieth of a degree...
constexpr double kToleranceEdges = 1e-3;
// ...by this much of the mesh's size...
constexpr double kToleranceSizes = 1e-6;
// ...and by half a millimetre, if the unit is the metre.
constexpr double kInPlace = 5e-4;
// This much of an edge turns a face by half a degree, which shows in the shading.
constexpr double kDistortionEdges = 1e-2;

}  // namespace

double FloatFit::error(const Point& origin) const {
  double reach = Float::min();
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reach = std::max({reach, origin[axis] - low_[axis], high_[axis] - origin[axis]});
  }
  return reach <= Float::max() ? reach * Float::epsilon() / 2 : HUGE_VAL;
}

bool FloatFit::suffices() const {
  return error() <= std::min({kToleranceEdges * edge_, kToleranceSizes * size_, kInPlace});
}

bool FloatFit::distorts() const { return error() > kDistortionEdges * edge_; }

Point FloatFit::local_origin() const {
  if (size_ == 0 || std::isinf(error())) return {};
  const double step = std::pow(10, std::max(0.0, std::floor(std::log10(size_)) - 1));
  Point origin{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // Adding zero turns -0 into 0.
    origin[axis] = static_cast<float>(std::round((low_[axis] + high_[axis]) / 2 / step) * step) + 0.0F;
  }
  return origin;
}

Point FloatFit::steady_origin() const {
  if (edge_ == 0 || std::isinf(error())) return {};
  const double step = std::exp2(std::floor(std::log2(4 * kToleranceEdges * edge_ / Float::epsilon())));
  Point origin{};
  for (std::size_t axis = 0; axis < 3; ++axis)
    origin[axis] = std::round((low_[axis] + high_[axis]) / 2 / step) * step + 0.0;
  return origin;
}

void check_float_range(const FloatFit& fit, const Point& origin, OutputFile& file) {
  const double error = fit.error(origin);
  if (std::isinf(error)) fail(file.name(), "the coordinates are too large for this format; write .ply or .obj");
  if (error <= kInPlace) return;
  file.warn(fmt::format("this format rounds the coordinates by up to {:.2g}; .ply and .obj keep them exact", error));
}

}  // namespace drape::io
