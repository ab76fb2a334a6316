// The paper's last proposition. Among circles around the centre of a sampled circle of radius r0, that one is a local
// minimiser of E_1 for any eta, and of E_2 for small eta. For a larger eta, the minimiser of E_2 has the radius
// (r0 + sqrt(r0^2 + 12 eta)) / 6.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "paper/sweep.h"

namespace drape::experiments {
namespace {

constexpr double kRadius = 10;

/// E_2 of the circle of radius r, on which the distance and the curvature are constant.
double energy(double r, double eta) { return std::sqrt(kTurn * r) * (std::abs(r - kRadius) + eta / r); }

/// Walks downhill from the sampled circle.
double best_radius(double eta) {
  constexpr double kStep = 1e-3;
  double r = kRadius;
  for (const double step : {kStep, -kStep}) {
    while (energy(r + step, eta) < energy(r, eta)) r += step;
  }
  return r;
}

double predicted_radius(double eta) { return (kRadius + std::sqrt(kRadius * kRadius + 12 * eta)) / 6; }

/// The proposition for s = 2, with the circle starting to grow at `threshold`.
Claim radius_claim(std::string statement, double threshold) {
  const std::vector<double> etas{20, 100, 200, 300};
  std::vector<double> found;
  std::vector<double> claimed;
  for (const double eta : etas) {
    found.push_back(best_radius(eta));
    claimed.push_back(eta <= threshold ? kRadius : predicted_radius(eta));
  }
  return {.statement = std::move(statement),
          .measured = fmt::format("Radius that minimises E2 for eta = {}: {:.2f}. Claimed: {:.2f}",
                                  fmt::join(etas, ", "), fmt::join(found, ", "), fmt::join(claimed, ", ")),
          .holds = std::ranges::equal(found, claimed, [](double a, double b) { return std::abs(a - b) < 0.01; })};
}

draw::Chart energy_chart(const std::vector<double>& etas) {
  draw::Chart chart{.title = "E2 of a circle, less that at radius 10", .x_name = "radius"};
  for (const double eta : etas) {
    draw::Series& series = chart.series.emplace_back(draw::Series{fmt::format("eta = {}", eta)});
    for (int i = 90; i <= 140; ++i) series.values.push_back({i / 10.0, energy(i / 10.0, eta) - energy(kRadius, eta)});
  }
  return chart;
}

}  // namespace

Claims circle_proposition(Sheet& sheet) {
  const Shape shape = sampled("circle of radius 10", circle({50, 50}, kRadius, 200), 1);
  const Measure radius{"Radius", 2,
                       [](const Shape& /*shape*/, const Trial& trial) { return length(trial.section) / kTurn; }};

  const Sweep linear(shape, "eta", {0, 1, 10},
                     [](double eta) { return Options{.eta = eta, .method = Method::kOsmL1}; });
  bool stays = true;
  for (const double r : linear.figures(radius)) stays = stays && std::abs(r - kRadius) < 0.5;

  sheet.add_curves(shape, linear.trials());
  sheet.add_chart(energy_chart({20, 100, 200, 300}));
  return {linear.claim("With s = 1, the circle stays for any eta", radius, stays),
          radius_claim("With s = 2, it stays up to eta = 2 r0 and then grows, as printed", 2 * kRadius),
          radius_claim("The same with 2 r0², as corrected", 2 * kRadius * kRadius)};
}

}  // namespace drape::experiments
