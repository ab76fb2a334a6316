#include "io/read/readers.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>

#include "io/read/input_file.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Reader = void (*)(InputFile&, PointSink&);

struct Format {
  std::string_view extension;
  Reader read;
};

constexpr std::array kFormats{
    Format{".ply", read_ply},         //
    Format{".xyz", read_table},       //
    Format{".xyzn", read_table},      //
    Format{".xyzrgb", read_table},    //
    Format{".txt", read_table},       //
    Format{".csv", read_table},       //
    Format{".tsv", read_table},       //
    Format{".asc", read_table},       //
    Format{".pts", read_pts},         //
    Format{".ptx", read_ptx},         //
    Format{".pcd", read_pcd},         //
    Format{".obj", read_obj},         //
    Format{".off", read_off},         //
    Format{".stl", read_stl},         //
    Format{".npy", read_npy},         //
    Format{".las", read_las},         //
    Format{".laz", read_las},         //
    Format{".e57", read_e57},         //
    Format{".vtk", read_vtk},         //
    Format{".vtu", read_vtu},         //
    Format{".vtp", read_vtu},         //
    Format{".bgeo", read_bgeo},       //
    Format{".bgeo.gz", read_bgeo},    //
    Format{".bhclassic", read_bgeo},  //
    Format{".bhclassic.gz", read_bgeo},
#ifndef DRAPE_PARSERS_ONLY
    Format{".vdb", read_vdb},
#endif
};

Reader reader_for(const std::filesystem::path& path) {
  const std::string name = to_lower(path.filename().native());
  if (name.ends_with(".bgeo.sc")) refuse_newer_bgeo(path);
  std::string known;
  for (const Format& format : kFormats) {
    if (name.ends_with(format.extension)) return format.read;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", format.extension);
  }
  fail(path, fmt::format("unknown input format; the name must end in one of {}", known));
}

}  // namespace

FileSummary read_chunks(InputFile& file, const Request& request) {
  const Reader read = reader_for(file.path());
  if (file.peek(1).empty()) fail(file.path(), "the file is empty");
  PointSink sink(file, request);
  if (!request.columns.empty() && read != read_table && read != read_pts && read != read_npy)
    sink.warn("its format says what each value is, so `columns` is not used");
  read(file, sink);
  return sink.finish();
}

void check_input(const std::filesystem::path& path) {
  if (is_standard_input(path)) return;
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) fail_to("read", path, error.value());
  if (std::filesystem::is_directory(status)) fail_to("read", path, EISDIR);
  reader_for(path);
}

}  // namespace drape::io
