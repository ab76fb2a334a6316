// The binary files in a plan's folder. Each is arrays end to end, then a table of where they start, then a trailer.
// This is a stored format, which docs/large.md defines.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>

#include "band/field.h"
#include "io/output_file.h"
#include "io/read/descriptor.h"
#include "io/write/rows.h"

namespace drape::tiles {

/// The folders within a plan's: where its successor is made, and where a merge keeps its pieces.
inline constexpr const char* kNewFolder = "new";
inline constexpr const char* kMergeFolder = "merge";

/// The folder of one plan, and the stamp that tells its files from those that another plan left there.
struct Workspace {
  std::filesystem::path folder{};
  std::uint64_t stamp = 0;

  /// A folder within this one, which is made if it is missing, and starts empty.
  Workspace fresh(const char* name) const;

  /// Deletes the files that plans write and the temporaries of killed processes.
  void clear() const;

  /// Clears it and the folders within, and deletes those that then hold nothing else.
  void remove() const;
};

/// The name of a tile's file of one kind, such as "tile-0007.bin".
std::string numbered(std::string_view kind, std::size_t tile, std::string_view extension = ".bin");

/// A file that appears under its name only when it is whole.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path) : file_(path, path) {}
  ~AtomicFile();

  io::OutputFile& file() { return file_; }
  void commit();

 private:
  io::OutputFile file_;
  bool committed_ = false;
};

class ScratchWriter {
 public:
  ScratchWriter(const Workspace& space, const std::string& name) : out_(space.folder / name), stamp_(space.stamp) {}

  /// Starts the next array.
  template <class Values>
  void add(const Values& values) {
    starts_.push_back(out_.file().position());
    extend(values);
  }

  /// Adds to the last array, and returns the byte of the file at which the values start.
  template <class Values>
  std::uint64_t extend(const Values& values) {
    const std::uint64_t start = out_.file().position();
    out_.file().write(io::bytes_of(values));
    return start;
  }

  /// As two arrays: the leaves that lie in `box`, and their values.
  void add_field(const Field& field, const LeafBox& box = {});

  void commit();

 private:
  AtomicFile out_;
  std::uint64_t stamp_;
  std::vector<std::uint64_t> starts_;
};

/// Throws `FileError` if the file is missing, cut short or another plan's. Reads may run on many threads at once.
class ScratchReader {
 public:
  ScratchReader(const Workspace& space, const std::string& name);

  /// Whether the constructor would succeed.
  static bool is_whole(const Workspace& space, const std::string& name);

  template <class Values>
  Values array(std::size_t index) const {
    Values values(bytes_in(index) / sizeof(typename Values::value_type));
    read(starts_[index], values);
    return values;
  }

  /// Fills `values` from a byte of the file.
  template <class Values>
  void read(std::uint64_t start, Values&& values) const {
    read_bytes(start, values.data(), values.size() * sizeof(*values.data()));
  }

  /// What `add_field` wrote from array `index` on, seen through `window`.
  Field field(std::size_t index, const LeafBox& window) const;

 private:
  std::uint64_t bytes_in(std::size_t index) const;
  void read_bytes(std::uint64_t start, void* data, std::size_t count) const;
  [[noreturn]] void fail_as_damaged() const;

  std::filesystem::path path_;
  io::Descriptor descriptor_;
  std::vector<std::uint64_t> starts_;  // And the end of the last array.
};

}  // namespace drape::tiles
