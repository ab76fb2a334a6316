#include "io/formats.h"

#include <fmt/core.h>

#include <array>

#include "drape/level_set.h"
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
    mesh_format<write_ply>(".ply"),                        //
    mesh_format<write_obj>(".obj", write_outline_obj),     //
    mesh_format<write_stl>(".stl"),                        //
    mesh_format<write_glb>(".glb"),                        //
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

const Format& format_of(const std::filesystem::path& path) {
  const std::string extension = to_lower(path.extension().native());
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

MeshWriter mesh_writer_for(const std::filesystem::path& path) { return format_of(path).mesh; }

}  // namespace io

void check_output_format(const std::filesystem::path& path) { io::format_of(path); }

void check_output_format(const std::filesystem::path& path, int dimensions) { io::writer_for(path, dimensions); }

bool is_vdb(const std::filesystem::path& path) { return to_lower(path.extension().native()) == ".vdb"; }

}  // namespace drape
