// The paper's sections 3.1 and 3.2: the augmented Lagrangian method's parameters, and how it compares.
#include <algorithm>
#include <cmath>

#include "paper/sweep.h"

namespace drape::experiments {
namespace {

/// The paper's r1 = 10 and eta = 2, with one penalty varied, until the curve settles.
Sweep vary(std::string_view name, std::optional<double> SchemeOptions::*penalty, const std::vector<double>& values) {
  return {wide_wedge(), name, values, [&](double value) {
            Options options = paper_alm(2);
            options.scheme.r1 = 10;
            options.scheme.*penalty = value;
            return options;
          }};
}

/// The mean size of the energy's second difference after step 100, in millionths of the energy.
double oscillation(const Shape& /*shape*/, const Trial& trial) {
  constexpr std::size_t kFrom = 100;
  const std::vector<double> e = energies(trial);
  double sum = 0;
  for (std::size_t i = kFrom; i < e.size(); ++i) sum += std::abs(e[i] - 2 * e[i - 1] + e[i - 2]) / e[i];
  return e.size() > kFrom ? 1e6 * sum / static_cast<double>(e.size() - kFrom) : 0;
}

/// The standard deviation of the curve's distance from the middle of the box.
double waviness(const Shape& shape, const Trial& trial) {
  double sum = 0;
  double squares = 0;
  for (const Segment& segment : trial.section) {
    const double radius = std::hypot(segment[0][0] - shape.box / 2, segment[0][1] - shape.box / 2);
    sum += radius;
    squares += radius * radius;
  }
  const auto count = static_cast<double>(trial.section.size());
  return std::sqrt(squares / count - std::pow(sum / count, 2));
}

}  // namespace

Claims alm_penalties(Sheet& sheet) {
  const Sweep r1 = vary("r1", &SchemeOptions::r1, {5, 10, 20});
  const Sweep r2 = vary("r2", &SchemeOptions::r2, {1, 10, 40});
  sheet.add_curves(r1.shape(), r1.trials());
  r2.draw(sheet);
  return {r1.claim("ALM: a larger r1 follows the concave part better", kOverlap, rising(r1.figures(kOverlap))),
          r2.claim("ALM: so does a larger r2", kOverlap, rising(r2.figures(kOverlap)))};
}

Claims alm_third_penalty(Sheet& sheet) {
  const Sweep r3 = vary("r3", &SchemeOptions::r3, {1, 3, 6, 300});
  r3.draw(sheet);
  const std::vector<double> overlap = r3.figures(kOverlap);
  const bool alike = std::abs(overlap[0] - overlap[1]) < 0.01 && std::abs(overlap[2] - overlap[1]) < 0.01;
  return {r3.claim("ALM: r3 matters little, until a large one is unstable", kOverlap, alike && overlap[3] < 0.5)};
}

Claims alm_eta(Sheet& sheet) {
  constexpr double kVisible = 0.25;  // In voxels.
  const Sweep sweep(wide_wedge(), "eta", {0, 1, 5}, paper_alm);
  sweep.draw(sheet);
  sheet.add_chart(sweep.energy_chart());
  const std::vector<double> gap = sweep.figures(kHausdorff);
  const Measure wobble{"The energy's second difference, in millionths,", 0, oscillation};
  Claim steadier =
      sweep.claim("ALM: a larger eta damps the energy's oscillation", wobble, falling(sweep.figures(wobble)));
  steadier.by_default = "";
  return {sweep.claim("ALM: eta = 1 enters the wedge further than eta = 0", kHausdorff, gap[1] < gap[0] - kVisible),
          sweep.claim("ALM: eta = 5 enters it less far than eta = 1", kHausdorff, gap[2] > gap[1] + kVisible),
          steadier};
}

Claims alm_noise(Sheet& sheet) {
  const Sweep sweep(noisy_circle(), "eta", {0, 1, 10}, paper_alm);
  sweep.draw(sheet);
  sheet.add_curves(sweep.shape(), sweep.trials(), draw::Box{105, 45, 50, 50});
  const Measure spread{"Deviation of the radius", 3, waviness};
  return {
      sweep.claim("ALM: a larger eta gives a smoother curve through noise", spread, falling(sweep.figures(spread)))};
}

Claims osm_or_alm(Sheet& sheet) {
  const Sweep sweep(wide_wedge(), {{"OSM", paper_osm(2)}, {"ALM", paper_alm(2)}});
  sweep.draw(sheet);
  sheet.add_chart(sweep.energy_chart());
  const Measure steps{"Steps to settle", 0, [](const Shape& /*shape*/, const Trial& trial) {
                        return static_cast<double>(trial.result.summary.steps.size());
                      }};
  return {sweep.claim("OSM settles sooner than ALM", steps, rising(sweep.figures(steps))),
          sweep.claim("OSM keeps corners better than ALM", kCornerGap, rising(sweep.figures(kCornerGap)))};
}

}  // namespace drape::experiments
