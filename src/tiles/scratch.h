// The binary files in a plan's folder. Each is arrays end to end, then a table of where they start, a checksum for each
// block of those, and a trailer. This is a stored format, which docs/large.md defines.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>

#include "band/field.h"
#include "io/output_file.h"
#include "io/read/descriptor.h"
#include "io/write/rows.h"
#include "tiles/workspace.h"

namespace drape::tiles {

/// The 64-bit FNV-1a hash, of which stamps are made.
class Hash {
 public:
  template <class Values>
  void add(const Values& values) {
    for (const char c : io::bytes_of(values)) value_ = (value_ ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  }

  /// For a value that has no padding.
  template <class Value>
  void add_one(const Value& value) {
    add(std::span(&value, 1));
  }

  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325;
};

/// A file that appears under its name only when it is whole.
class AtomicFile {
 public:
  /// `lasting` is as in `Workspace`.
  AtomicFile(const std::filesystem::path& path, bool lasting);
  ~AtomicFile();

  io::OutputFile& file() { return file_; }
  void commit();

 private:
  io::OutputFile file_;
  bool lasting_;
  bool committed_ = false;
};

class ScratchWriter {
 public:
  ScratchWriter(const Workspace& space, const std::string& name);

  /// Starts the next array.
  template <class Values>
  void add(const Values& values) {
    starts_.push_back(out_.file().position());
    extend(values);
  }

  /// The same, with one value that has no padding.
  template <class Value>
  void add_one(const Value& value) {
    add(std::span(&value, 1));
  }

  /// Adds to the last array, and returns the byte of the file at which the values start.
  template <class Values>
  std::uint64_t extend(const Values& values) {
    const std::uint64_t start = out_.file().position();
    write(io::bytes_of(values));
    return start;
  }

  /// As two arrays: the leaves that lie in `box`, and their values.
  void add_field(const Field& field, const LeafBox& box = {});

  void commit();

 private:
  void write(std::string_view bytes);

  AtomicFile out_;
  std::uint64_t stamp_;
  std::uint32_t seed_;  // Each checksum starts from the file's name, so one tile cannot pass for another.
  std::vector<std::uint64_t> starts_;
  std::vector<std::uint32_t> checksums_;
};

/// Throws `FileError` if the file is missing, cut short or another plan's, and on reading a part that is damaged. Reads
/// may run on many threads at once.
class ScratchReader {
 public:
  ScratchReader(const Workspace& space, const std::string& name);

  /// Reads the whole file, and throws if any of it is damaged.
  void check_all() const;

  /// Whether the constructor and that would succeed.
  static bool is_whole(const Workspace& space, const std::string& name);

  /// A checksum of all the checksums. Empty if the constructor would fail.
  static std::optional<std::uint32_t> fingerprint(const Workspace& space, const std::string& name);

  std::size_t array_count() const { return starts_.size() - 1; }

  template <class Values>
  Values array(std::size_t index) const {
    Values values;
    read_array(index, values);
    return values;
  }

  /// The same, in memory that is used again.
  template <class Values>
  void read_array(std::size_t index, Values& values) const {
    values.resize(bytes_in(index) / sizeof(typename Values::value_type));
    read(starts_[index], values);
  }

  /// What `add_one` wrote.
  template <class Value>
  Value one(std::size_t index) const {
    if (bytes_in(index) != sizeof(Value)) fail_as_damaged();
    return array<std::vector<Value>>(index)[0];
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
  void read_unchecked(std::uint64_t start, void* data, std::size_t count) const;

  /// They end at this byte. Returns the one at which they start.
  std::uint64_t read_checksums(std::uint64_t end);

  /// The bytes `at_hand`, which lie at `start`, spare reading the block if they hold it.
  void check_block(std::size_t block, std::uint64_t start, std::string_view at_hand) const;

  [[noreturn]] void fail_as_damaged() const;

  std::filesystem::path path_;
  io::Descriptor descriptor_;
  std::uint32_t seed_;
  std::vector<std::uint64_t> starts_;  // And the end of the last array.
  std::uint64_t checked_bytes_ = 0;
  std::vector<std::uint32_t> checksums_;
  mutable std::vector<std::atomic<bool>> sound_;  // Whether each block is known to be.
};

}  // namespace drape::tiles
