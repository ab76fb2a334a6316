#include "tiles/scratch.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <cerrno>

#include "drape/errors.h"
#include "util/text.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kMagic = 0x3157'4550'4152'44;  // "DRAPEW1", and a zero.

struct Trailer {
  std::uint64_t arrays = 0;
  std::uint64_t stamp = 0;
  std::uint64_t magic = 0;
};

/// The folder may be one that a user had already, so nothing else in it is touched.
bool is_ours(const std::string& name) {
  const std::string kind = name.substr(0, name.find_first_of("-."));
  if (kind.empty()) return name.starts_with(".drape-") && name.ends_with(".tmp");
  if (kind == "points" || kind == "survey" || kind == "overview" || kind == "normals" || kind == "sensors")
    return name == kind + ".bin";
  const auto number = parse_count(fs::path(name).stem().string().erase(0, kind.size() + 1));
  return (kind == "tile" || kind == "mesh" || kind == "grid") && number && name == numbered(kind, *number);
}

}  // namespace

Workspace Workspace::fresh(const char* name) const {
  Workspace inner{folder / name, stamp};
  std::error_code error;
  fs::create_directory(folder, error);
  if (!error) fs::create_directory(inner.folder, error);
  if (error) fail_to("create", inner.folder, error.value());
  inner.clear();
  return inner;
}

void Workspace::clear() const {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (is_ours(entry.path().filename())) fs::remove(entry.path(), ignored);
  }
}

void Workspace::remove() const {
  for (const fs::path& path : {folder / kNewFolder, folder / kMergeFolder, folder}) {
    Workspace{path}.clear();
    ::rmdir(path.c_str());
  }
}

std::string numbered(std::string_view kind, std::size_t tile, std::string_view extension) {
  return fmt::format("{}-{:04}{}", kind, tile, extension);
}

AtomicFile::~AtomicFile() {
  if (!committed_) ::unlink(file_.temporary_path().c_str());
}

void AtomicFile::commit() {
  file_.close();
  if (::rename(file_.temporary_path().c_str(), file_.name().c_str()) != 0) fail_to("write", file_.name(), errno);
  committed_ = true;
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
  extend(trailer);
  out_.commit();
}

ScratchReader::ScratchReader(const Workspace& space, const std::string& name)
    : path_(space.folder / name), descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_.number() < 0) fail_to("read", path_, errno);
  const std::uint64_t size = descriptor_.file_size().value_or(0);
  if (size < sizeof(Trailer)) fail_as_damaged();
  Trailer trailer;
  const std::uint64_t end = size - sizeof(Trailer);
  read_bytes(end, &trailer, sizeof(trailer));
  if (trailer.magic != kMagic || trailer.stamp != space.stamp || trailer.arrays >= end / sizeof(std::uint64_t))
    fail_as_damaged();
  starts_.resize(trailer.arrays + 1);
  const std::uint64_t table = end - io::bytes_of(starts_).size();
  read(table, starts_);
  if (starts_.back() != table || !std::ranges::is_sorted(starts_)) fail_as_damaged();
}

bool ScratchReader::is_whole(const Workspace& space, const std::string& name) {
  try {
    const ScratchReader reader(space, name);
    return true;
  } catch (const FileError&) {
    return false;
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
