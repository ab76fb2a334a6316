// Points from Eigen's matrices. A program that includes this finds and links Eigen itself.
#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "drape/errors.h"
#include "drape/export.h"
#include "drape/geometry.h"

namespace DRAPE_PUBLIC drape {

/// A copy of the points in a matrix, array, map or expression of any real type. Each row is a point, unless the type
/// fixes the rows at 3 and the columns otherwise, as `Eigen::Matrix3Xd` does: then each column is.
/// Throws `Error` unless a point has 3 coordinates.
template <class Derived>
std::vector<Point> to_points(const Eigen::DenseBase<Derived>& matrix) {
  if constexpr (Derived::RowsAtCompileTime == 3 && Derived::ColsAtCompileTime != 3) {
    return to_points(matrix.transpose());
  } else {
    if (matrix.cols() != 3) {
      throw Error("the matrix has " + std::to_string(matrix.cols()) +
                  " columns, and must have 3; transpose one that has a point in each column");
    }
    const auto& values = matrix.eval();
    std::vector<Point> points(values.rows());
    for (Eigen::Index row = 0; row < values.rows(); ++row) {
      for (int axis = 0; axis < 3; ++axis) points[row][axis] = static_cast<double>(values(row, axis));
    }
    return points;
  }
}

}  // namespace drape
