#include "io/formats.h"

#include <fmt/core.h>

#include <array>

#include "io/text.h"

namespace drape {
namespace io {
namespace {

struct Format {
  std::string_view extension{};
  Writer surface = nullptr;
  Writer outlines = nullptr;

  Writer writer(int dimensions) const { return dimensions == 2 ? outlines : surface; }
};

constexpr std::array kFormats{
    Format{".vdb", write_vdb, nullptr},                    //
    Format{".ply", write_ply, nullptr},                    //
    Format{".obj", write_obj, write_outline_obj},          //
    Format{".stl", write_stl, nullptr},                    //
    Format{".glb", write_glb, nullptr},                    //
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

}  // namespace io

void check_output_format(const std::filesystem::path& path) { io::format_of(path); }

void check_output_format(const std::filesystem::path& path, int dimensions) { io::writer_for(path, dimensions); }

}  // namespace drape
