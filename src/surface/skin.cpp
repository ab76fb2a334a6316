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

constexpr float kCellDiagonal = std::numbers::sqrt3_v<float>;

using LeafArray = Eigen::Array<float, kMostLeafVoxels, 1>;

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
  Array<float> standoffs{};  ///< How far the skin may lie outside each.
  Array<float> cores{};      ///< Zero for none.

  Spheres with(const Array<float>& radii) const { return {centres, radii, sweeps}; }
};

float wanted_radius(float radius, const Crowding::Reading& reading, const SkinOptions& options) {
  return radius * std::lerp(1.0F, options.droplet_scale, solitude(reading));
}

Shell shell_of(const Spheres& particles, const Crowding& crowding, const SkinOptions& options) {
  const std::size_t count = particles.centres.size();
  const std::vector<Strand> strands = find_strands(particles, options.spacing, crowding);
  Array<std::uint32_t> firsts = parallel_map(strands.size(), kPointGrain, [&](std::size_t k) {
    return static_cast<std::uint32_t>(strands[k].ligaments.size());
  });
  const std::size_t all = count + to_offsets(firsts);
  Shell shell{Array<Vec3d>(all), Array<Vec3f>(all - count), Array<float>(all), Array<float>(all), Array<float>(all)};
  const auto place = [&](std::size_t i, const Strand& strand) {
    const Crowding::Reading reading = crowding.at(particles.centres[i]);
    const float round =
        std::max(wanted_radius(particles.radii[i], reading, options) * std::lerp(1.0F, kBulkRadius, bulk(reading)),
                 kLeastRadiusVoxels);
    const float radius = shell.usual[i] = std::lerp(round, std::min(round, strand.radius), strand.bond);
    const float sheet = std::max(company(reading), strand.bond * strand.flatness);
    shell.centres[i] = particles.centres[i] + strand.shift.cast<double>();
    shell.standoffs[i] =
        options.spacing * std::lerp(std::lerp(kDropletShell, kSheetShell, sheet), kClosing, bulk(reading));
    shell.cores[i] =
        std::max(radius * std::lerp(1.0F, kSheetCore, company(reading)), std::min(radius, kLeastRadiusVoxels)) *
        exposure(reading);
  };
  parallel_for(count, kPointGrain, [&](std::size_t i) { place(i, {}); });
  parallel_for(strands.size(), kPointGrain, [&](std::size_t k) {
    const std::size_t own = strands[k].particle;
    place(own, strands[k]);
    std::size_t next = firsts[k];
    for (const Vec3f& ligament : strands[k].ligaments) {
      shell.sweeps[next] = ligament;
      shell.centres[count + next] = shell.centres[own];
      for (Array<float>* lengths : {&shell.usual, &shell.standoffs, &shell.cores})
        (*lengths)[count + next] = (*lengths)[own];
      ++next;
    }
  });
  return shell;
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
Field first_skin(const Shell& shell, const Crowding& crowding, const SkinOptions& options, FlatField& outer) {
  ClosedSpheres closed =
      closed_spheres(shell.with(shell.usual), kClosing * options.spacing, shell.standoffs, crowding, options.window);
  outer = std::move(closed.outer);
  FlatField& phi = closed.phi;
  make_room_for(shell.with(shell.cores), phi);
  widen(phi, 2);
  const EdgeSigns edge(phi);
  for_each_leaf(phi.band(), [&](std::size_t leaf) {
    const LeafIndex same = outer.band().find(phi.band().leaves()[leaf]);
    if (same != kNoLeaf)
      LeafArray::Map(phi.leaf(leaf)) = LeafArray::Map(phi.leaf(leaf)).max(LeafArray::Map(outer.leaf(same)));
  });
  draw_spheres(shell.with(radii_near_surface(shell, phi)), phi);
  edge.restore(phi);
  follow(phi, 2);
  return phi.clone();
}

/// The shell, as two level sets that the skin lies between.
class Bounds {
 public:
  /// Also makes the `first` skin a distance.
  Bounds(Field& first, FlatField outer, const Shell& shell, const Crowding& crowding, const SkinOptions& options) {
    const float depth = std::min(kDepthRadii * std::max(options.radius, kLeastRadiusVoxels), kWidestShell);
    const float height = std::min(kHeight * options.spacing, kWidestShell);
    const float reach = std::max({depth, height, 2.0F}) + 2;
    FlatField distance(first);
    widen(distance, static_cast<int>(reach));
    extend_distance(distance, Hold::kCrossedCells, static_cast<int>(2 * reach), reach);
    copy_shared_leaves(distance, first);
    band_ = distance.band_ptr();
    least_ = parallel_map(band_->leaf_count(), kLeafGrain, [&](std::size_t leaf) {
      const LeafIndex same = outer.band().find(band_->leaves()[leaf]);
      LeafArray least = same == kNoLeaf ? LeafArray::Constant(kFarVoxels) : LeafArray(LeafArray::Map(outer.leaf(same)));
      if (same == kNoLeaf) crowding.fill_dense(band_->origin(leaf), least.data());
      // Within a collider, the liquid is beyond the spheres already.
      const auto values = LeafArray::Map(distance.leaf(leaf));
      return packed(least.max(values - height).min(values));
    });
    outer = {};
    for_each_leaf(*band_, [&](std::size_t leaf) {
      for (int i = 0; i < kMostLeafVoxels; ++i) {
        float& value = distance.leaf(leaf)[i];
        // Elsewhere the bound touches no cell that the skin can cross.
        const bool near = value < kCellDiagonal && value > -depth - kCellDiagonal;
        value += depth * (near ? depth_share(crowding.at((band_->origin(leaf) + voxel_in_leaf(i)).cast<double>())) : 1);
      }
    });
    draw_spheres(shell.with(shell.cores), distance);
    most_ = parallel_map(band_->leaf_count(), kLeafGrain,
                         [&](std::size_t leaf) { return packed(LeafArray::Map(distance.leaf(leaf))); });
  }

  void confine(Field& phi) const {
    const EdgeSigns edge(phi);
    for_each_leaf(phi.band(), [&](std::size_t leaf) {
      const LeafIndex same = band_->find(phi.band().leaves()[leaf]);
      if (same == kNoLeaf) return;
      float* values = phi.leaf(leaf);
      for (int i = 0; i < kMostLeafVoxels; ++i)
        values[i] = std::min(std::max(values[i], kStep * least_[same][i]), kStep * most_[same][i]);
    });
    edge.restore(phi);
  }

 private:
  /// The bounds are the largest thing that lasts through the smoothing, so they are kept as multiples of this.
  static constexpr float kStep = 1.0F / 4096;
  using Packed = std::array<std::int16_t, kMostLeafVoxels>;

  static Packed packed(const LeafArray& values) {
    const LeafArray steps = values.max(-kFarVoxels).min(kFarVoxels) / kStep;
    Packed whole;
    for (int i = 0; i < kMostLeafVoxels; ++i) whole[i] = static_cast<std::int16_t>(steps[i]);
    return whole;
  }

  BandPtr band_;
  Array<Packed> least_;
  Array<Packed> most_;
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

Array<std::uint32_t> unburied_spheres(const Spheres& all, const Crowding& crowding, const SkinOptions& options) {
  // A particle that is buried shapes nothing, unless it is larger than usual.
  constexpr float kUsualRadii = 1.2F;
  const float largest = kUsualRadii * std::max(options.radius, kLeastRadiusVoxels);
  // Liquid counts as dense right up to a collider, where no outer particles lie to cover for the others.
  const float closing = options.collider != nullptr ? kClosing * options.spacing : 0;
  const Array<std::uint8_t> buried = crowding.are_buried(all.centres, largest + closing);
  return parallel_select(buried.size(), [&](std::size_t i) { return buried[i] == 0 || all.radii[i] > largest; });
}

Skin find_skin(const Spheres& particles, const Crowding& crowding, const SkinOptions& options, Monitor& monitor) {
  const Collider* collider = options.collider;
  Shell shell = shell_of(particles, crowding, options);
  FlatField outer_side;
  Skin skin{.phi = first_skin(shell, crowding, options, outer_side)};
  if (collider != nullptr) collider->extend_into(kWallReach * options.spacing, skin.phi);

  monitor.enter("smooth");
  if (options.wavelength > 1) {
    const Bounds bounds(skin.phi, std::move(outer_side), shell, crowding, options);
    shell = {};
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
