#include "start/ligaments.h"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <numbers>

#include "cloud/neighbours.h"

namespace drape {
namespace {

/// Neighbours count within this many spacings, with the weight (1 - (d / reach)^2)^3.
constexpr float kNeighbourReach = 3.4F;

/// A ligament is whole up to this many spacings, and gone at the reach.
constexpr float kLongestLigament = 2.6F;

/// Under that weight, the squared length of a line or the area of a plane is this many times its variance.
constexpr float kExtentVariances = 7.8F;

/// Those that a sheet of two layers has within the reach. In anything thicker the ligaments are hidden.
constexpr std::size_t kMostNeighbours = 72;

/// A sheet of any slope has no holes between the voxels if it is sqrt(2) of them thick.
constexpr float kLeastSheetRadius = 0.76F;

/// The neighbours of one particle. Lengths are in voxels.
struct Around {
  std::vector<std::uint32_t> others{};
  Eigen::Matrix3f spread = Eigen::Matrix3f::Zero();  ///< Their covariance, in squared spacings.
  float strength = 0;                                ///< From 0 to 1, how far it may send ligaments.
  Strand strand{};
};

/// 1 where particles need ligaments, and 0 where they crowd enough to close their gaps, or have a pool behind them.
float thinness(const Crowding::Reading& reading) {
  return (1 - smooth_step(0.45F, 0.65F, reading.filled)) * (1 - smooth_step(0.7F, 0.85F, reading.behind));
}

/// 0 at particles too deep for thin liquid to see.
float visibility(float filled) { return 1 - smooth_step(0.8F, 0.9F, filled); }

/// The particles that are not deep in the liquid.
class Outer {
 public:
  Outer(const Spheres& particles, float spacing, const Crowding& crowding)
      : spacing_(spacing),
        readings_(parallel_map(particles.centres.size(), kPointGrain,
                               [&](std::size_t i) { return crowding.at(particles.centres[i]); })),
        numbers_(parallel_select(readings_.size(), [&](std::size_t i) { return visibility(readings_[i].filled) > 0; })),
        centres_(pick(particles.centres, numbers_)),
        radii_(pick(particles.radii, numbers_)),
        around_(numbers_.size()) {
    readings_ = pick(readings_, numbers_);
    if (centres_.empty()) return;
    const NeighbourIndex index(centres_);
    for_each_query(centres_.size(), [&](std::size_t i, Nearest& nearest) {
      if (thinness(readings_[i]) == 0) return;
      index.find(centres_[i], kMostNeighbours, nearest);
      around_[i] = std::make_unique<Around>(look_around(i, nearest));
    });
  }

  std::vector<Strand> strands() && {
    const auto each = [&](const auto& step) {
      parallel_for(around_.size(), 64, [&](std::size_t i) {
        if (around_[i] && around_[i]->strength > 0) step(i, around_[i]->strand);
      });
    };
    each([&](std::size_t i, Strand& own) {
      for (const std::uint32_t j : around_[i]->others) own.bond = std::max(own.bond, bond(i, j));
      own.shift *= own.bond;
    });
    each([&](std::size_t i, Strand& own) {
      for (const std::uint32_t j : around_[i]->others) {
        const float share = bond(i, j);
        const float drawn = share > 0 ? share * need(i, j) : 0;
        if (drawn > 0) own.ligaments.emplace_back(drawn / 2 * (step(i, j) + around_[j]->strand.shift - own.shift));
      }
    });
    std::vector<Strand> all;
    for (const std::unique_ptr<Around>& one : around_) {
      if (one && one->strand.bond > 0) all.push_back(std::move(one->strand));
    }
    return all;
  }

 private:
  Vec3f step(std::size_t i, std::size_t j) const { return (centres_[j] - centres_[i]).cast<float>(); }

  Around look_around(std::size_t i, const Nearest& nearest) const {
    Around around{.strand = {.particle = numbers_[i]}};
    float count = 0;
    float volume = 0;
    Vec3f mean = Vec3f::Zero();
    for (const std::uint32_t j : nearest.indices) {
      const Vec3f offset = step(i, j) / spacing_;
      const float near = 1 - offset.squaredNorm() / (kNeighbourReach * kNeighbourReach);
      if (near <= 0) break;
      if (j != i) around.others.push_back(j);
      const float weight = near * near * near * visibility(readings_[j].filled);
      count += weight;
      volume += weight * 4 / 3 * std::numbers::pi_v<float> * radii_[j] * radii_[j] * radii_[j];
      mean += weight * offset;
      around.spread += weight * offset * offset.transpose();
    }
    mean /= count;
    around.spread = around.spread / count - mean * mean.transpose();
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3f> axes(around.spread);
    const Eigen::Array3f variances = axes.eigenvalues().array().max(0);  // Rising.
    const Eigen::Array3f extents = (spacing_ * (kExtentVariances * variances).sqrt()).max(2 * kLeastSheetRadius);

    Strand& strand = around.strand;
    strand.flatness = smooth_step(0.15F, 0.35F, variances[1]);
    const float sheet = volume / (2 * extents[1] * extents[2]);
    const float thread = std::sqrt(volume / (std::numbers::pi_v<float> * extents[2]));
    strand.radius = std::max(std::min({sheet, thread, radii_[i]}),
                             std::lerp(kLeastRadiusVoxels, kLeastSheetRadius, strand.flatness));

    // Only across the liquid, where the variance is well under this, is a particle's offset noise.
    constexpr float kNoiseVariance = 0.15F;
    const Eigen::Array3f across = 1 / (1 + (variances / kNoiseVariance).square());
    const Vec3f shift =
        spacing_ * axes.eigenvectors() * (across * (axes.eigenvectors().transpose() * mean).array()).matrix();
    // The particle stays inside.
    strand.shift = shift / std::max(1.0F, shift.norm() / (0.7F * strand.radius));

    // A sheet tears as the thinnest that the voxels can hold would gain too much. Spray fills too little of its space.
    const float whole = 1 - smooth_step(1.4F, 2.0F, kLeastSheetRadius / sheet);
    const float dense = 1 - smooth_step(2.2F, 3.2F, extents.prod() / volume);
    around.strength = thinness(readings_[i]) * whole * dense * smooth_step(1.15F, 1.45F, count);
    return around;
  }

  /// From 0 to 1, how much of the way between two particles is liquid. It is the same from either.
  float bond(std::size_t i, std::size_t j) const {
    if (!around_[j]) return 0;
    const Vec3f direction = step(i, j).normalized();
    const auto allowed = [&](const Around& one) {
      return one.strength * smooth_step(0.1F, 0.3F, direction.dot(one.spread * direction));
    };
    return std::min(allowed(*around_[i]), allowed(*around_[j])) *
           (1 - smooth_step(kLongestLigament, kNeighbourReach, step(i, j).norm() / spacing_));
  }

  /// From 1 if no third particle is near the middle of two, to 0 if one is, whose own ligaments cover the way.
  float need(std::size_t i, std::size_t j) const {
    const Vec3f half = step(i, j) / 2;
    float nearest = half.squaredNorm();
    for (const std::uint32_t k : around_[i]->others) nearest = std::min(nearest, (step(i, k) - half).squaredNorm());
    return smooth_step(0.3F, 0.6F, nearest / half.squaredNorm());
  }

  float spacing_;
  Array<Crowding::Reading> readings_;
  Array<std::uint32_t> numbers_;
  Array<Vec3d> centres_;
  Array<float> radii_;
  std::vector<std::unique_ptr<Around>> around_;  // Null unless the particle is thin liquid.
};

}  // namespace

std::vector<Strand> find_strands(const Spheres& particles, float spacing, const Crowding& crowding) {
  return Outer(particles, spacing, crowding).strands();
}

}  // namespace drape
