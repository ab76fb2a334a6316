// A mesh in tiles. Each voxel's distance depends on the faces alone, so tiles agree without an overview.
#include "io/read/read_cloud.h"
#include "job/tiled.h"
#include "mesh/channels.h"
#include "tiles/intake.h"

namespace drape::tiles {
namespace {

/// The arrays of `kFacesFile`. If the plan has attributes, the mesh as it was given follows, and then each of those.
enum FacesArray : std::size_t {
  kPlacesAt,
  kFacesAt,
  kGivenFacesAt,
  kRimsAt,
  kGivenMeshAt,
  kGivenValuesAt = kGivenMeshAt + 2
};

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

void store_faces(const Cloud& cloud, const job::MeshInput& input, const PlanData& plan) {
  ScratchWriter out(plan.space, kFacesFile);
  out.add(input.faces().mesh().vertices);
  out.add(input.faces().mesh().triangles);
  out.add_one(input.given_faces());
  out.add(input.rims());
  if (plan.attributes.empty()) return out.commit();
  out.add(cloud.points);
  out.add(cloud.triangles);
  for (const Attribute& attribute : plan.attributes) out.add(cloud.find(attribute.name)->values);
  out.commit();
}

Cloud given_mesh_in(const ScratchReader& in, const PlanData& plan) {
  Cloud cloud{.attributes = plan.attributes};
  if (plan.attributes.empty()) return cloud;
  in.read_array(kGivenMeshAt, cloud.points);
  in.read_array(kGivenMeshAt + 1, cloud.triangles);
  for (std::size_t k = 0; k < cloud.attributes.size(); ++k)
    in.read_array(kGivenValuesAt + k, cloud.attributes[k].values);
  return cloud;
}

void plan_solid(const Cloud& cloud, const job::MeshInput& input, double room, PlanData& plan) {
  plan.frame = input.frame();
  plan.surface_voxels = input.area();
  plan.attributes = input.attributes_at({});
  if (plan.job.check_attributes) plan.job.check_attributes(plan.attributes);
  store_faces(cloud, input, plan);
  set_tiles(cut_space(face_loads(input, plan), room), plan);
}

}  // namespace

StoredMesh::StoredMesh(const PlanData& plan, const ScratchReader& in)
    : cloud_(given_mesh_in(in, plan)),
      input_(cloud_, plan.job.options, plan.frame,
             {in.array<std::vector<Point>>(kPlacesAt), in.array<std::vector<Triangle>>(kFacesAt)},
             in.one<std::size_t>(kGivenFacesAt), in.array<std::vector<DirectedEdge>>(kRimsAt)) {}

bool reads_faces(const TiledJob& job) {
  const auto is_mesh = [&](const std::filesystem::path& path) { return io::has_faces(path, job.format); };
  return job::heeds_faces(job.options) && std::ranges::any_of(job.inputs, is_mesh);
}

FacePlan plan_faces(PlanData& plan, Monitor& monitor) {
  monitor.enter("read");
  try {
    const Cloud cloud = read_with_faces(plan);
    const job::MeshInput input(cloud, plan.job.options);
    if (!input.has_faces()) {
      plan.summary.warnings.emplace_back("the faces are damaged or have no area, so only their vertices are used");
      return FacePlan::kNone;
    }
    const double room = plan.room() - job::kBytesEachTriangle * static_cast<double>(cloud.triangles.size());
    if (room < plan.room() / 4) throw OverBudget();
    input.describe(plan.summary);
    input.is_exact() ? plan_solid(cloud, input, room, plan) : store_cloud(input.sampled(), plan);
    note_reading(cloud, plan);
    return input.is_exact() ? FacePlan::kFinished : FacePlan::kSampled;
  } catch (const OverBudget&) {
    plan.summary.warnings.emplace_back("the faces do not fit `max_memory`, so only their vertices are used");
    return FacePlan::kNone;
  }
}

}  // namespace drape::tiles
