// A mesh as binary glTF 2.0: a header, a chunk of JSON, and a chunk that holds each array in turn.
//
// Positions are floats, so a mesh far from the origin is stored around a local one, which is its node's translation.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/formats.h"
#include "io/write/rows.h"
#include "io/write/vertices.h"
#include "mesh/channels.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Role = Channel::Role;

constexpr std::uint32_t kMagic = 0x46546C67;        // "glTF"
constexpr std::uint32_t kJsonChunk = 0x4E4F534A;    // "JSON"
constexpr std::uint32_t kBinaryChunk = 0x004E4942;  // "BIN"
constexpr std::size_t kFileHeaderBytes = 12;
constexpr std::size_t kChunkHeaderBytes = 8;

// OpenGL's codes.
constexpr int kUnsignedInt = 5125;
constexpr int kFloat = 5126;
constexpr int kVertexBuffer = 34962;
constexpr int kIndexBuffer = 34963;

// The JSON that describes the arrays. Each has its own buffer view, and an accessor of the same number.
class Layout {
 public:
  void add_indices(std::size_t count) { add(count, 1, kUnsignedInt, kIndexBuffer, ""); }

  /// `name` needs no escaping. `more` is further members of the accessor, each after a comma.
  void add_attribute(std::string_view name, std::size_t count, std::size_t width, std::string_view more = "") {
    attributes_.push_back(fmt::format(R"("{}":{})", name, accessors_.size()));
    add(count, width, kFloat, kVertexBuffer, more);
  }

  std::size_t bytes() const { return bytes_; }

  /// Padded to a multiple of four bytes. The indices were added first. The default material would be a metal.
  std::string json(const Point& translation, bool double_sided) const {
    std::string text = fmt::format(
        R"({{"asset":{{"version":"2.0","generator":"Drape {}"}},"scene":0,"scenes":[{{"nodes":[0]}}],)"
        R"("nodes":[{{"name":"surface","mesh":0,"translation":[{}]}}],)"
        R"("meshes":[{{"name":"surface","primitives":[{{"attributes":{{{}}},"indices":0,"material":0}}]}}],)"
        R"("materials":[{{"pbrMetallicRoughness":{{"metallicFactor":0}},"doubleSided":{}}}],)"
        R"("accessors":[{}],"bufferViews":[{}],"buffers":[{{"byteLength":{}}}]}})",
        version(), fmt::join(translation, ","), fmt::join(attributes_, ","), double_sided, fmt::join(accessors_, ","),
        fmt::join(views_, ","), bytes_);
    text.resize((text.size() + 3) / 4 * 4, ' ');
    return text;
  }

 private:
  void add(std::size_t count, std::size_t width, int component, int target, std::string_view more) {
    const std::size_t length = 4 * width * count;
    accessors_.push_back(fmt::format(R"({{"bufferView":{},"componentType":{},"count":{},"type":"{}"{}}})",
                                     views_.size(), component, count, width == 3 ? "VEC3" : "SCALAR", more));
    views_.push_back(
        fmt::format(R"({{"buffer":0,"byteOffset":{},"byteLength":{},"target":{}}})", bytes_, length, target));
    bytes_ += length;
  }

  std::vector<std::string> attributes_;
  std::vector<std::string> accessors_;
  std::vector<std::string> views_;
  std::size_t bytes_ = 0;
};

// An application's own attributes must start with an underscore.
std::string semantic_of(const Channel& channel) {
  if (channel.role == Role::kColours) return "COLOR_0";
  std::string name = "_" + channel.name;
  for (char& c : name) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return name;
}

// Scanners store sRGB, and glTF's vertex colours are linear.
float to_linear(float srgb) { return srgb <= 0.04045F ? srgb / 12.92F : std::pow((srgb + 0.055F) / 1.055F, 2.4F); }

// The bounds must be exactly those of the stored floats, whether they are read as floats or as doubles.
std::string bounds_json(const FloatFit& fit, const Point& origin) {
  const auto stored = [&](const Point& corner) {
    const auto [x, y, z] = to_floats(corner, origin);
    return fmt::format("[{},{},{}]", double{x}, double{y}, double{z});
  };
  return fmt::format(R"(,"min":{},"max":{})", stored(fit.low()), stored(fit.high()));
}

void write_words(OutputFile& file, std::initializer_list<std::size_t> words) {
  for (const std::size_t word : words) put(file.claim(4), static_cast<std::uint32_t>(word));
}

void write_channel(const MeshPiece& piece, std::size_t index, OutputFile& file) {
  const Channel channel = channels_of(piece.mesh, /*vectors=*/true)[index];
  write_rows(file, piece.own_vertices, sizeof(Floats), [&](std::size_t vertex, char* out) {
    for (const float value : channel.at(vertex)) {
      out = put(out, channel.role == Role::kColours ? unit_range(to_linear(value)) : value);
    }
    return out;
  });
}

}  // namespace

void write_glb(const MeshSource& mesh, const SaveOptions& options, OutputFile& file) {
  if (mesh.triangles == 0) fail(file.name(), "GLB cannot hold a mesh without triangles");
  const std::size_t count = mesh.vertices;
  const std::vector<Channel> channels = channels_of(mesh.layout, /*vectors=*/true);
  const FloatFit fit = mesh.float_fit();
  const Point origin = fit.suffices() ? Point{} : fit.local_origin();
  check_float_range(fit, origin, file);

  Layout layout;
  layout.add_indices(3 * mesh.triangles);
  layout.add_attribute("POSITION", count, 3, bounds_json(fit, origin));
  if (options.normals) layout.add_attribute("NORMAL", count, 3);
  for (const Channel& channel : channels) layout.add_attribute(semantic_of(channel), count, channel.width);
  const std::string json = layout.json(origin, /*double_sided=*/!mesh.closed);
  const std::size_t length = kFileHeaderBytes + 2 * kChunkHeaderBytes + json.size() + layout.bytes();
  if (length > UINT32_MAX) fail(file.name(), "GLB cannot hold more than 4 GiB; simplify the mesh, or write .ply");

  write_words(file, {kMagic, 2, length, json.size(), kJsonChunk});
  file.write(json);
  write_words(file, {layout.bytes(), kBinaryChunk});
  mesh.for_each_piece({.triangles = true}, [&](const MeshPiece& piece) {
    write_rows(file, piece.mesh.triangles.size(), sizeof(Triangle),
               [&](std::size_t index, char* out) { return put(out, piece.triangle(index)); });
  });
  mesh.for_each_piece({.vertices = true}, [&](const MeshPiece& piece) {
    write_rows(file, piece.own_vertices, sizeof(Floats),
               [&](std::size_t vertex, char* out) { return put(out, to_floats(piece.mesh.vertices[vertex], origin)); });
  });
  if (options.normals)
    mesh.for_each_piece({.normals = true}, [&](const MeshPiece& piece) { file.write(bytes_of(piece.normals)); });
  for (std::size_t index = 0; index < channels.size(); ++index) {
    mesh.for_each_piece({.vertices = true}, [&](const MeshPiece& piece) { write_channel(piece, index, file); });
  }
}

}  // namespace drape::io
