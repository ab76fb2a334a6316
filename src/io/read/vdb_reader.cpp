// Loading an OpenVDB file, and its point grids, all of them, in world coordinates.
#include <fmt/core.h>

#include <istream>
#include <map>
#include <streambuf>

#include "io/read/binary_data.h"
#include "io/read/inflate.h"
#include "io/read/read_cloud.h"
#include "io/read/readers.h"
#include "io/read/trial.h"
#include "io/vdb_file.h"
#include "util/openvdb.h"
#include "util/text.h"
#include "vdb/grids.h"
#include "vdb/provenance.h"

namespace drape::io {
namespace {

namespace points = openvdb::points;

constexpr std::size_t kVersionAt = 8;  // After the magic number.

// Version 225 only adds a type of grid. Libraries that predate it read such files, but warn on standard output.
constexpr std::uint32_t kNewestVersion = std::max<std::uint32_t>(225, openvdb::OPENVDB_FILE_VERSION);

// A program that is built on an older OpenVDB prints that warning into its pipe, ahead of the grids.
void skip_warnings(InputFile& file) {
  constexpr std::size_t kMostBytes = 4096;  // Far more than a few lines of warnings take.
  const std::string_view start = file.peek(kMostBytes).substr(0, kMostBytes);
  const std::size_t magic = start.find(std::string_view(" BDV\0\0\0\0", kVersionAt));
  if (magic != std::string_view::npos && start.substr(0, magic).find("WARN") != std::string_view::npos)
    file.consume(magic);
}

// The whole file, with a version that the library knows.
std::string read_bytes(InputFile& file, const std::function<void()>& poll) {
  if (file.peek(1).empty()) fail(file.path(), "the file is empty");
  skip_warnings(file);
  if (!file.peek(4).starts_with(" BDV")) fail_at_byte(file, 0, "not an OpenVDB file: it does not start as one");
  std::string bytes(take(file, kVersionAt + 4, "the header"));
  auto version = load_as<std::uint32_t>(&bytes[kVersionAt]);
  if (version > kNewestVersion) {
    fail_at_byte(file, kVersionAt, fmt::format("version {} of the format needs a newer OpenVDB", version));
  }
  version = std::min<std::uint32_t>(version, openvdb::OPENVDB_FILE_VERSION);
  std::memcpy(&bytes[kVersionAt], &version, sizeof(version));
  bytes.reserve(file.size().value_or(0));
  for (std::string_view block = file.peek(1); !block.empty(); block = file.peek(1)) {
    bytes += block;
    file.consume(block.size());
    poll();
  }
  return bytes;
}

// Bytes as a stream. `position` follows the reading, and passes the end if they run out.
class WatchedBuffer : public std::streambuf {
 public:
  WatchedBuffer(std::string& bytes, std::uint64_t& position) : position_(position) {
    setg(bytes.data(), bytes.data(), bytes.data() + bytes.size());
  }

 protected:
  std::streamsize xsgetn(char* out, std::streamsize count) override {
    position_ = gptr() - eback();
    // A corrupt size may be far larger than `out`. One that is larger than the file copies nothing.
    if (count > egptr() - gptr()) {
      underflow();
      return 0;
    }
    return std::streambuf::xsgetn(out, count);
  }

  int_type underflow() override {
    position_ = egptr() - eback() + 1;
    return traits_type::eof();
  }

 private:
  std::uint64_t& position_;
};

// Without exceptions on the stream, and with delayed loading, the library takes a file that is cut short for whole.
VdbContent parse(std::string& bytes, std::uint64_t& position) {
  WatchedBuffer buffer(bytes, position);
  std::istream stream(&buffer);
  stream.exceptions(std::ios::failbit | std::ios::badbit);
  openvdb::io::Stream archive(stream, /*delayLoad=*/false);
  VdbContent content{*archive.getGrids(), *archive.getMetadata()};
#if OPENVDB_LIBRARY_MAJOR_VERSION_NUMBER >= 13
  for (openvdb::GridBase::Ptr& grid : content.grids) {
    const auto half = openvdb::gridPtrCast<openvdb::HalfGrid>(grid);
    if (!half) continue;
    grid = std::make_shared<openvdb::FloatGrid>(*half);
    grid->setSaveFloatAsHalf(true);
  }
#endif
  return content;
}

// Grids without a name are common, and nobody expects to find one by it.
std::vector<std::string> shared_names(const InputFile& file, const openvdb::GridPtrVec& grids) {
  constexpr std::size_t kMostWarnings = 8;
  std::map<std::string, std::size_t> counts;
  for (const openvdb::GridBase::Ptr& grid : grids) ++counts[grid->getName()];
  std::vector<std::string> warnings;
  for (const auto& [name, count] : counts) {
    if (count == 1 || name.empty() || warnings.size() == kMostWarnings) continue;
    warnings.push_back(fmt::format("{}: {} grids are named {}; that name means the first, and {} the second",
                                   printable(file.path().native()), count, excerpt(name), excerpt(name + "[1]")));
  }
  return warnings;
}

// Far above what a whole file needs: zlib packs at most 1,032 bytes into one.
TrialLimits limits_for(std::uint64_t bytes) {
  return {.processor_seconds = static_cast<unsigned>(5 + (bytes >> 20)), .memory_bytes = (512 << 20) + 2000 * bytes};
}

// One component of an attribute, for the points of a leaf.
using Getter = std::function<double(openvdb::Index)>;

template <typename Value>
bool append_getters_as(const points::AttributeArray& array, std::vector<Getter>& getters) {
  if (!array.hasValueType<Value>()) return false;
  const auto handle = points::AttributeHandle<Value>::create(array);
  if constexpr (openvdb::VecTraits<Value>::IsVec) {
    for (int part = 0; part < 3; ++part)
      getters.emplace_back([=](openvdb::Index point) { return handle->get(point)[part]; });
  } else {
    getters.emplace_back([=](openvdb::Index point) { return static_cast<double>(handle->get(point)); });
  }
  return true;
}

// Strings, groups, matrices and arrays give none.
void append_getters(const points::AttributeArray& array, std::vector<Getter>& getters) {
  if (!array.hasConstantStride() || array.stride() != 1) return;
  [&]<typename... Values>(Values...) { (append_getters_as<Values>(array, getters) || ...); }(
      float{}, double{}, bool{}, std::int8_t{}, std::int16_t{}, std::int32_t{}, std::int64_t{}, openvdb::Vec3f(0),
      openvdb::Vec3d(0), openvdb::Vec3i(0));
}

// A point's P is its offset from the centre of its voxel. A voxel's value is where its points end in the leaf's arrays.
// Those of an inactive voxel are passed over, as by OpenVDB's own tools.
void read_grid(const points::PointDataGrid& grid, PointSink& sink) {
  const points::AttributeSet::Descriptor* described = nullptr;
  for (auto leaf = grid.tree().cbeginLeaf(); leaf; ++leaf) {
    const auto reject = [&](std::string_view problem) {
      throw Error(
          fmt::format("grid {}, leaf {}: {}", excerpt(grid.getName()), leaf->origin().asVec3i().str(), problem));
    };
    const points::AttributeSet& arrays = leaf->attributeSet();
    const openvdb::Index count = leaf->getLastValue();
    if (count == 0) continue;

    Fields fields = named_fields({"x", "y", "z"});
    std::vector<Getter> getters;
    const auto append = [&](std::size_t index) {
      if (index >= arrays.size() || arrays.getConst(index)->size() < count)
        reject("an attribute is missing or too short");
      append_getters(*arrays.getConst(index), getters);
    };
    append(arrays.find("P"));
    if (getters.size() != 3) reject("P is not a position");
    for (const auto& [name, index] : arrays.descriptor().map()) {
      if (name == "P" || (sink.request().attributes.empty() && !sink.request().hints.any())) continue;
      append(index);
      const bool is_whole = arrays.getConst(index)->hasValueType<openvdb::Vec3i>();
      fields.resize(getters.size(), {name == "x" || name == "y" || name == "z" ? name + "_extra" : name,
                                     {is_whole ? Scalar::Kind::kSigned : Scalar::Kind::kFloat}});
    }
    if (described != &arrays.descriptor()) sink.begin(std::move(fields));
    described = &arrays.descriptor();

    openvdb::Index point = 0;
    for (openvdb::Index voxel = 0; voxel < points::PointDataTree::LeafNodeType::SIZE; ++voxel) {
      const openvdb::Index end = leaf->getValue(voxel);
      if (end < point || end > count) reject("the voxels' ranges of points are corrupt");
      if (!leaf->isValueOn(voxel)) point = end;
      for (; point < end; ++point) {
        const openvdb::Vec3d offset(getters[0](point), getters[1](point), getters[2](point));
        const openvdb::Vec3d world = grid.indexToWorld(leaf->offsetToGlobalCoord(voxel).asVec3d() + offset);
        sink.add({world[0], world[1], world[2]}, [&](std::size_t field) { return getters[field](point); });
      }
    }
  }
}

// A host's colours are linear, unless their grid says otherwise.
bool may_hold_linear_points(const openvdb::GridBase::Ptr& grid) {
  const auto stated = grid->getMetadata<openvdb::StringMetadata>("drape_colour_space");
  return vdb::holds_points(*grid) && (!stated || stated->value() != "srgb");
}

void read_point_grids(const openvdb::GridPtrVec& grids, PointSink& sink) {
  sink.keep_highlights();
  sink.set_colour_space(std::ranges::any_of(grids, may_hold_linear_points) ? ColourSpace::kLinear : ColourSpace::kSrgb);
  for (const openvdb::GridBase::Ptr& grid : grids) {
    const auto point_grid = openvdb::gridConstPtrCast<points::PointDataGrid>(grid);
    if (!point_grid) continue;
    read_grid(*point_grid, sink);
    const auto system = grid->getMetadata<openvdb::StringMetadata>(vdb::kCoordinateSystemKey);
    if (system) sink.set_coordinate_system(system->value());
  }
}

void require_point_grid(const InputFile& file, const openvdb::GridPtrVec& grids) {
  std::string others;
  for (const openvdb::GridBase::Ptr& grid : grids) {
    if (vdb::holds_points(*grid)) return;
    if (others.size() < 200) others += (others.empty() ? ", only the volumes " : ", ") + excerpt(grid->getName());
  }
  fail(file.path(), "the file holds no point grid" + others);
}

}  // namespace

VdbContent load_grids(InputFile& file, const Request& request) {
  openvdb::initialize();
  const auto poll = [&] {
    if (request.progress) request.progress(0);
  };
  std::optional<InputFile> unpacked;
  if (is_gzip(file)) unpacked.emplace(gunzip(file));
  InputFile& plain = unpacked ? *unpacked : file;
  std::string bytes = read_bytes(plain, poll);
  VdbContent content;
  const auto load = [&](std::uint64_t& position) {
    content = parse(bytes, position);
    const Request unheard{
        .deliver = [](const Chunk& /*chunk*/) {}, .attributes = request.attributes, .hints = request.hints};
    PointSink nowhere(file, unheard);
    read_point_grids(content.grids, nowhere);
  };
  const auto refuse = [&](const std::optional<TrialFailure>& failure) {
    if (failure && failure->position > bytes.size()) fail_truncated(plain, "before its last grid is complete");
    if (failure && failure->cause.find("Tree_half_5_4_3 ") != std::string::npos) {
      fail(file.path(), fmt::format("it holds a half grid, which needs a newer OpenVDB: version 13, and this Drape was "
                                    "built with {}; save the grid as a float grid",
                                    openvdb::getLibraryVersionString()));
    }
    if (failure) fail_at_byte(file, failure->position, "the file is corrupt here or earlier: " + failure->cause);
  };
  refuse(request.may_fork ? run_trial(limits_for(bytes.size()), load) : run_unconfined(load));
  poll();
  // The child's grids went with it.
  if (request.may_fork) refuse(run_unconfined([&](std::uint64_t& position) { content = parse(bytes, position); }));
  content.warnings = shared_names(file, content.grids);
  return content;
}

openvdb::GridBase::Ptr find_grid(const openvdb::GridPtrVec& grids, std::string_view name) {
  for (const openvdb::GridBase::Ptr& grid : grids) {
    if (grid->getName() == name) return grid;
  }
  std::map<std::string, std::size_t> earlier;
  for (const openvdb::GridBase::Ptr& grid : grids) {
    if (fmt::format("{}[{}]", grid->getName(), earlier[grid->getName()]++) == name) return grid;
  }
  return nullptr;
}

std::string unique_name(const openvdb::GridPtrVec& grids, const openvdb::GridBase& grid) {
  std::size_t earlier = 0;
  for (const openvdb::GridBase::Ptr& other : grids) {
    if (other.get() == &grid) break;
    if (other->getName() == grid.getName()) ++earlier;
  }
  return earlier == 0 ? grid.getName() : fmt::format("{}[{}]", grid.getName(), earlier);
}

Cloud cloud_of(InputFile& file, const openvdb::GridPtrVec& grids, const ReadOptions& options) {
  return gather(file, options, [&](PointSink& sink) { read_point_grids(grids, sink); });
}

void read_vdb(InputFile& file, PointSink& sink) {
  const openvdb::GridPtrVec grids = load_grids(file, sink.request()).grids;
  require_point_grid(file, grids);
  read_point_grids(grids, sink);
}

}  // namespace drape::io
