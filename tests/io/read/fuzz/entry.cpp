// The libFuzzer target of every parser: the program fuzz_ply reads its input as a .ply file, and so on. A reader may
// refuse its input with a `FileError` of one printable line. Anything else that goes wrong is a finding.
#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>

#include "io/read/encodings.h"
#include "io/read/readers.h"

namespace {

std::filesystem::path& input_name() {
  static std::filesystem::path name;
  return name;
}

void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

void require_printable(const std::string& message) {
  require(drape::printable(message) == message, "messages are printable");
}

void read_and_check(drape::io::InputFile& file, bool everything) {
  std::size_t points = 0;
  drape::io::Request request{.triangles = everything};
  if (everything) request.attributes = {std::string(drape::kAllAttributes)};
  if (everything) request.hints = {.normals = true, .classes = true, .opacities = true, .withheld = true};
  request.deliver = [&](const drape::io::Chunk& chunk) {
    points += chunk.points.size();
    require(chunk.dimensions == 2 || chunk.dimensions == 3, "points are 2D or 3D");
    require(chunk.expected_points <= 100 * *file.size(), "a header cannot inflate an allocation");
    require(chunk.normals.empty() || chunk.normals.size() == 3 * chunk.points.size(), "each point has its normal");
    for (const drape::Attribute& attribute : chunk.attributes) {
      require(attribute.values.size() == attribute.width * chunk.points.size(), "each point has its attributes");
    }
  };
  const drape::io::FileSummary summary = drape::io::read_chunks(file, request);
  for (const std::string& warning : summary.warnings) require_printable(warning);
  for (const drape::Triangle& triangle : summary.triangles) {
    require(std::ranges::max(triangle) < points, "triangles use only vertices that exist");
  }
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): libFuzzer chooses these names.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** argv) {
  const std::string program = (*argv)[0];
  input_name() = "input." + program.substr(program.rfind('_') + 1);
  // PDAL is another project's parser, and starting it takes longer than a thousand inputs do.
  ::setenv("DRAPE_PDAL", "/dev/null", 1);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string bytes(data, data + size);
  // Or no change would get past the checksums.
  if (input_name().extension() == ".e57") bytes = drape::test::e57_sealed(std::move(bytes));
  drape::io::Descriptor memory(::memfd_create("input", MFD_CLOEXEC));
  require(::pwrite(memory.number(), bytes.data(), size, 0) == static_cast<ssize_t>(size), "the input can be stored");
  drape::io::InputFile file(input_name(), std::move(memory));
  try {
    read_and_check(file, size % 4 != 0);
  } catch (const drape::FileError& error) {
    require_printable(error.what());
  }
  return 0;
}
// NOLINTEND(readability-identifier-naming)
