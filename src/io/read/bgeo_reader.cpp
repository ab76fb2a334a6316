// The points of Houdini's classic binary geometry, version 5, which Partio writes too. It is big-endian: a header, a
// dictionary of the points' attributes, a record for each point, and then primitives and groups, which are passed over.
// Source: Side Effects Software, "Documentation on the Public Domain Geometry Library (GPD)".
#include <fmt/core.h>

#include "io/read/binary_data.h"
#include "io/read/particle_fields.h"
#include "io/read/readers.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::string_view kMagic = "BgeoV";
constexpr std::uint32_t kVersion = 5;
constexpr char kEndMark = '\xFF';

constexpr Scalar kFloat{Scalar::Kind::kFloat, 4, std::endian::big};
constexpr Scalar kInteger{Scalar::Kind::kSigned, 4, std::endian::big};

// The low half of an attribute's type. The high half tells Houdini how to transform it.
enum class Storage : std::uint16_t { kFloats = 0, kIntegers = 1, kStringIndices = 4, kVector = 5 };

template <typename Number>
Number take_number(InputFile& file) {
  return load_as<Number>(take(file, sizeof(Number), "the header").data(), std::endian::big);
}

// Two bytes, or a mark and then four.
std::uint32_t take_length(InputFile& file) {
  const auto brief = take_number<std::uint16_t>(file);
  return brief == UINT16_MAX ? take_number<std::uint32_t>(file) : brief;
}

void skip_header_bytes(InputFile& file, std::uint64_t count) {
  if (!file.skip(count)) fail_truncated(file, "inside the header");
}

void check_magic(InputFile& file) {
  const std::string_view start = file.peek(kMagic.size());
  // Binary JSON, plain JSON, and either of them packed with Blosc.
  if (start.starts_with('\x7F') || start.starts_with('[') || start.starts_with("scf1")) refuse_newer_bgeo(file.path());
  if (start.starts_with("PGEOM")) fail_at_byte(file, 0, "this is Houdini's geometry as text; save it as .bhclassic");
  if (!start.starts_with(kMagic)) fail_at_byte(file, 0, "not a Houdini geometry file: it does not start as one");
  file.consume(kMagic.size());
  if (const auto version = take_number<std::uint32_t>(file); version != kVersion) {
    fail_at_byte(file, kMagic.size(),
                 fmt::format("the format's version is {}, and only {} is read", version, kVersion));
  }
}

ParticleArray take_attribute(InputFile& file) {
  const std::uint64_t start = file.position();
  const std::uint32_t name_bytes = take_length(file);
  if (name_bytes > kMaxNameBytes)
    fail_at_byte(file, start, fmt::format("an attribute's name is longer than {} bytes", kMaxNameBytes));
  const std::string name(take(file, name_bytes, "the header"));
  const std::uint64_t width = take_length(file);
  const auto type = take_number<std::uint32_t>(file);
  const auto storage = static_cast<Storage>(type & UINT16_MAX);
  if (storage == Storage::kStringIndices) {
    for (auto strings = take_number<std::uint32_t>(file); strings > 0; --strings)
      skip_header_bytes(file, take_length(file));
    return {.type = kInteger, .width = width};
  }
  if (storage != Storage::kFloats && storage != Storage::kIntegers && storage != Storage::kVector) {
    fail_at_byte(file, start,
                 fmt::format("the attribute {} has the type {}, which cannot be read; export the points without it",
                             excerpt(name), type));
  }
  skip_header_bytes(file, width * kFloat.bytes);  // The default value.
  return {.name = name, .type = storage == Storage::kIntegers ? kInteger : kFloat, .width = width};
}

void pass_over_rest(InputFile& file, PointSink& sink) {
  char last = 0;
  for (std::string_view rest = file.peek(1); !rest.empty(); rest = file.peek(1)) {
    last = rest.back();
    file.consume(rest.size());
    sink.report(0);
  }
  if (last != kEndMark) sink.warn("the mark that ends the format is missing; all points were read");
}

}  // namespace

void refuse_newer_bgeo(const std::filesystem::path& path) {
  fail(path,
       "this is the geometry format of Houdini 12 and later, and only the classic one is read; save the points under a "
       "name that ends in .bhclassic, or convert the file with Houdini's `gconvert IN OUT.bhclassic`");
}

void read_bgeo(InputFile& file, PointSink& sink) {
  check_magic(file);
  const auto points = take_number<std::uint32_t>(file);
  skip_header_bytes(file, 3 * kInteger.bytes);  // The counts of primitives and of the two kinds of group.
  const auto attributes = take_number<std::uint32_t>(file);
  skip_header_bytes(file, 3 * kInteger.bytes);  // The counts of the attributes of vertices, primitives and the whole.

  std::vector<ParticleArray> arrays{{.type = kFloat, .width = 4}};
  while (arrays.size() <= std::min<std::size_t>(attributes, kMaxParticleArrays)) arrays.push_back(take_attribute(file));
  Fields fields = particle_fields(file.path(), arrays);
  const std::size_t stride = fields.size() * kFloat.bytes;
  sink.keep_highlights();
  sink.set_colour_space(ColourSpace::kLinear);
  read_records(file, points, stride, std::move(fields), sink);
  pass_over_rest(file, sink);
}

}  // namespace drape::io
