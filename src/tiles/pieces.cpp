#include "tiles/pieces.h"
#include "drape/io.h"

#include <cmath>
#include <unordered_map>

namespace drape::tiles {
namespace {

/// The arrays of a piece's file. Its attributes follow.
enum Section : std::size_t { kVertices, kNormals, kTriangles, kBorrowed, kAttributes };

constexpr const char* kKind = "mesh";

}  // namespace

PieceStore::PieceStore(Workspace space, const std::vector<Attribute>& layout) : space_(std::move(space)) {
  whole_.layout.attributes = layout;
}

void PieceStore::add(const Piece& piece) {
  const Mesh& mesh = piece.mesh;
  ScratchWriter out(space_, numbered(kKind, entries_.size()));
  out.add(mesh.vertices);
  out.add(piece.normals);
  out.add(mesh.triangles);
  out.add(piece.borrowed);
  for (const Attribute& attribute : mesh.attributes) out.add(attribute.values);
  out.commit();

  const Bounds own = bounds_of(mesh.vertices);
  const Bounds& before = entries_.empty() ? own : whole_.bounds;
  whole_.bounds = bounds_of(std::array{own.low, own.high, before.low, before.high});
  whole_.vertices += piece.normals.size();
  whole_.triangles += mesh.triangles.size();
  const double share = static_cast<double>(mesh.triangles.size()) / static_cast<double>(whole_.triangles);
  whole_.mean_edge = std::lerp(whole_.mean_edge, mean_edge_length(mesh), share);
  entries_.push_back({piece.first_number, piece.normals.size()});
}

io::MeshSource PieceStore::source(bool closed, const std::function<void()>& poll) const {
  io::MeshSource source = whole_;
  source.closed = closed;
  source.for_each_piece = [this, poll](const io::MeshParts& parts, const io::PieceVisitor& visit) {
    for (std::size_t index = 0; index < entries_.size(); ++index) {
      poll();
      const ScratchReader in(space_, numbered(kKind, index));
      Piece piece{.mesh = whole_.layout, .borrowed = in.array<std::vector<std::uint32_t>>(kBorrowed)};
      if (parts.vertices) piece.mesh.vertices = in.array<std::vector<Point>>(kVertices);
      for (std::size_t k = 0; parts.vertices && k < piece.mesh.attributes.size(); ++k)
        piece.mesh.attributes[k].values = in.array<std::vector<float>>(kAttributes + k);
      if (parts.normals) piece.normals = in.array<std::vector<Floats>>(kNormals);
      if (parts.triangles) piece.mesh.triangles = in.array<std::vector<Triangle>>(kTriangles);
      visit({piece.mesh, entries_[index].own_vertices, piece.normals, entries_[index].first_number, piece.borrowed});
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
