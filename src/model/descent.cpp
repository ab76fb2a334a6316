#include "model/descent.h"

#include <cmath>

#include "band/tracking.h"
#include "drape/errors.h"
#include "model/fit.h"
#include "model/unresolved.h"
#include "util/machine.h"

namespace drape {
namespace {

/// The coarsest level has at most this many samples, which leaves a single object some 20 voxels across.
constexpr int kCoarsestSamples = 1500;
constexpr int kCoarsestSamples2d = 100;

/// Levels 0 and 1 are fitted everywhere unless this share of the surface has no use for them. On an object that is
/// curved nearly all over, the few places that seem flat are chance, and sparing them gains nothing.
constexpr std::array<float, kCoarsestStop> kLeastSpared{0.5F, 0.3F};

/// The band of a level that is fitted in a patch reaches this many voxels from the surface, so that the patch's rim
/// holds the surface only where it leaves.
constexpr int kPatchMargin = 4;

void make_room_for(const Band& patch, Shape shape, Field& phi) {
  if (shape == Shape::kSolid) return widen(phi, kPatchMargin);
  // A sheet's band ends with its points.
  BandBuilder leaves(3);
  leaves.add_band(phi.band());
  for (const Coord& leaf : patch.leaves()) {
    if (phi.band().find(leaf) == kNoLeaf && value_beside(phi, leaf)) leaves.add_leaf(leaf);
  }
  move_band(phi, std::make_shared<const Band>(3, leaves.leaves(), phi.band().window()));
}

}  // namespace

std::vector<Samples> all_levels(Samples finest) {
  const std::size_t most = finest.dimensions == 2 ? kCoarsestSamples2d : kCoarsestSamples;
  std::vector<Samples> levels;
  levels.push_back(std::move(finest));
  while (levels.back().size() > most || levels.back().spacing > kMostSpacingVoxels ||
         levels.back().noise > levels.back().most_noise())
    levels.push_back(coarser_samples(levels.back()));
  return levels;
}

Descent::Descent(std::vector<Samples> levels, const DescentOptions& options, Monitor& monitor)
    : levels_(std::move(levels)),
      options_(options),
      monitor_(monitor),
      curvatures_(levels_.back().size(), LocalCurvature{}) {}

void Descent::accept(const Field& phi) {
  if (options_.method.room && level() > 0) {
    const double area = sum_over_leaves(phi.band(), [&](std::size_t leaf) { return area_in_leaf(phi, leaf); });
    if (working_bytes(0, std::ldexp(area, 2 * level()), options_.shape == Shape::kSheet) > *options_.method.room)
      throw OverBudget();
  }
  if (levels_.size() > 1) curvatures_ = handed_down(samples(), local_curvature(phi, samples()));
  monitor_.advance_to(0.3 + 0.6 * std::ldexp(1.0, -2 * (level() - options_.lowest)));
  levels_.pop_back();
  has_coarser_surface_ = true;
}

BandPtr Descent::patch_for(const Field& phi, std::span<const float> weights) const {
  if (!options_.method.adaptive || level() >= kCoarsestStop || !has_coarser_surface_) return nullptr;
  const Array<std::uint32_t> unresolved = unresolved_samples(samples(), phi, curvatures_, weights, kAboveLevel0);
  BandPtr patch = std::make_shared<const Band>(3, patch_around(samples(), unresolved, 0), phi.band().window());
  const double spared = sum_over_leaves(phi.band(), [&](std::size_t leaf) {
    return area_in_leaf(phi, leaf) *
           ((patch->find(phi.band().leaves()[leaf]) == kNoLeaf ? 1 : 0) - kLeastSpared[level()]);
  });
  return spared > 0 ? patch : nullptr;
}

std::vector<Step> Descent::fit_patch(const Band& patch, std::span<const float> weights, FitOptions options,
                                     Field& phi) {
  make_room_for(patch, options.shape, phi);
  FlatField part = part_of(phi, patch.leaves());
  const Array<LeafIndex> homes = find_leaves(part.band(), samples().positions, Stencil::kLinear);
  const Array<std::uint32_t> within = parallel_select(homes.size(), [&](std::size_t i) { return homes[i] != kNoLeaf; });
  if (within.empty()) return {};
  const HeldRim rim(part);
  const Array<LocalCurvature> curvatures = pick(curvatures_, within);
  options.rim = &rim;
  options.curvatures = curvatures;
  std::vector<Step> steps = fit_level(
      subset(samples(), within), weights.empty() ? Array<float>() : pick(weights, within), options, part, monitor_);
  copy_shared_leaves(part, phi);
  return steps;
}

void Descent::fit(std::span<const float> weights, Evolution& evolution) {
  monitor_.enter("fit");
  const FitOptions options{.eta = options_.method.eta,
                           .finest = level() == 0,
                           .shape = options_.shape,
                           .curvatures = curvatures_,
                           .in_tile = options_.far.has_value()};
  Field& phi = evolution.phi;
  const BandPtr patch = patch_for(phi, weights);
  if (level() < kCoarsestStop) evolution.refinement.reached[level()] = patch;
  append_steps(patch ? fit_patch(*patch, weights, options, phi) : fit_level(samples(), weights, options, phi, monitor_),
               voxel_size(), samples().dimensions, evolution.steps);
  if (level() == 0 && options_.method.adaptive) evolution.last.samples = std::move(levels_.back());
  accept(phi);
}

void Descent::follow_winding(std::vector<Normals> normals, Evolution& evolution) {
  while (!done()) {
    monitor_.enter("start");
    normals.resize(levels_.size());
    OrientationPrior prior(samples(), normals.back(),
                           {.shape = options_.shape,
                            .finest = level() == 0,
                            .known_normals = evolution.known_sign != 0,
                            .reach_voxels = static_cast<float>(options_.method.trim.value_or(0) / voxel_size()),
                            .far = options_.far.value_or(FarField()).coarser(level()),
                            .air = options_.method.air.coarser(level())});
    evolution.phi = has_coarser_surface_ ? prior.refined_surface(evolution.phi) : prior.first_surface();
    if (level() == 0 && options_.method.adaptive) evolution.last.normals = std::move(normals.back());
    normals.back() = Normals();  // The peak of memory is next.
    fit(prior.weights(), evolution);
  }
}

void Descent::follow_surface(Evolution& evolution) {
  while (!done()) {
    if (has_coarser_surface_) evolution.phi = refine(evolution.phi, leaves_around(samples()));
    fit({}, evolution);
  }
}

}  // namespace drape
