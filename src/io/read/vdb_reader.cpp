// The point grids of an OpenVDB file, all of them, in world coordinates. The library loads the file whole.
#include <fmt/core.h>
#include <openvdb/io/Stream.h>
#include <openvdb/openvdb.h>
#include <openvdb/points/PointDataGrid.h>

#include <istream>
#include <streambuf>

#include "io/read/binary_data.h"
#include "io/read/readers.h"
#include "io/text.h"

namespace drape::io {
namespace {

namespace points = openvdb::points;

constexpr std::size_t kVersionAt = 8;  // After the magic number.

// Version 225 only adds a type of grid. Libraries that predate it read such files, but warn on standard output.
constexpr std::uint32_t kNewestVersion = std::max<std::uint32_t>(225, openvdb::OPENVDB_FILE_VERSION);

// The file as a stream, with a version that the library knows.
class FileBuffer : public std::streambuf {
 public:
  FileBuffer(InputFile& file, PointSink& sink) : file_(file), sink_(sink) {
    if (!file.peek(4).starts_with(" BDV")) fail_at_byte(file, 0, "not an OpenVDB file: it does not start as one");
    block_ = take(file, kVersionAt + 4, "the header");
    auto version = load_as<std::uint32_t>(&block_[kVersionAt]);
    if (version > kNewestVersion) {
      fail_at_byte(file, kVersionAt, fmt::format("version {} of the format needs a newer OpenVDB", version));
    }
    version = std::min<std::uint32_t>(version, openvdb::OPENVDB_FILE_VERSION);
    std::memcpy(&block_[kVersionAt], &version, sizeof(version));
    setg(block_.data(), block_.data(), block_.data() + block_.size());
  }

  std::uint64_t position() const { return file_.position() - (egptr() - gptr()); }
  bool ran_out() const { return ran_out_; }

 protected:
  int_type underflow() override {
    sink_.report(0);
    block_ = file_.peek(1);
    file_.consume(block_.size());
    setg(block_.data(), block_.data(), block_.data() + block_.size());
    ran_out_ = block_.empty();
    return ran_out_ ? traits_type::eof() : traits_type::to_int_type(block_[0]);
  }

 private:
  InputFile& file_;
  PointSink& sink_;
  std::string block_;
  bool ran_out_ = false;
};

// Without exceptions on the stream, and with delayed loading, the library takes a file that is cut short for whole.
openvdb::GridPtrVec load_grids(InputFile& file, PointSink& sink) {
  openvdb::initialize();
  FileBuffer buffer(file, sink);
  std::istream stream(&buffer);
  stream.exceptions(std::ios::failbit | std::ios::badbit);
  try {
    return *openvdb::io::Stream(stream, /*delayLoad=*/false).getGrids();
  } catch (const Error&) {
    throw;
  } catch (const std::exception& error) {
    if (buffer.ran_out()) fail_truncated(file, "before its last grid is complete");
    fail_at_byte(file, buffer.position(),
                 "the file is corrupt here or earlier: " + printable(std::string_view(error.what()).substr(0, 200)));
  }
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
      float{}, double{}, std::int16_t{}, std::int32_t{}, std::int64_t{}, openvdb::Vec3f(0), openvdb::Vec3d(0));
}

// A point's P is its offset from the centre of its voxel. A voxel's value is where its points end in the leaf's arrays.
void read_grid(const InputFile& file, const points::PointDataGrid& grid, PointSink& sink) {
  const points::AttributeSet::Descriptor* described = nullptr;
  for (auto leaf = grid.tree().cbeginLeaf(); leaf; ++leaf) {
    const auto reject = [&](std::string_view problem) {
      fail(file.path(),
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
      if (name == "P" || sink.request().attributes.empty()) continue;
      append(index);
      fields.resize(getters.size(), {name == "x" || name == "y" || name == "z" ? name + "_extra" : name});
    }
    if (described != &arrays.descriptor()) sink.begin(std::move(fields));
    described = &arrays.descriptor();

    openvdb::Index point = 0;
    for (openvdb::Index voxel = 0; voxel < points::PointDataTree::LeafNodeType::SIZE; ++voxel) {
      const openvdb::Index end = leaf->getValue(voxel);
      if (end < point || end > count) reject("the voxels' ranges of points are corrupt");
      for (; point < end; ++point) {
        const openvdb::Vec3d offset(getters[0](point), getters[1](point), getters[2](point));
        const openvdb::Vec3d world = grid.indexToWorld(leaf->offsetToGlobalCoord(voxel).asVec3d() + offset);
        sink.add({world[0], world[1], world[2]}, [&](std::size_t field) { return getters[field](point); });
      }
    }
  }
}

}  // namespace

void read_vdb(InputFile& file, PointSink& sink) {
  sink.set_unit_colours();
  bool found = false;
  std::string others;
  for (const openvdb::GridBase::Ptr& grid : load_grids(file, sink)) {
    if (const auto point_grid = openvdb::gridConstPtrCast<points::PointDataGrid>(grid)) {
      try {
        read_grid(file, *point_grid, sink);
      } catch (const openvdb::Exception& error) {
        fail(file.path(), fmt::format("grid {} is corrupt: {}", excerpt(grid->getName()), printable(error.what())));
      }
      found = true;
    } else if (others.size() < 200) {
      others += fmt::format("{}{}", others.empty() ? ", only the volumes " : ", ", excerpt(grid->getName()));
    }
  }
  if (!found) fail(file.path(), "the file holds no point grid" + others);
}

}  // namespace drape::io
