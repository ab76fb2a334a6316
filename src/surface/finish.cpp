#include "surface/finish.h"

#include "surface/debris.h"
#include "surface/handles.h"
#include "surface/mesher.h"
#include "surface/quality.h"
#include "surface/topology.h"

namespace drape {

void finish_surface(LevelSet level_set, const Survey& survey, const Options& /*options*/, Monitor& monitor,
                    Result& result) {
  monitor.enter("mesh");
  const Frame& frame = level_set.frame;
  Field& phi = level_set.phi;
  const std::vector<Vec3d> points =
      parallel_map(survey.points.size(), kPointGrain, [&](std::size_t i) { return frame.to_index(survey.points[i]); });
  remove_thin_handles(phi);
  ZeroSet surface = mesh_level_set(phi);
  if (remove_debris(surface, points, phi)) surface = mesh_level_set(phi);
  Mesh& mesh = result.mesh = std::move(surface.mesh);
  if (mesh.triangles.empty()) throw ReconstructionError("no surface was found: the points enclose nothing");

  monitor.enter("measure");
  result.summary.topology = measure_topology(mesh);
  result.summary.distance_to_surface = distances_to_surface(mesh, phi, points, frame.voxel_size);
  parallel_for(mesh.vertices.size(), kPointGrain, [&](std::size_t i) {
    mesh.vertices[i] = to_external(frame.to_world(Vec3d(mesh.vertices[i].data())), 3);
  });
  result.level_set = std::make_shared<LevelSet>(std::move(level_set));
}

}  // namespace drape
