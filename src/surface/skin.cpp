#include "surface/skin.h"

#include <numbers>

#include "band/redistance.h"
#include "start/ligaments.h"
#include "surface/cleaning.h"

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

/// It may lower it by this share of a typical radius.
constexpr float kDepthRadii = 0.8F;

/// In a sheet that has not been stretched, by this share of that. In one that has, not at all.
constexpr float kThinDepth = 0.3F;

/// Thin liquid is smoothed with no longer a wavelength than this.
constexpr float kThinWavelength = 3;

/// Liquid within this of a collider touches it. Particles stop half a spacing short.
constexpr float kWallReach = 0.75F;

/// Where the skin presses on its shell, a lone voxel can be left. The least droplet has three times this area.
constexpr double kSpeckVoxels = 3;

/// Smoothing could leave out a particle that starts no more than this many voxels inside.
constexpr float kExposedVoxels = 2.5F;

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

/// How much of the depth the skin may sink.
float depth_share(const Crowding::Reading& reading) {
  return std::lerp(kThinDepth * smooth_step(0.2F, 0.33F, reading.filled), 1.0F, bulk(reading));
}

/// The spheres that bound the skin: one for each particle, and then one for each ligament.
struct Shell {
  Array<Vec3d> centres;
  Array<Vec3f> sweeps{};
  Array<float> usual{};
  Array<float> outer{};
  Array<float> cores{};  ///< Zero for none.

  Spheres with(const Array<float>& radii) const { return {centres, radii, sweeps}; }
};

/// Those of a shell's spheres whose `radii` are not zero.
class SomeSpheres {
 public:
  SomeSpheres(const Shell& shell, const Array<float>& radii) {
    const Array<std::uint32_t> kept = parallel_select(radii.size(), [&](std::size_t i) { return radii[i] > 0; });
    centres_ = pick(shell.centres, kept);
    radii_ = pick(radii, kept);
    const std::size_t first_swept = shell.centres.size() - shell.sweeps.size();
    for (const std::uint32_t i : kept) {
      if (i >= first_swept) sweeps_.push_back(shell.sweeps[i - first_swept]);
    }
  }

  Spheres spheres() const { return {centres_, radii_, sweeps_}; }

 private:
  Array<Vec3d> centres_;
  Array<float> radii_;
  Array<Vec3f> sweeps_;
};

float wanted_radius(float radius, const Crowding::Reading& reading, const SkinOptions& options) {
  return radius * std::lerp(1.0F, options.droplet_scale, solitude(reading));
}

Shell shell_of(const Spheres& particles, const Crowding& crowding, const SkinOptions& options) {
  const std::size_t count = particles.centres.size();
  const std::vector<Strand> strands = find_strands(particles, options.spacing, crowding);
  Shell shell{Array<Vec3d>(count), {}, Array<float>(count), Array<float>(count), Array<float>(count)};
  const auto place = [&](std::size_t i, const Strand& strand) {
    const Crowding::Reading reading = crowding.at(particles.centres[i]);
    const float round =
        std::max(wanted_radius(particles.radii[i], reading, options) * std::lerp(1.0F, kBulkRadius, bulk(reading)),
                 kLeastRadiusVoxels);
    const float radius = shell.usual[i] = std::lerp(round, std::min(round, strand.radius), strand.bond);
    const float sheet = std::max(company(reading), strand.bond * strand.flatness);
    shell.centres[i] = particles.centres[i] + strand.shift.cast<double>();
    shell.outer[i] =
        radius + options.spacing * std::lerp(std::lerp(kDropletShell, kSheetShell, sheet), kClosing, bulk(reading));
    shell.cores[i] =
        std::max(radius * std::lerp(1.0F, kSheetCore, company(reading)), std::min(radius, kLeastRadiusVoxels)) *
        exposure(reading);
  };
  parallel_for(count, kPointGrain, [&](std::size_t i) { place(i, {}); });
  parallel_for(strands.size(), kPointGrain, [&](std::size_t k) { place(strands[k].particle, strands[k]); });
  for (const Strand& strand : strands) {
    for (const Vec3f& ligament : strand.ligaments) {
      shell.sweeps.push_back(ligament);
      shell.centres.push_back(shell.centres[strand.particle]);
      for (Array<float>* radii : {&shell.usual, &shell.outer, &shell.cores})
        radii->push_back((*radii)[strand.particle]);
    }
  }
  return shell;
}

FlatField outer_on(const BandPtr& band, const Shell& shell, const Crowding& crowding) {
  FlatField outer = spheres_on(band, shell.with(shell.outer));
  crowding.fill_dense(outer);
  return outer;
}

/// Gives `outer` another band, and draws only the leaves that it lacks.
FlatField extended(FlatField outer, const BandPtr& band, const Shell& shell, const Crowding& crowding) {
  const std::vector<Coord>& all = band->leaves();
  const Array<Coord> lacking =
      pick(all, parallel_select(all.size(), [&](std::size_t i) { return outer.band().find(all[i]) == kNoLeaf; }));
  FlatField whole(band);
  copy_shared_leaves(std::exchange(outer, {}), whole);
  copy_shared_leaves(outer_on(std::make_shared<const Band>(3, lacking), shell, crowding), whole);
  return whole;
}

/// The usual radii, but zero for each sphere that lies well inside `phi`.
Array<float> radii_near_surface(const Shell& shell, const Field& phi) {
  const std::size_t first_swept = shell.centres.size() - shell.sweeps.size();
  Array<float> radii(shell.usual.size());
  with_sampler(phi, -INFINITY, radii.size(), [&](std::size_t i, Sampler& phi_at) {
    radii[i] = i >= first_swept || phi_at(shell.centres[i]).value + shell.usual[i] > -1 ? shell.usual[i] : 0;
  });
  return radii;
}

/// The closed spheres, within their shell, whose `outer` side it sets.
Field first_skin(const Shell& shell, const SomeSpheres& cores, const Crowding& crowding, const SkinOptions& options,
                 FlatField& outer) {
  Field phi = closed_spheres(shell.with(shell.usual), kClosing * options.spacing, crowding, options.window);
  make_room_for(cores.spheres(), phi);
  widen(phi, 2);
  const EdgeSigns edge(phi);
  outer = outer_on(phi.band_ptr(), shell, crowding);
  for_each_voxel(
      phi, [](float& value, float least) { value = std::max(value, least); }, outer);
  for_each_voxel(
      phi, [](float& value, float own) { value = std::min(value, own); },
      spheres_on(phi.band_ptr(), SomeSpheres(shell, radii_near_surface(shell, phi)).spheres()));
  edge.restore(phi);
  return phi;
}

/// The shell, as two level sets that the skin lies between.
class Bounds {
 public:
  Bounds(const Field& first, FlatField outer, const Shell& shell, const SomeSpheres& cores, const Crowding& crowding,
         const SkinOptions& options) {
    const float depth = std::min(kDepthRadii * std::max(options.radius, kLeastRadiusVoxels), kWidestShell);
    const float height = std::min(kHeight * options.spacing, kWidestShell);
    const float reach = std::max({depth, height, 2.0F}) + 2;
    FlatField distance(first);
    widen(distance, static_cast<int>(reach));
    extend_distance(distance, Hold::kCrossedCells, static_cast<int>(2 * reach), reach);
    const Band& band = distance.band();
    least_ = extended(std::move(outer), distance.band_ptr(), shell, crowding);
    most_ = spheres_on(distance.band_ptr(), cores.spheres());
    for_each_leaf(band, [&](std::size_t leaf) {
      for (int i = 0; i < kMostLeafVoxels; ++i) {
        const float value = distance.leaf(leaf)[i];
        // Within a collider, the liquid is beyond the spheres already.
        least_.leaf(leaf)[i] =
            std::clamp(least_.leaf(leaf)[i], std::min(value - height, kFarVoxels), std::min(value, kFarVoxels));
        const float share = std::abs(value) < reach
                                ? depth_share(crowding.at((band.origin(leaf) + voxel_in_leaf(i)).cast<double>()))
                                : 1;
        most_.leaf(leaf)[i] = std::min(most_.leaf(leaf)[i], std::max(value + share * depth, -kFarVoxels));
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

Crowding crowding_of(std::span<const Vec3d> centres, const SkinOptions& options) {
  return {centres, options.spacing,
          options.collider != nullptr ? std::bind_front(&Collider::distance_on, options.collider) : Crowding::Solid()};
}

Outlook outlook_of(const Vec3d& centre, float radius, const Crowding& crowding, const SkinOptions& options) {
  const Crowding::Reading reading = crowding.at(centre);
  const float wanted = wanted_radius(radius, reading, options);
  // All of a droplet's sphere shows, and in a pool's top layer about a square spacing.
  const float shown = std::lerp(4 * std::numbers::pi_v<float> * std::pow(std::max(wanted, kLeastRadiusVoxels), 2.0F),
                                2 * options.spacing * options.spacing, smooth_step(0.05F, 0.33F, reading.filled));
  return {shown * (1 - smooth_step(0.4F, 0.9F, reading.filled)),
          wanted < kLeastRadiusVoxels && solitude(reading) > 0.5F};
}

Skin find_skin(const Spheres& all, const Crowding& crowding, const SkinOptions& options, Monitor& monitor) {
  // Cost follows the skin: a particle that is buried shapes nothing, unless it is larger than usual.
  constexpr float kUsualRadii = 1.2F;
  const float largest = kUsualRadii * std::max(options.radius, kLeastRadiusVoxels);
  // Liquid counts as dense right up to a collider, where no outer particles lie to cover for the others.
  const float closing = options.collider != nullptr ? kClosing * options.spacing : 0;
  const Array<std::uint8_t> buried = crowding.are_buried(all.centres, largest + closing);
  const Array<std::uint32_t> outer =
      parallel_select(buried.size(), [&](std::size_t i) { return buried[i] == 0 || all.radii[i] > largest; });
  const Array<Vec3d> centres = pick(all.centres, outer);
  const Array<float> radii = pick(all.radii, outer);
  const Spheres particles{centres, radii};
  const Collider* collider = options.collider;
  const Shell shell = shell_of(particles, crowding, options);
  const SomeSpheres cores(shell, shell.cores);
  FlatField outer_side;
  Skin skin{.phi = first_skin(shell, cores, crowding, options, outer_side)};
  if (collider != nullptr) collider->extend_into(kWallReach * options.spacing, skin.phi);

  monitor.enter("smooth");
  if (options.wavelength > 1) {
    const Bounds bounds(skin.phi, std::move(outer_side), shell, cores, crowding, options);
    const float on_thin = std::min(1.0F, kThinWavelength * options.spacing / options.wavelength);
    const auto share = [&](const Vec3d& place) {
      const float shorter = std::lerp(on_thin, 1.0F, bulk(crowding.at(place)));
      return shorter * shorter * (options.mask ? options.mask(place) : 1);
    };
    const Array<Probe> first = interpolate(skin.phi, particles.centres, -kWidestShell - 1);
    const Array<Vec3d> exposed =
        pick(particles.centres,
             parallel_select(first.size(), [&](std::size_t i) { return first[i].value > -kExposedVoxels; }));
    skin.steps = smooth_within(skin.phi, {options.wavelength, share},
                               {[&](Field& phi) { bounds.confine(phi); }, exposed}, monitor);
  }
  if (collider != nullptr) collider->cut_from(crowding, skin.phi);
  ZeroSet surface = draft_level_set(skin.phi);
  remove_specks(surface, skin.phi, kSpeckVoxels);
  return skin;
}

}  // namespace drape
