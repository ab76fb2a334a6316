#include "tiles/scratch.h"

#include <fcntl.h>
#include <zlib.h>

#include <array>
#include <cerrno>

#include "drape/errors.h"
#include "io/renames.h"
#include "util/text.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kMagic = 0x3257'4550'4152'44;           // "DRAPEW2", and a zero.
constexpr std::uint64_t kUncheckedMagic = 0x3157'4550'4152'44;  // "DRAPEW1", which has no checksums.

struct Trailer {
  std::uint64_t arrays = 0;
  std::uint64_t stamp = 0;
  std::uint64_t magic = 0;
};

/// The part of a work file that one checksum covers. It is about a page of points, the least that is usually read.
constexpr std::uint64_t kCheckedBlock = 32 << 10;

std::uint32_t crc_of(std::uint32_t so_far, std::string_view bytes) {
  return ::crc32_z(so_far, static_cast<const Bytef*>(static_cast<const void*>(bytes.data())), bytes.size());
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& path, bool lasting) : file_(path, path), lasting_(lasting) {
  if (!lasting) file_.never_sync();
}

AtomicFile::~AtomicFile() {
  if (!committed_) ::unlink(file_.temporary_path().c_str());
}

void AtomicFile::commit() {
  file_.close();
  if (::rename(file_.temporary_path().c_str(), file_.name().c_str()) != 0) fail_to("write", file_.name(), errno);
  committed_ = true;
  if (lasting_) io::sync_folder_of(file_.name(), file_.name());
}

ScratchWriter::ScratchWriter(const Workspace& space, const std::string& name)
    : out_(space.folder / name, space.lasting), stamp_(space.stamp), seed_(crc_of(0, name)) {}

void ScratchWriter::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::uint64_t within = out_.file().position() % kCheckedBlock;
    if (within == 0) checksums_.push_back(seed_);
    const std::string_view part = bytes.substr(0, kCheckedBlock - within);
    checksums_.back() = crc_of(checksums_.back(), part);
    part.copy(out_.file().claim(part.size()), part.size());
    bytes.remove_prefix(part.size());
  }
}

void ScratchWriter::add_field(const Field& field, const LeafBox& box) {
  const std::vector<Coord>& leaves = field.band().leaves();
  const Array<std::uint32_t> kept =
      parallel_select(leaves.size(), [&](std::size_t i) { return box.contains(leaves[i]); });
  add(pick(leaves, kept));
  add(std::span<const float>());
  for (const std::uint32_t leaf : kept) extend(std::span(field.leaf(leaf), kMostLeafVoxels));
}

void ScratchWriter::commit() {
  const std::array trailer{Trailer{starts_.size(), stamp_, kMagic}};
  starts_.push_back(out_.file().position());
  extend(starts_);
  const std::array checked{out_.file().position()};
  for (const std::string_view bytes : {io::bytes_of(checksums_), io::bytes_of(checked), io::bytes_of(trailer)})
    out_.file().write(bytes);
  out_.commit();
}

ScratchReader::ScratchReader(const Workspace& space, const std::string& name)
    : path_(space.folder / name), descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC)), seed_(crc_of(0, name)) {
  if (descriptor_.number() < 0) fail_to("read", path_, errno);
  const std::uint64_t size = descriptor_.file_size().value_or(0);
  if (size < sizeof(std::uint64_t) + sizeof(Trailer)) fail_as_damaged();
  Trailer trailer;
  std::uint64_t end = size - sizeof(Trailer);
  read_unchecked(end, &trailer, sizeof(trailer));
  if ((trailer.magic != kMagic && trailer.magic != kUncheckedMagic) || trailer.stamp != space.stamp) fail_as_damaged();
  if (trailer.magic == kMagic) end = read_checksums(end - sizeof(std::uint64_t));
  if (trailer.arrays >= end / sizeof(std::uint64_t)) fail_as_damaged();
  starts_.resize(trailer.arrays + 1);
  const std::uint64_t table = end - io::bytes_of(starts_).size();
  read(table, starts_);
  if (starts_.back() != table || !std::ranges::is_sorted(starts_)) fail_as_damaged();
}

std::uint64_t ScratchReader::read_checksums(std::uint64_t end) {
  read_unchecked(end, &checked_bytes_, sizeof(checked_bytes_));
  const std::uint64_t blocks = (checked_bytes_ + kCheckedBlock - 1) / kCheckedBlock;
  if (checked_bytes_ > end || checked_bytes_ + blocks * sizeof(std::uint32_t) != end) fail_as_damaged();
  checksums_.resize(blocks);
  read_unchecked(checked_bytes_, checksums_.data(), end - checked_bytes_);
  sound_ = std::vector<std::atomic<bool>>(blocks);
  return checked_bytes_;
}

void ScratchReader::check_all() const {
  for (std::size_t block = 0; block < checksums_.size(); ++block) check_block(block, 0, {});
}

bool ScratchReader::is_whole(const Workspace& space, const std::string& name) {
  try {
    ScratchReader(space, name).check_all();
    return true;
  } catch (const FileError&) {
    return false;
  }
}

std::optional<std::uint32_t> ScratchReader::fingerprint(const Workspace& space, const std::string& name) {
  try {
    return crc_of(0, io::bytes_of(ScratchReader(space, name).checksums_));
  } catch (const FileError&) {
    return std::nullopt;
  }
}

Field ScratchReader::field(std::size_t index, const LeafBox& window) const {
  const auto leaves = array<Array<Coord>>(index);
  constexpr std::size_t kLeafBytes = kMostLeafVoxels * sizeof(float);
  if (bytes_in(index + 1) != leaves.size() * kLeafBytes) fail_as_damaged();
  Field field(std::make_shared<const Band>(3, leaves, window));
  parallel_for(leaves.size(), 128 * kLeafGrain, [&](std::size_t i) {
    if (window.contains(leaves[i]))
      read_bytes(starts_[index + 1] + i * kLeafBytes, field.leaf(field.band().find(leaves[i])), kLeafBytes);
  });
  return field;
}

std::uint64_t ScratchReader::bytes_in(std::size_t index) const {
  if (index + 1 >= starts_.size()) fail_as_damaged();
  return starts_[index + 1] - starts_[index];
}

void ScratchReader::read_bytes(std::uint64_t start, void* data, std::size_t count) const {
  read_unchecked(start, data, count);
  const std::uint64_t end = std::min(start + count, checked_bytes_);
  for (std::uint64_t block = start / kCheckedBlock; block * kCheckedBlock < end; ++block)
    check_block(block, start, {static_cast<const char*>(data), count});
}

void ScratchReader::check_block(std::size_t block, std::uint64_t start, std::string_view at_hand) const {
  if (sound_[block]) return;
  const std::uint64_t first = block * kCheckedBlock;
  const std::uint64_t count = std::min(kCheckedBlock, checked_bytes_ - first);
  std::string whole;
  if (first >= start && first + count <= start + at_hand.size()) {
    at_hand = at_hand.substr(first - start, count);
  } else {
    whole.resize(count);
    read_unchecked(first, whole.data(), count);
    at_hand = whole;
  }
  if (crc_of(seed_, at_hand) != checksums_[block]) fail_as_damaged();
  sound_[block] = true;
}

void ScratchReader::read_unchecked(std::uint64_t start, void* data, std::size_t count) const {
  for (std::size_t done = 0; done < count;) {
    const ssize_t got =
        ::pread(descriptor_.number(), static_cast<char*>(data) + done, count - done, static_cast<off_t>(start + done));
    if (got == 0) fail_as_damaged();
    if (got < 0 && errno != EINTR) fail_to("read", path_, errno);
    done += std::max<ssize_t>(got, 0);
  }
}

void ScratchReader::fail_as_damaged() const {
  fail(path_, "it is damaged, or belongs to another plan; make the plan again");
}

}  // namespace drape::tiles
