// What the experiments are made of: runs on one shape that differ in one value, and measures of their results.
#pragma once

#include <functional>

#include "paper/experiments.h"
#include "paper/sheet.h"
#include "util/array.h"

namespace drape::experiments {

/// A number that says how a trial went.
struct Measure {
  std::string_view name;
  int decimals;
  double (*of)(const Shape&, const Trial&);
};

extern const Measure kOverlap;
extern const Measure kHausdorff;
extern const Measure kCornerGap;  ///< The mean distance from the true corners to the curve.

class Sweep {
 public:
  /// Runs `options(value)` for each of `values`.
  Sweep(Shape shape, std::string_view parameter, const std::vector<double>& values,
        const std::function<Options(double)>& options);

  /// Runs each of the named options.
  Sweep(Shape shape, const std::vector<std::pair<std::string, Options>>& runs);

  const Shape& shape() const { return shape_; }
  const Array<Trial>& trials() const { return trials_; }

  /// One for each trial.
  std::vector<double> figures(const Measure& measure) const;

  Claim claim(std::string statement, const Measure& measure, bool holds) const;

  /// A panel with all trials, and one with the default method. In 3D, a view of each comes first.
  void draw(Sheet& sheet) const;

  /// Each trial's whole energy, as a share of its first.
  draw::Chart energy_chart() const;

 private:
  Shape shape_;
  std::string varied_;
  Array<Trial> trials_;
  Trial by_default_;
};

/// Whether each figure is above the one before.
bool rising(const std::vector<double>& figures);
bool falling(const std::vector<double>& figures);

/// The whole energy at each step.
std::vector<double> energies(const Trial& trial);

/// The options that match the paper's, with its eta. docs/paper.md derives the conversion.
Options paper_osm(double eta);
Options paper_osm_mixed(double eta);
Options paper_osm_3d(double eta);
Options paper_alm(double eta);

// Each experiment draws its picture and judges its claims.
using Claims = std::vector<Claim>;
Claims alm_penalties(Sheet& sheet);
Claims alm_third_penalty(Sheet& sheet);
Claims alm_eta(Sheet& sheet);
Claims alm_noise(Sheet& sheet);
Claims osm_or_alm(Sheet& sheet);
Claims curvature_norms(Sheet& sheet);
Claims indented_shapes(Sheet& sheet);
Claims osm_eta(Sheet& sheet);
Claims sparse_data(Sheet& sheet);
Claims osm_noise(Sheet& sheet);
Claims solid_pyramid(Sheet& sheet);
Claims solid_yoyo(Sheet& sheet);
Claims solid_cone(Sheet& sheet);
Claims circle_proposition(Sheet& sheet);

}  // namespace drape::experiments
