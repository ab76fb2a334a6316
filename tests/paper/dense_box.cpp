#include "paper/dense_box.h"

#include <numbers>
#include <unsupported/Eigen/FFT>
#include <vector>

namespace drape::test {

Scalars DenseBox::tabulate(const std::function<double(const Vec3d&)>& function) const {
  Scalars values(size());
  for (int x = 0; x < sides_[0]; ++x) {
    for (int y = 0; y < side(); ++y) {
      for (int z = 0; z < side(); ++z) values[index({x, y, z})] = function(Vec3d(x, y, z));
    }
  }
  return values;
}

Scalars DenseBox::shifted(const Scalars& u, int axis, int step) const {
  Scalars result(size());
  const Eigen::Index period = stride(axis) * sides_[axis];
  const Eigen::Index turn = step > 0 ? stride(axis) : period - stride(axis);
  for (Eigen::Index first = 0; first < size(); first += period) {
    std::rotate_copy(u.data() + first, u.data() + first + turn, u.data() + first + period, result.data() + first);
  }
  return result;
}

Vectors DenseBox::gradient(const Scalars& u) const {
  Vectors v(size(), 3);
  for (int axis = 0; axis < 3; ++axis) v.col(axis) = (shifted(u, axis, 1) - shifted(u, axis, -1)) / 2;
  return v;
}

Scalars DenseBox::divergence(const Vectors& v) const {
  Scalars sum = Scalars::Zero(size());
  for (int axis = 0; axis < 3; ++axis) {
    const Scalars component = v.col(axis);
    sum += (shifted(component, axis, 1) - shifted(component, axis, -1)) / 2;
  }
  return sum;
}

Scalars DenseBox::laplacian(const Scalars& u) const {
  Scalars sum = -6 * u;
  for (int axis = 0; axis < 3; ++axis) sum += shifted(u, axis, 1) + shifted(u, axis, -1);
  return sum;
}

void DenseBox::transform(Eigen::ArrayXcd& values, bool forward) const {
  Eigen::FFT<double> fft;
  std::vector<std::complex<double>> line(side());
  std::vector<std::complex<double>> result(side());
  for (int axis = 3 - dimensions(); axis < 3; ++axis) {
    const Eigen::Index step = stride(axis);
    for (Eigen::Index count = 0; count < size() / side(); ++count) {
      const Eigen::Index first = count / step * step * side() + count % step;
      for (int i = 0; i < side(); ++i) line[i] = values[first + i * step];
      forward ? fft.fwd(result.data(), line.data(), side()) : fft.inv(result.data(), line.data(), side());
      for (int i = 0; i < side(); ++i) values[first + i * step] = result[i];
    }
  }
}

Scalars DenseBox::along(int axis, const std::function<double(double)>& symbol) const {
  std::vector<double> table(side());
  for (int i = 0; i < side(); ++i) table[i] = symbol(2 * std::numbers::pi * i / side());
  return tabulate([&](const Vec3d& cell) { return table[static_cast<std::size_t>(cell[axis])]; });
}

Scalars DenseBox::solve_helmholtz(double a, double b, const Scalars& c) const {
  Scalars symbol = Scalars::Constant(size(), b);
  for (int axis = 0; axis < 3; ++axis)
    symbol += along(axis, [&](double angle) { return a * (2 - 2 * std::cos(angle)); });
  Eigen::ArrayXcd spectrum = c.cast<std::complex<double>>();
  transform(spectrum, true);
  spectrum *= symbol.inverse();
  transform(spectrum, false);
  return spectrum.real();
}

// A central difference has the symbol i sin(angle), so each frequency's matrix is b I + a k k^T, with k those sines.
Vectors DenseBox::solve_grad_div(double a, double b, const Vectors& c) const {
  Vectors k(size(), 3);
  std::array<Eigen::ArrayXcd, 3> spectra;
  Eigen::ArrayXcd k_dot_c = Eigen::ArrayXcd::Zero(size());
  for (int axis = 0; axis < 3; ++axis) {
    k.col(axis) = along(axis, [](double angle) { return std::sin(angle); });
    spectra[axis] = c.col(axis).cast<std::complex<double>>();
    transform(spectra[axis], true);
    k_dot_c += k.col(axis) * spectra[axis];
  }
  const Scalars share = a / (b + a * lengths(k).square());
  Vectors v(size(), 3);
  for (int axis = 0; axis < 3; ++axis) {
    spectra[axis] -= share * k.col(axis) * k_dot_c;
    transform(spectra[axis], false);
    v.col(axis) = spectra[axis].real() / b;
  }
  return v;
}

void DenseBox::reinitialise(Scalars& phi) const {
  constexpr double kTimeStep = 0.5;
  const Scalars sign = phi.sign();
  Scalars slope2 = Scalars::Zero(size());
  for (int axis = 0; axis < 3; ++axis) {
    slope2 += (sign * (phi - shifted(phi, axis, -1))).max(sign * (phi - shifted(phi, axis, 1))).max(0).square();
  }
  phi -= kTimeStep * phi / (phi.square() + 1).sqrt() * (slope2.sqrt() - 1);
}

Scalars DenseBox::sweep_distance(Scalars d, double held) const {
  const Eigen::ArrayX<bool> free = d >= held;
  d = free.select(2.0 * side(), d);
  const auto at = [&](int y, int z) { return d[index({0, (y + side()) % side(), (z + side()) % side()})]; };
  double change = 1;
  for (int sweep = 0; change > 1e-9; ++sweep) {
    change = 0;
    for (int count = 0; count < size(); ++count) {
      const int y = sweep % 2 == 0 ? count / side() : side() - 1 - count / side();
      const int z = sweep % 4 < 2 ? count % side() : side() - 1 - count % side();
      const Eigen::Index cell = index({0, y, z});
      if (!free[cell]) continue;
      const double slope = std::hypot(at(y + 1, z) - at(y - 1, z), at(y, z + 1) - at(y, z - 1)) / 2;
      const double next = (1 - slope + (at(y + 1, z) + at(y - 1, z)) / 2 + (at(y, z + 1) + at(y, z - 1)) / 2) / 2;
      change = std::max(change, d[cell] - next);
      d[cell] = std::min(d[cell], next);
    }
  }
  return d;
}

}  // namespace drape::test
