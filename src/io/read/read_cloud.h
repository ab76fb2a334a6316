// Other ways than `read_cloud` to gather the readers' chunks.
#pragma once

#include <functional>

#include "drape/io.h"
#include "io/read/choice.h"
#include "io/read/point_sink.h"

namespace drape::io {

/// What is known of a file once its points have been handed on.
struct BatchedFile {
  Cloud rest{};  ///< All but the points, their values and their faces.
  Choices choices{};
  float colour_scale = 1;  ///< For `cloud_colour`, like the next.
  bool keeps_highlights = false;
};

/// Gives `deliver` the points of one of `paths` in batches of about `bytes`, with colours as stored and in that file's
/// space. The options may leave it no point.
BatchedFile read_in_batches(std::span<const std::filesystem::path> paths, std::size_t index, const ReadOptions& options,
                            std::size_t bytes, const std::function<void(const Cloud&)>& deliver);

/// The `rest` of all `paths` as one cloud, with the count of the points that were skipped, and the space to which all
/// colours are to be brought. Throws as `read_cloud` does if the files do not go together, or have no point left.
Cloud join_files(std::span<const std::filesystem::path> paths, const ReadOptions& options,
                 std::span<const BatchedFile> files);

/// Whether the file is a mesh. Throws `FileError` if its start is damaged.
bool has_faces(const std::filesystem::path& path, const std::string& format);

/// Every point of a file, without its attributes, and the triangles that `read_mesh` gives. `stored_heights` is
/// as in `Request`.
Cloud read_with_faces(const std::filesystem::path& path, const ReadOptions& options, bool stored_heights = false);

/// `reading`, with the members that it shares with `options` taken from those.
ReadOptions choosing_as(const Options& options, ReadOptions reading);

/// Throws `ReconstructionError` if x and y are longitude and latitude.
void refuse_degrees(const Cloud& cloud);

/// The cloud that `read_cloud` would give if `read` were the reader of `file`.
Cloud gather(InputFile& file, const ReadOptions& options, const std::function<void(PointSink&)>& read);

/// Three for each point, or none: see `Cloud::normals`.
inline std::span<const float> normals_of(const Cloud& cloud) {
  const Attribute* attribute = cloud.find(kNormal);
  return cloud.normals.empty() && attribute != nullptr && attribute->width == 3 ? attribute->values : cloud.normals;
}

}  // namespace drape::io
