// A mesh as binary glTF 2.0: a header, a chunk of JSON, and a chunk that holds each array in turn.
//
// Positions are floats, so a mesh far from the origin is stored around a local one, which is its node's translation.
// glTF has y up, so the node of a mesh that has z up also turns it.
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/formats.h"
#include "io/write/rows.h"
#include "io/write/vertices.h"
#include "mesh/channels.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Json = nlohmann::json;
using Role = Channel::Role;

constexpr std::uint32_t kMagic = 0x46546C67;        // "glTF"
constexpr std::uint32_t kJsonChunk = 0x4E4F534A;    // "JSON"
constexpr std::uint32_t kBinaryChunk = 0x004E4942;  // "BIN"
constexpr std::size_t kFileHeaderBytes = 12;        // The magic number, the version and the length.
constexpr std::size_t kChunkHeaderBytes = 8;        // The length and the type.

constexpr int kUnsignedInt = 5125;    // GL_UNSIGNED_INT
constexpr int kFloat = 5126;          // GL_FLOAT
constexpr int kVertexBuffer = 34962;  // GL_ARRAY_BUFFER
constexpr int kIndexBuffer = 34963;   // GL_ELEMENT_ARRAY_BUFFER

// The JSON that describes the arrays. Each has its own buffer view, and an accessor of the same number.
class Layout {
 public:
  void add_indices(std::size_t count) { primitive_["indices"] = add(count, 1, kUnsignedInt, kIndexBuffer); }

  /// Returns its accessor, which is valid until the next call.
  Json& add_attribute(const std::string& name, std::size_t count, std::size_t width) {
    primitive_["attributes"][name] = add(count, width, kFloat, kVertexBuffer);
    return accessors_.back();
  }

  std::size_t bytes() const { return bytes_; }

  /// Padded to a multiple of four bytes. The default material would be a metal.
  std::string json(const Point& origin, UpAxis up, bool double_sided) const {
    Json root = {{"scene", 0}, {"accessors", accessors_}, {"bufferViews", views_}};
    root["asset"] = {{"version", "2.0"}, {"generator", "Drape " + std::string(version())}};
    root["scenes"][0]["nodes"][0] = 0;
    root["nodes"][0] = {{"name", "surface"}, {"mesh", 0}, {"translation", origin}};
    if (up == UpAxis::kZ) {
      // A quarter turn about x, which comes before the translation.
      root["nodes"][0]["rotation"] = {-std::sqrt(0.5), 0, 0, std::sqrt(0.5)};
      root["nodes"][0]["translation"] = {origin[0], origin[2], 0 - origin[1]};
    }
    root["meshes"][0] = {{"name", "surface"}, {"primitives", Json::array({primitive_})}};
    root["materials"][0] = {{"pbrMetallicRoughness", {{"metallicFactor", 0}}}, {"doubleSided", double_sided}};
    root["buffers"][0]["byteLength"] = bytes_;
    std::string text = root.dump();
    text.resize((text.size() + 3) / 4 * 4, ' ');
    return text;
  }

 private:
  /// Returns the accessor's number.
  std::size_t add(std::size_t count, std::size_t width, int component, int target) {
    const std::size_t number = views_.size();
    const std::size_t length = 4 * width * count;
    const char* const type = width == 3 ? "VEC3" : "SCALAR";
    accessors_.push_back({{"bufferView", number}, {"componentType", component}, {"count", count}, {"type", type}});
    views_.push_back({{"buffer", 0}, {"byteOffset", bytes_}, {"byteLength", length}, {"target", target}});
    bytes_ += length;
    return number;
  }

  Json primitive_ = {{"material", 0}};
  Json accessors_ = Json::array();
  Json views_ = Json::array();
  std::size_t bytes_ = 0;
};

// An application's own attributes must start with an underscore.
std::string semantic_of(const Channel& channel) {
  if (channel.role == Role::kColours) return "COLOR_0";
  std::string name = "_" + channel.name;
  for (char& c : name) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return name;
}

void write_words(OutputFile& file, std::initializer_list<std::size_t> words) {
  for (const std::size_t word : words) put(file.claim(4), static_cast<std::uint32_t>(word));
}

// A mesh of glTF cannot be empty, but a scene can.
void write_empty_scene(OutputFile& file) {
  std::string json = R"({"asset":{"version":"2.0"},"scene":0,"scenes":[{}]})";
  json.resize((json.size() + 3) / 4 * 4, ' ');
  write_words(file, {kMagic, 2, kFileHeaderBytes + kChunkHeaderBytes + json.size(), json.size(), kJsonChunk});
  file.write(json);
}

void write_channel(const MeshPiece& piece, std::size_t index, OutputFile& file) {
  const Channel channel = channels_of(piece.mesh, /*vectors=*/true)[index];
  write_rows(file, piece.own_vertices, sizeof(Floats), [&](std::size_t vertex, char* out) {
    for (const float value : channel.at(vertex)) {
      out =
          put(out, channel.role == Role::kColours ? unit_range(channel.colour_in(ColourSpace::kLinear, value)) : value);
    }
    return out;
  });
}

}  // namespace

void write_glb(const MeshSource& mesh, const SaveOptions& options, OutputFile& file) {
  if (mesh.triangles == 0) return write_empty_scene(file);
  const std::size_t count = mesh.vertices;
  const std::vector<Channel> channels = channels_of(mesh.layout, /*vectors=*/true);
  const FloatFit fit = mesh.float_fit();
  const Point origin = fit.suffices() ? Point{} : fit.local_origin();
  check_float_range(fit, origin, file);

  Layout layout;
  layout.add_indices(3 * mesh.triangles);
  // The bounds must be exactly those of the stored floats, whether they are read as floats or as doubles.
  Json& positions = layout.add_attribute("POSITION", count, 3);
  positions["min"] = to_floats(fit.low(), origin);
  positions["max"] = to_floats(fit.high(), origin);
  if (options.normals) layout.add_attribute("NORMAL", count, 3);
  for (const Channel& channel : channels) layout.add_attribute(semantic_of(channel), count, channel.width);
  const std::string json = layout.json(origin, up_axis_of(mesh, options), /*double_sided=*/!mesh.closed);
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
