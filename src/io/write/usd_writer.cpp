// A mesh as a USD layer, and beside it a volume that refers to the grids of a .vdb.
//
// Points are floats, so a mesh far from the origin is stored around a local one, which is its prim's translation.
#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/formats.h"
#include "io/write/rows.h"
#include "io/write/usd_layer.h"
#include "mesh/channels.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Role = Channel::Role;

// Three floats of 15 characters, with their brackets and commas.
constexpr std::size_t kLongestElement = 64;

constexpr std::string_view kPerVertex = "interpolation = \"vertex\"";

// USD allows a comma after the last element of an array, and no sign before "nan".
char* put_element(char* out, std::span<const float> values) {
  if (values.size() > 1) *out++ = '(';
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i > 0) *out++ = ',';
    out = std::isnan(values[i]) ? std::copy_n("nan", 3, out) : fmt::format_to(out, FMT_COMPILE("{}"), values[i]);
  }
  if (values.size() > 1) *out++ = ')';
  return std::copy_n(",\n", 2, out);
}

// Primvars of these names mean something else to USD.
std::string declaration_of(const Channel& channel) {
  if (channel.role == Role::kColours) return "color3f[] primvars:displayColor";
  if (channel.role == Role::kVelocities) return "vector3f[] velocities";
  const bool taken = channel.name == "displayColor" || channel.name == "displayOpacity" || channel.name == "normals";
  return fmt::format("{}[] primvars:{}{}", channel.width == 3 ? "float3" : "float", taken ? "drape:" : "",
                     channel.name);
}

class LayerWriter {
 public:
  LayerWriter(const MeshSource& mesh, const SaveOptions& options, const Point& origin, OutputFile& file)
      : mesh_(mesh), options_(options), origin_(origin), file_(file) {}

  void write_mesh() {
    file_.write(
        fmt::format("  def Mesh \"surface\"\n  {{\n    uniform token subdivisionScheme = \"none\"\n"
                    "    uniform bool doubleSided = {:d}\n    uniform token[] xformOpOrder = [\"xformOp:translate\"]\n",
                    !mesh_.closed));
    write_value("double3 xformOp:translate", fmt::format("({}, {}, {})", origin_[0], origin_[1], origin_[2]));
    write_extent(origin_);
    write_faces();
    write_array("point3f[] points", "", {.vertices = true}, [&](const MeshPiece& piece) {
      write_rows(file_, piece.own_vertices, kLongestElement, [&](std::size_t vertex, char* out) {
        return put_element(out, to_floats(piece.mesh.vertices[vertex], origin_));
      });
    });
    if (options_.normals) {
      write_array("normal3f[] normals", kPerVertex, {.normals = true}, [&](const MeshPiece& piece) {
        write_rows(file_, piece.own_vertices, kLongestElement,
                   [&](std::size_t vertex, char* out) { return put_element(out, piece.normals[vertex]); });
      });
    }
    for (std::size_t index = 0; index < channels_.size(); ++index) write_channel(index);
    file_.write("  }\n");
  }

  // The grids of a reconstruction follow from its mesh. Those of another file are not known, but for the one named.
  void write_volume(const std::string& volume) {
    const std::size_t mark = to_lower(volume).rfind(".vdb:");
    const bool named = mark != std::string::npos && !is_volume(volume);
    const std::string asset = usd_asset(named ? volume.substr(0, mark + 4) : volume, file_.name());
    const std::string field = options_.fog ? "density" : "surface";
    file_.write("\n  def Volume \"volume\"\n  {\n");
    write_extent({});
    write_field(field, named ? volume.substr(mark + 5) : field, options_.fog ? "fogVolume" : "levelSet", 1, asset);
    for (const Channel& channel : channels_) {
      if (!named && channel.name != field) write_field(channel.name, channel.name, "unknown", channel.width, asset);
    }
    file_.write("  }\n");
  }

 private:
  // A frame's values are time samples, whose metadata needs a line of its own.
  void write_attribute(std::string_view declaration, std::string_view metadata, const std::function<void()>& value) {
    const std::string ending = metadata.empty() ? "\n" : fmt::format(" ({})\n", metadata);
    if (options_.frame) {
      if (!metadata.empty()) file_.write(fmt::format("    {}{}", declaration, ending));
      file_.write(fmt::format("    {}.timeSamples = {{ {}: ", declaration, *options_.frame));
    } else {
      file_.write(fmt::format("    {} = ", declaration));
    }
    value();
    file_.write(options_.frame ? " }\n" : ending);
  }

  void write_value(std::string_view declaration, std::string_view value) {
    write_attribute(declaration, "", [&] { file_.write(value); });
  }

  void write_array(std::string_view declaration, std::string_view metadata, const MeshParts& parts,
                   const PieceVisitor& write_piece) {
    write_attribute(declaration, metadata, [&] {
      file_.write(mesh_.triangles > 0 ? "[\n" : "[");
      if (mesh_.triangles > 0) mesh_.for_each_piece(parts, write_piece);
      file_.write("]");
    });
  }

  void write_extent(const Point& origin) {
    const Floats low = to_floats(mesh_.bounds.low, origin);
    const Floats high = to_floats(mesh_.bounds.high, origin);
    write_value("float3[] extent",
                fmt::format("[({}, {}, {}), ({}, {}, {})]", low[0], low[1], low[2], high[0], high[1], high[2]));
  }

  void write_faces() {
    constexpr std::size_t kCountsOnALine = 50;
    write_array("int[] faceVertexCounts", "", {.triangles = true}, [&](const MeshPiece& piece) {
      write_rows(file_, piece.mesh.triangles.size(), 3, [&](std::size_t index, char* out) {
        return std::copy_n("3,\n", (index + 1) % kCountsOnALine == 0 ? 3 : 2, out);
      });
    });
    write_array("int[] faceVertexIndices", "", {.triangles = true}, [&](const MeshPiece& piece) {
      write_rows(file_, piece.mesh.triangles.size(), kLongestElement, [&](std::size_t index, char* out) {
        const Triangle corners = piece.triangle(index);
        return fmt::format_to(out, FMT_COMPILE("{},{},{},\n"), corners[0], corners[1], corners[2]);
      });
    });
  }

  void write_channel(std::size_t index) {
    const Role role = channels_[index].role;
    const auto write_piece = [&](const MeshPiece& piece) {
      const Channel channel = channels_of(piece.mesh, /*vectors=*/true)[index];
      write_rows(file_, piece.own_vertices, kLongestElement, [&](std::size_t vertex, char* out) {
        return role == Role::kColours ? put_element(out, channel.colour_at(vertex, ColourSpace::kLinear))
                                      : put_element(out, channel.at(vertex));
      });
    };
    write_array(declaration_of(channels_[index]), role == Role::kVelocities ? "" : kPerVertex, {.vertices = true},
                write_piece);
  }

  void write_field(std::string_view name, std::string_view grid, std::string_view kind, std::size_t width,
                   std::string_view asset) {
    std::string quoted;
    for (const char c : grid) {
      const bool plain = is_letter(c) || is_digit(c) || c == '_';
      quoted += plain ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
    file_.write(fmt::format(
        "\n    rel field:{0} = </{1}/volume/{0}>\n    def OpenVDBAsset \"{0}\"\n    {{\n"
        "    token fieldName = \"{2}\"\n    token fieldClass = \"{3}\"\n    token fieldDataType = \"{4}\"\n",
        name, kUsdRoot, quoted, kind, width == 3 ? "float3" : "float"));
    write_value("asset filePath", asset);
    file_.write("    }\n");
  }

  const MeshSource& mesh_;
  const SaveOptions& options_;
  Point origin_;
  OutputFile& file_;
  std::vector<Channel> channels_ = channels_of(mesh_.layout, /*vectors=*/true);
};

}  // namespace

void write_usd(const MeshSource& mesh, const SaveOptions& options, OutputFile& file) {
  if (mesh.vertices > INT32_MAX) fail(file.name(), "USD cannot hold so many vertices; write .ply");
  if (options.fps && !(std::isfinite(*options.fps) && *options.fps > 0))
    throw OptionError(fmt::format("`fps` is {}, and must be a positive number", *options.fps));
  const FloatFit fit = mesh.float_fit();
  const Point origin = options.frame ? fit.steady_origin() : fit.suffices() ? Point{} : fit.local_origin();
  check_float_range(fit, origin, file);
  write_usd_layer(file, [&](OutputFile& text) {
    text.write(usd_head(options, up_axis_of(mesh, options), options.frame));
    text.write(fmt::format("def Xform \"{}\" (kind = \"component\")\n{{\n", kUsdRoot));
    LayerWriter writer(mesh, options, origin, text);
    writer.write_mesh();
    // A package may refer to nothing outside it, and may not hold a .vdb.
    if (options.volume && !is_usd_package(file.name())) writer.write_volume(*options.volume);
    text.write("}\n");
  });
}

}  // namespace drape::io
