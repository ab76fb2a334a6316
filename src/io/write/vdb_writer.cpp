// Grids as a .vdb file, or as a .nvdb if the file has that name.
//
// OpenVDB's own `io::File` ignores failed writes, and its `io::Stream` leaves out the offsets by which hosts load one
// grid at a time. Their common base writes the offsets to any stream that can seek.

#include <algorithm>
#include <ostream>
#include <sstream>
#include <streambuf>

#include "drape/level_set.h"
#include "drape/vdb.h"
#include "io/formats.h"
#include "io/vdb_file.h"
#include "io/write/nvdb_writer.h"
#include "util/openvdb.h"
#include "vdb/grids.h"

namespace drape::io {
namespace {

class FileBuffer : public std::streambuf {
 public:
  explicit FileBuffer(OutputFile& file) : file_(file) {}

 protected:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    file_.write({bytes, static_cast<std::size_t>(count)});
    end_ = std::max(end_, position());
    return count;
  }

  int_type overflow(int_type byte) override {
    const char c = traits_type::to_char_type(byte);
    if (byte != traits_type::eof()) xsputn(&c, 1);
    return traits_type::not_eof(byte);
  }

  pos_type seekoff(off_type offset, std::ios::seekdir from, std::ios::openmode mode) override {
    return seekpos(offset + (from == std::ios::beg ? 0 : from == std::ios::cur ? position() : end_), mode);
  }

  pos_type seekpos(pos_type to, std::ios::openmode /*mode*/) override {
    if (off_type{to} != position()) file_.seek(off_type{to});
    return to;
  }

 private:
  off_type position() const { return static_cast<off_type>(file_.position()); }

  OutputFile& file_;
  off_type end_ = 0;
};

class SeekableArchive : public openvdb::io::Archive {
 public:
  void write_with_offsets(std::ostream& stream, const openvdb::GridCPtrVec& grids,
                          const openvdb::MetaMap& metadata) const {
    write(stream, grids, /*seekable=*/true, metadata);
  }
};

}  // namespace

std::string to_bytes(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata) {
  std::ostringstream stream;
  stream.exceptions(std::ios::badbit | std::ios::failbit);
  SeekableArchive().write_with_offsets(stream, {grids.begin(), grids.end()}, metadata);
  return std::move(stream).str();
}

void write_grids(const openvdb::GridPtrVec& grids, const openvdb::MetaMap& metadata, OutputFile& file) {
  if (is_volume(file.name()) && !is_vdb(file.name()))
    return write_nano_grids(grids, [&](std::string_view bytes) { file.write(bytes); });
  FileBuffer buffer(file);
  std::ostream stream(&buffer);
  stream.exceptions(std::ios::badbit | std::ios::failbit);  // Lets the file's own error through.
  SeekableArchive().write_with_offsets(stream, {grids.begin(), grids.end()}, metadata);
}

void write_vdb(const Result& result, const SaveOptions& options, OutputFile& file) {
  write_grids(to_grids(result, options.half ? Precision::kHalf : Precision::kSingle), vdb::metadata_of(result), file);
}

}  // namespace drape::io
