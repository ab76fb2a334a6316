// The bytes are a signature, the format's version, the members of a `Result` in order, and a CRC-32 of all that.
// Numbers lie as they do in memory, a list follows its length, and what may be absent follows a flag. Options go by
// name through their table, so a new one changes neither this file nor the format.
#include "drape/serialise.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <boost/crc.hpp>
#include <cstring>

#include "band/level_set.h"
#include "drape/option_table.h"

namespace drape {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8);

constexpr std::string_view kSignature = "DRAPERES";

/// Rises whenever a list of members below changes.
constexpr std::uint32_t kResultFormat = 5;

std::uint32_t crc_of(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

void require_intact(bool holds, std::string_view problem) {
  if (!holds) throw Error(fmt::format("the serialised result is damaged: {}", problem));
}

/// Types for which every pattern of bits is a value.
template <class T>
constexpr bool kIsPlain = std::is_arithmetic_v<T> && !std::is_same_v<T, bool>;
template <class T, std::size_t Size>
constexpr bool kIsPlain<std::array<T, Size>> = kIsPlain<T>;

template <class T, class... Types>
constexpr bool kIsOneOf = (std::is_same_v<std::remove_const_t<T>, Types> || ...);

/// Shows `archive` the members of a record, to write or to read. A record that gains one stops compiling here.
template <class Archive, class Record>
void visit_members(Archive& archive, Record& record) {
  if constexpr (kIsOneOf<Record, Outline, StageTime, Parameter, LevelArea, FinerGrid>) {
    auto& [first, second] = record;
    archive(first, second);
  } else if constexpr (kIsOneOf<Record, Mesh, Distances, Topology, Simplification, Finding>) {
    auto& [first, second, third] = record;
    archive(first, second, third);
  } else if constexpr (kIsOneOf<Record, Attribute>) {
    archive(record.name, record.width, record.values, record.space);
  } else if constexpr (kIsOneOf<Record, Tiling>) {
    auto& [first, second, third, fourth] = record;
    archive(first, second, third, fourth);
  } else if constexpr (kIsOneOf<Record, Evidence>) {
    auto& [stations, sensor_frame, normals, opacity, faces] = record;
    archive(stations, sensor_frame, normals, opacity, faces);
  } else if constexpr (kIsOneOf<Record, Step>) {
    auto& [voxel_size, distance_energy, curvature_energy, change, iterations, residual] = record;
    archive(voxel_size, distance_energy, curvature_energy, change, iterations, residual);
  } else if constexpr (kIsOneOf<Record, Summary>) {
    auto& [given, used, non_finite, duplicate, stray, spacing, noise, voxel_size, origin, eta, method, parameters,
           steps, stages, distances, invented, topology, warnings, evidence, skipped, findings, levels, repairs] =
        record;
    archive(given, used, non_finite, duplicate, stray, spacing, noise, voxel_size, origin, eta, method, parameters,
            steps, stages, distances, invented, topology, warnings, evidence, skipped, findings, levels, repairs);
  } else if constexpr (kIsOneOf<Record, Frame>) {
    auto& [origin, voxel_size] = record;
    archive(origin[0], origin[1], origin[2], voxel_size);
  } else if constexpr (kIsOneOf<Record, LeafBox>) {
    auto& [low, high] = record;
    archive(low[0], low[1], low[2], high[0], high[1], high[2]);
  } else if constexpr (kIsOneOf<Record, LevelSet>) {
    auto& [phi, frame, sheet, support, core, finer] = record;
    archive(phi, frame, sheet, support, core, finer);
  } else {
    auto& [level_set, dimensions, mesh, outlines, points, summary, options, system, simplification, tiling] = record;
    archive(level_set, dimensions, mesh, outlines, points, summary, options, system, simplification, tiling);
  }
}

class ResultWriter {
 public:
  template <class... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

  std::string finish() && {
    put(crc_of(bytes_));
    return std::move(bytes_);
  }

 private:
  void put_bytes(const void* data, std::size_t count) { bytes_.append(static_cast<const char*>(data), count); }

  template <class T>
  void put(const T& value) {
    if constexpr (kIsPlain<T>) {
      put_bytes(&value, sizeof(T));
    } else {
      visit_members(*this, value);
    }
  }

  template <class T>
  void put(const std::vector<T>& values) {
    put(values.size());
    if constexpr (kIsPlain<T>) {
      put_bytes(values.data(), values.size() * sizeof(T));
    } else {
      for (const T& value : values) put(value);
    }
  }

  template <class T>
  void put(const std::optional<T>& value) {
    put(value.has_value());
    if (value) put(*value);
  }

  template <class T>
  void put(const std::shared_ptr<const T>& value) {
    put(value != nullptr);
    if (value) put(*value);
  }

  void put(bool value) { put(static_cast<std::uint8_t>(value)); }
  void put(std::monostate /*nothing*/) {}
  void put(Method method) { put(std::string(method_name(method))); }
  void put(ColourSpace space) { put(space == ColourSpace::kLinear); }
  void put(Start start) { put(start == Start::kAuto); }
  void put(const std::filesystem::path& path) { put(path.native()); }

  void put(const std::string& text) {
    put(text.size());
    bytes_ += text;
  }

  void put(const Options& options) {
    const Job job{.options = options};
    for (const OptionInfo& info : list_options()) {
      if (info.owner != OptionOwner::kOptions) continue;
      const OptionValue value = get_option(job, info.name);
      (*this)(std::string(info.name), value.index());
      std::visit(*this, value);
    }
    (*this)(std::string(), options.scheme.start, options.scheme.start_level_set);
  }

  void put(const Field& field) {
    const Band& band = field.band();
    (*this)(band.dimensions(), band.window(), band.leaf_count());
    for (const Coord& leaf : band.leaves()) (*this)(leaf[0], leaf[1], leaf[2]);
    for (std::size_t leaf = 0; leaf < band.leaf_count(); ++leaf)
      put_bytes(field.leaf(leaf), band.leaf_size() * sizeof(float));
  }

  std::string bytes_{kSignature};
};

/// No length is trusted further than the bytes that remain.
class ResultReader {
 public:
  explicit ResultReader(std::string_view bytes) : rest_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

  template <class T>
  T next() {
    T value{};
    get(value);
    return value;
  }

  bool at_end() const { return rest_.empty(); }

 private:
  void get_bytes(void* data, std::size_t count) {
    require_intact(count <= rest_.size(), "it ends early");
    if (count > 0) std::memcpy(data, rest_.data(), count);
    rest_.remove_prefix(count);
  }

  std::size_t next_length(std::size_t least_item_bytes) {
    const auto length = next<std::size_t>();
    require_intact(length <= rest_.size() / least_item_bytes, "a list is longer than the bytes that remain");
    return length;
  }

  template <class T>
  void get(T& value) {
    if constexpr (kIsPlain<T>) {
      get_bytes(&value, sizeof(T));
    } else {
      visit_members(*this, value);
      check(value);
    }
  }

  template <class T>
  void get(std::vector<T>& values) {
    if constexpr (kIsPlain<T>) {
      values.resize(next_length(sizeof(T)));
      get_bytes(values.data(), values.size() * sizeof(T));
    } else {
      for (std::size_t left = next_length(1); left > 0; --left) get(values.emplace_back());
    }
  }

  template <class T>
  void get(std::optional<T>& value) {
    if (next<bool>()) value = next<T>();
  }

  template <class T>
  void get(std::shared_ptr<const T>& value) {
    if (next<bool>()) value = std::make_shared<const T>(next<T>());
  }

  void get(bool& value) { value = next<std::uint8_t>() != 0; }
  void get(std::monostate& /*nothing*/) {}
  void get(Method& method) { method = method_named(next<std::string>()); }
  void get(ColourSpace& space) { space = next<bool>() ? ColourSpace::kLinear : ColourSpace::kSrgb; }
  void get(Start& start) { start = next<bool>() ? Start::kAuto : Start::kEnclosing; }
  void get(std::filesystem::path& path) { path = next<std::string>(); }

  void get(std::string& text) {
    text.resize(next_length(1));
    get_bytes(text.data(), text.size());
  }

  template <std::size_t Index = 0>
  OptionValue next_alternative(std::size_t index) {
    if constexpr (Index + 1 < std::variant_size_v<OptionValue>) {
      if (index != Index) return next_alternative<Index + 1>(index);
    }
    require_intact(index == Index, "an option has no known type");
    return next<std::variant_alternative_t<Index, OptionValue>>();
  }

  void get(Options& options) {
    Job job;
    for (auto name = next<std::string>(); !name.empty(); name = next<std::string>())
      set_option(job, name, next_alternative(next<std::size_t>()));
    options = std::move(job.options);
    (*this)(options.scheme.start, options.scheme.start_level_set);
  }

  void get(Field& field) {
    const auto dimensions = next<int>();
    require_intact(dimensions == 2 || dimensions == 3, "a level set is neither 2D nor 3D");
    const auto window = next<LeafBox>();
    std::vector<Coord> leaves(next_length(sizeof(float) << (kLeafBits * dimensions)));
    for (Coord& leaf : leaves) (*this)(leaf[0], leaf[1], leaf[2]);
    const auto band = std::make_shared<const Band>(dimensions, leaves, window);
    require_intact(band->leaves() == leaves, "a level set's leaves are out of order");
    field = Field(band);
    for (std::size_t leaf = 0; leaf < leaves.size(); ++leaf)
      get_bytes(field.leaf(leaf), band->leaf_size() * sizeof(float));
  }

  template <class Record>
  static void check(const Record& /*record*/) {}

  static void check(const Mesh& mesh) {
    const auto fits = [&](const Triangle& corners) { return std::ranges::max(corners) < mesh.vertices.size(); };
    require_intact(std::ranges::all_of(mesh.triangles, fits), "a triangle has a vertex that does not exist");
    for (const Attribute& attribute : mesh.attributes) {
      require_intact(attribute.width > 0 && attribute.values.size() % attribute.width == 0 &&
                         attribute.values.size() / attribute.width == mesh.vertices.size(),
                     "an attribute does not have values for each vertex");
    }
  }

  std::string_view rest_;
};

}  // namespace

std::string serialise(const Result& result) {
  ResultWriter writer;
  writer(kResultFormat, result);
  return std::move(writer).finish();
}

Result deserialise(std::string_view bytes) {
  constexpr std::size_t kWordBytes = sizeof(std::uint32_t);  // Of the version, and of the checksum.
  if (!bytes.starts_with(kSignature)) throw Error("the bytes are not a serialised result");
  require_intact(bytes.size() >= kSignature.size() + 2 * kWordBytes, "it ends early");
  const std::string_view checked = bytes.substr(0, bytes.size() - kWordBytes);
  ResultReader reader(checked.substr(kSignature.size()));
  if (const auto format = reader.next<std::uint32_t>(); format != kResultFormat) {
    throw Error(fmt::format("the serialised result has format {}, and Drape {} reads format {}", format, version(),
                            kResultFormat));
  }
  require_intact(ResultReader(bytes.substr(checked.size())).next<std::uint32_t>() == crc_of(checked),
                 "its checksum does not match, so it is cut short or altered");
  auto result = reader.next<Result>();
  require_intact(reader.at_end(), "bytes follow its end");
  return result;
}

}  // namespace drape
