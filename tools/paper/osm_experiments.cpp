// The paper's sections 3.2 to 3.4: what the curvature term does in operator splitting.
#include <algorithm>
#include <cmath>

#include "paper/sweep.h"

namespace drape::experiments {
namespace {

/// How much wider than the truth the cross section is, halfway up the box.
double neck_excess(const Shape& shape, const Trial& trial) {
  const Point2 middle{shape.box / 2, shape.box / 2};
  return distance(middle, trial.section) - distance(middle, section_of(std::array{Outline{shape.truth}}));
}

/// The claim that the paper's eta does better on `shape` than none.
Claim curvature_helps(const Shape& shape, double eta, std::string statement, Sheet& sheet) {
  constexpr double kVisible = 0.005;
  const Sweep sweep(shape, "eta", {0, eta}, paper_osm);
  sweep.draw(sheet);
  const std::vector<double> overlap = sweep.figures(kOverlap);
  return sweep.claim(std::move(statement), kOverlap,
                     overlap[1] > overlap[0] + kVisible && falling(sweep.figures(kHausdorff)));
}

}  // namespace

Claims curvature_norms(Sheet& sheet) {
  const Sweep sweep(boomerang(),
                    {{"no curvature", paper_osm(0)}, {"L1", paper_osm_mixed(2.5)}, {"L2", paper_osm(2.5)}});
  sweep.draw(sheet);
  const std::vector<double> gap = sweep.figures(kHausdorff);
  return {sweep.claim("The L2 curvature does better than L1 or none, at eta = 2.5", kHausdorff,
                      gap[2] < std::min(gap[0], gap[1]))};
}

Claims indented_shapes(Sheet& sheet) {
  sheet = Sheet(4);
  return {curvature_helps(wedge(), 3, "Curvature carries the curve further into a wedge", sheet),
          curvature_helps(slot(), 2, "Curvature improves an indented square", sheet),
          curvature_helps(star(), 1, "Curvature improves sharp corners", sheet),
          curvature_helps(boomerang(), 2, "Curvature recovers a boomerang", sheet)};
}

Claims osm_eta(Sheet& sheet) {
  const Sweep sweep(boomerang(), "eta", {0, 1, 2, 3, 4}, paper_osm);
  sweep.draw(sheet);
  const std::vector<double> gap = sweep.figures(kCornerGap);
  const std::vector<double> overlap = sweep.figures(kOverlap);
  return {sweep.claim("Raising eta to 2 recovers the corners better", kCornerGap, falling({gap[0], gap[1], gap[2]})),
          sweep.claim("At 3 and 4 the corners swell", kOverlap, falling({overlap[2], overlap[3], overlap[4]}))};
}

Claims sparse_data(Sheet& sheet) {
  sheet = Sheet(2);
  Claims claims{curvature_helps(boomerang(8), 4, "Curvature recovers a boomerang from sparse points", sheet),
                curvature_helps(sparse_square(), 2, "Curvature recovers the notch of a square from 16 points", sheet)};
  const Sweep sweep(corner_pairs(), "eta", {0, 1, 1.5}, paper_osm);
  sweep.draw(sheet);
  const std::vector<double> overlap = sweep.figures(kOverlap);
  claims.push_back(
      sweep.claim("Two points at each corner give a square", kOverlap, std::min(overlap[1], overlap[2]) > 0.95));
  return claims;
}

Claims osm_noise(Sheet& sheet) {
  const Sweep sweep(with_noise(boomerang(), 1), "eta", {0, 1, 2}, paper_osm);
  sweep.draw(sheet);
  return {sweep.claim("Through noise, a larger eta recovers the corners better", kCornerGap,
                      falling(sweep.figures(kCornerGap)))};
}

Claims solid_pyramid(Sheet& sheet) {
  const Sweep sweep(pyramid(), "eta", {0, 5, 10}, paper_osm_3d);
  sweep.draw(sheet);
  const std::vector<double> gap = sweep.figures(kCornerGap);
  return {
      sweep.claim("Curvature improves a pyramid's vertices a little", kCornerGap, std::max(gap[1], gap[2]) < gap[0])};
}

Claims solid_yoyo(Sheet& sheet) {
  // With curvature the groove rests at the neck and later buckles, at a step that rounding decides.
  static constexpr int kStepsBeforeBuckling = 175;
  const Sweep sweep(yoyo(), "eta", {0, 5}, [](double eta) {
    Options options = paper_osm_3d(eta);
    if (eta > 0) options.scheme.steps = kStepsBeforeBuckling;
    return options;
  });
  sweep.draw(sheet);
  const Measure neck{"Excess radius of the neck", 1, neck_excess};
  const std::vector<double> excess = sweep.figures(neck);
  return {sweep.claim("Only with curvature does the surface reach a yoyo's neck", neck,
                      excess[0] > 1 && std::abs(excess[1]) < 1)};
}

Claims solid_cone(Sheet& sheet) {
  const Sweep sweep(ice_cream_cone(), "eta", {0, 5, 10}, paper_osm_3d);
  sweep.draw(sheet);
  const Array<Trial>& trials = sweep.trials();
  const bool survives_only_with_eta =
      !trials[0].failure.empty() && trials[1].failure.empty() && trials[2].failure.empty();
  return {sweep.claim("Without curvature, the ice-cream cone vanishes", kOverlap, survives_only_with_eta),
          sweep.claim("A larger eta recovers its corners better", kCornerGap, falling(sweep.figures(kCornerGap)))};
}

}  // namespace drape::experiments
