// What the sensors saw: a ray from a station to a point is air up to that point.
//
// Each station has a cube map of the least range in each direction, with cells about one ray wide and a few coarser
// levels. A place is known air if the rays on all sides of it went further. Taking the least keeps the answer cautious
// at silhouettes and on grazing ground. A direction with no return says nothing, since glass and black paint give none.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "band/frame.h"
#include "util/vectors.h"

namespace drape {

/// The ranges around one station. Cell (u, v) of a face is at `(face * edge + u) * edge + v`.
struct RangeMap {
  static constexpr int kLevels = 3;

  int edge = 0;  ///< Of a face on the finest level. Zero for a station with too few points to map.
  std::array<std::vector<float>, kLevels> ranges{};  ///< Infinite where nothing returned.
};

/// The ground that a tripod hides from its own scanner.
struct BlindSpot {
  Vec3d centre = Vec3d::Zero();
  Vec3d normal = Vec3d::UnitZ();
  double radius = 0;  ///< Zero if there is none, or if the points around it lie on no plane.
};

struct Sensor {
  Vec3d position = Vec3d::Zero();
  bool trusted = true;    ///< False if it cannot have seen its points, because many hide behind others.
  bool inferred = false;  ///< The file named no true station, and all its points were seen from the origin.
  BlindSpot blind_spot{};
  RangeMap map{};
};

using Sensors = std::vector<Sensor>;

/// The sensor that saw a point which has that `station`, or null.
inline const Sensor* sensor_of(const Sensors& sensors, std::int32_t station) {
  if (!sensors.empty() && sensors[0].inferred) station = 0;
  return station >= 0 && station < std::ssize(sensors) && sensors[station].trusted ? &sensors[station] : nullptr;
}

/// Calls its argument with a station's number, or -1, and some of its points, until the whole cloud has been shown.
using StationPoints = std::function<void(const std::function<void(std::int32_t, std::span<const Vec3d>)>&)>;

/// The sensors at `positions`, with maps of about `bytes` in all. If none can be trusted, and `sample` is a dense part
/// of an `open` scan that shows it to be in its sensor's own frame, that one. Otherwise none.
Sensors find_sensors(std::span<const Vec3d> positions, const StationPoints& for_each_run, std::span<const Vec3d> sample,
                     bool open, double bytes);

/// How far beyond `place` the rays around it went on, for the station whose went furthest. Not above zero if none did.
double clearance(const Sensors& sensors, const Vec3d& place);

/// The known air, on the voxels of one frame.
class Air {
 public:
  /// None is known.
  Air() = default;

  /// Views `sensors`. Their rays are taken to stop short by a few times the `noise`, and by a voxel or two.
  Air(const Sensors& sensors, const Frame& frame, double noise) : sensors_(&sensors), frame_(frame), noise_(noise) {}

  bool is_known() const { return sensors_ != nullptr && !sensors_->empty(); }

  bool contains(const Vec3d& index) const {
    return is_known() && clearance(*sensors_, frame_.to_world(index)) > 4 * noise_ + 1.5 * frame_.voxel_size;
  }

  /// Whether a surface with this outward `normal` there turns its front to a sensor.
  bool is_faced(const Vec3d& index, const Vec3d& normal) const {
    return is_known() && std::ranges::any_of(*sensors_, [&](const Sensor& sensor) {
             return sensor.trusted && (sensor.position - frame_.to_world(index)).dot(normal) > 0;
           });
  }

  /// The same air on voxels 2^`levels` times as large.
  Air coarser(int levels) const {
    Air air = *this;
    air.frame_ = frame_.coarser(levels);
    return air;
  }

 private:
  const Sensors* sensors_ = nullptr;
  Frame frame_;
  double noise_ = 0;
};

}  // namespace drape
