#include "tiles/intake.h"

#include <cmath>
#include <limits>
#include <map>

#include "cloud/distinct.h"
#include "cloud/neighbours.h"
#include "cloud/sensors.h"
#include "drape/attributes.h"
#include "io/read/choice.h"
#include "io/read/colour_coding.h"
#include "io/read/read_cloud.h"
#include "mesh/channels.h"
#include "tiles/plan_file.h"

namespace drape::tiles {
namespace {

/// Sorting a batch takes this many times the memory that it fills itself.
constexpr double kSortingFactor = 6;

/// A vertex has no use for more points than this.
constexpr std::size_t kMostPointsEachVertex = 2;

/// After a point's attributes come these many values of its `Sight`, if its batch has any: the normal and the station.
constexpr std::size_t kSightValues = 4;

/// The notes of an input's part.
enum InputNote : std::size_t { kFindingsAt = kNotesAt, kChoicesAt, kStationsAt };

/// The numbers of a stored sensor. Older plans have only those before `kTrustedAt`, which tell the air.
enum SensorNumber : std::size_t {
  kEdgeAt = 3,
  kTrustedAt,
  kInferredAt,
  kSpotAt,
  kSpotNormalAt = 9,
  kSpotRadiusAt = 12
};

/// Stores the finite points of a batch. A run of equal points is stored once, since no cut could divide it.
void store_batch(const Cloud& batch, std::span<const std::string> unwanted, PlanData& plan,
                 std::vector<Vec3d>& stations, PointWriter& out) {
  if (batch.dimensions == 2) throw ReconstructionError("the points are 2D, and only a 3D cloud can be cut into tiles");
  const auto at = [&](std::size_t i) { return Vec3d(batch.points[i].data()); };
  Array<std::uint32_t> order = parallel_select(batch.points.size(), [&](std::size_t i) { return is_measured(at(i)); });
  const std::size_t finite = order.size();
  order = pick(order, z_order(parallel_map(finite, kPointGrain, [&](std::size_t k) { return at(order[k]); })));
  keep_if(order, [&](std::size_t k) { return k == 0 || at(order[k]) != at(order[k - 1]); });
  plan.summary.points_given += batch.points.size();
  plan.summary.points_non_finite += batch.points.size() - finite;
  plan.summary.points_duplicate += finite - order.size();

  std::vector<const Attribute*> carried;
  plan.attributes.clear();
  for (const Attribute& attribute : batch.attributes) {
    if (attribute.name == kNormal || std::ranges::count(unwanted, attribute.name) > 0) continue;
    carried.push_back(&attribute);
    plan.attributes.push_back({attribute.name, attribute.width, {}, attribute.space});
  }
  const Array<Sight> sights = sights_of(batch.points.size(), batch.normals, batch.stations, stations);
  const std::size_t width = total_width(plan.attributes) + (sights.empty() ? 0 : kSightValues);
  if (width > UINT16_MAX) throw ReconstructionError("the points have too many attributes to be cut into tiles");
  Array<float> values(order.size() * width);
  parallel_for(width > 0 ? order.size() : 0, kPointGrain, [&](std::size_t k) {
    float* next = &values[k * width];
    for (const Attribute* from : carried) next = std::copy_n(&from->values[order[k] * from->width], from->width, next);
    if (!sights.empty())
      *std::copy_n(sights[order[k]].normal.data(), 3, next) = static_cast<float>(sights[order[k]].station);
  });
  out.add(parallel_map(order.size(), kPointGrain, [&](std::size_t k) { return at(order[k]); }), values,
          static_cast<std::uint32_t>(plan.sources.size()));
  const Attribute* colour = batch.find(kColour);
  plan.sources.push_back(
      {.attributes = carried.size(), .colour_space = colour != nullptr ? colour->space : ColourSpace::kSrgb});
}

/// Every `stride`-th of the points in `box`.
Cloud stored_cloud(const PlanData& plan, const PointStore& store, const Box& box, std::size_t stride) {
  Cloud cloud{.attributes = plan.attributes};
  std::size_t seen = 0;
  store.visit(box, [&](const Page& page, std::span<const Vec3d> points, std::span<const float> values) {
    const Source& source = plan.sources.at(page.source);
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (seen++ % stride != 0) continue;
      cloud.points.push_back(to_external(points[i], 3));
      for (Attribute& attribute : cloud.attributes)
        attribute.values.resize(attribute.values.size() + attribute.width, std::numeric_limits<float>::quiet_NaN());
      const float* next = &values[i * page.width];
      for (std::size_t index = 0; index < source.attributes; ++index) {
        Attribute& attribute = cloud.attributes[source.place(index)];
        const bool is_colour = attribute.name == kColour;
        for (float& value : std::span(attribute.values).last(attribute.width)) {
          value = is_colour ? io::cloud_colour(*next, source.colour_scale, source.keeps_highlights, source.colour_space,
                                               attribute.space)
                            : *next;
          ++next;
        }
      }
    }
  });
  return cloud;
}

/// For a tile in the middle of a hole: the value of a point in the nearest page, at every vertex.
Attribute filled_from_afar(const PlanData& plan, const PointStore& store, std::size_t index, const Mesh& mesh) {
  const Vec3d place(mesh.vertices[mesh.vertices.size() / 2].data());
  const Array<Page> pages = store.pages();
  const Page& nearest =
      *std::ranges::min_element(pages, {}, [&](const Page& page) { return (page.middle - place).squaredNorm(); });
  const Attribute near =
      stored_cloud(plan, store, grown(Box(nearest.middle), plan.frame.voxel_size), 1).attributes[index];
  Attribute whole{near.name, near.width, std::vector<float>(mesh.vertices.size() * near.width), near.space};
  for (std::size_t i = 0; i < whole.values.size(); ++i) {
    const float value = near.values.at(i % near.width);
    whole.values[i] = std::isfinite(value) ? value : 0;
  }
  return whole;
}

std::vector<Attribute> of_nearest_points(const Cloud& cloud, const Mesh& mesh) {
  const Array<Vec3d> points =
      parallel_map(cloud.points.size(), kPointGrain, [&](std::size_t i) { return to_internal(cloud.points[i], 3); });
  const NeighbourIndex index(points);
  io::Kept nearest(mesh.vertices.size());
  parallel_for(nearest.size(), 256,
               [&](std::size_t i) { nearest[i] = index.nearest(to_internal(mesh.vertices[i], 3)); });
  std::vector<Attribute> attributes = io::kept_attributes(cloud.attributes, nearest);
  for (Attribute& attribute : attributes)
    std::ranges::replace_if(
        attribute.values, [](float value) { return !std::isfinite(value); }, 0);
  return attributes;
}

/// The places of a file's attributes among those of all the files, or none if they are the first few.
std::vector<std::size_t> places_among(std::span<const Attribute> all, std::span<const Attribute> own) {
  std::vector<std::size_t> places;
  for (const Attribute& attribute : own)
    places.push_back(std::ranges::find(all, attribute.name, &Attribute::name) - all.begin());
  return std::ranges::equal(own, all.first(own.size()), {}, &Attribute::name, &Attribute::name)
             ? std::vector<std::size_t>()
             : places;
}

}  // namespace

void store_input(PlanData plan, std::size_t input, Monitor& monitor, const SecondUse& second) {
  monitor.enter("read");
  const auto asked = [&](std::string_view name) { return std::ranges::count(plan.job.attributes, name) > 0; };
  std::vector<std::string> unwanted = second.attributes;
  std::erase_if(unwanted,
                [&](const std::string& name) { return name.empty() || asked(name) || asked(kAllAttributes); });
  ReadOptions reading{.progress =
                          [&](const Progress& progress) {
                            monitor.advance_to(kReadingDone * progress.fraction);
                            return true;
                          },
                      .attributes = plan.job.attributes,
                      .columns = plan.job.columns,
                      .may_fork = plan.job.may_fork,
                      .format = plan.job.format};
  reading.attributes.insert(reading.attributes.end(), unwanted.begin(), unwanted.end());
  PointWriter out(plan.space, numbered(kPointsKind, input));
  std::vector<Vec3d> stations;
  const io::BatchedFile file =
      io::read_in_batches(plan.job.inputs, input, io::choosing_as(plan.job.options, reading),
                          static_cast<std::size_t>(plan.room() / kSortingFactor), [&](const Cloud& batch) {
                            store_batch(batch, unwanted, plan, stations, out);
                            if (second.take) second.take(batch);
                          });
  note_reading(file.rest, plan);
  for (Source& source : plan.sources) {
    source.colour_scale = file.colour_scale;
    source.keeps_highlights = file.keeps_highlights;
  }
  for (Attribute& attribute : plan.attributes) attribute.space = file.rest.find(attribute.name)->space;
  out.commit(findings_text(plan), std::span(&file.choices, 1), stations);
}

std::vector<Vec3d> join_inputs(PlanData& plan) {
  std::vector<io::BatchedFile> files;
  std::vector<std::size_t> first_sources;
  std::vector<Vec3d> stations;
  std::map<Point, std::int32_t> station_numbers;
  for (std::size_t input = 0; input < plan.job.inputs.size(); ++input) {
    const ScratchReader in(plan.space, numbered(kPointsKind, input));
    const PlanData part = with_findings({}, in.array<std::string>(kFindingsAt));
    files.push_back({{.attributes = part.attributes,
                      .coordinate_system = part.coordinate_system,
                      .warnings = part.summary.warnings},
                     in.one<io::Choices>(kChoicesAt)});
    plan.summary.points_given += part.summary.points_given;
    plan.summary.points_non_finite += part.summary.points_non_finite;
    plan.summary.points_duplicate += part.summary.points_duplicate;
    std::vector<std::int32_t> numbers;
    for (const Vec3d& position : in.array<std::vector<Vec3d>>(kStationsAt)) {
      const auto [number, is_new] = station_numbers.emplace(to_external(position, 3), stations.size());
      if (is_new) stations.push_back(position);
      numbers.push_back(number->second);
    }
    first_sources.push_back(plan.sources.size());
    for (const Source& source : part.sources) plan.sources.emplace_back(source).stations = numbers;
  }
  const Cloud rest = io::join_files(plan.job.inputs, io::choosing_as(plan.job.options, {}), files);
  note_reading(rest, plan);
  plan.attributes = rest.attributes;
  for (std::size_t input = 0, source = 0; input < files.size(); ++input) {
    const std::size_t end = input + 1 < files.size() ? first_sources[input + 1] : plan.sources.size();
    for (; source < end; ++source) {
      plan.sources[source].places =
          places_among(plan.attributes, std::span(files[input].rest.attributes).first(plan.sources[source].attributes));
    }
  }
  index_parts(plan.space, kPointsFile, first_sources);
  return stations;
}

void note_reading(const Cloud& cloud, PlanData& plan) {
  io::refuse_degrees(cloud);
  plan.coordinate_system = cloud.coordinate_system;
  io::note_skipped(cloud.skipped, cloud.faint_skipped, plan.summary);
  plan.summary.warnings.insert(plan.summary.warnings.end(), cloud.warnings.begin(), cloud.warnings.end());
}

void store_cloud(const Cloud& cloud, PlanData& plan) {
  PointWriter out(plan.space, kPointsFile);
  std::vector<Vec3d> stations;
  store_batch(cloud, {}, plan, stations, out);
  plan.sources.back().keeps_highlights = true;
  out.commit();
}

Cloud stored_cloud(const PlanData& plan, const Box& box) {
  const auto stride = static_cast<std::size_t>(static_cast<double>(plan.summary.points_given) / plan.surface_voxels /
                                               kMostPointsEachVertex) +
                      1;
  return stored_cloud(plan, PointStore(plan.space, kPointsFile), box, stride);
}

void carry_stored_attributes(const PlanData& plan, const Box& box, bool moved, Result& result) {
  if (plan.attributes.empty()) return;
  const PointStore store(plan.space, kPointsFile);
  std::size_t count = 0;
  store.visit(box, [&](const Page& /*page*/, std::span<const Vec3d> points, std::span<const float> /*values*/) {
    count += points.size();
  });
  // Most of a liquid's particles are far from its skin, so none of the near ones can be spared.
  const std::size_t spare =
      plan.job.options.particles ? 0 : count / (kMostPointsEachVertex * result.mesh.vertices.size());
  const Cloud cloud = stored_cloud(plan, store, box, spare + 1);
  if (!cloud.points.empty() && moved) {
    result.mesh.attributes = of_nearest_points(cloud, result.mesh);
  } else if (!cloud.points.empty()) {
    carry_attributes(cloud.points, cloud.attributes, result);
  }
  std::vector<Attribute>& carried = result.mesh.attributes;
  for (std::size_t index = 0; index < plan.attributes.size(); ++index) {
    if (index < carried.size() && carried[index].name == plan.attributes[index].name) continue;
    carried.insert(carried.begin() + static_cast<std::ptrdiff_t>(index),
                   filled_from_afar(plan, store, index, result.mesh));
  }
}

Sight stored_sight(const PlanData& plan, const Page& page, std::span<const float> values, std::size_t point) {
  const Source& source = plan.sources.at(page.source);
  std::size_t width = 0;
  for (std::size_t index = 0; index < source.attributes; ++index) width += plan.attributes[source.place(index)].width;
  if (page.width == width) return {};
  const float* own = &values[(point + 1) * page.width - kSightValues];
  return {Vec3f(own), own[3] < 0 ? -1 : source.stations.at(static_cast<std::size_t>(own[3]))};
}

// Each sensor is an array of numbers, and then one for each level of its map.
void store_sensors(const Sensors& sensors, const Workspace& space) {
  ScratchWriter out(space, kSensorsFile);
  out.add(std::array<std::uint64_t, 1>{sensors.size()});
  for (const Sensor& sensor : sensors) {
    const BlindSpot& spot = sensor.blind_spot;
    out.add(sensor.position);
    out.extend(std::array{1.0 * sensor.map.edge, sensor.trusted ? 1.0 : 0.0, sensor.inferred ? 1.0 : 0.0});
    out.extend(std::array{spot.centre, spot.normal});
    out.extend(std::array{spot.radius});
    for (const std::vector<float>& ranges : sensor.map.ranges) out.add(ranges);
  }
  out.commit();
}

Sensors stored_sensors(const PlanData& plan) {
  if (plan.summary.evidence.stations.empty()) return {};
  const ScratchReader in(plan.space, kSensorsFile);
  std::size_t next = 0;
  Sensors sensors(in.array<std::vector<std::uint64_t>>(next++).at(0));
  for (Sensor& sensor : sensors) {
    const auto numbers = in.array<std::vector<double>>(next++);
    sensor.map.edge = static_cast<int>(numbers.at(kEdgeAt));
    sensor.position = Vec3d(numbers.data());
    if (numbers.size() > kSpotRadiusAt) {
      sensor.trusted = numbers[kTrustedAt] != 0;
      sensor.inferred = numbers[kInferredAt] != 0;
      sensor.blind_spot = {Vec3d(&numbers[kSpotAt]), Vec3d(&numbers[kSpotNormalAt]), numbers[kSpotRadiusAt]};
    }
    for (std::vector<float>& ranges : sensor.map.ranges) ranges = in.array<std::vector<float>>(next++);
  }
  return sensors;
}

}  // namespace drape::tiles
