// The job of skinning particles, in one piece.
#include "drape/particles.h"

#include <fmt/core.h>

#include "io/read/choice.h"
#include "job/finish.h"
#include "job/liquid.h"
#include "job/reconstruct.h"
#include "surface/cleaning.h"
#include "util/machine.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// Throws `OverBudget` unless the job fits its budget. Tiles would not help a few particles on far too many voxels.
void require_room(const job::Liquid& liquid, const Box& box, std::size_t count, double area, const Options& options) {
  constexpr double kMostAreaEach = 1000;  // In voxels: what a voxel of an eightieth of the default would give.
  const double bytes = kBaseBytes + job::liquid_bytes(static_cast<double>(count), area);
  const bool divisible = options.max_memory && area < kMostAreaEach * static_cast<double>(count);
  if (divisible && bytes > static_cast<double>(*options.max_memory)) throw OverBudget();
  if (bytes > static_cast<double>(options.max_memory.value_or(memory_limit()))) liquid.refuse_voxels("small", box);
}

Result run_particles(std::span<const Point> points, std::span<const float> radii, const Options& options,
                     const job::Copied& copied) {
  const PagePool pool;
  Monitor monitor(options.progress);
  monitor.enter("survey");
  Result result;
  Summary& summary = result.summary;
  job::Particles particles = job::particles_of(points, radii, job::usable_particles(points, radii, summary));
  if (copied) copied();
  job::require_particles(summary);
  const job::Liquid liquid(options, summary, job::choose_lengths(particles, options, summary));
  const Box box = bounding_box(particles.centres);
  const Frame frame =
      liquid.choose_frame(box, std::accumulate(particles.radii.begin(), particles.radii.end(), 0.0F, std::fmaxf));
  particles = liquid.in_voxels(std::move(particles), frame);

  monitor.advance_to(0.1);
  monitor.enter("start");
  const auto collider = options.collider ? std::make_unique<Collider>(*options.collider, frame) : nullptr;
  const SkinOptions skin_options = liquid.skin_options(frame, collider.get(), options.mask);
  const Crowding crowding = crowding_of(particles.centres, skin_options);
  const job::Particles outer = job::unburied(particles, crowding, skin_options);
  // Only a collider can leave a buried particle outside the skin.
  if (!collider) particles = {};
  std::size_t enlarged = 0;
  const double area = parallel_sum(outer.centres.size(), kPointGrain, [&](std::size_t i) {
    const Outlook outlook = outlook_of(outer.centres[i], outer.radii[i], crowding, skin_options);
    if (outlook.enlarged) add_shared(enlarged, 1);
    return outlook.area;
  });
  require_room(liquid, box, summary.points_used, area, options);
  job::warn_of_enlarged(enlarged, summary);

  Skin skin = find_skin({outer.centres, outer.radii}, crowding, skin_options, monitor);
  if (options.fill_voids) fill_voids(skin.phi);
  if (collider && skin.phi.size() == 0) throw job::NoLiquid("all the particles lie inside the collider");
  summary.steps = std::move(skin.steps);
  for (Step& step : summary.steps) step.voxel_size *= summary.voxel_size;
  finish_as_it_is({std::move(skin.phi), frame}, {}, monitor, result);
  Array<double> distances = job::distances_outside(result, (collider ? particles : outer).centres, collider.get());
  distances.resize(summary.points_used, 0);
  summary.distance_to_surface = order_statistics(std::move(distances));
  settle_grid(options.origin, result);
  summary.stages = monitor.finish();
  return result;
}

void check_particles(std::span<const Point> points, std::span<const float> radii, const Options& options) {
  validate(options);
  if (options.collider && options.collider->phi.band().dimensions() != 3) throw OptionError("`collider` must be 3D");
  if (!radii.empty() && radii.size() != points.size()) {
    throw Error(fmt::format("there are {} radii for {} particles", radii.size(), points.size()));
  }
}

}  // namespace

Result reconstruct_particles(std::span<const Point> points, std::span<const float> radii, Options options) {
  options.particles = true;
  check_particles(points, radii, options);
  const std::optional<io::Kept> kept = io::choose_points(points, options);
  if (!kept) return job::skin_chosen(points, radii, options);
  Result result = job::skin_chosen(io::kept_values(points, *kept), io::kept_values(radii, *kept), options);
  io::note_skipped(points.size() - kept->size(), /*faint_skipped=*/false, result.summary);
  return result;
}

Result job::skin_chosen(std::span<const Point> points, std::span<const float> radii, const Options& options,
                        const Copied& copied) {
  check_particles(points, radii, options);
  Result result;
  run_with_threads(options.threads, [&] { result = run_particles(points, radii, options, copied); });
  record_options(options, result);
  return result;
}

}  // namespace drape
