// A mesh in tiles. Each voxel's distance depends on the faces alone, so tiles agree without an overview.
#include "io/read/read_cloud.h"
#include "job/tiled.h"
#include "mesh/channels.h"
#include "tiles/intake.h"

namespace drape::tiles {
namespace {

Cloud read_with_faces(const PlanData& plan) {
  const TiledJob& job = plan.job;
  return read_cloud(job.inputs, io::choosing_as(job.options, {.attributes = job.attributes,
                                                              .columns = job.columns,
                                                              .max_memory = job.options.max_memory,
                                                              .may_fork = job.may_fork,
                                                              .format = job.format,
                                                              .faces = true}));
}

/// The bytes that each block needs, at its place in units of blocks. Every block that has a face has a load.
std::vector<Load> face_loads(const job::MeshInput& input, const PlanData& plan) {
  constexpr double kAreaEachProbe = 64;
  const Mesh& mesh = input.faces().mesh();
  const double each = job::kBytesEachFaceVoxel + kBytesEachValue * static_cast<double>(total_width(plan.attributes));
  BlockBytes blocks(plan);
  for (const Vec3d& probe : sample_mesh(mesh, static_cast<std::size_t>(plan.surface_voxels / kAreaEachProbe) + 1))
    blocks.add(probe, kAreaEachProbe * each);
  for (const Point& vertex : mesh.vertices) blocks.add(to_internal(vertex, 3), 0);
  return blocks.loads();
}

void plan_solid(const StoredMesh& stored, double room, PlanData& plan) {
  const job::MeshInput& input = stored.input();
  plan.frame = input.frame();
  plan.surface_voxels = input.area();
  plan.attributes = input.attributes_at({});
  if (plan.job.check_attributes) plan.job.check_attributes(plan.attributes);
  for (const char* name : {kPointsFile, kSurveyFile, kOverviewFile, kNormalsFile})
    PointWriter(plan.space, name).commit();
  set_tiles(cut_space(face_loads(input, plan), room), plan);
}

}  // namespace

StoredMesh::StoredMesh(const PlanData& plan) : cloud_(read_with_faces(plan)), input_(cloud_, plan.job.options) {}

FacePlan plan_faces(PlanData& plan, Monitor& monitor) {
  const auto is_mesh = [&](const std::filesystem::path& path) { return io::has_faces(path, plan.job.format); };
  if (!job::heeds_faces(plan.job.options) || std::ranges::none_of(plan.job.inputs, is_mesh)) return FacePlan::kNone;
  monitor.enter("read");
  try {
    const StoredMesh stored(plan);
    if (!stored.input().has_faces()) {
      plan.summary.warnings.emplace_back("the faces are damaged or have no area, so only their vertices are used");
      return FacePlan::kNone;
    }
    const double room = plan.room() - job::kBytesEachTriangle * static_cast<double>(stored.cloud().triangles.size());
    if (room < plan.room() / 4) throw OverBudget();
    stored.input().describe(plan.summary);
    stored.input().is_exact() ? plan_solid(stored, room, plan) : store_cloud(stored.input().sampled(), plan);
    note_reading(stored.cloud(), plan);
    return stored.input().is_exact() ? FacePlan::kFinished : FacePlan::kSampled;
  } catch (const OverBudget&) {
    plan.summary.warnings.emplace_back("the faces do not fit `max_memory`, so only their vertices are used");
    return FacePlan::kNone;
  }
}

}  // namespace drape::tiles
