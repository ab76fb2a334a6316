#include "io/formats.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "drape/level_set.h"
#include "io/write/usd_layer.h"
#include "util/text.h"

namespace drape {
namespace io {
namespace {

struct Format {
  std::string_view extension{};
  Writer surface = nullptr;
  Writer outlines = nullptr;
  MeshWriter mesh = nullptr;

  Writer writer(int dimensions) const { return dimensions == 2 ? outlines : surface; }
};

template <MeshWriter Write>
constexpr Format mesh_format(std::string_view extension, Writer outlines = nullptr) {
  const Writer whole = [](const Result& result, const SaveOptions& options, OutputFile& file) {
    Write(source_of(result), options, file);
  };
  return {extension, whole, outlines, Write};
}

constexpr std::array kFormats{
    Format{".vdb", write_vdb, nullptr},                    //
    Format{".nvdb", write_vdb, nullptr},                   //
    mesh_format<write_ply>(".ply"),                        //
    mesh_format<write_obj>(".obj", write_outline_obj),     //
    mesh_format<write_stl>(".stl"),                        //
    mesh_format<write_glb>(".glb"),                        //
    mesh_format<write_usd>(".usda"),                       //
    mesh_format<write_usd>(".usd"),                        //
    mesh_format<write_usd>(".usdc"),                       //
    mesh_format<write_usd>(".usdz"),                       //
    Format{".png", write_preview, write_outline_preview},  //
    Format{".svg", nullptr, write_svg},
};

/// Lists the formats that can hold a result of `dimensions`, or else all.
std::string extensions(std::optional<int> dimensions) {
  std::string list;
  for (const Format& format : kFormats) {
    if (dimensions && format.writer(*dimensions) == nullptr) continue;
    list += fmt::format("{}{}", list.empty() ? "" : ", ", format.extension);
  }
  return list;
}

std::string extension_of(const std::filesystem::path& path) { return to_lower(path.extension().native()); }

const Format& format_of(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  for (const Format& format : kFormats) {
    if (format.extension == extension) return format;
  }
  throw OptionError(fmt::format("{}: unknown output format; the name must end in one of {}", printable(path.native()),
                                extensions(std::nullopt)));
}

}  // namespace

Writer writer_for(const std::filesystem::path& path, int dimensions) {
  if (const Writer writer = format_of(path).writer(dimensions)) return writer;
  throw OptionError(fmt::format("{}: the points are {}D, so the name must end in one of {}", printable(path.native()),
                                dimensions, extensions(dimensions)));
}

bool is_volume(const std::filesystem::path& path) { return is_vdb(path) || extension_of(path) == ".nvdb"; }

bool is_usd(const std::filesystem::path& path) {
  const auto format = std::ranges::find(kFormats, extension_of(path), &Format::extension);
  return format != kFormats.end() && format->mesh == write_usd;
}

bool is_usd_package(const std::filesystem::path& path) { return extension_of(path) == ".usdz"; }

void require_writer(const std::filesystem::path& path) {
  if (is_usd(path)) require_usd_program(path);
  if (is_volume(path) && !is_vdb(path)) require_nanovdb();
}

MeshWriter mesh_writer_for(const std::filesystem::path& path) { return format_of(path).mesh; }

}  // namespace io

void check_output_format(const std::filesystem::path& path) { io::format_of(path); }

void check_output_format(const std::filesystem::path& path, int dimensions) { io::writer_for(path, dimensions); }

bool is_vdb(const std::filesystem::path& path) { return io::extension_of(path) == ".vdb"; }

}  // namespace drape
