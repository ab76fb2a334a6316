#include "io/read/readers.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>

#include "io/read/inflate.h"
#include "io/read/input_file.h"
#include "io/read/pdal.h"
#include "util/text.h"

namespace drape::io {
namespace {

using Reader = void (*)(InputFile&, PointSink&);

struct Format {
  std::string_view extension;
  Reader read;
  bool seeks = false;  // The reader needs a file with a size, which it can read at any place.
};

constexpr bool kSeeks = true;

constexpr std::array kFormats{
    Format{".ply", read_ply},          //
    Format{".xyz", read_table},        //
    Format{".xyzn", read_table},       //
    Format{".xyzrgb", read_table},     //
    Format{".txt", read_table},        //
    Format{".csv", read_table},        //
    Format{".tsv", read_table},        //
    Format{".asc", read_table},        //
    Format{".pts", read_pts},          //
    Format{".ptx", read_ptx},          //
    Format{".pcd", read_pcd},          //
    Format{".obj", read_obj, kSeeks},  //
    Format{".off", read_off},          //
    Format{".stl", read_stl},          //
    Format{".npy", read_npy},          //
    Format{".las", read_las, kSeeks},  //
    Format{".laz", read_las, kSeeks},  //
    Format{".e57", read_e57, kSeeks},  //
    Format{".vtk", read_vtk},          //
    Format{".vtu", read_vtu},          //
    Format{".vtp", read_vtu},          //
    Format{".bgeo", read_bgeo},        //
    Format{".bhclassic", read_bgeo},
#ifndef DRAPE_PARSERS_ONLY
    Format{".vdb", read_vdb},
#endif
};

const Format& format_of(const std::filesystem::path& path, std::string_view given) {
  const std::string extension = input_extension(path, given);
  if (to_lower(given.empty() ? path.filename().native() : fmt::format(".{}", given)).ends_with(".bgeo.sc"))
    refuse_newer_bgeo(path);
  std::string known;
  for (const Format& format : kFormats) {
    if (extension == format.extension) return format;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", format.extension.substr(given.empty() ? 0 : 1));
  }
  if (!given.empty()) throw OptionError(fmt::format("`format` is {}, but must be one of {}", excerpt(given), known));
  fail(path, fmt::format("unknown input format; the name must end in one of {}, with or without .gz, or `format` must "
                         "name one",
                         known));
}

// The rest of a stream, as a temporary file.
InputFile spooled(InputFile& stream, const Request& request) {
  Descriptor copy = temporary_file(stream.path());
  for (std::string_view block = stream.peek(1); !block.empty(); block = stream.peek(1)) {
    const ssize_t written = ::write(copy.number(), block.data(), block.size());
    if (written < 0 && errno != EINTR) fail_to("copy it to a temporary file", stream.path(), errno);
    stream.consume(std::max<ssize_t>(written, 0));
    if (request.progress) request.progress(0);
  }
  ::lseek(copy.number(), 0, SEEK_SET);
  return {stream.path(), std::move(copy)};
}

// Progress is the share that has been read of `gauge`.
FileSummary read_content(const Format& format, InputFile& content, const InputFile& gauge, const Request& request) {
  if (content.peek(1).empty()) fail(content.path(), "the file is empty");
  PointSink sink(gauge, request);
  if (!request.columns.empty() && format.read != read_table && format.read != read_pts && format.read != read_npy)
    sink.warn("its format says what each value is, so `columns` is not used");
  format.read(content, sink);
  // The checksum of gzip comes last, and the writer of a pipe must be able to finish.
  while (!content.size() && !content.peek(1).empty()) {
    content.consume(content.peek(1).size());
    sink.report(0);
  }
  return sink.finish();
}

}  // namespace

std::string input_extension(const std::filesystem::path& path, std::string_view format) {
  std::string name = to_lower(format.empty() ? path.filename().native() : fmt::format(".{}", format));
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  return name.substr(std::min(name.rfind('.'), name.size()));
}

FileSummary read_chunks(InputFile& file, const Request& request) {
  const Format& format = format_of(file.path(), request.format);
  std::optional<InputFile> unpacked;
  if (is_gzip(file)) unpacked.emplace(gunzip(file));
  InputFile& content = unpacked ? *unpacked : file;
  if (!format.seeks || content.size()) return read_content(format, content, file, request);
  InputFile copy = spooled(content, request);
  return read_content(format, copy, copy, request);
}

void check_input(const std::filesystem::path& path, std::string_view format) {
  if (!is_standard_input(path)) {
    std::error_code error;
    const std::filesystem::file_status status = std::filesystem::status(path, error);
    if (error) fail_to("read", path, error.value());
    if (std::filesystem::is_directory(status)) fail_to("read", path, EISDIR);
  }
  format_of(path, format);
}

}  // namespace drape::io
