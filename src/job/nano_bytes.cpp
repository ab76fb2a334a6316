// A `GridFile` as NanoVDB.
#include "io/write/nvdb_writer.h"
#include "job/grid_file_state.h"
#include "util/openvdb.h"

namespace drape {

std::string GridFile::nano_bytes() const {
  std::string bytes;
  io::write_nano_grids(state_->content.grids, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

}  // namespace drape
