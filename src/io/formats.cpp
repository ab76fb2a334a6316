#include "io/formats.h"

#include <fmt/core.h>

#include <array>

#include "io/text.h"

namespace drape {
namespace io {
namespace {

struct Format {
  std::string_view extension{};
  Writer write = nullptr;
};

constexpr std::array kFormats{
    Format{".vdb", write_vdb},
    Format{".ply", write_ply},
    Format{".obj", write_obj},
    Format{".png", write_preview},
};

}  // namespace

Writer writer_for(const std::filesystem::path& path) {
  const std::string extension = to_lower(path.extension().native());
  std::string known;
  for (const Format& format : kFormats) {
    if (format.extension == extension) return format.write;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", format.extension);
  }
  throw OptionError(
      fmt::format("{}: unknown output format; the name must end in one of {}", printable(path.native()), known));
}

}  // namespace io

void check_output_format(const std::filesystem::path& path) { io::writer_for(path); }

}  // namespace drape
