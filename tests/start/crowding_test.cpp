// What is read from a liquid's particles before any surface is drawn.
#include "start/crowding.h"

#include <numbers>

#include "band/fields.h"
#include "cloud/distinct.h"
#include "start/ligaments.h"
#include "start/spacing.h"

namespace drape::test {
namespace {

/// In voxels. At this spacing a whole number of blurs gives the crowding its variance.
constexpr double kApart = 2.6;

/// A particle near the middle of each cell of a block, in the order that a `Crowding` needs.
Array<Vec3d> sorted_block(const Coord& cells, double jitter) {
  Random random;
  Array<Vec3d> centres;
  Array<Coord> voxels;
  for (int i = 0; i < cells.prod(); ++i) {
    const Coord cell(i / cells.z() / cells.y(), i / cells.z() % cells.y(), i % cells.z());
    centres.emplace_back(kApart * (cell.cast<double>() + Vec3d::Constant(0.5) + jitter * random.in_cube()));
    voxels.push_back(voxel_of_particle(centres.back()));
  }
  return pick(centres, morton_order(voxels));
}

TEST(Crowding, IsASumOfGaussians) {
  const Array<Vec3d> centres = sorted_block({20, 8, 20}, 0.5);
  const Crowding crowding(centres, kApart, {});
  constexpr double kVariance = 1.2 * 1.2;
  Random random;
  for (int i = 0; i < 200; ++i) {
    const Vec3d place = kApart * (Vec3d(10, 4, 10) + Vec3d(11, 5, 11).cwiseProduct(random.in_cube()));
    double sum = 0;
    for (const Vec3d& centre : centres) sum += std::exp(-((centre - place) / kApart).squaredNorm() / (2 * kVariance));
    EXPECT_NEAR(crowding.at(place).filled, sum / std::pow(2 * std::numbers::pi * kVariance, 1.5), 0.02);
  }
}

TEST(Spacing, IgnoresTheOrderAndRepeats) {
  Array<Vec3d> centres = sorted_block({24, 24, 24}, 0.5);
  const Separation read = particle_spacing(centres).value_or(Separation{});
  EXPECT_TRUE(read.in_bulk);
  EXPECT_NEAR(read.length / kApart, 1, 0.01);
  centres.resize(3 * centres.size(), Vec3d(centres[100]));
  std::ranges::reverse(centres);
  EXPECT_EQ(particle_spacing(centres).value_or(Separation{}).length, read.length);
  EXPECT_FALSE(particle_spacing(std::span(centres).first(50)));
}

TEST(Ligaments, JoinASheetAndNotTheTopOfAPool) {
  const auto share_in_middle = [](int layers) {
    const Array<Vec3d> centres = sorted_block({20, layers, 20}, 0.3);
    const std::vector radii(centres.size(), static_cast<float>(0.62 * kApart));
    const auto in_middle = [&](const Strand& strand) {
      return (centres[strand.particle]({0, 2}) / kApart - Eigen::Vector2d(10, 10)).lpNorm<Eigen::Infinity>() < 6;
    };
    const std::vector<Strand> strands = find_strands({centres, radii}, kApart, Crowding(centres, kApart, {}));
    return static_cast<double>(std::ranges::count_if(strands, in_middle)) / (12 * 12);
  };
  EXPECT_EQ(share_in_middle(1), 1);
  EXPECT_EQ(share_in_middle(8), 0);
}

}  // namespace
}  // namespace drape::test
