#include "io/read/particle_encodings.h"

#include <fmt/format.h>

#define ZLIB_CONST
#include <zlib.h>

namespace drape::test {
namespace {

// Small, and no multiple of a value's size, so that values lie across blocks.
constexpr std::size_t kBlockBytes = 50;

std::string deflated(std::string_view data, bool as_gzip) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, as_gzip ? 16 + 9 : 9, 1, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, data.size()) + 32, '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(data.data());
  stream.avail_in = data.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

std::string base64(std::string_view data) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t at = 0; at < data.size(); at += 3) {
    const std::string_view group = data.substr(at, 3);
    std::uint32_t bits = 0;
    for (std::size_t k = 0; k < 3; ++k) bits = bits << 8 | (k < group.size() ? static_cast<std::uint8_t>(group[k]) : 0);
    for (std::size_t k = 0; k < 4; ++k) text += k <= group.size() ? kDigits[bits >> (18 - 6 * k) & 63] : '=';
  }
  return text;
}

template <typename Number>
std::string in_order(const std::vector<Number>& values, std::endian order) {
  std::string bytes;
  for (const Number value : values) bytes += order == std::endian::big ? big_endian({value}) : bytes_of(value);
  return bytes;
}

template <typename Number, typename Triple>
std::vector<Number> flat(std::span<const Triple> triples, double divisor = 1) {
  std::vector<Number> values;
  for (const Triple& triple : triples) {
    for (const auto value : triple) values.push_back(static_cast<Number>(value / divisor));
  }
  return values;
}

class VtuWriter {
 public:
  explicit VtuWriter(const VtuLayout& layout) : layout_(layout) {}

  template <typename Number>
  std::string array(std::string_view type, std::string_view name, const std::vector<Number>& values) {
    const std::string tag = fmt::format(R"(<DataArray type="{}" Name="{}" NumberOfComponents="3" format=)", type, name);
    if (layout_.storage == VtuStorage::kAscii)
      return fmt::format("{}\"ascii\">\n{}\n</DataArray>\n", tag, fmt::join(values, " "));
    const std::string data = stored(in_order(values, layout_.order));
    if (layout_.storage == VtuStorage::kInline) return fmt::format("{}\"binary\">\n{}\n</DataArray>\n", tag, data);
    appended_ += data;
    return fmt::format("{}\"appended\" offset=\"{}\"/>\n", tag, appended_.size() - data.size());
  }

  std::string appendix() const {
    if (appended_.empty()) return "";
    return fmt::format("<AppendedData encoding=\"{}\">\n _{}\n</AppendedData>\n", is_raw() ? "raw" : "base64",
                       appended_);
  }

 private:
  bool is_raw() const { return layout_.storage == VtuStorage::kAppendedRaw; }
  std::string encoded(const std::string& bytes) const { return is_raw() ? bytes : base64(bytes); }

  std::string header(const std::vector<std::uint64_t>& lengths) const {
    return layout_.wide_headers ? in_order(lengths, layout_.order)
                                : in_order(std::vector<std::uint32_t>(lengths.begin(), lengths.end()), layout_.order);
  }

  std::string stored(const std::string& bytes) const {
    if (!layout_.compressed) return encoded(header({bytes.size()}) + bytes);
    std::vector<std::uint64_t> lengths{0, kBlockBytes, bytes.size() % kBlockBytes};
    std::string blocks;
    for (std::size_t at = 0; at < bytes.size(); at += kBlockBytes, ++lengths[0]) {
      const std::string block = deflated(bytes.substr(at, kBlockBytes), /*as_gzip=*/false);
      lengths.push_back(block.size());
      blocks += block;
    }
    return encoded(header(lengths)) + encoded(blocks);
  }

  const VtuLayout& layout_;
  std::string appended_;
};

}  // namespace

std::string gzipped(std::string_view data) { return deflated(data, /*as_gzip=*/true); }

std::string encode_vtk(const Sample& sample, bool binary, std::string_view version) {
  const auto values = [&](const auto& numbers) {
    return (binary ? in_order(numbers, std::endian::big) : fmt::format("{}", fmt::join(numbers, " "))) + "\n";
  };
  const int count = static_cast<int>(sample.points.size());
  std::vector<std::int32_t> cells;
  std::vector<std::int64_t> indices;
  for (int index = 0; index < count; ++index) {
    cells.insert(cells.end(), {1, index});
    indices.push_back(index);
  }
  std::string bytes =
      fmt::format("# vtk DataFile Version {}\na sample\n{}\nDATASET POLYDATA\nPOINTS {} double\n{}", version,
                  binary ? "BINARY" : "ASCII", count, values(flat<double>(std::span(sample.points))));
  if (version < "5") {
    bytes += fmt::format("VERTICES {} {}\n{}", count, cells.size(), values(cells));
  } else {
    const std::string connectivity = values(indices);
    indices.push_back(count);
    bytes += fmt::format("VERTICES {} {}\nOFFSETS vtktypeint64\n{}CONNECTIVITY vtktypeint64\n{}", count + 1, count,
                         values(indices), connectivity);
  }
  const std::span colours(sample.colours);
  return bytes + fmt::format("POINT_DATA {}\nCOLOR_SCALARS paint 3\n", count) +
         (binary ? values(flat<std::uint8_t>(colours)) : values(flat<float>(colours, 255)));
}

std::string encode_vtu(const Sample& sample, const VtuLayout& layout) {
  VtuWriter writer(layout);
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" byte_order=\"{1}Endian\" header_type=\"UInt{2}\"{3}>\n<{0}>\n",
      layout.dataset, layout.order == std::endian::big ? "Big" : "Little", layout.wide_headers ? 64 : 32,
      layout.compressed ? " compressor=\"vtkZLibDataCompressor\"" : "");
  for (std::size_t piece = 0; piece < layout.pieces; ++piece) {
    const std::size_t first = sample.points.size() * piece / layout.pieces;
    const std::size_t count = sample.points.size() * (piece + 1) / layout.pieces - first;
    text += fmt::format("<Piece NumberOfPoints=\"{}\">\n<PointData Scalars=\"paint\">\n", count);
    text += writer.array("UInt8", "paint", flat<std::uint8_t>(std::span(sample.colours).subspan(first, count)));
    text += "</PointData>\n<Points>\n";
    text += writer.array("Float64", "Points", flat<double>(std::span(sample.points).subspan(first, count)));
    text += "</Points>\n</Piece>\n";
  }
  return fmt::format("{}</{}>\n{}</VTKFile>", text, layout.dataset, writer.appendix());
}

std::string bgeo_attribute(std::string_view name, std::uint16_t width, std::uint32_t type, std::string_view rest) {
  return big_endian({static_cast<std::uint16_t>(name.size())}).append(name) + big_endian({width}) +
         big_endian({type}).append(rest);
}

std::string bgeo_file(std::uint32_t points, const std::vector<std::string>& attributes, std::string_view records) {
  std::string bytes =
      "BgeoV" + big_endian({5U, points, 0U, 0U, 0U, static_cast<unsigned>(attributes.size()), 0U, 0U, 0U});
  for (const std::string& attribute : attributes) bytes += attribute;
  return bytes.append(records) + bytes_of('\0', '\xFF');
}

std::string encode_bgeo(const Sample& sample) {
  const std::vector<float> places = flat<float>(std::span(sample.points));
  const std::vector<float> colours = flat<float>(std::span(sample.colours), 255);
  std::string records;
  for (std::size_t at = 0; at < places.size(); at += 3) {
    records += big_endian({places[at], places[at + 1], places[at + 2], 1.0F});
    records += big_endian({colours[at], colours[at + 1], colours[at + 2]});
  }
  return bgeo_file(sample.points.size(), {bgeo_attribute("Cd", 3, 0, std::string(12, '\0'))}, records);
}

}  // namespace drape::test
