// A leaf's bytes in a .vdb, as OpenVDB reads them, but made faster than it makes them.
#pragma once

#include <array>
#include <cstring>
#include <optional>
#include <ostream>
#include <span>

#include "vdb/pending_grid.h"

#ifdef OPENVDB_USE_BLOSC
#include <blosc.h>
#endif

namespace drape::io {

using LeafMask = openvdb::util::NodeMask<kLeafBits>;

/// OpenVDB has Blosc sort the bytes of floats by their significance and compress each quarter apart, which suits values
/// that vary. Those that mostly repeat, as attributes do, pack several times as fast whole. The frame tells a reader
/// which was done. Writes nothing, and returns false, for any other values.
template <class Value>
bool write_if_repeating([[maybe_unused]] std::span<const Value> values, [[maybe_unused]] std::ostream& stream) {
#ifdef OPENVDB_USE_BLOSC
  constexpr std::size_t kStride = 5;  // Between the values that are compared with the next. It is prime to a row.
  std::size_t repeats = 0;
  for (std::size_t i = 1; i < values.size(); i += kStride) repeats += values[i] == values[i - 1] ? 1 : 0;
  if (3 * kStride * repeats <= values.size()) return false;
  std::array<char, sizeof(std::int64_t) + sizeof(Value) * kMostLeafVoxels + BLOSC_MAX_OVERHEAD> frame;
  const std::int64_t size = blosc_compress_ctx(
      /*clevel=*/9, BLOSC_NOSHUFFLE, /*typesize=*/1, values.size_bytes(), values.data(), &frame[sizeof size],
      frame.size() - sizeof size, BLOSC_LZ4_COMPNAME, /*blocksize=*/values.size_bytes(), /*numinternalthreads=*/1);
  if (size <= 0) return false;
  std::memcpy(frame.data(), &size, sizeof size);
  stream.write(frame.data(), static_cast<std::streamsize>(sizeof size) + size);
  return true;
#else
  return false;
#endif
}

template <class Value>
void write_values(const openvdb::GridBase& grid, const Value* values, std::size_t count, std::ostream& stream) {
  const std::uint32_t compression = openvdb::io::getDataCompression(stream);
  if (grid.saveFloatAsHalf()) {
    openvdb::io::HalfWriter<true, Value>::write(stream, values, static_cast<openvdb::Index>(count), compression);
  } else if ((compression & openvdb::io::COMPRESS_BLOSC) == 0 || grid.getGridClass() == openvdb::GRID_LEVEL_SET ||
             !write_if_repeating(std::span(values, count), stream)) {
    openvdb::io::writeData(stream, values, static_cast<openvdb::Index>(count), compression);
  }
}

/// As `LeafNode::writeBuffers` does for a leaf whose inactive voxels all have the background.
template <class Leaf>
void write_pending_leaf(const vdb::PendingGrid& pending, std::size_t index, const Leaf& leaf, std::ostream& stream) {
  std::array<typename Leaf::ValueType, Leaf::SIZE> values;
  pending.values(index, reinterpret_cast<float*>(values.data()));  // NOLINT(*-reinterpret-cast): vectors of floats.
  leaf.getValueMask().save(stream);
  stream.put(openvdb::io::NO_MASK_OR_INACTIVE_VALS);
  write_values(*pending.grid, values.data(), leaf.onVoxelCount(), stream);
}

/// A leaf's inactive voxels that have the negative of the background, if all the others have the background.
inline std::optional<LeafMask> negated_in(const openvdb::FloatTree::LeafNodeType& leaf, float background) {
  const auto inactive_where_negative = [&](const float* floats) {
    const VoxelMask negative = inside_voxels(floats, kLeafEdge);
    LeafMask mask;
    for (int x = 0; x < kLeafEdge; ++x) mask.getWord<std::uint64_t>(x) = negative[x];
    return mask -= leaf.getValueMask();
  };
  const float* values = leaf.buffer().data();
  std::array<float, kMostLeafVoxels> likeness;
  for (int i = 0; i < kMostLeafVoxels; ++i) likeness[i] = std::abs(values[i]) == background ? 1 : -1;
  if (!inactive_where_negative(likeness.data()).isOff()) return std::nullopt;
  return inactive_where_negative(values);
}

inline std::optional<LeafMask> negated_in(const openvdb::Vec3STree::LeafNodeType& leaf,
                                          const openvdb::Vec3s& background) {
  bool plain = true;
  vdb::for_each_active(!leaf.getValueMask(), [&](int offset) { plain &= leaf.getValue(offset) == background; });
  return plain ? std::optional(LeafMask()) : std::nullopt;
}

/// As `LeafNode::writeBuffers`, which looks at one voxel after another to learn what the inactive ones have.
template <class Grid>
void write_leaf(const Grid& grid, const typename Grid::TreeType::LeafNodeType& leaf, std::ostream& stream) {
  const std::optional<LeafMask> negated = negated_in(leaf, grid.background());
  if (!negated) return leaf.writeBuffers(stream, grid.saveFloatAsHalf());
  const LeafMask plain = !(*negated | leaf.getValueMask());
  leaf.getValueMask().save(stream);
  stream.put(negated->isOff() ? openvdb::io::NO_MASK_OR_INACTIVE_VALS
             : plain.isOff()  ? openvdb::io::NO_MASK_AND_MINUS_BG
                              : openvdb::io::MASK_AND_NO_INACTIVE_VALS);
  if (!negated->isOff() && !plain.isOff()) plain.save(stream);
  const auto* own = leaf.buffer().data();
  std::array<typename Grid::ValueType, kMostLeafVoxels> values;
  std::size_t count = 0;
  vdb::for_each_active(leaf.getValueMask(), [&](int offset) { values[count++] = own[offset]; });
  write_values(grid, values.data(), count, stream);
}

}  // namespace drape::io
