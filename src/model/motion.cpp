#include "model/motion.h"

#include <cmath>

#include "band/tracking.h"

namespace drape {
namespace {

/// A step's weights hold only near the surface that they were computed for.
constexpr float kLongestMove = 1.0F;

/// A leaf with less area than this holds only the fringe of its neighbours' surface.
constexpr float kFringeArea = 8;

}  // namespace

Motion::Motion(const Field& increment, Shape shape, Field& phi, Array<float> energies)
    : band_(phi.band_ptr()), energies_(std::move(energies)) {
  const EdgeSigns edge(phi);
  moves_ = parallel_map(band_->leaf_count(), kLeafGrain, [&](std::size_t leaf) {
    using Row = Eigen::Array<float, kLeafEdge, 1>;
    Row area = Row::Zero();
    Row squares = Row::Zero();
    for (int i = 0; i < band_->leaf_size(); i += kLeafEdge) {
      auto values = Row::Map(phi.leaf(leaf) + i);
      const Row step = Row::Map(increment.leaf(leaf) + i).max(-kLongestMove).min(kLongestMove);
      const Row delta = (1 - values.abs()).max(0);
      area += delta;
      squares += delta * step.square();
      values += step;
    }
    return LeafMove{area.sum(), squares.sum()};
  });
  if (shape == Shape::kSolid) edge.restore(phi);
}

double Motion::root_mean_square() const {
  const auto sum = [&](float LeafMove::*part) {
    return parallel_sum(moves_.size(), kPointGrain, [&](std::size_t leaf) { return moves_[leaf].*part; });
  };
  const double area = sum(&LeafMove::area);
  return area > 0 ? std::sqrt(sum(&LeafMove::squares) / area) : 0;
}

Array<std::uint8_t> Motion::unsettled(const Band& band, double settled) const {
  const auto moved = [&](LeafIndex leaf) {
    return leaf != kNoLeaf && moves_[leaf].squares > settled * settled * (moves_[leaf].area + kFringeArea);
  };
  return parallel_map(band.leaf_count(), 32 * kLeafGrain, [&](std::size_t leaf) {
    const LeafIndex old = band_->find(band.leaves()[leaf]);
    const auto moved_beside = [&](int step) { return moved(band_->neighbours(old)[neighbour_slot(0, 0, 0) + step]); };
    return static_cast<std::uint8_t>(
        old == kNoLeaf || moved(old) ||
        (moves_[old].area <= kFringeArea && std::ranges::any_of(std::array{-9, -3, -1, 1, 3, 9}, moved_beside)));
  });
}

double Motion::carry_energies(const Band& band, std::span<const std::uint8_t> moving, std::span<float> energies) const {
  return parallel_sum(band.leaf_count(), 32 * kLeafGrain, [&](std::size_t leaf) {
    if (moving[leaf] != 0) return 0.0F;
    return energies[leaf] = energies_[band_->find(band.leaves()[leaf])];
  });
}

}  // namespace drape
