// Grids as a NanoVDB file: for each, a header and then the grid as a graphics card reads it, uncompressed.
//
// NanoVDB is only headers, which some distributions of OpenVDB leave out. Those of 10 serve, and those of 12 on.
#include "io/write/nvdb_writer.h"

#include <fmt/core.h>

#include <cstring>
#include <sstream>

#include "drape/errors.h"
#include "io/formats.h"
#include "util/openvdb.h"
#include "util/text.h"

// Without TBB it would start threads of its own.
#define NANOVDB_USE_TBB
#define NANOVDB_USE_OPENVDB
#if __has_include(<nanovdb/tools/CreateNanoGrid.h>)
#include <nanovdb/io/IO.h>
#include <nanovdb/tools/CreateNanoGrid.h>
#define DRAPE_NANOVDB 12
#elif __has_include(<nanovdb/util/OpenToNanoVDB.h>) && OPENVDB_LIBRARY_MAJOR_VERSION_NUMBER == 10
#include <nanovdb/util/IO.h>
#include <nanovdb/util/OpenToNanoVDB.h>
#define DRAPE_NANOVDB 10
#endif

namespace drape::io {

#ifdef DRAPE_NANOVDB
namespace {

// NanoVDB leaves its padding as it finds it, so old contents of the heap would reach the file.
struct ZeroedBuffer : nanovdb::HostBuffer {
  using HostBuffer::HostBuffer;

  static ZeroedBuffer create(std::uint64_t size, const ZeroedBuffer* /*pool*/ = nullptr) {
    ZeroedBuffer buffer(size);
    std::memset(buffer.data(), 0, size);
    return buffer;
  }
};

// Ray marchers skip nodes by their least and greatest values.
template <class Grid>
nanovdb::GridHandle<ZeroedBuffer> to_nano(const Grid& grid) {
#if DRAPE_NANOVDB >= 12
  using Value = typename nanovdb::tools::MapToNano<typename Grid::BuildType>::type;
  return nanovdb::tools::createNanoGrid<Grid, Value, ZeroedBuffer>(grid, nanovdb::tools::StatsMode::MinMax,
                                                                   nanovdb::CheckMode::Full);
#else
  return nanovdb::openToNanoVDB<ZeroedBuffer>(grid, nanovdb::StatsMode::MinMax, nanovdb::ChecksumMode::Full);
#endif
}

// `nanovdb::io::writeGrid` would seek past the end of its stream.
template <class Grid>
bool write_nano_if(const openvdb::GridBase& grid, const ByteSink& write) {
  if (!grid.isType<Grid>() || !grid.transform().isLinear()) return false;
  const nanovdb::GridHandle<ZeroedBuffer> handle = to_nano(static_cast<const Grid&>(grid));
  nanovdb::io::Segment segment;
  segment.add(handle);
  segment.meta[0].fileSize = handle.buffer().size();
  std::ostringstream header;
  segment.write(header);
  write(header.view());
  write({reinterpret_cast<const char*>(handle.data()), handle.buffer().size()});
  return true;
}

}  // namespace

void require_nanovdb() {}

void write_nano_grids(const openvdb::GridPtrVec& grids, const ByteSink& write) {
  for (const openvdb::GridBase::Ptr& grid : grids) {
    if (write_nano_if<openvdb::FloatGrid>(*grid, write) || write_nano_if<openvdb::DoubleGrid>(*grid, write) ||
        write_nano_if<openvdb::Vec3SGrid>(*grid, write))
      continue;
    throw Error(
        fmt::format("the grid {} cannot go into a .nvdb, which takes float, double and vec3s on a linear "
                    "transform; write a .vdb",
                    excerpt(grid->getName())));
  }
}
#else
void require_nanovdb() {
  throw Error("this build of Drape cannot write a .nvdb, as it had no NanoVDB headers that serve; write a .vdb");
}

void write_nano_grids(const openvdb::GridPtrVec& /*grids*/, const ByteSink& /*write*/) { require_nanovdb(); }
#endif

}  // namespace drape::io
