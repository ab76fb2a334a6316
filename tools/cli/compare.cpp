#include "compare.h"

#include <fmt/core.h>

#include <array>

#include "console.h"
#include "drape/compare.h"
#include "drape/level_set.h"
#include "drape/pictures.h"
#include "interrupt.h"
#include "json.h"

namespace drape::cli {
namespace {

// A .vdb file without a level set may hold points.
Mesh read_shape(const std::filesystem::path& path) {
  const auto level_set = is_vdb(path) ? find_level_set(path) : nullptr;
  return level_set ? to_mesh(*level_set) : read_mesh(path);
}

std::string comparison_text(const Comparison& comparison) {
  const auto spread = [](const Distances& distances) {
    return fmt::format("median {:.4g}, 95% within {:.4g}, at most {:.4g}", distances.median, distances.p95,
                       distances.max);
  };
  return fmt::format(
      "chamfer         {:.4g}\n"
      "hausdorff       {:.4g}\n"
      "f-score         {:.4f} within {:.4g} (precision {:.4f}, recall {:.4f})\n"
      "to reference    {}\n"
      "from reference  {}\n",
      comparison.chamfer, comparison.hausdorff, comparison.f_score, comparison.radius, comparison.precision,
      comparison.recall, spread(comparison.to_reference), spread(comparison.from_reference));
}

}  // namespace

void run(const CompareCommand& command) {
  OutputSet outputs(std::array{command.shape, command.reference});
  const InterruptGuard guard([&] { outputs.abandon(); });
  if (command.picture) {
    if (picture_format(*command.picture) != PictureFormat::kPng) {
      throw OptionError(command.picture->native() + ": the error is drawn only as .png");
    }
    outputs.check(std::array{*command.picture});
  }
  const Mesh shape = read_shape(command.shape);
  if (command.picture && shape.triangles.empty()) {
    throw FileError(command.shape.native() + ": it has no faces to draw; name the surface first and the cloud second");
  }
  const Comparison comparison = compare(shape, read_shape(command.reference),
                                        {.radius = command.radius, .per_vertex = command.picture.has_value()});
  if (command.picture) outputs.add_text(draw_error(shape, comparison.vertex_distances, command.up), *command.picture);
  print_data(command.json ? comparison_json(comparison) : comparison_text(comparison));
  outputs.commit();
}

}  // namespace drape::cli
