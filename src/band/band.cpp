#include "band/band.h"
#include "util/openvdb.h"

#include <limits>

namespace drape {
namespace {

openvdb::Coord to_vdb(const Coord& c) { return {c.x(), c.y(), c.z()}; }

constexpr unsigned kRecentBits = 4;  // For each axis.

}  // namespace

/// One value for each leaf of the band: its number. Small nodes keep the many coarse bands cheap.
struct Band::Tree {
  using Numbers = openvdb::tree::Tree3<LeafIndex, 4, 3>::Type;
  Numbers numbers{kNoLeaf};
};

Band::Band(int dimensions, std::span<const Coord> leaves, const LeafBox& window)
    : dimensions_(dimensions), window_(window), tree_(std::make_unique<Tree>()) {
  openvdb::tree::ValueAccessor<Tree::Numbers, false> writer(tree_->numbers);
  for (const Coord& leaf : leaves) {
    if (window.contains(leaf)) writer.setValueOn({dimensions == 2 ? 0 : leaf.x(), leaf.y(), leaf.z()}, 0);
  }
  for (auto node = tree_->numbers.beginLeaf(); node; ++node) {
    for (auto value = node->beginValueOn(); value; ++value) {
      value.setValue(static_cast<LeafIndex>(leaves_.size()));
      leaves_.emplace_back(value.getCoord().asPointer());
    }
  }
  neighbours_.resize(leaves_.size());
  absent_.assign(leaves_.size(), 0);
  parallel_ranges(leaves_.size(), 256, [&](std::size_t begin, std::size_t end) {
    const openvdb::tree::ValueAccessor<const Tree::Numbers, false> reader(tree_->numbers);
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      for (int slot = 0; slot < 27; ++slot) {
        const Coord at = leaves_[leaf] + slot_direction(slot);
        neighbours_[leaf][slot] = reader.getValue({dimensions == 2 ? 0 : at.x(), at.y(), at.z()});
        absent_[leaf] |= unsigned{neighbours_[leaf][slot] == kNoLeaf} << slot;
      }
    }
  });
}

Band::~Band() = default;

std::uint32_t Band::vacant_slots(std::size_t leaf) const {
  std::uint32_t slots = absent_[leaf];
  if (window_.grown(-1).contains(leaves_[leaf])) return slots;
  for (int slot = 0; slot < 27; ++slot) {
    if (!window_.contains(leaves_[leaf] + slot_direction(slot))) slots &= ~(1U << slot);
  }
  return slots;
}

LeafIndex Band::find(const Coord& leaf) const {
  return tree_->numbers.getValue(to_vdb(dimensions_ == 2 ? Coord(0, leaf.y(), leaf.z()) : leaf));
}

BandBuilder::BandBuilder(int dimensions)
    : dimensions_(dimensions), recent_(1U << (3 * kRecentBits), Coord::Constant(std::numeric_limits<int>::max())) {}

void BandBuilder::add_leaf(const Coord& leaf) {
  unsigned hash = 0;
  for (const int c : leaf) hash = (hash << kRecentBits) | (static_cast<unsigned>(c) & ((1U << kRecentBits) - 1));
  if (recent_[hash] == leaf) return;
  recent_[hash] = leaf;
  leaves_.push_back(leaf);
}

void BandBuilder::add_voxels(const Coord& low, const Coord& high) {
  const Coord first = leaf_of(low);
  const Coord last = leaf_of(high);
  for (int x = first.x(); x <= last.x(); ++x) {
    for (int y = first.y(); y <= last.y(); ++y) {
      for (int z = first.z(); z <= last.z(); ++z) add_leaf({x, y, z});
    }
  }
}

}  // namespace drape
