#include "drape/grid_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "drape/attributes.h"
#include "drape/vdb.h"
#include "io/vdb_file.h"
#include "job/delivery.h"
#include "job/grid_file_state.h"
#include "mesh/topology.h"
#include "util/parallel.h"
#include "util/text.h"
#include "vdb/grid_sampler.h"
#include "vdb/grids.h"
#include "vdb/provenance.h"

namespace drape {
namespace {

using GridPtr = openvdb::GridBase::Ptr;

void record_smoothing(const Summary& summary, bool masked, openvdb::GridBase& grid) {
  const auto put = [&](const std::string& key, const openvdb::Metadata& value) {
    grid.removeMeta(key);
    grid.insertMeta(key, value);
  };
  put("drape_format", openvdb::Int32Metadata(vdb::kProvenanceFormat));
  put("drape_smooth_version", openvdb::StringMetadata(std::string(version())));
  put("drape_smooth_masked", openvdb::BoolMetadata(masked));
  for (const Parameter& parameter : summary.parameters)
    put("drape_smooth_" + parameter.name, openvdb::DoubleMetadata(parameter.value));
}

void sample_attribute(const GridPtr& grid, vdb::Voxels voxels, const Mesh& mesh, Attribute& attribute) {
  const vdb::GridSampler sample =
      vdb::sampler_of<openvdb::FloatGrid, openvdb::DoubleGrid, openvdb::Vec3SGrid, openvdb::Vec3DGrid>(grid, voxels);
  attribute.values.resize(mesh.vertices.size() * attribute.width);
  parallel_for(mesh.vertices.size(), kPointGrain, [&](std::size_t vertex) {
    const openvdb::Vec3s value(sample(mesh.vertices[vertex]));
    std::copy_n(value.asPointer(), attribute.width, &attribute.values[vertex * attribute.width]);
  });
}

/// Smoothing can move a surface off the band of an attribute. The vertices there get values along the mesh.
void fill_attribute(const GridPtr& grid, const Mesh& mesh, Attribute& attribute) {
  const auto missing = [](float value) { return std::isnan(value); };
  sample_attribute(grid, vdb::Voxels::kActive, mesh, attribute);
  if (std::ranges::none_of(attribute.values, missing)) return;
  Result filled{.mesh = {mesh.vertices, mesh.triangles}};
  if (!mesh.triangles.empty()) carry_attributes(mesh.vertices, {&attribute, 1}, filled);
  if (filled.mesh.attributes.empty()) return sample_attribute(grid, vdb::Voxels::kAll, mesh, attribute);
  for (std::size_t i = 0; i < attribute.values.size(); ++i) {
    if (missing(attribute.values[i])) attribute.values[i] = filled.mesh.attributes[0].values[i];
  }
}

}  // namespace

void job::mesh_to_world(const openvdb::GridBase& grid, double scale, Mesh& mesh) {
  for (Point& vertex : mesh.vertices) vertex = vdb::to_point(grid.indexToWorld(openvdb::Vec3d(vertex.data()) / scale));
  if (grid.transform().baseMap()->getAffineMap()->getMat4().getMat3().det() > 0) return;
  for (Triangle& triangle : mesh.triangles) std::swap(triangle[1], triangle[2]);
}

void job::move_to_world(const openvdb::GridBase& grid, Result& result) {
  result.summary.voxel_size = grid.voxelSize()[0];
  result.summary.origin = vdb::own_to_world(grid, {});
  result.level_set = nullptr;
  mesh_to_world(grid, grid.voxelSize()[0], result.mesh);
  if (const auto system = grid.getMetadata<openvdb::StringMetadata>(vdb::kCoordinateSystemKey))
    result.coordinate_system = system->value();
}

void job::inherit_metadata(const openvdb::GridBase& old, openvdb::GridBase& grid) {
  for (auto entry = old.beginMeta(); entry != old.endMeta(); ++entry) {
    if (!vdb::is_layout_key(entry->first) && !grid[entry->first]) grid.insertMeta(entry->first, *entry->second);
  }
  grid.setName(old.getName());
}

Attribute job::attribute_of(const openvdb::GridBase& grid) {
  const std::string name = grid.getName();
  if (grid.isType<openvdb::Vec3SGrid>() || grid.isType<openvdb::Vec3DGrid>())
    return {.name = std::string(name == "Cd"                   ? kColour
                                : name == "v" || name == "vel" ? kVelocity
                                                               : std::string_view(name)),
            .width = 3,
            .space = name == "Cd" ? vdb::colour_space_of(grid) : ColourSpace::kSrgb};
  const bool reserved = name == "surface" || name == "support" || name == kColour || name == kVelocity;
  if (!vdb::holds_reals(grid) || reserved || grid.getGridClass() == openvdb::GRID_LEVEL_SET) return {};
  return {.name = name};
}

GridFile::GridFile(const std::filesystem::path& path) : GridFile(path, ReadOptions{}) {}

GridFile::GridFile(const std::filesystem::path& path, const ReadOptions& options)
    : state_(std::make_unique<State>(State{path, {}})) {
  state_->file = std::make_unique<io::InputFile>(path);
  state_->content =
      io::load_grids(*state_->file, {.attributes = {std::string(kAllAttributes)}, .may_fork = options.may_fork});
}

GridFile::GridFile(const Result& result, const SaveOptions& options) : state_(std::make_unique<State>()) {
  validate({.threads = options.threads});
  run_with_threads(options.threads, [&] { state_->content = {to_grids(result, options), vdb::metadata_of(result)}; });
}

GridFile::GridFile(GridFile&& other) noexcept = default;
GridFile& GridFile::operator=(GridFile&& other) noexcept = default;
GridFile::~GridFile() = default;

std::vector<GridInfo> GridFile::describe(const std::string& grid) const {
  std::vector<GridInfo> infos;
  for (const GridPtr& chosen : state_->named_or_all(grid)) infos.push_back(vdb::describe(*chosen));
  return infos;
}

bool GridFile::holds_points(const std::string& grid) const {
  return std::ranges::any_of(state_->named_or_all(grid), [](const GridPtr& one) { return vdb::holds_points(*one); });
}

Cloud GridFile::points(const std::string& grid, const ReadOptions& options) const {
  if (!holds_points(grid)) fail(state_->path, "no point grid was found; " + state_->names());
  return io::cloud_of(*state_->file, state_->named_or_all(grid), options);
}

std::shared_ptr<const LevelSet> GridFile::level_set(const std::string& grid) const {
  return state_->naming_errors(*state_->level_set(grid), [](const openvdb::GridBase& source) {
    return std::make_shared<const LevelSet>(vdb::copy_level_set(source, vdb::frame_of(source)));
  });
}

Result GridFile::mesh(const std::string& grid, std::optional<int> threads) const {
  validate({.threads = threads});
  const GridPtr source = state_->level_set(grid);
  Result result;
  run_with_threads(threads, [&] {
    result.mesh = to_mesh(state_->in_own_frame(*source));
    result.summary.topology = measure_topology(result.mesh);
  });
  job::move_to_world(*source, result);
  return result;
}

Result GridFile::smooth(const std::string& grid, const SmoothOptions& options, bool half) {
  validate({.threads = options.threads});
  const GridPtr source = state_->level_set(grid);
  const SmoothOptions own = vdb::in_own_frame(options, *source);
  Result result;
  GridPtr smoothed;
  run_with_threads(options.threads, [&] {
    result = drape::smooth(state_->in_own_frame(*source), own);
    smoothed = to_grid(result, half || source->saveFloatAsHalf() ? Precision::kHalf : Precision::kSingle);
  });
  vdb::copy_transform(*source, *smoothed);
  job::inherit_metadata(*source, *smoothed);
  record_smoothing(result.summary, options.mask != nullptr, *smoothed);
  std::ranges::replace(state_->content.grids, source, smoothed);
  job::move_to_world(*source, result);
  return result;
}

std::vector<Attribute> GridFile::attributes_at(const Mesh& mesh, std::span<const std::string> names,
                                               std::optional<int> threads) const {
  validate({.threads = threads});
  const bool all = std::ranges::count(names, kAllAttributes) > 0;
  std::vector<Attribute> attributes;
  for (const GridPtr& grid : state_->content.grids) {
    Attribute attribute = job::attribute_of(*grid);
    const bool wanted = all || std::ranges::count(names, attribute.name) > 0;
    if (attribute.name.empty() || !wanted || std::ranges::count(attributes, attribute.name, &Attribute::name) > 0)
      continue;
    run_with_threads(threads, [&] { fill_attribute(grid, mesh, attribute); });
    attributes.push_back(std::move(attribute));
  }
  return attributes;
}

std::function<double(const Point&)> GridFile::mask(const std::string& grid) const {
  const GridPtr source = state_->any(grid);
  const vdb::GridSampler sample =
      vdb::sampler_of<openvdb::FloatGrid, openvdb::DoubleGrid, openvdb::BoolGrid, openvdb::MaskGrid>(source,
                                                                                                     vdb::Voxels::kAll);
  if (!sample) state_->refuse(*source, "a mask must hold floats, doubles or booleans");
  // A level set's mask fades over two voxels, which any narrow band holds.
  const bool distances = source->getGridClass() == openvdb::GRID_LEVEL_SET;
  const double fade = 2 * source->voxelSize()[0];
  return [=](const Point& position) {
    const double value = sample(position)[0];
    return std::clamp(distances ? 0.5 - value / fade : value, 0.0, 1.0);
  };
}

Options GridFile::on_grid(const std::string& grid, Options options) const {
  const Frame frame = state_->naming_errors(*state_->any(grid), vdb::frame_of);
  options.voxel_size = frame.voxel_size;
  options.origin = to_external(frame.origin, 3);
  return options;
}

void GridFile::take_transform(const GridFile& reference, const std::string& grid) {
  const GridPtr model = reference.state_->any(grid);
  const Frame wanted = reference.state_->naming_errors(*model, vdb::frame_of);
  openvdb::GridPtrVec grids = state_->content.grids;
  std::erase_if(grids, [&](const GridPtr& own) {
    if (!vdb::has_upright_cubes(*own)) return true;
    const Frame frame = vdb::frame_of(*own);
    return std::abs(frame.voxel_size / wanted.voxel_size - 1) > 1e-9 || wanted.to_index(frame.origin).norm() > 1e-3;
  });
  if (grids.empty())
    throw Error(fmt::format("the grid {} does not lie on the reference's voxels", excerpt(state_->any({})->getName())));
  for (const GridPtr& own : grids) vdb::copy_transform(*model, *own);
}

int GridFile::half_width(const std::string& grid) const {
  constexpr double kWidest = 1000;
  const GridPtr source = state_->any(grid);
  if (!vdb::holds_reals(*source)) return vdb::kHalfWidth;
  const double voxels =
      vdb::with_reals(*source, [](const auto& typed) { return std::abs(typed.background()) / typed.voxelSize()[0]; });
  return voxels > vdb::kHalfWidth && voxels <= kWidest ? static_cast<int>(std::lround(voxels)) : vdb::kHalfWidth;
}

std::vector<std::string> GridFile::level_sets() const {
  std::vector<std::string> names;
  for (const GridPtr& grid : state_->content.grids) {
    if (vdb::holds_reals(*grid) && grid->getGridClass() == openvdb::GRID_LEVEL_SET)
      names.push_back(io::unique_name(state_->content.grids, *grid));
  }
  return names;
}

const std::vector<std::string>& GridFile::warnings() const { return state_->content.warnings; }

std::string GridFile::bytes() const { return io::to_bytes(state_->content.grids, state_->content.metadata); }

std::vector<GridInfo> list_grids(const std::filesystem::path& path) { return GridFile(path).describe(); }

std::shared_ptr<const LevelSet> job::find_level_set(const std::filesystem::path& path, bool may_fork) {
  io::InputFile file(path);
  const openvdb::GridBase::Ptr grid = vdb::usual_level_set(io::load_grids(file, {.may_fork = may_fork}).grids);
  try {
    return grid ? std::make_shared<LevelSet>(vdb::copy_level_set(*grid, vdb::frame_of(*grid))) : nullptr;
  } catch (const Error& error) {
    fail(path, error.what());
  }
}

std::shared_ptr<const LevelSet> find_level_set(const std::filesystem::path& path) {
  return job::find_level_set(path, /*may_fork=*/false);
}

std::shared_ptr<const LevelSet> read_level_set(const std::filesystem::path& path) { return GridFile(path).level_set(); }

}  // namespace drape
