#include "model/in_tiles.h"

#include "model/descent.h"
#include "start/potential.h"

namespace drape {
namespace {

Field winding_on(const BandPtr& band, const Samples& samples, const Normals& normals) {
  return Potential(samples, band).on_band(dipoles(samples, normals));
}

}  // namespace

Overview find_overview(Samples samples, int level, double voxel_size, const MethodOptions& options, Monitor& monitor) {
  monitor.enter("orient");
  std::vector<Samples> levels = all_levels(samples);
  auto [shape, normals, known_sign, scene] = find_orientation(levels, options.open, options.air.is_known(), monitor);
  Overview overview{.level = level, .normals = normals[0]};
  overview.evolution.sheet = shape == Shape::kSheet;
  overview.evolution.known_sign = known_sign;
  overview.evolution.scene = scene;
  Descent(std::move(levels), {.method = options, .voxel_size = voxel_size, .shape = shape, .lowest = level}, monitor)
      .follow_winding(std::move(normals), overview.evolution);
  overview.winding = winding_on(overview.evolution.phi.band_ptr(), samples, overview.normals);
  overview.positions = std::move(samples.positions);
  return overview;
}

void refine_overview(Overview& overview, Samples samples, double voxel_size, const MethodOptions& options,
                     Monitor& monitor) {
  monitor.enter("orient");
  Evolution& evolution = overview.evolution;
  const Shape shape = evolution.sheet ? Shape::kSheet : Shape::kSolid;
  std::vector<Samples> levels;
  levels.push_back(std::move(samples));
  while (std::ssize(levels) <= overview.level) levels.push_back(coarser_samples(levels.back()));

  // Less what the tile's own samples add to it, the winding number is that of all the others.
  const FarField far(overview.winding, overview.level);
  std::vector<Normals> normals;
  if (levels[0].size() > 0) {
    // A tile's samples on the overview's level are the overview's own, but for rounding.
    Normals top = nearest_normals(levels.back().positions, overview.positions, overview.normals);
    const Field own = winding_on(overview.winding.band_ptr(), levels.back(), top);
    for_each_voxel(
        overview.winding, [](float& value, float own_part) { value -= own_part; }, own);
    normals = evolution.known_sign != 0 ? known_normals(levels, evolution.known_sign)
                                        : orient_from(std::move(top), levels, far, shape, monitor);
  }
  overview.positions = Array<Vec3d>();
  overview.normals = Normals();

  Descent descent(std::move(levels), {.method = options, .voxel_size = voxel_size, .shape = shape, .far = far},
                  monitor);
  descent.accept(evolution.phi);
  if (normals.empty()) {
    descent.follow_surface(evolution);
  } else {
    descent.follow_winding(std::move(normals), evolution);
  }
}

}  // namespace drape
