// Particles in tiles. A skin depends only on the particles within a wavelength of its smoothing, so there is no
// overview to solve: each tile skins the particles of its window, and the merge blends them as it does a scan's.
#include "drape/particles.h"
#include "job/liquid.h"
#include "job/tiled.h"
#include "mesh/channels.h"
#include "mesh/particle_attributes.h"
#include "tiles/intake.h"
#include "tiles/partition.h"
#include "tiles/tile_file.h"
#include "util/text.h"

namespace drape::tiles {
namespace {

/// The values of a particle in `kSurveyFile`.
enum ParticleValue : std::size_t { kRadiusAt, kMaskAt, kParticleValues };

/// The arrays of `kOverviewFile`: some numbers, and then any collider's field.
enum LiquidArray : std::size_t { kNumbersAt, kColliderAt };
enum LiquidNumber : std::size_t { kUsualAt, kLargestAt, kMaskedAt, kColliderVoxelAt, kColliderOriginAt };

/// The crowding, a ligament and the closing together look this many spacings away.
constexpr double kSeenSpacings = 6;

/// The spacing is read from this many patches.
constexpr std::size_t kSpacingPatches = 8;

/// Of this many particles each.
constexpr double kPatchParticles = 20'000;

/// The bytes that a particle costs while the skin's area is estimated.
constexpr double kOutlookBytes = 140;

struct StoredParticles {
  job::Particles particles;
  std::vector<float> masks{};
};

StoredParticles read_particles(const PlanData& plan, std::span<const Box> boxes) {
  const PointStore store(plan.space, kSurveyFile);
  StoredParticles stored;
  Array<Vec3d>& centres = stored.particles.centres;
  const auto add = [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> values) {
    centres.insert(centres.end(), points.begin(), points.end());
    for (std::size_t i = 0; i < values.size(); i += kParticleValues) {
      stored.particles.radii.push_back(values[i + kRadiusAt]);
      stored.masks.push_back(values[i + kMaskAt]);
    }
  };
  for (const Box& box : boxes) store.visit(box, add);
  return stored;
}

/// The note of an input's part of `kSurveyFile`.
struct ParticleCounts {
  std::size_t used = 0;
  std::size_t stray = 0;
  std::size_t non_finite = 0;
  std::size_t masked = 0;  ///< Those that have the attribute that is the mask.
  double largest_radius = 0;
};

enum LoadsArray : std::size_t { kBlockLoadsAt, kSkinAreaAt, kEnlargedAt };

void add_particles(const Cloud& batch, const PlanData& plan, ParticleCounts& all, PointWriter& out) {
  const Attribute* radii = batch.find(kParticleRadius);
  const Attribute* masks = batch.find(plan.job.mask);
  if (masks != nullptr && masks->width != 1) masks = nullptr;
  Summary counts;
  const std::span<const float> given = radii != nullptr ? radii->values : std::span<const float>();
  Array<std::uint32_t> kept = job::usable_particles(batch.points, given, counts);
  kept = pick(kept, z_order(job::particles_of(batch.points, given, kept).centres));
  const job::Particles particles = job::particles_of(batch.points, given, kept);
  const auto& mask = plan.job.options.mask;
  Array<float> values(kParticleValues * kept.size());
  parallel_for(kept.size(), kPointGrain, [&](std::size_t k) {
    values[kParticleValues * k + kRadiusAt] = particles.radii[k];
    values[kParticleValues * k + kMaskAt] = masks != nullptr        ? masks->values[kept[k]]
                                            : mask                  ? static_cast<float>(mask(batch.points[kept[k]]))
                                            : plan.job.mask.empty() ? 1
                                                                    : NAN;
  });
  out.add(particles.centres, values);
  all.used += counts.points_used;
  all.stray += counts.points_stray;
  all.non_finite += counts.points_non_finite;
  all.masked += masks != nullptr ? batch.points.size() : 0;
  all.largest_radius = std::accumulate(particles.radii.begin(), particles.radii.end(),
                                       static_cast<float>(all.largest_radius), std::fmaxf);
}

/// Makes `kSurveyFile` of the inputs' parts. Sets the plan's counts, and gives the largest radius.
double join_particles(PlanData& plan) {
  Summary counts{.points_given = plan.summary.points_given - plan.summary.points_skipped};
  std::size_t masked = 0;
  double largest = 0;
  for (std::size_t input = 0; input < plan.job.inputs.size(); ++input) {
    const auto part = ScratchReader(plan.space, numbered(kSurveyKind, input)).one<ParticleCounts>(kNotesAt);
    counts.points_used += part.used;
    counts.points_stray += part.stray;
    counts.points_non_finite += part.non_finite;
    masked += part.masked;
    largest = std::max(largest, part.largest_radius);
  }
  job::require_particles(counts);
  if (!plan.job.mask.empty() && masked == 0)
    throw Error("the particles have no attribute " + excerpt(plan.job.mask) + " of one value to take as the mask");
  plan.summary.points_used = counts.points_used;
  plan.summary.points_stray = counts.points_stray;
  plan.summary.points_non_finite = counts.points_non_finite;
  plan.summary.points_duplicate = 0;
  index_parts(plan.space, kSurveyFile, std::vector<std::size_t>(plan.job.inputs.size()));
  return largest;
}

void store_liquid(const PlanData& plan, double usual_radius, double largest) {
  const Options& options = plan.job.options;
  const Frame frame = options.collider ? options.collider->frame : Frame{.voxel_size = 0};
  ScratchWriter out(plan.space, kOverviewFile);
  out.add(std::array{usual_radius, largest, options.mask || !plan.job.mask.empty() ? 1.0 : 0.0, frame.voxel_size,
                     frame.origin.x(), frame.origin.y(), frame.origin.z()});
  if (options.collider) out.add_field(options.collider->phi);
  out.commit();
  PointWriter(plan.space, kNormalsFile).commit();
}

}  // namespace

StoredLiquid::StoredLiquid(const PlanData& plan) : plan_(plan) {
  const ScratchReader in(plan.space, kOverviewFile);
  numbers_ = in.array<std::vector<double>>(kNumbersAt);
  if (numbers_.at(kColliderVoxelAt) == 0) return;
  solid_ = {in.field(kColliderAt, {}), {Vec3d(&numbers_.at(kColliderOriginAt + 2) - 2), numbers_[kColliderVoxelAt]}};
  collider_.emplace(*solid_, plan.frame);
}

job::Liquid StoredLiquid::liquid() const { return {plan_.job.options, plan_.summary, numbers_[kUsualAt]}; }

double StoredLiquid::reach() const {
  const Options& options = plan_.job.options;
  const double radius = std::max(numbers_[kUsualAt], numbers_[kLargestAt]) * options.radius_scale.value_or(1) *
                        std::max(1.0, options.droplet_scale.value_or(1));
  return (kSeenSpacings * plan_.summary.spacing + radius) / plan_.frame.voxel_size;
}

Skin StoredLiquid::skin(const LeafBox& window, Monitor& monitor) const {
  auto [particles, masks] = read_particles(plan_, std::array{plan_.to_world(grown(voxels_of(window), reach()))});
  if (particles.centres.empty()) return {Field(std::make_shared<const Band>(3, std::vector<Coord>(), window))};
  decltype(Options::mask) mask;
  if (numbers_[kMaskedAt] != 0) {
    Cloud cloud{.attributes = {{"mask", 1, std::move(masks)}}};
    for (const Vec3d& centre : particles.centres) cloud.points.push_back(to_external(centre, 3));
    mask = attribute_mask(cloud, "mask");
  }
  particles = liquid().in_voxels(std::move(particles), plan_.frame);
  SkinOptions options = liquid().skin_options(plan_.frame, collider(), mask);
  options.window = window;
  const Crowding crowding = crowding_of(particles.centres, options);
  particles = job::unburied(particles, crowding, options);
  return find_skin({particles.centres, particles.radii}, crowding, options, monitor);
}

Array<double> StoredLiquid::distances_outside(const Result& tile) const {
  Array<Vec3d> centres =
      read_particles(plan_, std::array{plan_.to_world(voxels_of(*tile.level_set->core))}).particles.centres;
  for (Vec3d& centre : centres) centre = plan_.frame.to_index(centre);
  return job::distances_outside(tile, centres, collider());
}

void store_particles(const PlanData& plan, std::size_t input, Monitor& monitor) {
  PointWriter out(plan.space, numbered(kSurveyKind, input));
  ParticleCounts counts;
  store_input(plan, input, monitor, {{std::string(kParticleRadius), plan.job.mask}, [&](const Cloud& batch) {
                                       add_particles(batch, plan, counts, out);
                                     }});
  out.commit(std::array{counts});
}

void cut_liquid(Regions& regions) {
  PlanData& plan = regions.plan;
  const Options& options = plan.job.options;
  const double largest = join_particles(plan);
  const PointStore store(plan.space, kSurveyFile);
  const double usual = job::choose_lengths(
      read_particles(plan, patches_of(store, kSpacingPatches, kPatchParticles, plan.room() / kOutlookBytes)).particles,
      options, plan.summary);
  const job::Liquid liquid(options, plan.summary, usual);
  plan.frame = liquid.choose_frame(store.bounds(), largest);
  store_liquid(plan, usual, largest);

  // A tile sees one block beyond its core, over which the smoothing forgets what it cannot see.
  const StoredLiquid stored(plan);
  const double margin = std::max<double>(liquid.skin_options(plan.frame, nullptr, {}).wavelength, stored.reach());
  while (kLeafEdge * plan.block_leaves() < margin) ++plan.level;
  regions.cells = partition(loads_of(store), all_space(), plan.room() / kOutlookBytes,
                            [&](double /*length*/) { return kSeenSpacings * plan.summary.spacing; });
}

void survey_liquid(const Regions& regions, std::size_t region) {
  const PlanData& plan = regions.plan;
  const Cell& cell = regions.cells[region];
  const StoredLiquid stored(plan);
  const SkinOptions options = stored.liquid().skin_options(plan.frame, stored.collider(), {});
  const job::Particles near =
      stored.liquid().in_voxels(read_particles(plan, std::array{grown(cell.box, cell.margin)}).particles, plan.frame);
  const Crowding crowding = crowding_of(near.centres, options);
  const Array<Outlook> outlooks = parallel_map(near.centres.size(), kPointGrain, [&](std::size_t i) {
    return outlook_of(near.centres[i], near.radii[i], crowding, options);
  });
  const Box own(plan.frame.to_index(cell.box.min()), plan.frame.to_index(cell.box.max()));
  const double value_bytes = sizeof(float) * static_cast<double>(total_width(plan.attributes));
  BlockBytes blocks(plan);
  double skin_area = 0;
  std::size_t enlarged = 0;
  for (std::size_t i = 0; i < outlooks.size(); ++i) {
    if (!holds(own, near.centres[i])) continue;
    const double area = outlooks[i].area;
    blocks.add(near.centres[i],
               job::liquid_bytes(1, area) + value_bytes * (1 + area * kBytesEachValue / sizeof(float)));
    skin_area += area;
    enlarged += outlooks[i].enlarged ? 1 : 0;
  }
  ScratchWriter out(plan.space, numbered(kLoadsKind, region));
  out.add(blocks.loads());
  out.add_one(skin_area);
  out.add_one(enlarged);
  out.commit();
}

void finish_liquid(Regions& regions) {
  PlanData& plan = regions.plan;
  BlockBytes blocks(plan);
  std::size_t enlarged = 0;
  for (std::size_t region = 0; region < regions.cells.size(); ++region) {
    const ScratchReader in(plan.space, numbered(kLoadsKind, region));
    blocks.add(in.array<std::vector<Load>>(kBlockLoadsAt));
    plan.surface_voxels += in.one<double>(kSkinAreaAt);
    enlarged += in.one<std::size_t>(kEnlargedAt);
  }
  job::warn_of_enlarged(enlarged, plan.summary);
  set_tiles(cut_space(blocks.loads(), plan.room()), plan);
}

}  // namespace drape::tiles
