#include "band/field.h"

#include "band/field_grid.h"

namespace drape {
namespace {

using FieldLeaf = Field::Grid::Leaf;

/// Its values are uninitialised.
std::unique_ptr<FieldLeaf> new_leaf(const Coord& origin) {
  auto leaf = std::make_unique<FieldLeaf>(openvdb::PartialCreate(), openvdb::Coord(origin.data()), 0.0F, true);
  leaf->allocate();
  return leaf;
}

}  // namespace

Field::Field(BandPtr band) : band_(std::move(band)), grid_(std::make_shared<Grid>()), leaves_(band_->leaf_count()) {
  // The registry's grid spares this file from compiling all of a tree's virtual functions.
  openvdb::initialize();
  grid_->grid =
      std::static_pointer_cast<openvdb::FloatGrid>(openvdb::GridBase::createGrid(openvdb::FloatGrid::gridType()));
  expect_on_heap(leaves_.size() * kMostLeafVoxels * sizeof(float));
  auto made =
      parallel_map(leaves_.size(), 8 * kLeafGrain, [&](std::size_t leaf) { return new_leaf(band_->origin(leaf)); });
  grid_->leaves.reserve(made.size());
  for (std::size_t leaf = 0; leaf < made.size(); ++leaf) {
    leaves_[leaf] = made[leaf]->buffer().data();
    grid_->grid->tree().root().addLeaf(made[leaf].get());
    grid_->leaves.push_back(made[leaf].release());
  }
}

Field::Field(BandPtr band, Flat /*tag*/)
    : buffers(band->leaf_count() * band->leaf_size()), band_(std::move(band)), leaves_(band_->leaf_count()) {
  for (std::size_t leaf = 0; leaf < leaves_.size(); ++leaf) leaves_[leaf] = buffers.data() + leaf * band_->leaf_size();
}

Field Field::clone() const {
  Field twin(band_);
  twin.assign(*this);
  return twin;
}

void Field::fill(float value) {
  for_each_voxel(*this, [value](float& own) { own = value; });
}

void Field::assign(const Field& other) {
  for_each_leaf(*band_, [&](std::size_t i) { std::copy_n(other.leaf(i), band_->leaf_size(), leaf(i)); });
}

void Field::move_to(BandPtr band, const std::function<float(const Coord&)>& fresh) {
  const std::size_t count = band->leaf_count();
  const Array<LeafIndex> old = parallel_map(
      count, 32 * kLeafGrain, [&](std::size_t i) { return band_ ? band_->find(band->leaves()[i]) : kNoLeaf; });
  if (!grid_) {
    FlatField moved(band);
    for_each_leaf(*band, [&](std::size_t i) {
      if (old[i] != kNoLeaf) std::copy_n(leaf(old[i]), band->leaf_size(), moved.leaf(i));
      if (old[i] == kNoLeaf) std::fill_n(moved.leaf(i), band->leaf_size(), fresh(band->leaves()[i]));
    });
    *this = std::move(moved);
    return;
  }

  // The leaves that stay are not copied: the tree only gains and loses the others.
  auto made = parallel_map(count, 8 * kLeafGrain, [&](std::size_t i) {
    std::unique_ptr<FieldLeaf> added = old[i] == kNoLeaf ? new_leaf(band->origin(i)) : nullptr;
    if (added) added->buffer().fill(fresh(band->leaves()[i]));
    return added;
  });
  auto& root = grid_->grid->tree().root();
  std::vector<FieldLeaf*> nodes(count);
  leaves_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    if (made[i]) root.addLeaf(made[i].get());
    nodes[i] = made[i] ? made[i].release() : std::exchange(grid_->leaves[old[i]], nullptr);
    leaves_[i] = nodes[i]->buffer().data();
  }
  for (const FieldLeaf* dropped : std::exchange(grid_->leaves, std::move(nodes))) {
    if (dropped != nullptr) root.addTile(/*level=*/1, openvdb::Coord(dropped->origin()), 0, /*state=*/false);
  }
  band_ = std::move(band);
}

FlatField part_of(const Field& field, std::span<const Coord> leaves) {
  const Band& band = field.band();
  const Array<Coord> shared =
      pick(leaves, parallel_select(leaves.size(), [&](std::size_t i) { return band.find(leaves[i]) != kNoLeaf; }));
  FlatField part(std::make_shared<const Band>(band.dimensions(), shared, band.window()));
  copy_shared_leaves(field, part);
  return part;
}

}  // namespace drape
