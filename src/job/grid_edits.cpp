// Editing and repairing the level sets of a `GridFile`, whose attribute grids follow them.
#include "drape/attributes.h"
#include "job/edit.h"
#include "job/finish.h"
#include "job/grid_file_state.h"
#include "mesh/full_mesh.h"
#include "mesh/holes.h"
#include "mesh/soup.h"
#include "surface/distances.h"
#include "util/openvdb.h"
#include "vdb/damage.h"
#include "vdb/nearest_vertices.h"
#include "vdb/provenance.h"
#include "vdb/volume_options.h"

namespace drape {
namespace {

using AnyGrid = openvdb::GridBase::Ptr;

/// A repair leaves out the parts of less area than this, in voxels, which are wrong signs and not shapes.
constexpr double kWrongSpeck = 14;

/// A grid that a level set has for its attributes lies on about the same voxels. Any other is a field of its own.
bool lies_on_band(const openvdb::GridBase& grid, const openvdb::GridBase& level_set) {
  const openvdb::Index64 own = grid.activeVoxelCount();
  const openvdb::Index64 band = level_set.activeVoxelCount();
  return grid.transform() == level_set.transform() && grid.getGridClass() == openvdb::GRID_UNKNOWN && own <= 2 * band &&
         band <= 4 * own && grid.evalActiveVoxelBoundingBox().hasOverlap(level_set.evalActiveVoxelBoundingBox());
}

/// The voxels of `kept`, if there is such a grid, keep their values.
template <class Grid>
AnyGrid attribute_grid(const Attribute& attribute, const vdb::NearestVertices& nearest, const AnyGrid& kept) {
  using Value = typename Grid::ValueType;
  const AnyGrid grid = openvdb::GridBase::createGrid(Grid::gridType());
  const auto old = openvdb::gridConstPtrCast<Grid>(kept);
  nearest.fill(static_cast<Grid&>(*grid), [&](std::uint32_t vertex, const openvdb::Coord& voxel) {
    Value value{};
    if (old && old->tree().probeValue(voxel, value) && openvdb::math::isFinite(value)) return std::optional(value);
    if constexpr (openvdb::VecTraits<Value>::IsVec) {
      return std::optional(Value(&attribute.values[3 * vertex]));
    } else {
      return std::optional(attribute.values[vertex]);
    }
  });
  return grid;
}

/// One level set of a file on its way to being replaced.
class Replacement {
 public:
  Replacement(io::VdbContent& content, AnyGrid old) : grids_(content.grids), old_(std::move(old)) {}

  /// `level_set` is in the old grid's own frame if `on_same_voxels`, and otherwise in the world, as `mesh` always is.
  /// Unless the surface has `moved`, the attributes keep the values that they have.
  void put(const LevelSet& level_set, const Mesh& mesh, SaveOptions save, bool on_same_voxels, bool moved) {
    save.half |= old_->saveFloatAsHalf();
    const openvdb::FloatGrid::Ptr volume = vdb::to_level_set({level_set.phi.clone(), level_set.frame}, save, Monitor());
    if (on_same_voxels) vdb::copy_transform(*old_, *volume);
    job::inherit_metadata(*old_, *volume);
    if (save.fog) {
      vdb::make_fog(*volume);
      if (const AnyGrid other = io::find_grid(grids_, vdb::kFogName); other && other != old_)
        volume->setName(old_->getName());
    }
    if (moved || !on_same_voxels) {
      std::erase_if(grids_, [&](const AnyGrid& grid) {
        return grid != old_ && (*grid)[vdb::kFormatKey] &&
               (grid->getName() == "support" || grid->getName().starts_with(vdb::kFinerPrefix));
      });
    }
    if (!mesh.attributes.empty()) follow(*volume, mesh, on_same_voxels && !moved);
    if (save.linear_colour) vdb::make_colour_linear(grids_);
    std::ranges::replace(grids_, old_, volume);
  }

 private:
  void follow(const openvdb::FloatGrid& volume, const Mesh& mesh, bool keep_values) {
    const vdb::NearestVertices nearest(volume, mesh);
    for (const Attribute& attribute : mesh.attributes) {
      const auto found = std::ranges::find_if(
          grids_, [&](const AnyGrid& grid) { return grid != old_ && job::attribute_of(*grid).name == attribute.name; });
      const AnyGrid before = found != grids_.end() ? *found : nullptr;
      if ((before && !lies_on_band(*before, *old_)) || (attribute.width != 1 && attribute.width != 3)) continue;
      const AnyGrid kept = keep_values ? before : nullptr;
      const AnyGrid grid = attribute.width == 3 ? attribute_grid<openvdb::Vec3SGrid>(attribute, nearest, kept)
                                                : attribute_grid<openvdb::FloatGrid>(attribute, nearest, kept);
      vdb::copy_transform(volume, *grid);
      if (attribute.name == kColour) vdb::record_colour_space(attribute.space, *grid);
      if (before) {
        job::inherit_metadata(*before, *grid);
        *found = grid;
        continue;
      }
      grid->setName(attribute.name == kColour ? "Cd" : attribute.name == kVelocity ? "v" : attribute.name);
      if (attribute.name == kVelocity) grid->setVectorType(openvdb::VEC_CONTRAVARIANT_RELATIVE);
      grids_.push_back(grid);
    }
  }

  openvdb::GridPtrVec& grids_;
  AnyGrid old_;
};

/// A solid as the own frame of a turned grid sees it.
Result seen_from(const openvdb::GridBase& grid, const Result& solid) {
  Result own{.mesh = full_mesh(solid), .summary = solid.summary};
  for (Point& vertex : own.mesh.vertices)
    vertex = vdb::to_point(grid.worldToIndex(openvdb::Vec3d(vertex.data())) * grid.voxelSize()[0]);
  if (grid.transform().baseMap()->getAffineMap()->getMat4().getMat3().det() < 0) {
    for (Triangle& triangle : own.mesh.triangles) std::swap(triangle[1], triangle[2]);
  }
  own.summary.origin = {};
  return own;
}

/// For voxels that are no cubes: cubes along the world's axes, as long as their shortest edge.
Frame cubes_for(const openvdb::GridBase& grid) {
  const openvdb::Vec3d middle = grid.empty() ? openvdb::Vec3d(0) : grid.evalActiveVoxelBoundingBox().getCenter();
  const openvdb::Vec3d edges = grid.voxelSize(middle);
  const Frame frame{to_internal(vdb::to_point(grid.indexToWorld(openvdb::Coord(0))), 3),
                    std::min({edges.x(), edges.y(), edges.z()})};
  if (!std::isnormal(frame.voxel_size) || !frame.origin.allFinite()) throw Error("the transform is not finite");
  return frame;
}

/// The solid of a mesh that has holes and faces either way, which is in the `frame`'s indices.
Result mended(const Mesh& salvaged, const Frame& frame, std::vector<Finding>& repairs, const Monitor& monitor) {
  require_room_for_leaves(leaves_for_area(area_of(salvaged)), "resample it with larger voxels");
  Mesh mesh = salvaged;
  SoupFaults faults;
  face_outward(mesh, /*sheet=*/false, faults);
  if (faults.turned > 0) {
    repairs.push_back({"turned", fmt::format("inside and outside changed places on {:.0f}% of the surface",
                                             100.0 * static_cast<double>(faults.turned) /
                                                 static_cast<double>(salvaged.triangles.size()))});
  }
  monitor.poll();
  const Capping capping = cap_holes(mesh);
  if (capping.holes > 0) repairs.push_back({"holes", fmt::format("holes capped: {}", capping.holes)});
  Result result;
  if (repairs.empty() || mesh.triangles.empty()) return result;
  LevelSet level_set{FaceDistance(std::move(mesh), capping.rims).level_set({}, monitor), frame};
  ZeroSet surface = mesh_level_set(level_set.phi);
  if (surface.edges.empty()) throw Error("what is left of its surface encloses nothing");
  remove_specks(surface, level_set.phi, kWrongSpeck);
  result.mesh = std::move(surface.mesh);
  result.summary.topology = measure_topology(result.mesh);
  hand_over(std::move(level_set), result);
  settle_grid({}, result);
  return result;
}

}  // namespace

Result GridFile::solid(const std::string& grid, std::optional<int> threads) const {
  validate({.threads = threads});
  const AnyGrid source = state_->level_set(grid);
  const bool upright = vdb::has_upright_cubes(*source);
  const Frame frame = state_->naming_errors(*source, upright ? vdb::frame_of : cubes_for);
  Result result{.summary = {.voxel_size = frame.voxel_size, .origin = to_external(frame.origin, 3)}};
  if (source->activeVoxelCount() == 0) return result;
  run_with_threads(threads, [&] {
    LevelSet level_set =
        state_->naming_errors(*source, [&](const auto& own) { return vdb::copy_level_set(own, frame); });
    result.mesh = mesh_level_set(level_set.phi).mesh;
    job::mesh_to_world(*source, 1, result.mesh);
    result.summary.topology = measure_topology(result.mesh);
    if (upright) result.level_set = std::make_shared<LevelSet>(std::move(level_set));
  });
  result.mesh.attributes = attributes_at(result.mesh, std::array{std::string(kAllAttributes)}, threads);
  if (const auto system = source->getMetadata<openvdb::StringMetadata>(vdb::kCoordinateSystemKey))
    result.coordinate_system = system->value();
  return result;
}

Result GridFile::edit(const std::string& grid, const EditOptions& options, const SaveOptions& save) {
  vdb::check_volume_options(save);
  const AnyGrid source = state_->level_set(grid);
  const bool on_same_voxels = !options.voxel_size && !options.origin && vdb::has_cubes(*source);
  const bool turned = on_same_voxels && !vdb::has_upright_cubes(*source);
  Result before = solid(grid, options.threads);
  EditOptions own = options;
  if (turned) {
    before = seen_from(*source, before);
    if (!before.mesh.triangles.empty()) before.level_set = std::make_shared<LevelSet>(state_->in_own_frame(*source));
    for (std::vector<Result>* solids : {&own.unite, &own.subtract, &own.intersect}) {
      for (Result& one : *solids) one = seen_from(*source, one);
    }
  }
  Result result = drape::edit(before, own);
  const std::shared_ptr<const LevelSet> level_set = result.level_set;
  if (turned) job::move_to_world(*source, result);
  run_with_threads(options.threads, [&] {
    Replacement(state_->content, source).put(*level_set, result.mesh, save, on_same_voxels, job::reshapes(options));
  });
  return result;
}

Result GridFile::repair(const std::string& grid, const RepairOptions& options, const SaveOptions& save) {
  option::validate({.options = {.threads = options.threads}, .threshold = options.threshold});
  vdb::check_volume_options(save);
  const auto first =
      std::ranges::find_if(state_->content.grids, [](const AnyGrid& one) { return vdb::holds_reals(*one); });
  const AnyGrid source =
      grid.empty() && !vdb::usual_level_set(state_->content.grids) && first != state_->content.grids.end()
          ? *first
          : state_->any(grid);
  if (!vdb::holds_reals(*source)) state_->refuse(*source, "only floats or doubles can be repaired");
  const bool cubes = vdb::has_cubes(*source);
  Monitor monitor(options.progress);
  monitor.enter("repair");
  Result result;
  std::vector<Finding> repairs;
  const auto mend = [&](const openvdb::GridBase& own) {
    const Frame frame = cubes ? Frame{.voxel_size = vdb::cube_edge(own)} : cubes_for(own);
    vdb::Salvage salvage = vdb::salvage_surface(own, options.threshold);
    if (salvage.mesh.triangles.empty())
      throw Error("it has no surface; if its values do not pass through 0, give a `threshold`");
    repairs = std::move(salvage.faults);
    if (!cubes) {
      repairs.push_back(
          {"voxels", fmt::format("the voxels were no cubes, and now are cubes of {:.4g}", frame.voxel_size)});
      job::mesh_to_world(own, 1, salvage.mesh);
      for (Point& vertex : salvage.mesh.vertices) vertex = to_external(frame.to_index(to_internal(vertex, 3)), 3);
    }
    if (const std::string fault =
            repairs.empty() ? vdb::describe(own).fault.value_or("It was not of class level set") : "";
        !fault.empty())
      repairs.push_back({"invalid", "the band is made anew. " + fault});
    return mended(salvage.mesh, frame, repairs, monitor);
  };
  run_with_threads(options.threads, [&] {
    result = state_->naming_errors(*source, mend);
    if (repairs.empty()) return;
    const std::shared_ptr<const LevelSet> level_set = result.level_set;
    if (cubes) job::move_to_world(*source, result);
    result.mesh.attributes = attributes_at(result.mesh, std::array{std::string(kAllAttributes)});
    std::erase_if(result.mesh.attributes, [&](const Attribute& one) { return one.name == source->getName(); });
    Replacement(state_->content, source).put(*level_set, result.mesh, save, cubes, /*moved=*/false);
  });
  if (repairs.empty()) result = mesh(io::unique_name(state_->content.grids, *source), options.threads);
  result.summary.repairs = std::move(repairs);
  result.summary.stages = monitor.finish();
  return result;
}

}  // namespace drape
