#include "job/faces.h"

#include <fmt/core.h>

#include "band/redistance.h"
#include "band/tracking.h"
#include "io/read/choice.h"
#include "job/finish.h"
#include "mesh/bounds.h"
#include "mesh/channels.h"
#include "mesh/holes.h"
#include "mesh/soup.h"
#include "model/parameters.h"
#include "surface/creases.h"
#include "surface/tangles.h"
#include "util/machine.h"
#include "util/statistics.h"

namespace drape::job {
namespace {

/// By default the surface has this many voxels for each triangle, within the next two.
constexpr double kVoxelsEachFace = 3;
constexpr double kFewestFaceVoxels = 150'000;
constexpr double kMostFaceVoxels = 2'000'000;

/// And all but this share of it bounds walls that are the next many voxels thick.
constexpr double kThinShare = 0.05;
constexpr double kWallVoxels = 2.5;

/// By `Quality`, the factor on that voxel size.
constexpr std::array kFaceQualities{2.0, 1.0, 0.7};

/// With more of its points on no face than this, the input is a cloud as much as a mesh.
constexpr double kMostLoose = 0.1;

/// Places at which the faces are looked at.
constexpr std::size_t kFaceProbes = 1024;
constexpr std::size_t kFaceWitnesses = 20'000;

/// Just off a face, in voxels.
constexpr double kOffFace = 0.01;

/// A place follows a face within this many voxels.
constexpr double kOnFace = 1;

/// Cracks and slivers leave parts of less area than this, in voxels.
constexpr double kSliverVoxels = 8;

Vec3d normal_at(const Mesh& mesh, const Foot& foot) {
  return area_vector_of(corners_of(mesh.vertices, mesh.triangles[foot.triangle])).normalized();
}

double thin_wall(const Mesh& mesh) {
  const MeshDistance tree(mesh);
  const Array<Foot> probes = sample_faces(mesh, kFaceProbes);
  return quantile(parallel_map(probes.size(), 64,
                               [&](std::size_t i) {
                                 return tree.first_hit(probes[i].place, -normal_at(mesh, probes[i]),
                                                       probes[i].triangle);
                               }),
                  kThinShare);
}

Frame frame_for(const Mesh& mesh, const Options& options) {
  const double area = area_of(mesh);
  const Box box = bounding_box(vertices_of(mesh));
  const double extent = box.sizes().maxCoeff();
  const auto size_for = [&](double voxels) { return std::sqrt(area / voxels); };
  const auto by_default = [&] {
    const double voxels = std::max(kFewestFaceVoxels, kVoxelsEachFace * static_cast<double>(mesh.triangles.size()));
    const double size = std::max(std::min(size_for(voxels), thin_wall(mesh) / kWallVoxels), size_for(kMostFaceVoxels));
    return std::max({kFaceQualities.at(static_cast<std::size_t>(options.quality)) * size,
                     options.finest_voxel_size.value_or(0), 2 * extent / kMortonCells});
  };
  const double size = options.voxel_size ? *options.voxel_size : by_default();
  // Tiles lift the limit of memory, but a surface that needs many times the machine's is taken for a slip of the hand.
  const double room = static_cast<double>(memory_limit()) * (options.max_memory ? 16 : 1);
  const double least = std::max(size_for(room / kBytesEachFaceVoxel), extent / kMortonCells);
  if (size < least || size > extent / 2) {
    throw ReconstructionError(
        fmt::format("a voxel size of {:g} is too {} for this mesh, which is {:.3g} across: give from {:.2g} to {:.2g}",
                    size, size < least ? "small" : "large", extent, 1.05 * least, 0.45 * extent));
  }
  // A face at a round distance from the lowest corner then lies between voxels, and not on them.
  return frame_above(box.min(), size, options.origin, 3);
}

std::vector<Finding> repairs_of(const SoupFaults& faults, const Capping& capping) {
  std::vector<Finding> repairs;
  const auto note = [&](const char* code, std::size_t count, std::string_view what) {
    if (count > 0) repairs.push_back({code, fmt::format("{}: {}", what, count)});
  };
  note("joined", faults.joined, "vertices joined across cracks");
  note("doubled", faults.doubled, "triangles dropped as repeats");
  note("turned", faults.turned, "triangles turned over");
  note("inner", faults.inner, "triangles dropped as they bound nothing");
  note("holes", capping.holes, "holes capped");
  note("cracks", capping.rims.size(), "open edges left to the winding number");
  return repairs;
}

}  // namespace

bool heeds_faces(const Options& options) {
  return options.method == Method::kAuto && !options.positions_only && !options.particles &&
         !options.scheme.start_level_set;
}

MeshInput::MeshInput(const Cloud& cloud, const Options& options) : cloud_(cloud), options_(options) {
  Array<std::uint8_t> is_loose(cloud.points.size(), 1);
  for (const Triangle& triangle : cloud.triangles) {
    for (const std::uint32_t corner : triangle) is_loose[corner] = 0;
  }
  loose_ = flagged(is_loose);
  SoupFaults faults;
  Mesh mesh = welded({cloud.points, cloud.triangles}, faults);
  if (!std::isnormal(area_of(mesh))) return;
  face_outward(mesh, options.open, faults);
  if (!std::isnormal(area_of(mesh))) return;
  frame_ = frame_for(mesh, options);
  for (Point& vertex : mesh.vertices) vertex = to_external(frame_.to_index(to_internal(vertex, 3)), 3);
  given_faces_ = mesh.triangles.size();
  const Capping capping = options.open ? Capping() : cap_holes(mesh);
  repairs_ = repairs_of(faults, capping);
  rims_.assign(capping.rims.begin(), capping.rims.end());
  faces_.emplace(std::move(mesh), rims_);
  exact_ = !options.open && !options.flip && !(options.eta > 0) &&
           static_cast<double>(loose_.size()) <= kMostLoose * static_cast<double>(cloud.points.size()) &&
           bounds_a_solid();
}

MeshInput::MeshInput(const Cloud& cloud, const Options& options, const Frame& frame, Mesh mesh, std::size_t given_faces,
                     std::vector<DirectedEdge> rims)
    : cloud_(cloud),
      options_(options),
      frame_(frame),
      given_faces_(given_faces),
      rims_(std::move(rims)),
      faces_(std::in_place, std::move(mesh), rims_),
      exact_(true) {}

// Close behind a solid's face the winding number is 1, and behind a sheet it is about a half.
bool MeshInput::bounds_a_solid() const {
  constexpr double kSolidWinding = 0.8;
  const MeshWinding winding(faces_->tree());
  const Array<Foot> probes = sample_faces(faces_->mesh(), kFaceProbes);
  return quantile(parallel_map(probes.size(), 64,
                               [&](std::size_t i) {
                                 return winding(probes[i].place - kOffFace * normal_at(faces_->mesh(), probes[i]));
                               }),
                  0.75) > kSolidWinding;
}

Cloud MeshInput::sampled() const {
  constexpr double kPointsEachVoxel = 1.5;
  const Mesh& mesh = faces_->mesh();
  const double count = options_.voxel_size ? kPointsEachVoxel * area() : area();
  Array<Foot> samples =
      sample_faces(mesh, static_cast<std::size_t>(std::clamp(count, 1.0 * kFaceWitnesses, 4 * kMostFaceVoxels)));
  keep_if(samples, [&](std::size_t i) {
    return samples[i].triangle < given_faces_ &&
           (options_.open || !faces_->contains(samples[i].place + kOffFace * normal_at(mesh, samples[i])));
  });
  Mesh points;
  Cloud result;
  for (const Foot& sample : samples) {
    points.vertices.push_back(to_external(frame_.to_world(sample.place), 3));
    const Vec3f normal = normal_at(mesh, sample).cast<float>();
    result.normals.insert(result.normals.end(), normal.begin(), normal.end());
  }
  points.attributes = attributes_at(points.vertices);
  const io::Kept loose(loose_.begin(), loose_.end());
  append_mesh({io::kept_values(cloud_.points, loose), {}, io::kept_attributes(cloud_.attributes, loose)}, points);
  std::erase_if(points.attributes, [](const Attribute& attribute) { return attribute.name == kNormal; });
  result.points = std::move(points.vertices);
  result.attributes = std::move(points.attributes);
  result.normals.resize(3 * result.points.size(), NAN);
  return result;
}

void MeshInput::describe(Summary& summary) const {
  summary.evidence.faces = true;
  summary.repairs = repairs_;
  if (!exact_) return;
  summary.points_given = cloud_.points.size();
  summary.points_stray = loose_.size();
  summary.points_used = cloud_.points.size() - loose_.size();
  summary.spacing = mean_edge_length(faces_->mesh()) * frame_.voxel_size;
  summary.voxel_size = frame_.voxel_size;
}

void MeshInput::sharpen(ZeroSet& surface) const { untangle(sharpen_to_faces(faces_->tree(), surface), surface); }

std::vector<Attribute> MeshInput::attributes_at(std::span<const Point> vertices) const {
  if (!attributes_) attributes_.emplace(cloud_.points, cloud_.triangles, cloud_.attributes);
  return attributes_->at(vertices);
}

bool MeshInput::is_given(const Vec3d& place) const {
  const Foot foot = faces_->tree().foot_of(frame_.to_index(place));
  return foot.triangle < given_faces_ && foot.squared_distance < kOnFace * kOnFace;
}

Attribute MeshInput::confidence_at(std::span<const Point> vertices) const {
  Attribute confidence{std::string(kConfidence), 1, std::vector<float>(vertices.size())};
  parallel_for(vertices.size(), 256,
               [&](std::size_t i) { confidence.values[i] = is_given(to_internal(vertices[i], 3)) ? 1 : 0; });
  return confidence;
}

Array<Vec3d> MeshInput::witnesses() const {
  const Array<Foot> samples = sample_faces(faces_->mesh(), kFaceWitnesses);
  const Array<std::uint32_t> shown = parallel_select(samples.size(), [&](std::size_t i) {
    return samples[i].triangle < given_faces_ &&
           !faces_->contains(samples[i].place + kOffFace * normal_at(faces_->mesh(), samples[i]));
  });
  return parallel_map(shown.size(), kPointGrain, [&](std::size_t i) { return samples[shown[i]].place; });
}

double MeshInput::invented_area(const Mesh& mesh) const {
  const Array<Vec3d> probes = sample_mesh(mesh, 4 * kFaceProbes);
  return area_of(mesh) * parallel_sum(probes.size(), 64, [&](std::size_t i) { return !is_given(probes[i]); }) /
         static_cast<double>(probes.size());
}

void judge_faces(std::span<const double> distances, double invented_share, Summary& summary) {
  summary.invented = invented_share;
  double lost = 0;
  if (!distances.empty()) {
    summary.distance_to_surface = order_statistics(distances);
    const auto is_lost = [&](double distance) { return distance > 2 * kOnFace * summary.voxel_size; };
    lost = static_cast<double>(std::ranges::count_if(distances, is_lost)) / static_cast<double>(distances.size());
  }
  judge_mesh(lost, summary);
}

Result solid_of(const MeshInput& input, const Options& options) {
  const double each = kBytesEachFaceVoxel + kBytesEachValue * static_cast<double>(total_width(input.attributes_at({})));
  const auto triangles = static_cast<double>(input.faces().mesh().triangles.size());
  if (options.max_memory &&
      kBaseBytes + each * input.area() + kBytesEachTriangle * triangles > static_cast<double>(*options.max_memory))
    throw OverBudget();
  const PagePool pool;
  Monitor monitor(options.progress);
  monitor.advance_to(0.2);
  monitor.enter("distance");
  Result result;
  input.describe(result.summary);
  LevelSet level_set{input.faces().level_set({}, monitor), input.frame()};
  monitor.advance_to(0.7);
  monitor.enter("mesh");
  ZeroSet surface = mesh_level_set(level_set.phi);
  if (surface.edges.empty())
    throw ReconstructionError(
        "the mesh is too thin for this `voxel_size`: give a smaller one, or use `open` for a sheet");
  remove_specks(surface, level_set.phi, kSliverVoxels);
  extend_distance(level_set.phi, Hold::kCrossedCells, 4, kFarVoxels);
  input.sharpen(surface);

  monitor.enter("measure");
  Array<double> distances = distances_to_surface(surface.mesh, level_set.phi, input.witnesses());
  for (double& distance : distances) distance *= input.frame().voxel_size;
  result.mesh = std::move(surface.mesh);
  hand_over(std::move(level_set), result);
  const double area = area_of(result.mesh);
  result.summary.topology = measure_topology(result.mesh);
  result.summary.levels = {{input.frame().voxel_size, area}};
  judge_faces(distances, input.invented_area(result.mesh) / area, result.summary);
  monitor.enter("attributes");
  if (options.confidence) result.mesh.attributes = {input.confidence_at(result.mesh.vertices)};
  carry_beside_confidence(result, [&] { result.mesh.attributes = input.attributes_at(result.mesh.vertices); });
  settle_grid(options.origin, result);
  result.summary.stages = monitor.finish();
  return result;
}

}  // namespace drape::job
