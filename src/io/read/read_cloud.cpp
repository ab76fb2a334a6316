// Gathers the readers' chunks into one cloud.
#include <fmt/core.h>
#include <sys/mman.h>

#include <limits>
#include <map>
#include <utility>

#include "drape/io.h"
#include "io/read/choice.h"
#include "io/read/colour_coding.h"
#include "io/read/read_cloud.h"
#include "io/read/readers.h"
#include "io/read/table_header.h"
#include "mesh/channels.h"
#include "util/machine.h"
#include "util/text.h"

namespace drape {
namespace {

// Points are numbered in 32 bits.
constexpr std::uint64_t kMaxCloudPoints = UINT32_MAX;

constexpr float kMissing = std::numeric_limits<float>::quiet_NaN();

// Faulting in small pages takes longer than reading a binary file does. This is advice, and harmless if refused.
template <typename Item>
void reserve_in_huge_pages(std::vector<Item>& items, std::size_t count) {
  items.reserve(count);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  void* start = items.data();
  std::size_t bytes = count * sizeof(Item);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr)
    ::madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

void check_scanner(std::span<const Point> scanner, std::size_t files) {
  if (scanner.size() > 1 && scanner.size() != files) {
    throw OptionError(fmt::format("`scanner` has {} positions for {} input{}: give one, or one for each input",
                                  scanner.size(), files, files == 1 ? "" : "s"));
  }
  for (const Point& position : scanner) {
    if (!std::isfinite(position[0] + position[1] + position[2])) throw OptionError("`scanner` must be finite");
  }
}

class Gatherer {
 public:
  /// For so many `files`. Calls `after_chunk` each time that the cloud has grown, and reserves room for no more than
  /// `most_points`. `options` must outlive it.
  Gatherer(const ReadOptions& options, std::size_t files, std::size_t most_points = SIZE_MAX,
           std::function<void(Gatherer&)> after_chunk = {})
      : options_(options),
        chooser_(options.crop, options.classes),
        // A header's count says nothing of how many points a crop or classes leave.
        most_points_(options.crop || !options.classes.empty() ? 0 : most_points),
        after_chunk_(std::move(after_chunk)) {
    check_scanner(options.scanner, files);
  }

  const Cloud& cloud() const { return cloud_; }

  /// Numbers the next file, for its scanner.
  void skip_to(std::size_t file) { files_read_ = file; }

  /// Gives `deliver` the points so far, and drops them.
  void hand_on(const std::function<void(const Cloud&)>& deliver) {
    fill_missing();
    if (!cloud_.points.empty()) deliver(cloud_);
    cloud_.points.clear();
    cloud_.stations.clear();
    cloud_.normals.clear();
    for (Attribute& attribute : cloud_.attributes) attribute.values.clear();
  }

  /// Appends one file.
  void append(const std::filesystem::path& path, io::Request request) {
    // The name that stands for standard input would mislead in a message about another format.
    const bool renamed = io::is_standard_input(path) && io::input_extension(path, request.format) != ".vdb";
    const std::filesystem::path shown = renamed ? "standard input" : path;
    append(shown, std::move(request), [&](const io::Request& whole) {
      io::InputFile file(path, shown);
      return io::read_chunks(file, whole);
    });
  }

  /// The same, where `read(request)` gives the file's chunks and its summary.
  template <typename Read>
  void append(const std::filesystem::path& path, io::Request request, const Read& read) {
    file_start_ = cloud_.points.size();
    request.deliver = [&](const io::Chunk& chunk) { add(path, chunk); };
    const io::Chooser before = chooser_;
    vertices_ = {};
    io::FileSummary summary = read(request);
    // Where every point is faint, the opacities do not tell a surface from haze.
    const std::size_t faint = chooser_.seen().faint - before.seen().faint;
    if (faint > 0 && faint == chooser_.seen().given - before.seen().given && std::filesystem::is_regular_file(path)) {
      chooser_ = before;
      request.hints.opacities = false;
      request.progress = [report = request.progress](double /*again*/) { report(1); };
      vertices_ = {};
      summary = read(request);
    }
    if (std::exchange(lacks_classes_, false)) {
      summary.warnings.push_back(
          fmt::format("{}: it has no classification, so `classes` leaves its points out", printable(path.native())));
    }
    ++files_read_;
    colour_scale_ = summary.colour_scale;
    keeps_highlights_ = summary.keeps_highlights;
    fill_missing();
    cloud_.warnings.insert(cloud_.warnings.end(), summary.warnings.begin(), summary.warnings.end());
    cloud_.in_degrees |= summary.in_degrees;
    add_coordinate_system(path, summary.coordinate_system);
    add_triangles(std::move(summary.triangles));
  }

  /// Takes the colours of the last file to the scale on which 1 is white, and all to one space.
  void scale_colours() {
    Attribute* const colour = colours();
    if (colour == nullptr) return;
    const std::span<float> values = colour->values;
    const ColourSpace whole = colour_space();
    if (std::exchange(scaled_space_, whole) != whole) {
      for (float& value : values.first(file_start_ * colour->width)) value = srgb_to_linear(value);
    }
    for (float& value : values.subspan(file_start_ * colour->width))
      value = io::cloud_colour(value, colour_scale_, keeps_highlights_, colour->space, whole);
  }

  /// Ends the reading of one file whose points were handed on.
  io::BatchedFile finish_batches() {
    if (Attribute* const colour = colours()) colour->space = colour_space();
    cloud_.points.shrink_to_fit();
    cloud_.normals.shrink_to_fit();
    for (Attribute& attribute : cloud_.attributes) attribute.values.shrink_to_fit();
    return {std::move(cloud_), chooser_.seen(), colour_scale_, keeps_highlights_};
  }

  /// Appends what is left of such a file.
  void append_rest(const std::filesystem::path& path, const io::BatchedFile& file) {
    chooser_.add(file.choices);
    for (const Attribute& attribute : file.rest.attributes) add_attribute(path, attribute);
    cloud_.warnings.insert(cloud_.warnings.end(), file.rest.warnings.begin(), file.rest.warnings.end());
    cloud_.in_degrees |= file.rest.in_degrees;
    add_coordinate_system(path, file.rest.coordinate_system);
  }

  Cloud finish() {
    if (Attribute* const colour = colours()) colour->space = colour_space();
    chooser_.require_points();
    cloud_.skipped = chooser_.seen().skipped;
    cloud_.faint_skipped = chooser_.seen().faint_skipped > 0;
    return std::move(cloud_);
  }

 private:
  // Which of the vertices of the mesh that is being read stay.
  struct Vertices {
    std::size_t given = 0;
    io::Kept kept{};
  };

  // Until `finish`, its space is that of the last file that had colours.
  Attribute* colours() {
    const auto found = std::ranges::find(cloud_.attributes, kColour, &Attribute::name);
    return found == cloud_.attributes.end() ? nullptr : &*found;
  }

  // If any input is linear then all become so, whatever their order.
  ColourSpace colour_space() const { return any_linear_ ? ColourSpace::kLinear : ColourSpace::kSrgb; }

  void note_vertices(std::size_t count, const std::optional<io::Kept>& kept) {
    const std::size_t staying = kept ? kept->size() : count;
    for (std::size_t index = 0; index < staying; ++index)
      vertices_.kept.push_back(static_cast<std::uint32_t>(vertices_.given + (kept ? (*kept)[index] : index)));
    vertices_.given += count;
  }

  void add_triangles(std::vector<Triangle> triangles) {
    if (vertices_.kept.size() < vertices_.given) triangles = io::kept_triangles(triangles, vertices_.kept);
    for (Triangle& triangle : triangles) {
      for (std::uint32_t& corner : triangle) corner += static_cast<std::uint32_t>(file_start_);
    }
    if (cloud_.triangles.empty()) cloud_.triangles.swap(triangles);
    cloud_.triangles.insert(cloud_.triangles.end(), triangles.begin(), triangles.end());
  }

  void fill_missing() {
    for (Attribute& attribute : cloud_.attributes)
      attribute.values.resize(cloud_.points.size() * attribute.width, kMissing);
    if (!cloud_.normals.empty()) cloud_.normals.resize(3 * cloud_.points.size(), kMissing);
  }

  void add(const std::filesystem::path& path, const io::Chunk& chunk) {
    if (!std::exchange(begun_, true)) cloud_.dimensions = chunk.dimensions;
    if (chunk.dimensions != cloud_.dimensions) {
      fail(path, fmt::format("its points are {}D, but those of the inputs before it are {}D", chunk.dimensions,
                             cloud_.dimensions));
    }
    lacks_classes_ |= !options_.classes.empty() && chunk.classes.empty();
    const std::optional<io::Kept> kept =
        chooser_.choose(chunk.points, chunk.dimensions, {chunk.classes, chunk.opacities, chunk.withheld});
    if (chunk.of_mesh) note_vertices(chunk.points.size(), kept);
    if (!kept) {
      add_chosen(path, chunk);
    } else if (!kept->empty()) {
      add_chosen(path, {.expected_points = chunk.expected_points,
                        .points = io::kept_values(chunk.points, *kept),
                        .attributes = io::kept_attributes(chunk.attributes, *kept),
                        .station = chunk.station,
                        .normals = io::kept_values(chunk.normals, *kept, 3)});
    }
  }

  void add_chosen(const std::filesystem::path& path, const io::Chunk& chunk) {
    std::vector<Point>& points = cloud_.points;
    const std::size_t expected = std::max(std::min<std::size_t>(file_start_ + chunk.expected_points, most_points_),
                                          points.size() + chunk.points.size());
    if (expected > kMaxCloudPoints) fail(path, fmt::format("a cloud can hold at most {} points", kMaxCloudPoints));
    if (expected > points.capacity()) reserve_in_huge_pages(points, std::max(expected, 2 * points.size()));
    for (const Attribute& part : chunk.attributes) add_attribute(path, part);
    // Splat files fill their normals with zeros.
    if (std::ranges::any_of(chunk.normals, [](float value) { return std::abs(value) > 0; }))
      add_values(chunk.normals, 3, cloud_.normals);
    if (chunk.station && !options_.positions_only) {
      add_station(*chunk.station, chunk.points.size());
    } else if (!options_.scanner.empty()) {
      add_station(options_.scanner[options_.scanner.size() > 1 ? files_read_ : 0], chunk.points.size());
    }
    points.insert(points.end(), chunk.points.begin(), chunk.points.end());
    if (after_chunk_) after_chunk_(*this);
  }

  // For the `count` points that come next.
  void add_station(const Point& position, std::size_t count) {
    std::vector<Station>& stations = cloud_.stations;
    const std::size_t first = cloud_.points.size();
    const bool goes_on = !stations.empty() && stations.back().position == position &&
                         stations.back().first + stations.back().count == first;
    (goes_on ? stations.back() : stations.emplace_back(Station{position, first})).count += count;
  }

  void add_values(std::span<const float> part, std::size_t width, std::vector<float>& whole) const {
    reserve_in_huge_pages(whole, cloud_.points.capacity() * width);
    whole.resize(cloud_.points.size() * width, kMissing);
    whole.insert(whole.end(), part.begin(), part.end());
  }

  void add_attribute(const std::filesystem::path& path, const Attribute& part) {
    const auto [place, is_new] = places_.try_emplace(part.name, cloud_.attributes.size());
    if (is_new) cloud_.attributes.push_back({.name = part.name, .width = part.width});
    Attribute& whole = cloud_.attributes[place->second];
    if (whole.width != part.width) {
      fail(path, fmt::format("its attribute {} has {} values a point, but had {} before", excerpt(part.name),
                             part.width, whole.width));
    }
    whole.space = part.space;
    any_linear_ |= part.space == ColourSpace::kLinear;
    add_values(part.values, whole.width, whole.values);
  }

  // One system has many spellings, so a difference proves nothing.
  void add_coordinate_system(const std::filesystem::path& path, const std::string& description) {
    if (cloud_.coordinate_system.empty()) cloud_.coordinate_system = description;
    if (description.empty() || description == cloud_.coordinate_system) return;
    cloud_.warnings.push_back(
        fmt::format("{}: its coordinate system is {}, but an earlier input's is {}; no point was moved",
                    printable(path.native()), excerpt(description), excerpt(cloud_.coordinate_system)));
  }

  const ReadOptions& options_;
  io::Chooser chooser_;
  std::size_t most_points_;
  std::function<void(Gatherer&)> after_chunk_;
  Cloud cloud_;
  bool begun_ = false;
  bool lacks_classes_ = false;  // Of the file that is being read.
  std::size_t files_read_ = 0;
  float colour_scale_ = 1;
  bool keeps_highlights_ = false;
  bool any_linear_ = false;
  ColourSpace scaled_space_ = ColourSpace::kSrgb;  // Of the colours before `file_start_`.
  std::size_t file_start_ = 0;
  Vertices vertices_;
  std::map<std::string, std::size_t> places_;  // Of the attributes.
};

// The request for file `index` of `count`.
io::Request request_for(const ReadOptions& options, std::size_t index, std::size_t count) {
  const auto progress = [&options, index, count](double of_file) {
    const double fraction = (static_cast<double>(index) + of_file) / static_cast<double>(count);
    if (options.progress && !options.progress({.stage = "read", .fraction = fraction})) throw Cancelled();
  };
  return {.progress = progress,
          .attributes = options.attributes,
          .columns = io::parse_columns(options.columns),
          .format = options.format,
          .triangles = options.faces && !options.positions_only,
          .may_fork = options.may_fork,
          .hints = {.normals = !options.positions_only,
                    .classes = !options.classes.empty(),
                    .opacities = !options.positions_only && !options.every_point,
                    .withheld = !options.every_point}};
}

}  // namespace

Cloud io::gather(InputFile& file, const ReadOptions& options, const std::function<void(PointSink&)>& read) {
  Gatherer gatherer(options, 1);
  gatherer.append(file.path(), request_for(options, 0, 1), [&](const Request& request) {
    PointSink sink(file, request);
    read(sink);
    return sink.finish();
  });
  gatherer.scale_colours();
  return gatherer.finish();
}

io::BatchedFile io::read_in_batches(std::span<const std::filesystem::path> paths, std::size_t index,
                                    const ReadOptions& options, std::size_t bytes,
                                    const std::function<void(const Cloud&)>& deliver) {
  Gatherer gatherer(options, paths.size(), bytes / sizeof(Point) + PointSink::kChunkPoints, [&](Gatherer& so_far) {
    const Cloud& batch = so_far.cloud();
    const std::size_t values = total_width(batch.attributes) + (batch.normals.empty() ? 0 : 3);
    if (batch.points.size() * (sizeof(Point) + sizeof(float) * values) >= bytes) so_far.hand_on(deliver);
  });
  Request request = request_for(options, index, paths.size());
  request.triangles = false;
  gatherer.skip_to(index);
  gatherer.append(paths[index], std::move(request));
  gatherer.hand_on(deliver);
  return gatherer.finish_batches();
}

Cloud io::join_files(std::span<const std::filesystem::path> paths, const ReadOptions& options,
                     std::span<const BatchedFile> files) {
  Gatherer gatherer(options, paths.size());
  for (std::size_t index = 0; index < paths.size(); ++index) gatherer.append_rest(paths[index], files[index]);
  return gatherer.finish();
}

const Attribute* Cloud::find(std::string_view name) const {
  const auto found = std::ranges::find(attributes, name, &Attribute::name);
  return found == attributes.end() ? nullptr : &*found;
}

Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options) {
  return read_cloud(std::span(&path, 1), options);
}

Cloud read_cloud(std::span<const std::filesystem::path> paths, const ReadOptions& options) {
  // Finds a wrong name among many inputs before the time is spent on the others.
  for (const std::filesystem::path& path : paths) io::check_input(path, options.format);
  const std::size_t budget = options.max_memory.value_or(SIZE_MAX);
  Gatherer gatherer(
      options, paths.size(), budget / static_cast<std::size_t>(kBytesEachPoint), [&](const Gatherer& so_far) {
        const Cloud& cloud = so_far.cloud();
        const auto points = static_cast<double>(cloud.points.size());
        // The solver checks again once it knows the surface's area, but it does not see attributes. For those, a point
        // is taken to stand for a voxel.
        const auto values = static_cast<double>(total_width(cloud.attributes));
        const double each = working_bytes(1, values > 0 ? 1 : 0, /*sheet=*/false) + kBytesEachValue * values;
        const double needed = kBaseBytes + points * (each + (cloud.normals.empty() ? 0 : 3 * sizeof(float)));
        if (cloud.dimensions == 3 && points > 0 && needed > static_cast<double>(budget)) throw OverBudget();
      });
  for (std::size_t index = 0; index < paths.size(); ++index) {
    gatherer.append(paths[index], request_for(options, index, paths.size()));
    gatherer.scale_colours();
  }
  return gatherer.finish();
}

Cloud io::read_with_faces(const std::filesystem::path& path, const ReadOptions& options, bool stored_heights) {
  io::check_input(path, options.format);
  const ReadOptions whole{.progress = options.progress,
                          .columns = options.columns,
                          .may_fork = options.may_fork,
                          .positions_only = true,
                          .every_point = true,
                          .format = options.format};
  io::Request request = request_for(whole, 0, 1);
  request.triangles = request.needs_triangles = true;
  request.stored_heights = stored_heights;
  Gatherer gatherer(whole, 1);
  gatherer.append(path, std::move(request));
  return gatherer.finish();
}

bool io::has_faces(const std::filesystem::path& path, const std::string& format) {
  struct FirstChunk : std::exception {};
  const std::string extension = input_extension(path, format);
  if (extension != ".ply" && extension != ".obj" && extension != ".off" && extension != ".stl") return false;
  bool found = false;
  const auto stop = [&](const Chunk& chunk) {
    found = chunk.of_mesh;
    throw FirstChunk();
  };
  try {
    InputFile file(path);
    read_chunks(file, {.deliver = stop, .format = format, .triangles = true});
  } catch (const FirstChunk&) {
    // A reader knows before its first point.
  }
  return found;
}

Mesh read_mesh(const std::filesystem::path& path, const ReadOptions& options) {
  Cloud cloud = io::read_with_faces(path, options);
  return {std::move(cloud.points), std::move(cloud.triangles)};
}

ReadOptions io::choosing_as(const Options& options, ReadOptions reading) {
  reading.scanner = options.scanner;
  reading.positions_only = options.positions_only;
  reading.crop = options.crop;
  reading.classes = options.classes;
  return reading;
}

void io::refuse_degrees(const Cloud& cloud) {
  if (cloud.in_degrees) {
    throw ReconstructionError(
        "x and y are longitude and latitude, so they differ from z in unit: project the cloud to metres first");
  }
}

}  // namespace drape
