#include "io/formats.h"

#include <fmt/core.h>

#include <array>

#include "io/text.h"

namespace drape {
namespace io {
namespace {

struct Format {
  std::string_view extension{};
  Reader read = nullptr;
  Writer write = nullptr;
};

constexpr std::array kFormats{
    Format{.extension = ".vdb", .write = write_vdb},                    //
    Format{.extension = ".ply", .read = read_ply, .write = write_ply},  //
    Format{.extension = ".obj", .write = write_obj},                    //
    Format{.extension = ".png", .write = write_preview},                //
    Format{.extension = ".xyz", .read = read_table},                    //
    Format{.extension = ".txt", .read = read_table},                    //
    Format{.extension = ".csv", .read = read_table},                    //
    Format{.extension = ".asc", .read = read_table},
};

template <typename Failure, typename Function>
Function look_up(const std::filesystem::path& path, Function Format::*column, std::string_view role) {
  const std::string extension = to_lower(path.extension().native());
  std::string known;
  for (const Format& format : kFormats) {
    if (format.*column == nullptr) continue;
    if (format.extension == extension) return format.*column;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", format.extension);
  }
  throw Failure(
      fmt::format("{}: unknown {} format; the name must end in one of {}", printable(path.native()), role, known));
}

}  // namespace

Reader reader_for(const std::filesystem::path& path) { return look_up<FileError>(path, &Format::read, "input"); }

Writer writer_for(const std::filesystem::path& path) { return look_up<OptionError>(path, &Format::write, "output"); }

}  // namespace io

void check_output_format(const std::filesystem::path& path) { io::writer_for(path); }

}  // namespace drape
