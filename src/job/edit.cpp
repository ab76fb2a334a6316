#include "job/edit.h"

#include <fmt/core.h>

#include "band/redistance.h"
#include "job/finish.h"
#include "mesh/face_attributes.h"
#include "mesh/full_mesh.h"
#include "mesh/interior.h"
#include "options/table.h"
#include "surface/distances.h"

namespace drape {
namespace {

constexpr std::string_view kLargerVoxels = "give a larger `voxel_size`";

/// An offset or a fillet of more voxels than this is taken for a slip of the hand.
constexpr double kMostEditVoxels = 20'000;

void require_solid(const Result& result) {
  if (result.dimensions != 3 || result.tiling) throw Error("only a 3D result in memory can be edited or combined");
}

Field field_on(const Result& solid, const Frame& frame) {
  const Operand source(solid.level_set.get(), full_mesh(solid), frame);
  require_room_for_leaves(source.leaf_count(), kLargerVoxels);
  Field phi = source.on(std::make_shared<const Band>(3, source.leaves_near(source.bounds())));
  follow(phi, 2);
  extend_distance(phi, Hold::kCrossedCells, 4, kFarVoxels);
  return phi;
}

Result run_edit(const Result& solid, const EditOptions& options) {
  const PagePool pool;
  Monitor monitor(options.progress);
  monitor.enter("edit");
  const Frame own =
      solid.level_set ? solid.level_set->frame : Frame{to_internal(solid.summary.origin, 3), solid.summary.voxel_size};
  const Frame frame{options.origin ? to_internal(*options.origin, 3) : own.origin,
                    options.voxel_size.value_or(own.voxel_size)};
  if (!(frame.voxel_size > 0)) throw OptionError("a solid without a level set needs a `voxel_size`");
  const job::Reshaping reshaping(options, frame);
  LevelSet level_set{field_on(solid, frame), frame};
  reshaping.apply({}, level_set.phi, monitor);
  if (options.fill_voids && level_set.phi.size() > 0) fill_voids(level_set.phi);

  monitor.advance_to(0.7);
  monitor.enter("mesh");
  Result result{.mesh = mesh_level_set(level_set.phi).mesh,
                .summary = solid.summary,
                .options = solid.options,
                .coordinate_system = solid.coordinate_system};
  hand_over(std::move(level_set), result);
  settle_grid({}, result);
  result.summary.topology = measure_topology(result.mesh);
  if (!result.summary.levels.empty()) result.summary.levels = {{frame.voxel_size, area_of(result.mesh)}};
  Mesh painted = full_mesh(solid);
  for (const Result& other : options.unite) append_mesh(full_mesh(other), painted);
  result.mesh.attributes = nearest_attributes(painted, result.mesh.vertices);
  double seconds = 0;
  for (const StageTime& stage : monitor.finish()) seconds += stage.seconds;
  result.summary.stages.push_back({"edit", seconds});
  return result;
}

}  // namespace

bool job::reshapes(const EditOptions& options) {
  return !options.unite.empty() || !options.subtract.empty() || !options.intersect.empty() ||
         options.offset.value_or(0) != 0;
}

job::Reshaping::Reshaping(const EditOptions& options, const Frame& frame)
    : fillet_(options.fillet.value_or(0) / frame.voxel_size), offset_(options.offset.value_or(0) / frame.voxel_size) {
  option::validate({.fillet = options.fillet, .offset = options.offset});
  if (std::max(fillet_, std::abs(offset_)) > kMostEditVoxels) {
    throw OptionError(fmt::format("`{}` is over {} voxels of {:.3g}", fillet_ > kMostEditVoxels ? "fillet" : "offset",
                                  kMostEditVoxels, frame.voxel_size));
  }
  const auto add = [&](Operation operation, std::span<const Result> solids) {
    for (const Result& solid : solids) {
      require_solid(solid);
      operations_.push_back(operation);
      operands_.emplace_back(solid.level_set.get(), full_mesh(solid), frame);
    }
  };
  add(Operation::kUnite, options.unite);
  add(Operation::kSubtract, options.subtract);
  add(Operation::kIntersect, options.intersect);
  if (options.fillet && operands_.empty()) throw OptionError("`fillet` needs `union`, `subtract` or `intersect`");
}

int job::Reshaping::reach() const {
  return static_cast<int>((std::abs(offset_) + 3 * fillet_ * static_cast<double>(operands_.size())) / kLeafEdge) + 2;
}

LeafBox job::Reshaping::bounds(LeafBox box) const {
  auto operand = operands_.begin();
  for (const Operation operation : operations_) {
    const Operand& own = *operand++;
    if (operation == Operation::kUnite)
      box = {box.low.cwiseMin(own.bounds().low), box.high.cwiseMax(own.bounds().high)};
  }
  return box.grown(reach());
}

void job::Reshaping::apply(FarValue far, Field& phi, Monitor& monitor) const {
  auto operand = operands_.begin();
  for (const Operation operation : operations_) {
    const Operand& own = *operand++;
    if (!far && operation == Operation::kUnite) {
      own.bounds();  // Refuses a solid that is too far away to index.
      require_room_for_leaves(own.leaf_count(), kLargerVoxels);
    }
    combine(operation, own, fillet_, far, phi, monitor);
    if (far)
      far = [before = far, operation, &own](const Coord& leaf) {
        return combined(operation, before(leaf), own.side_of(leaf));
      };
  }
  if (offset_ == 0) return;
  offset_surface(phi, offset_, monitor);
  extend_distance(phi, Hold::kCrossedCells, 4, kFarVoxels);
}

void job::drop_voids(Result& result) {
  Mesh solid = without_cavities(result.mesh);
  if (solid.triangles.size() == result.mesh.triangles.size()) return;
  result.mesh = std::move(solid);
  result.summary.topology = measure_topology(result.mesh);
  LevelSet level_set = with_origin(*result.level_set, result.level_set->frame.origin);
  fill_voids(level_set.phi);
  result.level_set = std::make_shared<LevelSet>(std::move(level_set));
}

Result edit(const Result& solid, const EditOptions& options) {
  validate({.voxel_size = options.voxel_size, .threads = options.threads, .origin = options.origin});
  require_solid(solid);
  Result result;
  run_with_threads(options.threads, [&] { result = run_edit(solid, options); });
  return result;
}

}  // namespace drape
