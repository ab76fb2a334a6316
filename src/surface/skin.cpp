#include "surface/skin.h"

#include "band/redistance.h"
#include "surface/cleaning.h"
#include "util/statistics.h"

namespace drape {
namespace {

// Lengths are in spacings.

/// Grown by this, even particles at random leave no void among them.
constexpr float kClosing = 1.0F;

/// The outermost of a pool's particles lie further out than the others, so a pool has its volume at this share of their
/// radius.
constexpr float kBulkRadius = 0.88F;

/// How far the skin may stand off a droplet. Any further, and threads finer than a voxel would come and go.
constexpr float kDropletShell = 0.02F;

/// And off a sheet, which closes the gaps of particles one spacing apart.
constexpr float kSheetShell = 0.3F;

/// In a sheet, the skin holds this share of each particle's radius.
constexpr float kSheetCore = 0.65F;

/// Smoothing may raise the skin by this much.
constexpr float kHeight = 0.8F;

/// It may lower it by this share of a radius.
constexpr float kDepthRadii = 0.9F;

/// On thin liquid, by this share of that.
constexpr float kThinDepth = 0.3F;

/// Thin liquid is smoothed with no longer a wavelength than this.
constexpr float kThinWavelength = 3;

/// Liquid within this of a collider touches it. Particles stop half a spacing short.
constexpr float kWallReach = 0.75F;

/// Where the skin presses on its shell, a lone voxel can be left. The least droplet has three times this area.
constexpr double kSpeckVoxels = 3;

/// The shell is at most this many voxels to each side, which a band can hold.
constexpr float kWidestShell = 6;

/// 0 in a thread, and 1 in a sheet or anything thicker.
float company(const Crowding::Reading& reading) { return smooth_step(0.16F, 0.3F, reading.filled); }

/// 1 at a lone particle, and 0 in a thread.
float solitude(const Crowding::Reading& reading) { return 1 - smooth_step(0.05F, 0.12F, reading.filled); }

/// 0 on a sheet or anything thinner, and 1 on a pool.
float bulk(const Crowding::Reading& reading) { return smooth_step(0.35F, 0.55F, reading.behind); }

/// 1 where a particle needs a core of its own, and 0 where the bulk around it keeps it inside.
float exposure(const Crowding::Reading& reading) { return 1 - smooth_step(0.4F, 0.6F, reading.behind); }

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
    const float alone = solitude(reading);
    const float wanted = particles.radii[i] * std::lerp(1.0F, options.droplet_scale, alone);
    if (wanted < kLeastRadiusVoxels && alone > 0.5F) add_shared(shell.enlarged, 1);
    const float radius = shell.usual[i] =
        std::max(wanted * std::lerp(1.0F, kBulkRadius, bulk(reading)), kLeastRadiusVoxels);
    shell.outer[i] = radius + options.spacing * std::lerp(std::lerp(kDropletShell, kSheetShell, company(reading)),
                                                          kClosing, bulk(reading));
    shell.cores[i] =
        std::max(radius * std::lerp(1.0F, kSheetCore, company(reading)), kLeastRadiusVoxels) * exposure(reading);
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

/// The shell, as two level sets that the skin lies between.
class Bounds {
 public:
  Bounds(const Field& first, std::span<const Vec3d> centres, const Shell& shell, const Crowding& crowding,
         float spacing) {
    const float depth = std::min(kDepthRadii * median(shell.usual), kWidestShell);
    const float height = std::min(kHeight * spacing, kWidestShell);
    const float reach = std::max({depth, height, 2.0F}) + 2;
    Field distance = first.clone();
    widen(distance, static_cast<int>(reach));
    extend_distance(distance, Hold::kCrossedCells, static_cast<int>(2 * reach), reach);
    const Band& band = distance.band();
    least_ = spheres_on(distance.band_ptr(), {centres, shell.outer});
    most_ = spheres_on(distance.band_ptr(), {shell.core_centres, shell.cores});
    for_each_leaf(band, [&](std::size_t leaf) {
      for (int i = 0; i < kMostLeafVoxels; ++i) {
        const float value = distance.leaf(leaf)[i];
        // Within a collider, the liquid is beyond the spheres already.
        least_.leaf(leaf)[i] =
            std::clamp(least_.leaf(leaf)[i], std::min(value - height, kFarVoxels), std::min(value, kFarVoxels));
        const float share =
            std::abs(value) < reach ? bulk(crowding.at((band.origin(leaf) + voxel_in_leaf(i)).cast<double>())) : 1;
        most_.leaf(leaf)[i] =
            std::min(most_.leaf(leaf)[i], std::max(value + std::lerp(kThinDepth, 1.0F, share) * depth, -kFarVoxels));
      }
    });
  }

  void confine(Field& phi) const {
    const EdgeSigns edge(phi);
    for_each_leaf(phi.band(), [&](std::size_t leaf) {
      const LeafIndex same = least_.band().find(phi.band().leaves()[leaf]);
      if (same == kNoLeaf) return;
      const auto of = [&](const Field& bound) { return Eigen::ArrayXf::Map(bound.leaf(same), kMostLeafVoxels); };
      auto values = Eigen::ArrayXf::Map(phi.leaf(leaf), kMostLeafVoxels);
      values = values.max(of(least_)).min(of(most_));
    });
    edge.restore(phi);
  }

 private:
  FlatField least_;
  FlatField most_;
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
  if (collider != nullptr) collider->extend_into(kWallReach * options.spacing, skin.phi);

  monitor.enter("smooth");
  if (options.wavelength > 1) {
    const Bounds bounds(skin.phi, particles.centres, shell, crowding, options.spacing);
    const float on_thin = std::min(1.0F, kThinWavelength * options.spacing / options.wavelength);
    const auto share = [&](const Vec3d& place) {
      const float shorter = std::lerp(on_thin, 1.0F, bulk(crowding.at(place)));
      return shorter * shorter * (options.mask ? options.mask(place) : 1);
    };
    skin.steps = smooth_within(
        skin.phi, {options.wavelength, share}, [&](Field& phi) { bounds.confine(phi); }, monitor);
  }
  if (collider != nullptr) collider->cut_from(skin.phi);
  ZeroSet surface = mesh_level_set(skin.phi);
  remove_specks(surface, skin.phi, kSpeckVoxels);
  return skin;
}

}  // namespace drape
