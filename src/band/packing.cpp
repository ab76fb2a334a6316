#include "band/packing.h"

#include "band/edge.h"

namespace drape {
namespace {

using Runs = Packing::Runs;

std::uint32_t count_of(const Runs& runs) { return std::popcount(runs[0]) + std::popcount(runs[1]); }

Runs both(const Runs& a, const Runs& b) { return {a[0] & b[0], a[1] & b[1]}; }

/// By slot, the runs of that neighbour which lie in a leaf's halo.
std::array<Runs, 27> runs_in_halo(const Band& band) {
  std::array<Runs, 27> all{};
  for (int slot = 0; slot < 27; ++slot) {
    const VoxelBox box = facing(band, -slot_direction(slot), Halo::kWidth);
    VoxelMask inside{};
    for (int x = box.low.x(); x < box.high.x(); ++x) {
      for (int y = box.low.y(); y < box.high.y(); ++y)
        inside[x] |= std::uint64_t{(1U << box.high.z()) - (1U << box.low.z())} << voxel_offset(0, y, 0);
    }
    all[slot] = Packing::runs_of(inside);
  }
  return all;
}

}  // namespace

Runs Packing::runs_of(const VoxelMask& voxels) {
  Runs runs{};
  for (int i = 0; i < kMostLeafVoxels / kRun; ++i)
    runs[i / 64] |= std::uint64_t{(voxels[i / 16] >> (i % 16 * kRun) & 15U) != 0} << i % 64;
  return runs;
}

Packing::Packing(BandPtr band, Array<Runs> runs)
    : band_(std::move(band)),
      runs_(std::move(runs)),
      starts_(parallel_map(runs_.size() + 1, kPointGrain,
                           [&](std::size_t leaf) { return leaf < runs_.size() ? count_of(runs_[leaf]) : 0; })) {
  to_offsets(starts_);
}

Packing::Packing(const Field& field)
    : Packing(field.band_ptr(), parallel_map(field.band().leaf_count(), 4 * kLeafGrain, [&](std::size_t leaf) {
                Runs runs{};
                for (int i = 0; i < field.band().leaf_size() / kRun; ++i)
                  runs[i / 64] |= std::uint64_t{(Run::Map(field.leaf(leaf) + kRun * i) != 0).any()} << i % 64;
                return runs;
              })) {}

Array<float> Packing::pack(const Field& field) const {
  Array<float> packed(size());
  pad(packed);
  parallel_for(runs_.size(), 4 * kLeafGrain, [&](std::size_t leaf) {
    float* to = packed.data() + start(leaf);
    const float* values = field.leaf(leaf);
    for_each_run(runs_[leaf], [&](int offset) { Run::Map(std::exchange(to, to + kRun)) = Run::Map(values + offset); });
  });
  return packed;
}

FlatField Packing::unpack(std::span<const float> packed) const {
  FlatField field(band_);
  parallel_for(runs_.size(), 4 * kLeafGrain, [&](std::size_t leaf) { unpack(packed, leaf, field.leaf(leaf)); });
  return field;
}

void Packing::unpack(std::span<const float> packed, std::size_t leaf, float* values) const {
  std::fill_n(values, band_->leaf_size(), 0.0F);
  const float* from = packed.data() + start(leaf);
  for_each_run(runs_[leaf],
               [&](int offset) { Run::Map(values + offset) = Run::Map(std::exchange(from, from + kRun)); });
}

PackedHalos::PackedHalos(const Packing& packing) : packing_(&packing) {
  const Band& band = *packing.band();
  const std::array<Runs, 27> seen = runs_in_halo(band);
  constexpr int kOwn = neighbour_slot(0, 0, 0);
  const auto for_each_slot = [&](std::size_t leaf, const auto& visit) {
    if (leaf == band.leaf_count() || packing.runs(leaf) == Runs{}) return;
    visit(kOwn, static_cast<LeafIndex>(leaf), packing.runs(leaf));
    for (int slot = 0; slot < 27; ++slot) {
      const LeafIndex near = band.neighbours(leaf)[slot];
      if (slot == kOwn || near == kNoLeaf) continue;
      if (const Runs runs = both(packing.runs(near), seen[slot]); (runs[0] | runs[1]) != 0) visit(slot, near, runs);
    }
  };
  Array<std::array<std::uint8_t, kMostLeafVoxels / Packing::kRun>> ranks(band.leaf_count());
  starts_ = parallel_map(band.leaf_count() + 1, 16 * kLeafGrain, [&](std::size_t leaf) {
    std::uint32_t count = 0;
    for_each_slot(leaf, [&](int /*slot*/, LeafIndex /*near*/, const Runs& runs) { count += count_of(runs); });
    std::uint8_t rank = 0;
    if (count > 0) Packing::for_each_run(packing.runs(leaf), [&](int at) { ranks[leaf][at / Packing::kRun] = rank++; });
    return count;
  });
  links_.resize(to_offsets(starts_));
  for_each_leaf(band, [&](std::size_t leaf) {
    Link* link = links_.data() + starts_[leaf];
    for_each_slot(leaf, [&](int slot, LeafIndex near, const Runs& runs) {
      const int corner = Halo::offset(slot_direction(slot).cwiseProduct(Coord(band.depth(), kLeafEdge, kLeafEdge)));
      const std::uint8_t* rank = ranks[near].data();
      Packing::for_each_run(runs, [&](int offset) {
        *link++ = {static_cast<std::uint16_t>(corner + Halo::step(offset >> 6, offset >> 3 & 7, offset & 7)),
                   static_cast<std::uint8_t>(slot), rank[offset / Packing::kRun]};
      });
    });
  });
}

void PackedHalos::load(std::size_t leaf, std::span<const float> x, Halo& halo) const {
  const Neighbours& around = packing_->band()->neighbours(leaf);
  // Loops run through the leaves in order, but first touch each as a neighbour, which the processor cannot foresee.
  constexpr std::size_t kAhead = 32;
  if (leaf + kAhead + 1 < starts_.size()) {
    for (std::size_t i = packing_->start(leaf + kAhead); i < packing_->start(leaf + kAhead + 1); i += 16)
      __builtin_prefetch(&x[i], 0, 2);
    for (std::size_t i = starts_[leaf + 2]; i < starts_[leaf + 3]; i += 16) __builtin_prefetch(&links_[i]);
    // Nor that some neighbours lie far away in the order.
    const Neighbours& next = packing_->band()->neighbours(leaf + 1);
    const std::size_t own = (packing_->start(leaf + 2) - packing_->start(leaf + 1)) / Packing::kRun;
    for (std::size_t i = starts_[leaf + 1] + own; i < starts_[leaf + 2]; i += 2)
      __builtin_prefetch(&x[packing_->start(next[links_[i].slot]) + std::size_t{Packing::kRun} * links_[i].rank]);
  }
  std::array<const float*, 27> firsts;
  for (int slot = 0; slot < 27; ++slot) firsts[slot] = x.data() + packing_->start(std::max(around[slot], 0));
  float* to = halo.data();
#pragma GCC unroll 4
  for (const Link& link : std::span(links_).subspan(starts_[leaf], starts_[leaf + 1] - starts_[leaf]))
    Packing::Run::Map(to + link.offset) =
        Packing::Run::Map(firsts[link.slot] + std::ptrdiff_t{Packing::kRun} * link.rank);
}

float PackedHalos::store(std::size_t leaf, const Halo& sum, std::span<const float> x, std::span<const float> diagonal,
                         std::span<float> y) const {
  Packing::Run product = Packing::Run::Zero();
  const Link* link = &links_[starts_[leaf]];
  for (std::size_t i = packing_->start(leaf), end = packing_->start(leaf + 1); i < end; i += Packing::kRun, ++link) {
    const Packing::Run own = Packing::Run::Map(&x[i]);
    Packing::Run value = Packing::Run::Map(sum.data() + link->offset);
    if (!diagonal.empty()) value += Packing::Run::Map(&diagonal[i]) * own;
    Packing::Run::Map(&y[i]) = value;
    product += value * own;
  }
  return product.sum();
}

}  // namespace drape
