// Gathers the readers' chunks into one cloud.
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

#include "drape/io.h"
#include "io/read/readers.h"
#include "io/text.h"

namespace drape {
namespace {

// Finds a wrong name among many inputs before the time is spent on the others.
void check_input(const std::filesystem::path& path) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) io::fail_to("read", path, error.value());
  if (std::filesystem::is_directory(status)) io::fail_to("read", path, EISDIR);
  io::reader_for(path);
}

// Appends one file. `report` gets the fraction of it that has been read.
void append_file(const std::filesystem::path& path, const std::function<void(double)>& report, Cloud& cloud) {
  io::InputFile file(path);
  if (file.peek(1).empty()) io::fail(path, "the file is empty");
  std::vector<Point>& points = cloud.points;
  const std::size_t points_before = points.size();

  io::PointSink sink([&](const io::Chunk& chunk) {
    if (points.empty()) cloud.dimensions = chunk.shape.dimensions;
    if (chunk.shape.dimensions != cloud.dimensions) {
      io::fail(path, fmt::format("its points are {}D, but those of the inputs before it are {}D",
                                 chunk.shape.dimensions, cloud.dimensions));
    }
    const std::size_t expected = points_before + chunk.shape.expected_points;
    if (expected > points.capacity()) points.reserve(std::max(expected, 2 * points_before));
    points.insert(points.end(), chunk.points.begin(), chunk.points.end());
    const auto size = static_cast<double>(file.size().value_or(0));
    report(size > 0 ? std::min(1.0, static_cast<double>(file.position()) / size) : 0);
  });
  io::reader_for(path)(file, sink);
  sink.flush();
}

}  // namespace

Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options) {
  return read_cloud(std::span(&path, 1), options);
}

Cloud read_cloud(std::span<const std::filesystem::path> paths, const ReadOptions& options) {
  for (const std::filesystem::path& path : paths) check_input(path);
  Cloud cloud;
  double files_done = 0;
  const auto report = [&](double of_file) {
    const double fraction = (files_done + of_file) / static_cast<double>(paths.size());
    if (options.progress && !options.progress({.stage = "read", .fraction = fraction})) throw Cancelled();
  };
  for (const std::filesystem::path& path : paths) {
    append_file(path, report, cloud);
    ++files_done;
  }
  return cloud;
}

}  // namespace drape
