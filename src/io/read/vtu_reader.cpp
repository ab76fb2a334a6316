// The points and the point data of each piece of a VTK XML file. Cells and their data are passed over.
//
// A binary array starts with its length in bytes. A compressed one starts with its number of blocks, the length of a
// block, that of the last block if it is shorter, and the packed length of each. Each block is a zlib stream.
// Source: Kitware, "VTK File Formats" and "VTK XML Formats".
#include <fmt/core.h>

#include "io/read/base64.h"
#include "io/read/binary_data.h"
#include "io/read/inflate.h"
#include "io/read/readers.h"
#include "io/read/vtk_arrays.h"
#include "io/read/vtu_outline.h"
#include "util/text.h"

namespace drape::io {
namespace {

std::string_view value_of(const pugi::xml_node& element, const char* attribute, const char* otherwise = "") {
  return trim(element.attribute(attribute).as_string(otherwise));
}

// Strings and bits are no numbers.
std::optional<Scalar> number_type(std::string_view name, std::endian order) {
  using Kind = Scalar::Kind;
  for (const auto& [prefix, kind] : std::to_array<std::pair<std::string_view, Kind>>(
           {{"Float", Kind::kFloat}, {"Int", Kind::kSigned}, {"UInt", Kind::kUnsigned}})) {
    if (!name.starts_with(prefix)) continue;
    const std::uint64_t bits = parse_count(name.substr(prefix.size())).value_or(0);
    if (const Scalar type{kind, bits / 8, order}; bits % 8 == 0 && type.exists()) return type;
  }
  return std::nullopt;
}

class VtuReader {
 public:
  explicit VtuReader(const SeekableFile& file) : file_(file), outline_(file) {
    const pugi::xml_node root = outline_.root();
    order_ = choice(root, "byte_order", {"LittleEndian", "BigEndian"}) == 0 ? std::endian::little : std::endian::big;
    header_bytes_ = choice(root, "header_type", {"UInt32", "UInt64"}) == 0 ? 4 : 8;
    is_compressed_ = !value_of(root, "compressor").empty();
    room_ = file.size() * (is_compressed_ ? kMostInflation : 1);
  }

  void read(PointSink& sink) {
    const pugi::xml_node dataset = find_dataset();
    std::uint64_t total = 0;
    for (const pugi::xml_node& piece : dataset.children("Piece")) total += points_in(piece);
    for (const pugi::xml_node& piece : dataset.children("Piece")) {
      const std::uint64_t points = points_in(piece);
      if (points > 0) read_vtk_arrays(file_, arrays_of(piece, points), points, total <= file_.size() ? total : 0, sink);
    }
  }

 private:
  [[noreturn]] void reject(const pugi::xml_node& element, std::string_view problem) const {
    file_.reject(outline_.position_of(element), problem);
  }

  // Which of two values an attribute has. The first is the default.
  std::size_t choice(const pugi::xml_node& element, const char* attribute, std::array<const char*, 2> values) const {
    const std::string_view value = value_of(element, attribute, values[0]);
    if (value == values[0] || value == values[1]) return value == values[0] ? 0 : 1;
    reject(element, fmt::format("{} is {}, but must be {} or {}", attribute, excerpt(value), values[0], values[1]));
  }

  std::uint64_t count(const pugi::xml_node& element, const char* attribute, const char* otherwise = "") const {
    const std::string_view text = value_of(element, attribute, otherwise);
    const std::optional<std::uint64_t> value = parse_count(text);
    if (!value)
      reject(element, fmt::format("{} is {}, but must be a whole number of 0 or more", attribute, excerpt(text)));
    return *value;
  }

  pugi::xml_node find_dataset() const {
    const pugi::xml_node root = outline_.root();
    for (const char* const type : {"UnstructuredGrid", "PolyData"}) {
      if (const pugi::xml_node dataset = root.child(type)) return dataset;
    }
    reject(root, fmt::format("the file, of type {}, has no UnstructuredGrid or PolyData; export it as one of those",
                             excerpt(value_of(root, "type"))));
  }

  std::uint64_t points_in(const pugi::xml_node& piece) const {
    const std::uint64_t points = count(piece, "NumberOfPoints");
    if (points > kMaxFilePoints)
      reject(piece, fmt::format("the piece declares {} points, and the limit is {}", points, kMaxFilePoints));
    return points;
  }

  std::vector<VtkArray> arrays_of(const pugi::xml_node& piece, std::uint64_t points) {
    const pugi::xml_node positions = piece.child("Points").child("DataArray");
    if (!positions) reject(piece, "the piece has no array of Points");
    std::optional<VtkArray> first = array_of(positions, points);
    if (!first || first->layout.width != 3) reject(positions, "the Points must be numbers with 3 components");
    first->layout.name = "Points";
    std::vector<VtkArray> arrays{std::move(*first)};

    const pugi::xml_node data = piece.child("PointData");
    for (const pugi::xml_node& element : data.children("DataArray")) {
      std::optional<VtkArray> array = array_of(element, points);
      if (!array || array->layout.name.empty()) continue;
      ParticleArray& layout = array->layout;
      if (layout.width == 3 && layout.name == value_of(data, "Normals")) layout.meaning = kNormal;
      // VTK shows the active scalars as colours if they are three or four bytes.
      if ((layout.width == 3 || layout.width == 4) && value_of(element, "type") == "UInt8" &&
          layout.name == value_of(data, "Scalars"))
        layout.meaning = kColour;
      arrays.push_back(std::move(*array));
    }
    return arrays;
  }

  // Nothing for an array of strings or bits.
  std::optional<VtkArray> array_of(const pugi::xml_node& element, std::uint64_t points) {
    const std::string_view type_name = value_of(element, "type");
    if (type_name == "String" || type_name == "Bit") return std::nullopt;
    const std::optional<Scalar> type = number_type(type_name, order_);
    if (!type) reject(element, fmt::format("{} is not a type of value", excerpt(type_name)));
    const std::uint64_t width = count(element, "NumberOfComponents", "1");
    VtkArray array{.layout = {std::string(value_of(element, "Name")), *type, width}};
    // No value takes less than a byte. Arrays that overlap cannot make more of a file either.
    if (width > std::min<std::uint64_t>(kMaxFields, room_ / points))
      reject(element, fmt::format("the file is too short for {} values for each of {} points", width, points));
    room_ -= width * points;

    const std::string_view format = value_of(element, "format");
    if (format != "ascii" && format != "binary" && format != "appended")
      reject(element, fmt::format("format is {}, but must be ascii, binary or appended", excerpt(format)));
    array.start = format == "appended" ? appended_start(element) : inline_start(element);
    array.is_text = format == "ascii";
    array.is_delimited = array.is_text || is_compressed_;
    if (array.is_text) return array;
    const bool is_base64 =
        format == "binary" || choice(outline_.root().child("AppendedData"), "encoding", {"base64", "raw"}) == 0;
    array.decode = [this, element, is_base64, bytes = points * width * type->bytes](InputFile stored) {
      return after_header(is_base64 ? decode_base64(std::move(stored)) : std::move(stored), element, bytes);
    };
    return array;
  }

  std::uint64_t inline_start(const pugi::xml_node& element) const {
    const pugi::xml_node text = element.text().data();
    if (!text) reject(element, "the array has no values");
    return outline_.position_of(text);
  }

  std::uint64_t appended_start(const pugi::xml_node& element) const {
    const std::optional<std::uint64_t> start = outline_.appended_start();
    if (!start) reject(element, "the array is appended, but no AppendedData starts with an underscore");
    const std::uint64_t offset = count(element, "offset");
    if (offset >= file_.size() - *start)
      reject(element, fmt::format("the offset {} is past the end of the file", offset));
    return *start + offset;
  }

  // The values of a binary array, which must take `bytes`.
  InputFile after_header(InputFile data, const pugi::xml_node& element, std::uint64_t bytes) const {
    constexpr std::string_view kCutShort = "the array's data ends inside its header";
    const auto take_length = [&]() -> std::uint64_t {
      const std::string_view ahead = data.peek(header_bytes_);
      if (ahead.size() < header_bytes_) reject(element, kCutShort);
      data.consume(header_bytes_);
      return header_bytes_ == 4 ? load_as<std::uint32_t>(ahead.data(), order_)
                                : load_as<std::uint64_t>(ahead.data(), order_);
    };
    if (!is_compressed_) {
      if (const std::uint64_t stated = take_length(); stated != bytes)
        reject(element, fmt::format("the array has {} bytes, but its points need {}", stated, bytes));
      return data;
    }
    if (const std::string_view name = value_of(outline_.root(), "compressor"); name != "vtkZLibDataCompressor") {
      reject(outline_.root(), fmt::format("the compressor is {}; save the file with ZLib or with none", excerpt(name)));
    }
    // The streams mark their own ends, so the lengths are not needed.
    const std::uint64_t blocks = take_length();
    if (blocks > file_.size() || !data.skip((blocks + 2) * header_bytes_)) reject(element, kCutShort);
    const bool is_appended = value_of(element, "format") == "appended";
    return inflate_streams(std::move(data), blocks, is_appended ? appended_start(element) : inline_start(element));
  }

  const SeekableFile& file_;
  VtuOutline outline_;
  std::endian order_ = std::endian::little;
  std::size_t header_bytes_ = 4;
  bool is_compressed_ = false;
  std::uint64_t room_ = 0;  // How many more values the file can hold.
};

}  // namespace

void read_vtu(InputFile& file, PointSink& sink) {
  const SeekableFile whole(file, [&] { sink.report(0); });
  VtuReader(whole).read(sink);
}

}  // namespace drape::io
