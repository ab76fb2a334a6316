// The JSON of reports and answers. Scripts rely on its keys, which docs/reports.md and docs/commands.md list.
#include <nlohmann/json.hpp>

#include "drape/inspect.h"
#include "job/delivery.h"

namespace drape {
namespace {

using Json = nlohmann::ordered_json;

// Pure ASCII is safe on any terminal. A byte of a file's name that is not UTF-8 becomes U+FFFD.
std::string dump(const Json& json, int indent) {
  return json.dump(indent, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace) + '\n';
}

Json names(std::span<const std::filesystem::path> paths) {
  Json list = Json::array();
  for (const std::filesystem::path& path : paths) list.push_back(path.native());
  return list;
}

Json points(const Summary& summary) {
  return {{"given", summary.points_given},           {"used", summary.points_used},
          {"non_finite", summary.points_non_finite}, {"duplicate", summary.points_duplicate},
          {"stray", summary.points_stray},           {"skipped", summary.points_skipped}};
}

Json evidence_json(const Evidence& evidence) {
  return {{"stations", evidence.stations},
          {"sensor_frame", evidence.sensor_frame},
          {"normals", evidence.normals},
          {"opacity", evidence.opacity},
          {"faces", evidence.faces}};
}

Json findings_json(std::span<const Finding> findings) {
  Json list = Json::array();
  for (const Finding& finding : findings) {
    list.push_back({{"code", finding.code}, {"message", finding.message}});
    if (finding.place) list.back()["place"] = *finding.place;
  }
  return list;
}

Json levels_json(const Summary& summary) {
  Json list = Json::array();
  for (const auto& [voxel_size, area] : summary.levels) list.push_back({{"voxel_size", voxel_size}, {"area", area}});
  return list;
}

Json check_json(const MeshCheck& check) {
  return {{"valid", check.valid()},
          {"triangles", check.triangles},
          {"closed", check.topology.closed},
          {"manifold", check.manifold()},
          {"parts", check.topology.parts},
          {"genus", check.topology.genus},
          {"open_edges", check.open_edges},
          {"branching_edges", check.branching_edges},
          {"pinched_vertices", check.pinched_vertices},
          {"empty_triangles", check.empty_triangles},
          {"crossing_triangles", check.crossing_triangles}};
}

Json mesh(const Result& result) {
  const Topology& topology = result.summary.topology;
  const std::optional<Tiling>& tiling = result.tiling;
  Json json = {{"vertices", tiling ? tiling->vertices : result.mesh.vertices.size()},
               {"triangles", tiling ? tiling->triangles : result.mesh.triangles.size()},
               {"closed", topology.closed},
               {"parts", topology.parts},
               {"genus", topology.genus},
               {"attributes", Json::array()}};
  for (const Attribute& attribute : result.mesh.attributes) json["attributes"].push_back(attribute.name);
  if (const auto& simplification = result.simplification) {
    json["simplified"] = {{"tolerance", simplification->tolerance},
                          {"deviation", simplification->deviation},
                          {"triangles_before", simplification->original->triangles.size()}};
  }
  return json;
}

Json outlines(const Result& result) {
  std::size_t vertices = 0;
  for (const Outline& outline : result.outlines) vertices += outline.vertices.size();
  return {{"vertices", vertices}, {"closed", result.summary.topology.closed}, {"parts", result.outlines.size()}};
}

Json distances(const Distances& values) {
  return {{"median", values.median}, {"p95", values.p95}, {"max", values.max}};
}

Json seconds(const Report& report, const job::Costs& costs) {
  Json times = {{"read", costs.read}};
  for (const StageTime& stage : report.summary.stages) times[stage.name] = stage.seconds;
  times["write"] = costs.write;
  times["total"] = report.seconds;
  return times;
}

Json parameters(const Summary& summary) {
  Json values = Json::object();
  for (const Parameter& parameter : summary.parameters) values[parameter.name] = parameter.value;
  return values;
}

Json steps(const Summary& summary) {
  Json list = Json::array();
  for (const Step& step : summary.steps) {
    list.push_back({{"voxel_size", step.voxel_size},
                    {"distance_energy", step.distance_energy},
                    {"curvature_energy", step.curvature_energy},
                    {"change", step.change},
                    {"cg_iterations", step.cg_iterations},
                    {"cg_residual", step.cg_residual}});
  }
  return list;
}

Json grid_json(const GridInfo& grid) {
  const auto corner = [&](const Point& point) { return grid.active_voxels > 0 ? Json(point) : Json(); };
  Json json = {{"name", grid.name},
               {"type", grid.type},
               {"voxel_size", grid.voxel_size},
               {"origin", grid.origin},
               {"active_voxels", grid.active_voxels},
               {"min", corner(grid.min)},
               {"max", corner(grid.max)}};
  if (grid.fault) json["valid"] = grid.fault->empty();
  if (grid.fault && !grid.fault->empty()) json["fault"] = *grid.fault;
  json["metadata"] = grid.metadata;
  return json;
}

}  // namespace

std::string to_json(const FileInfo& info) {
  const auto corner = [&](const Point& point) { return info.points > 0 ? Json(point) : Json(); };
  Json json = {{"points", info.points},
               {"min", corner(info.min)},
               {"max", corner(info.max)},
               {"non_finite", info.non_finite},
               {"dimensions", info.dimensions}};
  if (!info.coordinate_system.empty()) json["coordinate_system"] = info.coordinate_system;
  if (info.mesh) json["mesh"] = check_json(*info.mesh);
  for (const GridInfo& grid : info.grids) json["grids"].push_back(grid_json(grid));
  return dump(json, /*indent=*/-1);
}

std::string to_json(const Comparison& comparison) {
  return dump({{"chamfer", comparison.chamfer},
               {"hausdorff", comparison.hausdorff},
               {"f_score", comparison.f_score},
               {"precision", comparison.precision},
               {"recall", comparison.recall},
               {"radius", comparison.radius},
               {"to_reference", distances(comparison.to_reference)},
               {"from_reference", distances(comparison.from_reference)}},
              /*indent=*/-1);
}

std::string job::report_json(const Job& job, const Result& result, const Report& report, const Costs& costs) {
  const Summary& summary = result.summary;
  Json json = {{"version", version()},
               {"inputs", names(job.inputs)},
               {"outputs", names(result.tiling ? result.tiling->files : job.outputs)},
               {"dimensions", result.dimensions},
               {"points", points(summary)},
               {"evidence", evidence_json(summary.evidence)},
               {"spacing", summary.spacing},
               {"noise", summary.noise},
               {"voxel_size", summary.voxel_size},
               {"finest_voxel_size", summary.finest_voxel_size()},
               {"volume_is_coarser", summary.finest_voxel_size() < summary.voxel_size},
               {"levels", levels_json(summary)},
               {"origin", summary.origin},
               {"eta", summary.eta},
               {"method", method_name(summary.method)},
               {"parameters", parameters(summary)},
               result.dimensions == 2 ? Json{"outlines", outlines(result)} : Json{"mesh", mesh(result)},
               {"distance_to_surface", distances(summary.distance_to_surface)},
               {"invented", summary.invented},
               {"seconds", seconds(report, costs)},
               {"peak_memory_bytes", report.peak_memory_bytes},
               {"verdict", verdict_name(summary.verdict())},
               {"findings", findings_json(summary.findings)},
               {"repairs", findings_json(summary.repairs)},
               {"warnings", summary.warnings},
               {"steps", steps(summary)}};
  if (result.tiling) json["tiles"] = result.tiling->tiles;
  // A level set was smoothed or meshed, and only the first moves it.
  if (summary.points_given == 0) {
    for (const char* key : {"points", "evidence", "spacing", "noise", "eta", "method", "invented", "finest_voxel_size",
                            "volume_is_coarser", "levels"})
      json.erase(key);
    if (summary.steps.empty()) json.erase("distance_to_surface");
  }
  return dump(json, /*indent=*/2);
}

}  // namespace drape
