#include "model/doubled_scans.h"

#include "cloud/neighbours.h"
#include "model/descent.h"
#include "model/parameters.h"
#include "start/potential.h"

namespace drape {

std::size_t stride_from_afar(std::size_t points) {
  constexpr std::size_t kLeastStride = 16;  // The spacing is then more than the widest gap between layers.
  constexpr std::size_t kEnoughPoints = 4000;
  return std::max(kLeastStride, points / kEnoughPoints);
}

bool bound_a_solid(std::span<const Point> few, std::span<const Vec3d> places) {
  // A cup's bottom, which is furthest from its mouth, is about this far below a half.
  constexpr float kClosedMisfit = 0.15F;
  constexpr double kClosedShare = 0.8;
  Monitor monitor{ProgressCallback()};
  const Survey survey = survey_cloud(distinct_points(few, 3), 3, monitor);
  const Frame frame = frame_above(bounding_box(survey.points).min(), survey.spacing, {}, 3);
  const std::vector<Samples> levels = all_levels(finest_samples(survey, frame));
  const Array<Probe> winding = Potential(levels[0]).at_samples(dipoles(levels[0], orient(levels, monitor)[0]));
  const NeighbourIndex index(levels[0].positions);
  const auto closed = std::ranges::count_if(places, [&](const Vec3d& place) {
    return winding[index.nearest(frame.to_index(place))].value > 0.5F - kClosedMisfit;
  });
  return static_cast<double>(closed) > kClosedShare * static_cast<double>(places.size());
}

}  // namespace drape
