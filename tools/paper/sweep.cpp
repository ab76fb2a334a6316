#include "paper/sweep.h"

#include <fmt/format.h>

#include <algorithm>

#include "util/parallel.h"

namespace drape::experiments {
namespace {

/// The root of the distance term on the paper's 100 x 100 box, and its ratio to that of the curvature term there and on
/// the 50 x 50 x 50 box, as the dense schemes measure them.
constexpr double kDistanceRoot = 50;
constexpr double kRootRatio = 25;
constexpr double kRootRatio3d = 15;

double corner_gap(const Shape& shape, const Trial& trial) {
  double sum = 0;
  for (const Point2& corner : shape.truth) sum += distance(corner, trial.section);
  return sum / static_cast<double>(shape.truth.size());
}

std::vector<std::pair<std::string, Options>> runs_of(std::string_view parameter, const std::vector<double>& values,
                                                     const std::function<Options(double)>& options) {
  std::vector<std::pair<std::string, Options>> runs;
  runs.reserve(values.size());
  for (const double value : values) runs.emplace_back(fmt::format("{} = {}", parameter, value), options(value));
  return runs;
}

std::string figure_text(const Measure& measure, const Shape& shape, const Trial& trial) {
  return trial.failure.empty() ? fmt::format("{:.{}f}", measure.of(shape, trial), measure.decimals) : "no surface";
}

}  // namespace

const Measure kOverlap{"Overlap", 3, [](const Shape& /*shape*/, const Trial& trial) { return trial.overlap; }};
const Measure kHausdorff{"Hausdorff distance", 1,
                         [](const Shape& /*shape*/, const Trial& trial) { return trial.separation.hausdorff; }};
const Measure kCornerGap{"Corner gap", 2, corner_gap};

Sweep::Sweep(Shape shape, const std::vector<std::pair<std::string, Options>>& runs)
    : shape_(std::move(shape)),
      trials_(parallel_map(runs.size(), 1,
                           [&](std::size_t i) { return run_trial(shape_, runs[i].second, runs[i].first); })),
      by_default_(run_trial(shape_, {}, "default method")) {
  for (const Trial& trial : trials_) varied_ += (varied_.empty() ? "" : ", ") + trial.label;
}

Sweep::Sweep(Shape shape, std::string_view parameter, const std::vector<double>& values,
             const std::function<Options(double)>& options)
    : Sweep(std::move(shape), runs_of(parameter, values, options)) {
  varied_ = fmt::format("{} = {}", parameter, fmt::join(values, ", "));
}

std::vector<double> Sweep::figures(const Measure& measure) const {
  std::vector<double> values;
  for (const Trial& trial : trials_) values.push_back(measure.of(shape_, trial));
  return values;
}

Claim Sweep::claim(std::string statement, const Measure& measure, bool holds) const {
  std::vector<std::string> texts;
  for (const Trial& trial : trials_) texts.push_back(figure_text(measure, shape_, trial));
  return {
      .statement = std::move(statement),
      .measured = fmt::format("{} on the {} for {}: {}", measure.name, shape_.name, varied_, fmt::join(texts, ", ")),
      .holds = holds,
      .by_default = figure_text(measure, shape_, by_default_)};
}

void Sweep::draw(Sheet& sheet) const {
  if (shape_.dimensions == 3) {
    for (const Trial& trial : trials_) sheet.add_view(trial);
    sheet.add_view(by_default_);
  }
  sheet.add_curves(shape_, trials_);
  sheet.add_curves(shape_, std::span(&by_default_, 1));
}

draw::Chart Sweep::energy_chart() const {
  draw::Chart chart{.title = "energy over its first value", .x_name = "step", .logarithmic = true};
  for (const Trial& trial : trials_) {
    const std::vector<double> values = energies(trial);
    draw::Series& series = chart.series.emplace_back(draw::Series{trial.label});
    for (std::size_t i = 0; i < values.size(); ++i) series.values.push_back({i + 1.0, values[i] / values[0]});
  }
  return chart;
}

bool rising(const std::vector<double>& figures) {
  return std::ranges::adjacent_find(figures, std::greater_equal()) == figures.end();
}

bool falling(const std::vector<double>& figures) {
  return std::ranges::adjacent_find(figures, std::less_equal()) == figures.end();
}

std::vector<double> energies(const Trial& trial) {
  const Summary& summary = trial.result.summary;
  std::vector<double> values;
  for (const Step& step : summary.steps) values.push_back(step.distance_energy + summary.eta * step.curvature_energy);
  return values;
}

Options paper_osm(double eta) {
  return {.eta = kRootRatio * eta,
          .method = Method::kOsm,
          .scheme = {.time_step = 50 / (2 * kDistanceRoot), .alpha = 2 * kDistanceRoot}};
}

Options paper_osm_mixed(double eta) {
  Options options = paper_osm(0);
  options.method = Method::kOsmMixed;
  options.eta = 2 * kDistanceRoot * eta;
  return options;
}

// The automatic step is several times the paper's, and the tighter start saves more steps.
Options paper_osm_3d(double eta) {
  return {.eta = kRootRatio3d * eta, .method = Method::kOsm, .scheme = {.start = Start::kEnclosing}};
}

Options paper_alm(double eta) { return {.eta = eta, .method = Method::kAlm}; }

}  // namespace drape::experiments
