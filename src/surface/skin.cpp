#include "surface/skin.h"

#include "band/redistance.h"
#include "util/statistics.h"

#define KNOB(name, value)                                                                  \
  ([] {                                                                                    \
    static const float kKnob = std::getenv(name) ? std::atof(std::getenv(name)) : (value); \
    return kKnob;                                                                          \
  }())

namespace drape {
namespace {

// Lengths are in spacings.

/// Grown by this, even particles at random leave no void among them.
constexpr float kClosing = 1.0F;

/// 0 at a droplet, and 1 in a sheet or anything thicker.
float company(const Crowding::Reading& reading) {
  return smooth_step(KNOB("C0", 0.06), KNOB("C1", 0.3), reading.filled);
}

/// 0 on a sheet or anything thinner, and 1 on a pool.
float bulk(const Crowding::Reading& reading) { return smooth_step(KNOB("B0", 0.35), KNOB("B1", 0.7), reading.behind); }

/// The spheres that bound the skin. Each particle has one of each, or for a core none.
struct Shell {
  Array<float> usual;
  Array<float> outer;
  Array<Vec3d> core_centres;
  Array<float> cores;
  std::size_t enlarged = 0;
  double area = 0;  ///< Roughly.
};

Shell shell_of(const Spheres& particles, const Crowding& crowding, const SkinOptions& options) {
  const std::size_t count = particles.centres.size();
  Shell shell{Array<float>(count), Array<float>(count), {}, Array<float>(count)};
  shell.area = parallel_sum(count, kPointGrain, [&](std::size_t i) {
    const Crowding::Reading reading = crowding.at(particles.centres[i]);
    const float alone = 1 - smooth_step(0.05F, 0.12F, reading.filled);
    const float wanted = particles.radii[i] * std::lerp(1.0F, options.droplet_scale, alone);
    if (wanted < kLeastRadiusVoxels && alone > 0.5F) add_shared(shell.enlarged, 1);
    const float thin = company(reading) * (1 - bulk(reading));
    const float radius = shell.usual[i] = std::max(wanted * std::lerp(1.0F, KNOB("THIN", 1), thin), kLeastRadiusVoxels);
    shell.outer[i] =
        radius + options.spacing *
                     std::lerp(std::lerp(KNOB("W0", 0.15), KNOB("W1", 0.5), company(reading)), kClosing, bulk(reading));
    shell.cores[i] = std::max(radius * std::lerp(1.0F, KNOB("CORE", 0.65), company(reading)), kLeastRadiusVoxels) *
                     (1 - smooth_step(KNOB("K0", 0.5), KNOB("K1", 0.8), reading.behind));
    return reading.filled < 0.75F ? 4 * radius * radius : 0;
  });
  const Array<std::uint32_t> with_core = parallel_select(count, [&](std::size_t i) { return shell.cores[i] > 0; });
  shell.core_centres = pick(particles.centres, with_core);
  shell.cores = pick(shell.cores, with_core);
  return shell;
}

/// The closed spheres, within their shell.
Field first_skin(const Spheres& particles, const Shell& shell, const Crowding& crowding, const SkinOptions& options) {
  const Spheres usual{particles.centres, shell.usual};
  Field phi = closed_spheres(usual, kClosing * options.spacing, crowding);
  make_room_for({shell.core_centres, shell.cores}, phi);
  widen(phi, 2);
  const EdgeSigns edge(phi);
  for_each_voxel(
      phi, [](float& value, float outer, float own) { value = std::min(std::max(value, outer), own); },
      spheres_on(phi.band_ptr(), {particles.centres, shell.outer}), spheres_on(phi.band_ptr(), usual));
  edge.restore(phi);
  return phi;
}

/// Holds a level set between two others.
class Bounds {
 public:
  /// The surface of `first` may sink by `depth`, but not into the cores, and rise by `height`.
  Bounds(const Field& first, const Shell& shell, float depth, float height)
      : first_(first.clone()), depth_(depth), height_(height) {
    const float reach = std::max({depth, height, 2.0F}) + 2;
    widen(first_, static_cast<int>(reach));
    extend_distance(first_, Hold::kCrossedCells, static_cast<int>(2 * reach), reach);
    cores_ = spheres_on(first_.band_ptr(), {shell.core_centres, shell.cores});
  }

  void confine(Field& phi) const {
    const EdgeSigns edge(phi);
    for_each_leaf(phi.band(), [&](std::size_t leaf) {
      const LeafIndex same = first_.band().find(phi.band().leaves()[leaf]);
      if (same == kNoLeaf) return;
      const auto first = Eigen::ArrayXf::Map(first_.leaf(same), kMostLeafVoxels);
      auto values = Eigen::ArrayXf::Map(phi.leaf(leaf), kMostLeafVoxels);
      // Far from the surface, the values say only that it is far.
      const auto least = (first - height_).min(kFarVoxels);
      const auto most = (first + depth_).max(-kFarVoxels);
      values = values.max(least).min(most).min(Eigen::ArrayXf::Map(cores_.leaf(same), kMostLeafVoxels));
    });
    edge.restore(phi);
  }

 private:
  Field first_;
  FlatField cores_;
  float depth_;
  float height_;
};

}  // namespace

Skin find_skin(const Spheres& particles, const SkinOptions& options, Monitor& monitor) {
  monitor.enter("start");
  const Collider* collider = options.collider;
  const Crowding crowding(particles.centres, options.spacing,
                          collider != nullptr ? std::bind_front(&Collider::distance_on, collider) : Crowding::Solid());
  const Shell shell = shell_of(particles, crowding, options);
  options.check_area(shell.area);
  Skin skin{.phi = first_skin(particles, shell, crowding, options), .enlarged = shell.enlarged};
  if (collider != nullptr) collider->extend_into(KNOB("REACH", 0.75) * options.spacing, skin.phi);

  monitor.enter("smooth");
  if (options.wavelength > 1) {
    constexpr float kWidestShell = 6;  // In voxels. A band reaches no further.
    const Bounds bounds(skin.phi, shell, std::min(KNOB("DEPTH", 0.9) * median(shell.usual), kWidestShell),
                        std::min(KNOB("HEIGHT", 0.7) * options.spacing, kWidestShell));
    const float on_thin = std::min(1.0F, KNOB("LT", 3) * options.spacing / options.wavelength);
    const auto share = [&](const Vec3d& place) {
      const float shorter = std::lerp(on_thin, 1.0F, bulk(crowding.at(place)));
      return shorter * shorter * (options.mask ? options.mask(place) : 1);
    };
    skin.steps = smooth_within(
        skin.phi, {options.wavelength, share}, [&](Field& phi) { bounds.confine(phi); }, monitor);
  }
  if (collider != nullptr) collider->cut_from(skin.phi);
  return skin;
}

}  // namespace drape
