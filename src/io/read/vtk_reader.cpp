// The points and the point data of a legacy VTK file, up to version 5.1. Cells and their data are passed over.
// Source: Kitware, "VTK File Formats" and "VTK Legacy Reader/Writer Information Format".
#include <fmt/core.h>

#include "io/read/readers.h"
#include "io/read/vtk_arrays.h"
#include "io/read/vtk_scanner.h"
#include "util/text.h"

namespace drape::io {
namespace {

// A section of the form "KEYWORD name type".
struct PlainSection {
  std::string_view keyword;
  std::uint64_t width;
  std::string_view meaning{};
};

constexpr auto kPlainSections = std::to_array<PlainSection>({
    {"vectors", 3},
    {"normals", 3, kNormal},
    {"tensors", 9},
    {"tensors6", 6},
    {"global_ids", 1},
    {"pedigree_ids", 1},
    {"edge_flags", 1},
});

constexpr auto kCellSections =
    std::to_array<std::string_view>({"cells", "vertices", "lines", "polygons", "triangle_strips"});

// Goes through the sections once, and notes where the arrays of the points are.
class ArrayFinder {
 public:
  ArrayFinder(const SeekableFile& file, PointSink& sink) : file_(file), scanner_(file), sink_(sink) {
    read_dataset_type();
    for (std::string keyword = scanner_.keyword(); !keyword.empty(); keyword = scanner_.keyword()) {
      if (read_geometry(keyword) || read_attribute(keyword)) continue;
      scanner_.reject(fmt::format("expected a keyword, but found {}{}", excerpt(keyword),
                                  number_in(keyword) ? "; check the count of the section before it" : ""));
    }
    if (arrays_.empty()) fail(file_.path(), "the file holds no points: it has no section POINTS");
  }

  std::uint64_t points() const { return points_; }
  const std::vector<VtkArray>& arrays() const { return arrays_; }

 private:
  std::string name() { return scanner_.word("the name of an array"); }
  std::string type() { return to_lower(scanner_.word("the type of an array")); }
  std::uint64_t width() { return scanner_.count("the number of components"); }

  // Of colours and lookup tables, which do not state it.
  std::string_view colour_type() const { return scanner_.is_text() ? "float" : "unsigned_char"; }

  void read_dataset_type() {
    if (!scanner_.accept("dataset")) scanner_.reject("expected DATASET");
    const std::string dataset = scanner_.word("the type of the dataset");
    const std::string kind = to_lower(dataset);
    if (kind == "polydata" || kind == "unstructured_grid" || kind == "structured_grid") return;
    scanner_.reject(
        fmt::format("the dataset {} lists no points; export it as POLYDATA or UNSTRUCTURED_GRID", excerpt(dataset)));
  }

  bool read_geometry(std::string_view keyword) {
    if (keyword == "points") {
      read_points();
    } else if (std::ranges::count(kCellSections, keyword) > 0) {
      skip_cells();
    } else if (keyword == "cell_types") {
      scanner_.skip_values("int", scanner_.count("the number of cells"), 1);
    } else if (keyword == "dimensions") {
      for (int axis = 0; axis < 3; ++axis) scanner_.count("a dimension");
    } else if (keyword == "point_data" || keyword == "cell_data") {
      of_points_ = keyword == "point_data";
      tuples_ = scanner_.count("the number of points or cells");
      if (of_points_ && arrays_.empty()) scanner_.reject("POINT_DATA comes before POINTS");
      if (of_points_ && tuples_ != points_)
        scanner_.reject(fmt::format("POINT_DATA is for {} points, but POINTS has {}", tuples_, points_));
    } else {
      return false;
    }
    return true;
  }

  void read_points() {
    if (!arrays_.empty()) scanner_.reject("the file has a second section POINTS");
    points_ = scanner_.count("the number of points");
    const std::string type_name = type();
    const std::optional<Scalar> number = legacy_vtk_type(type_name);
    if (!number) scanner_.reject(fmt::format("{} is not a type of number", excerpt(type_name)));
    const std::uint64_t start = scanner_.skip_values(type_name, points_, 3);
    arrays_.push_back({{"POINTS", *number, 3}, start, scanner_.is_text()});
  }

  // From version 5 on, the one list of integers is two arrays with their own types.
  void skip_cells() {
    const std::uint64_t cells = scanner_.count("the number of cells");
    const std::uint64_t size = scanner_.count("the size of the list of cells");
    if (!scanner_.accept("offsets")) {
      scanner_.skip_values("int", size, 1);
      return;
    }
    scanner_.skip_values(type(), cells, 1);
    if (scanner_.keyword() != "connectivity") scanner_.reject("expected CONNECTIVITY");
    scanner_.skip_values(type(), size, 1);
  }

  bool read_attribute(std::string_view keyword) {
    const auto plain = std::ranges::find(kPlainSections, keyword, &PlainSection::keyword);
    if (plain != kPlainSections.end()) {
      ParticleArray layout{.name = name(), .width = plain->width, .meaning = plain->meaning};
      add(std::move(layout), type(), tuples_);
    } else if (keyword == "scalars") {
      read_scalars();
    } else if (keyword == "color_scalars") {
      ParticleArray layout{.name = name(), .width = width()};
      if (layout.width == 3 || layout.width == 4) layout.meaning = kColour;
      // The sink scales the bytes of a colour itself, but one that is kept under its own name is scaled here.
      if (layout.meaning.empty() && !scanner_.is_text()) layout.scale = 1.0 / UINT8_MAX;
      add(std::move(layout), colour_type(), tuples_);
    } else if (keyword == "texture_coordinates") {
      ParticleArray layout{.name = name(), .width = width()};
      add(std::move(layout), type(), tuples_);
    } else if (keyword == "lookup_table") {
      name();
      scanner_.skip_values(colour_type(), scanner_.count("the size of a lookup table"), 4);
    } else if (keyword == "field") {
      read_field();
    } else {
      return false;
    }
    return true;
  }

  void read_scalars() {
    ParticleArray layout{.name = name()};
    const std::string type_name = type();
    if (scanner_.line_ends_with_count()) layout.width = width();
    if (scanner_.accept("lookup_table")) name();
    add(std::move(layout), type_name, tuples_);
  }

  void read_field() {
    name();
    for (std::uint64_t left = scanner_.count("the number of arrays"); left > 0; --left) {
      scanner_.skip_metadata();
      ParticleArray layout{.name = name()};
      if (layout.name == "NULL_ARRAY") continue;
      layout.width = width();
      const std::uint64_t tuples = scanner_.count("the number of tuples");
      add(std::move(layout), type(), tuples);
    }
  }

  // Passes over the values, and notes the array if it has numbers for each point.
  void add(ParticleArray layout, std::string_view type_name, std::uint64_t tuples) {
    const std::uint64_t start = scanner_.skip_values(type_name, tuples, layout.width);
    const std::optional<Scalar> number = legacy_vtk_type(type_name);
    if (!of_points_ || !number) return;
    if (tuples != points_) {
      sink_.warn(fmt::format("the array {} has {} tuples for {} points, and is left out", excerpt(layout.name), tuples,
                             points_));
      return;
    }
    layout.type = *number;
    // One array too many is enough for the file to be refused.
    if (arrays_.size() <= kMaxParticleArrays) arrays_.push_back({std::move(layout), start, scanner_.is_text()});
  }

  const SeekableFile& file_;
  VtkScanner scanner_;
  PointSink& sink_;
  std::vector<VtkArray> arrays_;
  std::uint64_t points_ = 0;
  std::uint64_t tuples_ = 0;  // Of each attribute since the last POINT_DATA or CELL_DATA.
  bool of_points_ = false;
};

}  // namespace

void read_vtk(InputFile& file, PointSink& sink) {
  const SeekableFile whole(file, [&] { sink.report(0); });
  const ArrayFinder found(whole, sink);
  read_vtk_arrays(whole, found.arrays(), found.points(), found.points(), sink);
}

}  // namespace drape::io
