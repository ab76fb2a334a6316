#include "io/read/readers.h"

#include <fmt/core.h>

#include <array>

#include "io/text.h"

namespace drape::io {
namespace {

struct Format {
  std::string_view extension;
  Reader read;
};

constexpr std::array kFormats{
    Format{".ply", read_ply},   Format{".xyz", read_table}, Format{".txt", read_table},
    Format{".csv", read_table}, Format{".asc", read_table},
};

}  // namespace

Reader reader_for(const std::filesystem::path& path) {
  const std::string extension = to_lower(path.extension().native());
  std::string known;
  for (const Format& format : kFormats) {
    if (format.extension == extension) return format.read;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", format.extension);
  }
  fail(path, fmt::format("unknown input format; the name must end in one of {}", known));
}

}  // namespace drape::io
