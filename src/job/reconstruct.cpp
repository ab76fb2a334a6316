#include "job/reconstruct.h"

#include <fmt/core.h>

#include "drape/attributes.h"
#include "drape/drape.h"
#include "drape/particles.h"
#include "io/read/choice.h"
#include "io/read/read_cloud.h"
#include "job/edit.h"
#include "job/faces.h"
#include "job/finish.h"
#include "job/varied_attributes.h"
#include "model/default_method.h"
#include "model/parameters.h"
#include "options/table.h"
#include "paper/evolve.h"
#include "util/groups.h"
#include "util/machine.h"

namespace drape {
namespace {

/// What a cloud knows of its points besides their positions. Either may be empty.
struct Hints {
  std::span<const float> normals{};
  std::vector<Station> stations{};
  std::vector<std::string> warnings{};  // Of those that were dropped.
  const Cloud* attributes = nullptr;    // If it has any.
};

/// The range maps take at most this many bytes for each point.
constexpr double kMapBytesEachPoint = 64;

bool runs_fit(std::span<const Station> stations, std::size_t points) {
  std::size_t end = 0;
  return std::ranges::all_of(stations, [&](const Station& station) {
    return std::exchange(end, station.first + station.count) <= station.first && station.count <= points &&
           station.first <= points - station.count;
  });
}

/// A program may have changed the points of a cloud since reading it, so what no longer fits them is only dropped.
Hints hints_of(const Cloud& cloud, const Options& options) {
  Hints hints{options.positions_only ? std::span<const float>() : io::normals_of(cloud), cloud.stations};
  if (!cloud.attributes.empty()) hints.attributes = &cloud;
  if (!hints.normals.empty() && hints.normals.size() != 3 * cloud.points.size()) {
    hints.warnings.push_back(
        fmt::format("the normals are not used: they have {} values, and need 3 for each of {} points",
                    std::exchange(hints.normals, {}).size(), cloud.points.size()));
  }
  if (!runs_fit(hints.stations, cloud.points.size())) {
    hints.stations.clear();
    hints.warnings.emplace_back(
        "the stations are not used: their runs of points must be in order, without overlap, and within the cloud");
  }
  for (const Station& station : hints.stations) {
    if (!Vec3d(station.position.data()).allFinite()) throw Error("a station's position is not finite");
  }
  // Reading has made stations of `scanner`, and those still count.
  if (options.positions_only)
    std::erase_if(hints.stations,
                  [&](const Station& one) { return std::ranges::count(options.scanner, one.position) == 0; });
  return hints;
}

/// Gives the points that have no station the one of `Options::scanner`.
void add_scanner(const Options& options, std::size_t points, std::vector<Station>& stations) {
  if (options.scanner.empty()) return;
  std::size_t end = 0;
  for (const Station& next : std::exchange(stations, {})) {
    if (next.first > end) stations.push_back({options.scanner[0], end, next.first - end});
    end = stations.emplace_back(next).first + next.count;
  }
  if (end == points) return;
  if (options.scanner.size() > 1)
    throw OptionError("points in memory take one `scanner`; give their cloud stations instead");
  stations.push_back({options.scanner[0], end, points - end});
}

Sensors sensors_of(const DistinctPoints& cloud, std::span<const Vec3d> positions, const Options& options) {
  Groups<Vec3d> seen;  // The first group has no station.
  if (!positions.empty() && !cloud.sights.empty()) {
    seen = group_by(
        cloud.points.size(), positions.size() + 1, [&](std::size_t i) { return cloud.sights[i].station + 1; },
        [&](std::size_t i) { return cloud.points[i]; });
  }
  const StationPoints runs = [&](const auto& visit) {
    if (seen.items.empty()) return visit(-1, cloud.points);
    for (std::int32_t station = -1; station < std::ssize(positions); ++station) visit(station, seen[station + 1]);
  };
  return find_sensors(positions, runs, cloud.points, options.open,
                      kMapBytesEachPoint * static_cast<double>(cloud.points.size()));
}

/// The bytes that the budget leaves for the surface, if there is one. Throws `OverBudget` unless these voxels fit them.
std::optional<double> room_for(double surface_voxels, std::size_t points, int dimensions, const Options& options) {
  if (!options.max_memory || dimensions == 2) return std::nullopt;
  const double room =
      static_cast<double>(*options.max_memory) - kBaseBytes - kBytesEachPoint * static_cast<double>(points);
  if (working_bytes(0, surface_voxels, options.open) > room) throw OverBudget();
  return room;
}

Solved solve_survey(const Survey& survey, const Footprint& footprint, const Frame& frame, const Air& air,
                    const Options& options, std::optional<double> room, Monitor& monitor, Summary& summary) {
  if (options.method != Method::kAuto)
    return {{.phi = paper::evolve(survey, frame, options, monitor, summary), .steps = {}}, frame, air};
  summary.eta = options.eta.value_or(choose_eta(survey));
  MethodOptions method{.eta = summary.eta,
                       .open = options.open,
                       .trim = options.trim,
                       .start = options.scheme.start_level_set.get(),
                       .room = room,
                       .air = air,
                       .adaptive = survey.dimensions == 3 && option::adapts(options)};
  Solved solved{run_default_method(survey, frame, method, monitor), frame, air};
  summary.steps = std::exchange(solved.evolution.steps, {});
  summary.evidence.normals = solved.evolution.known_sign != 0 && survey.normals_fit;
  if (!method.adaptive) return solved;
  if (room) *method.room -= working_bytes(0, footprint.surface_voxels(frame.voxel_size), options.open);
  solved.refining = {
      .method = method,
      .depth = choose_depth(footprint, frame, options),
      .frame = frame,
      .points_on = [&](const Band& band, int level) { return points_within(survey, frame.coarser(level), band); }};
  return solved;
}

Result run_points(std::span<const Point> points, int dimensions, Hints hints, const Options& options,
                  const job::Copied& copied) {
  const PagePool pool;
  Monitor monitor(options.progress);
  monitor.enter("survey");
  room_for(0, points.size(), dimensions, options);
  if (dimensions == 2 && options.confidence) throw OptionError("`confidence` needs a surface, and the points are 2D");
  if (dimensions == 3) add_scanner(options, points.size(), hints.stations);
  if (dimensions == 2 || options.method != Method::kAuto) hints = {};
  std::vector<Vec3d> stations;
  DistinctPoints distinct =
      distinct_points(points, dimensions, sights_of(points.size(), hints.normals, hints.stations, stations));
  if (copied) copied();
  Known known = known_from(options, distinct.points.size());
  const Sensors sensors = known.resample && dimensions == 3 ? sensors_of(distinct, stations, options) : Sensors();
  known.sensors = &sensors;
  const Survey survey = survey_cloud(std::move(distinct), dimensions, monitor, known);
  const Footprint footprint = footprint_of(survey);
  const Frame frame = choose_frame(footprint, options);
  const std::optional<double> room =
      room_for(footprint.surface_voxels(frame.voxel_size), points.size(), dimensions, options);
  Result result{.dimensions = dimensions,
                .summary = {.points_given = points.size(), .spacing = survey.spacing, .noise = survey.noise}};
  Summary& summary = result.summary;
  count_points(survey, summary);
  summary.voxel_size = frame.voxel_size;
  summary.method = options.method;
  summary.warnings = std::move(hints.warnings);
  note_sensors(sensors, stations.size(), summary);
  const Air air(sensors, frame, survey.noise);
  monitor.advance_to(0.15);

  Solved solved = solve_survey(survey, footprint, frame, air, options, room, monitor, summary);
  if (hints.attributes != nullptr)
    solved.keep_attributes = std::bind_front(lower_where_varied, std::cref(*hints.attributes), frame);

  monitor.advance_to(0.9);
  if (dimensions == 2) {
    finish_outlines({std::move(solved.evolution.phi), frame, solved.evolution.sheet}, survey, options, monitor, result);
  } else {
    finish_surface(std::move(solved), survey, options, monitor, result);
  }
  settle_grid(options.origin, result);
  summary.stages = monitor.finish();
  return result;
}

Result validate_and_run(std::span<const Point> points, int dimensions, const Options& options, const Hints& hints = {},
                        const job::Copied& copied = {}) {
  validate(options);
  Result result;
  run_with_threads(options.threads, [&] { result = run_points(points, dimensions, hints, options, copied); });
  record_options(options, result);
  return result;
}

Result reconstruct_points(const Cloud& cloud, const Options& options, const job::Copied& copied) {
  const Attribute* radii = cloud.find(kParticleRadius);
  if (cloud.dimensions == 3 && options.particles)
    return job::skin_chosen(cloud.points, radii != nullptr ? radii->values : std::span<const float>(), options, copied);
  if (cloud.dimensions == 3) return validate_and_run(cloud.points, 3, options, hints_of(cloud, options), copied);
  if (options.particles) throw OptionError("particles must be 3D");
  if (options.fill_voids) throw OptionError("`fill_voids` needs a solid, and the points are 2D");
  std::vector<Point> flat = cloud.points;
  for (Point& point : flat) point[2] = 0;
  return validate_and_run(flat, 2, options);
}

void add_attributes(const Cloud& cloud, const Options& options, Result& result) {
  using Clock = std::chrono::steady_clock;
  constexpr const char* kStage = "attributes";
  const Clock::time_point start = Clock::now();
  if (options.progress && !options.progress({.stage = kStage, .fraction = 1})) throw Cancelled();
  carry_beside_confidence(result, [&] { carry_attributes(cloud.points, cloud.attributes, result, options.threads); });
  result.summary.stages.push_back({kStage, std::chrono::duration<double>(Clock::now() - start).count()});
}

Result from_points(const Cloud& cloud, const Options& options, const job::Copied& copied = {}) {
  Result result = reconstruct_points(cloud, options, cloud.attributes.empty() ? copied : job::Copied());
  if (cloud.dimensions == 3 && !cloud.attributes.empty()) add_attributes(cloud, options, result);
  return result;
}

Result from_faces(const Cloud& cloud, const Options& options) {
  if (options.progress && !options.progress({.stage = "faces"})) throw Cancelled();
  // A program may have thinned the points of a cloud since reading it.
  if (std::ranges::any_of(cloud.triangles,
                          [&](const Triangle& one) { return std::ranges::max(one) >= cloud.points.size(); })) {
    Result result = from_points(cloud, options);
    result.summary.warnings.push_back(
        fmt::format("the faces are not used: they need more than the {} points", cloud.points.size()));
    return result;
  }
  const auto start = std::chrono::steady_clock::now();
  const job::MeshInput input(cloud, options);
  if (!input.has_faces()) return from_points(cloud, options);
  const StageTime repairing{"faces", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
  Result result = input.is_exact() ? job::solid_of(input, options) : from_points(input.sampled(), options);
  input.describe(result.summary);
  result.summary.stages.insert(result.summary.stages.begin(), repairing);
  record_options(options, result);
  return result;
}

}  // namespace

Result reconstruct(std::span<const Point> points, const Options& options) {
  if (options.particles) return reconstruct_particles(points, {}, options);
  validate(options);
  const std::optional<io::Kept> kept = io::choose_points(points, options);
  if (!kept && !options.fill_voids) return validate_and_run(points, 3, options);
  if (!kept) return job::reconstruct_chosen({.points = {points.begin(), points.end()}}, options);
  return job::reconstruct_chosen({.points = io::kept_values(points, *kept), .skipped = points.size() - kept->size()},
                                 options);
}

Result reconstruct(std::span<const Point2> points, const Options& options) {
  Cloud cloud{.dimensions = 2};
  cloud.points.reserve(points.size());
  for (const auto& [x, y] : points) cloud.points.push_back({x, y, 0});
  return reconstruct(cloud, options);
}

Result reconstruct(const Cloud& cloud, const Options& options) {
  validate(options);
  const std::optional<Cloud> chosen = io::chosen_cloud(cloud, options);
  return job::reconstruct_chosen(chosen ? *chosen : cloud, options);
}

Result job::reconstruct_chosen(const Cloud& cloud, const Options& options, const Copied& copied) {
  io::refuse_degrees(cloud);
  validate(options);
  Result result;
  run_with_threads(options.threads, [&] {
    const bool has_faces = !cloud.triangles.empty() && cloud.dimensions == 3 && heeds_faces(options);
    result = has_faces ? from_faces(cloud, options) : from_points(cloud, options, copied);
    // A liquid's were filled before it was meshed.
    if (options.fill_voids && !options.particles) drop_voids(result);
  });
  io::note_skipped(cloud.skipped, cloud.faint_skipped, result.summary);
  result.coordinate_system = cloud.coordinate_system;
  result.summary.warnings.insert(result.summary.warnings.begin(), cloud.warnings.begin(), cloud.warnings.end());
  return result;
}

}  // namespace drape
