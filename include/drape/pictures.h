// Pictures of a run's history and of a surface's error. Each function gives the bytes of a file.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "drape/export.h"
#include "drape/io.h"

namespace DRAPE_PUBLIC drape {

enum class PictureFormat { kPng, kSvg };

/// The format that the extension of `path` names. Throws `OptionError` if it names neither.
PictureFormat picture_format(const std::filesystem::path& path);

/// Charts of both energy terms, the change and the iterations of conjugate gradients, against the step.
std::string plot_history(const Summary& summary, PictureFormat format);

/// A PNG of `mesh` from five sides, coloured by a distance for each vertex, above a scale from zero to a round number
/// that covers 99% of them. Throws `Error` unless there are triangles and as many distances as vertices.
std::string draw_error(const Mesh& mesh, std::span<const double> distances, std::optional<UpAxis> up = {});

}  // namespace drape
