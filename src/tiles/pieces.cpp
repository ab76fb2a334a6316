#include "tiles/pieces.h"
#include "band/frame.h"
#include "drape/io.h"

#include <cmath>
#include <unordered_map>

namespace drape::tiles {
namespace {

/// Moves the `width` values of each borrowed vertex behind all the others.
template <class Value>
void put_last(std::span<const std::uint32_t> borrowed, std::size_t width, std::vector<Value>& values) {
  if (borrowed.empty()) return;
  std::vector<Value> moved;
  Value* end = &values[borrowed[0] * width];
  for (std::size_t k = 0; k < borrowed.size(); ++k) {
    Value* const from = &values[borrowed[k] * width];
    moved.insert(moved.end(), from, from + width);
    end = std::copy(from + width, values.data() + (k + 1 < borrowed.size() ? borrowed[k + 1] * width : values.size()),
                    end);
  }
  std::ranges::copy(moved, end);
}

/// Has the triangles follow that move.
void renumber_corners(const Numbering& numbering, std::vector<Triangle>& triangles) {
  if (numbering.borrowed.empty()) return;
  Array<std::uint32_t> places(numbering.own_vertices + numbering.borrowed.size());
  for (std::uint32_t v = 0, passed = 0; v < places.size(); ++v) {
    const bool is_borrowed = passed < numbering.borrowed.size() && numbering.borrowed[passed] == v;
    places[v] = is_borrowed ? static_cast<std::uint32_t>(numbering.own_vertices) + passed++ : v - passed;
  }
  parallel_for(triangles.size(), kPointGrain, [&](std::size_t i) {
    for (std::uint32_t& corner : triangles[i]) corner = places[corner];
  });
}

/// Into the memory of the piece before it, since fresh pages would cost as much as the reading.
void read_piece(const ScratchReader& in, const Numbering& numbering, const io::MeshParts& parts, Piece& piece) {
  Mesh& mesh = piece.mesh;
  if (parts.vertices) {
    in.read_array(kVerticesAt, mesh.vertices);
    for (std::size_t k = 0; k < numbering.borrowed.size(); ++k)
      mesh.vertices[numbering.borrowed[k]] = numbering.positions[k];
    put_last(numbering.borrowed, 1, mesh.vertices);
    for (std::size_t k = 0; k < mesh.attributes.size(); ++k) {
      in.read_array(kAttributesAt + k, mesh.attributes[k].values);
      put_last(numbering.borrowed, mesh.attributes[k].width, mesh.attributes[k].values);
    }
  }
  if (parts.normals) {
    in.read_array(kVertexNormalsAt, piece.normals);
    put_last(numbering.borrowed, 1, piece.normals);
    piece.normals.resize(numbering.own_vertices);
  }
  if (parts.triangles) {
    in.read_array(kTrianglesAt, mesh.triangles);
    renumber_corners(numbering, mesh.triangles);
  }
}

}  // namespace

void add_piece(const Piece& piece, bool with_mesh, ScratchWriter& out) {
  out.add_one(piece.border.size);
  out.add(piece.border.seam);
  out.add(piece.border.rim);
  if (!with_mesh) return;
  out.add(piece.mesh.vertices);
  out.add(piece.normals);
  out.add(piece.mesh.triangles);
  for (const Attribute& attribute : piece.mesh.attributes) out.add(attribute.values);
}

Border border_in(const ScratchReader& in) {
  return {in.one<Border::Size>(kPieceSizeAt), in.array<std::vector<SeamVertex>>(kSeamAt),
          in.array<std::vector<DirectedEdge>>(kRimAt)};
}

std::uint32_t Numbering::number(std::uint32_t index) const {
  const auto next = std::ranges::lower_bound(borrowed, index);
  const auto passed = static_cast<std::uint32_t>(next - borrowed.begin());
  return next != borrowed.end() && *next == index ? numbers[passed] : first_number + index - passed;
}

PieceStore::PieceStore(OpenPiece open, const std::vector<Attribute>& layout) : open_(std::move(open)) {
  whole_.layout.attributes = layout;
}

void PieceStore::add(std::size_t tile, const Border& border, Numbering numbering) {
  bounds_.extend(border.size.inner);
  for (const SeamVertex& vertex : border.seam) {
    if (!std::ranges::binary_search(numbering.borrowed, vertex.index)) bounds_.extend(Vec3d(vertex.position.data()));
  }
  whole_.bounds = {to_external(bounds_.min(), 3), to_external(bounds_.max(), 3)};
  whole_.vertices += numbering.own_vertices;
  whole_.triangles += border.size.triangles;
  const double share = static_cast<double>(border.size.triangles) / static_cast<double>(whole_.triangles);
  whole_.mean_edge = std::lerp(whole_.mean_edge, border.size.mean_edge, share);
  pieces_.emplace_back(tile, std::move(numbering));
}

io::MeshSource PieceStore::source(bool closed, const std::function<void()>& poll) const {
  io::MeshSource source = whole_;
  source.closed = closed;
  source.for_each_piece = [this, poll](const io::MeshParts& parts, const io::PieceVisitor& visit) {
    Piece piece{.mesh = whole_.layout};
    for (const auto& [tile, numbering] : pieces_) {
      poll();
      read_piece(open_(tile), numbering, parts, piece);
      visit({piece.mesh, numbering.own_vertices, piece.normals, numbering.first_number, numbering.numbers});
    }
  };
  return source;
}

Mesh reduced(const io::MeshSource& mesh, double most_vertices) {
  constexpr unsigned kCellBits = 21;
  const double cell = std::max(mesh.mean_edge * std::sqrt(2 * static_cast<double>(mesh.vertices) / most_vertices),
                               std::ldexp(mesh.bounds.longest_side(), 1 - static_cast<int>(kCellBits)));
  Mesh small;
  const auto colour =
      std::ranges::find(mesh.layout.attributes, kColour, &Attribute::name) - mesh.layout.attributes.begin();
  if (colour < std::ssize(mesh.layout.attributes)) small.attributes.push_back(mesh.layout.attributes[colour]);
  std::vector<std::uint32_t> counts;
  std::unordered_map<std::uint64_t, std::uint32_t> numbers;
  mesh.for_each_piece({.vertices = true, .triangles = true}, [&](const io::MeshPiece& piece) {
    std::vector<std::uint32_t> merged;
    for (const Point& vertex : piece.mesh.vertices) {
      std::uint64_t key = 0;
      for (std::size_t axis = 0; axis < 3; ++axis)
        key = key << kCellBits | static_cast<std::uint64_t>((vertex[axis] - mesh.bounds.low[axis]) / cell);
      const std::uint32_t number = merged.emplace_back(numbers.try_emplace(key, counts.size()).first->second);
      counts.resize(numbers.size());
      small.vertices.resize(numbers.size());
      auto mean = Vec3d::Map(small.vertices[number].data());
      mean += (Vec3d(vertex.data()) - mean) / ++counts[number];
      if (small.attributes.empty() || counts[number] > 1) continue;
      const float* own = &piece.mesh.attributes[colour].values[3 * (merged.size() - 1)];
      small.attributes[0].values.insert(small.attributes[0].values.end(), own, own + 3);
    }
    for (const auto& [a, b, c] : piece.mesh.triangles) {
      if (merged[a] != merged[b] && merged[b] != merged[c] && merged[c] != merged[a])
        small.triangles.push_back({merged[a], merged[b], merged[c]});
    }
  });
  return small;
}

}  // namespace drape::tiles
