// What the sensors tell the trimming of a sheet.
#include "band/fields.h"
#include "surface/support.h"

namespace drape::test {
namespace {

/// A ridge along y, which the points lie on both sides of, and not on.
class TrimmedRidge : public testing::Test {
 protected:
  TrimmedRidge() {
    for (int y = -14; y <= 14; ++y) {
      for (const int x : {-12, -10, -8, 8, 10, 12}) cloud_.points.emplace_back(x, y, 0);
    }
    cloud_.spacings.assign(cloud_.points.size(), 1);
    cloud_.noises.assign(cloud_.points.size(), 0);
    cloud_.spacing = 10;
  }

  /// Whether the slope at `x` is kept, with a sensor at that place.
  bool keeps(double x, const Vec3d& sensor) const {
    const Sensors sensors{{.position = sensor}};
    const ZeroSet kept = Support(cloud_, true).trim(mesh_level_set(phi_), phi_, std::nullopt, Air(sensors, Frame(), 0));
    return std::ranges::any_of(kept.mesh.vertices, [&](const Point& vertex) {
      return std::abs(vertex[0] - x) < 0.6 && std::abs(vertex[1]) < 3 && vertex[2] > 0;
    });
  }

 private:
  Field phi_ = level_set([](const Vec3d& p) { return p.z() - 0.2 - 3 * std::exp(-p.x() * p.x() / 18); }, 16);
  Witnesses cloud_;
};

TEST_F(TrimmedRidge, LosesTheSlopeThatItsSensorCannotHaveSeen) {
  EXPECT_TRUE(keeps(-3, {-100, 0, 10}));
  EXPECT_FALSE(keeps(3, {-100, 0, 10}));
  EXPECT_TRUE(keeps(3, {0, 0, 100}));
}

TEST_F(TrimmedRidge, StaysIfTheSensorCannotHaveSeenItsPointsEither) { EXPECT_TRUE(keeps(3, {-100, 0, -10})); }

}  // namespace
}  // namespace drape::test
