// A layer is written as text. OpenUSD's own programs make the binary forms of it, so nothing of OpenUSD is linked.
#include "io/write/usd_layer.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>

#include "io/formats.h"
#include "io/programs.h"
#include "io/read/input_file.h"
#include "util/text.h"

namespace drape::io {
namespace {

namespace fs = std::filesystem;

constexpr double kUsualFps = 24;

bool is_text(const fs::path& path) { return to_lower(path.extension().native()) == ".usda"; }

fs::path find_program(const char* program, const fs::path& output) {
  if (const std::optional<fs::path> path = find_on_path(program)) return *path;
  fail(output, fmt::format("this format needs OpenUSD's {} on the PATH; install it with \"conda install -c conda-forge "
                           "openusd\", or write .usda",
                           program));
}

// OpenUSD tells a file's form by its name, so its files are in a folder of their own.
class Conversion {
 public:
  explicit Conversion(const fs::path& output) : output_(output) {
    std::error_code error;
    std::string name = fs::absolute(fs::temp_directory_path(error) / "drape-XXXXXX");
    if (error || ::mkdtemp(name.data()) == nullptr)
      fail_to("make a temporary folder", output, error ? error.value() : errno);
    folder_ = name;
  }
  Conversion(const Conversion&) = delete;
  Conversion& operator=(const Conversion&) = delete;
  ~Conversion() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }

  void convert(const std::function<void(OutputFile&)>& write_text,
               const std::function<void(std::string_view)>& take) const {
    const std::string source = path("surface.usda");
    OutputFile text(source, output_);
    text.never_sync();
    write_text(text);
    text.close();
    if (::rename(text.temporary_path().c_str(), source.c_str()) != 0) fail_to("write", output_, errno);

    const std::string crate = path("surface.usdc");
    const std::string package = path("surface.usdz");
    run("usdcat", {source, "--out", crate});
    if (is_usd_package(output_)) run("usdzip", {package, "--asset", crate});
    InputFile made(is_usd_package(output_) ? package : crate);
    for (std::string_view bytes; !(bytes = made.peek(1)).empty(); made.consume(bytes.size())) take(bytes);
  }

 private:
  std::string path(const char* name) const { return folder_ / name; }

  void run(const char* program, std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), find_program(program, output_));
    const std::string log = path("log");
    const Descriptor messages(::open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
    pid_t process = 0;
    const int error = messages.number() < 0 ? errno : spawn(arguments, {messages.number(), messages.number()}, process);
    if (error != 0) fail_to(fmt::format("run {}", program), output_, error);
    if (wait_for(process) == 0) return;  // With no status, a failure shows as a missing file.
    std::string message;
    std::getline(std::ifstream(log) >> std::ws, message);
    fail(output_, fmt::format("{} failed: {}", program, message.empty() ? "it gave no cause" : printable(message)));
  }

  const fs::path& output_;
  fs::path folder_;
};

}  // namespace

std::string usd_head(const SaveOptions& options, UpAxis up, std::optional<int> last_frame) {
  const std::string times =
      options.frame ? fmt::format("  startTimeCode = {}\n  endTimeCode = {}\n", *options.frame, last_frame.value())
                    : "";
  return fmt::format(
      "#usda 1.0\n(\n  doc = \"Drape {0}\"\n  defaultPrim = \"{1}\"\n  metersPerUnit = 1\n  upAxis = \"{2}\"\n"
      "  framesPerSecond = {3}\n  timeCodesPerSecond = {3}\n{4})\n\n",
      version(), kUsdRoot, up == UpAxis::kZ ? 'Z' : 'Y', options.fps.value_or(kUsualFps), times);
}

std::string usd_asset(const fs::path& target, const fs::path& layer) {
  const auto folder_of = [](const fs::path& path) { return fs::weakly_canonical(fs::absolute(path).parent_path()); };
  std::string text = (folder_of(target) / target.filename()).lexically_relative(folder_of(layer));
  // Any other start would make USD search for the file.
  if (!text.starts_with("../")) text.insert(0, "./");
  if (printable(text) != text || text.find("@@@") != std::string::npos)
    fail(layer, fmt::format("USD cannot refer to a file named {}", excerpt(text)));
  return fmt::format("{0}{1}{0}", text.find('@') == std::string::npos ? "@" : "@@@", text);
}

void require_usd_program(const fs::path& path) {
  if (!is_text(path)) find_program("usdcat", path);
  if (is_usd_package(path)) find_program("usdzip", path);
}

void write_usd_layer(OutputFile& file, const std::function<void(OutputFile&)>& write_text) {
  if (is_text(file.name())) return write_text(file);
  Conversion(file.name()).convert(write_text, [&](std::string_view bytes) { file.write(bytes); });
}

// Clips give only values, and override those of the reference, which gives the rest.
std::string usd_clips(const std::map<int, fs::path>& clips, const fs::path& model, SaveOptions options,
                      const fs::path& stage) {
  std::string paths;
  std::string starts;
  std::size_t index = 0;
  for (const auto& [frame, clip] : clips) {
    paths += fmt::format("        {},\n", usd_asset(clip, stage));
    starts += fmt::format("        ({}, {}),\n", frame, index++);
  }
  options.frame = clips.begin()->first;
  std::string layer = usd_head(options, options.up.value_or(UpAxis::kY), clips.rbegin()->first) +
                      fmt::format(R"(def Xform "{0}" (
  prepend references = {1}
  clips = {{
    dictionary default = {{
      string primPath = "/{0}"
      asset manifestAssetPath = {1}
      asset[] assetPaths = [
{2}      ]
      double2[] active = [
{3}      ]
    }}
  }}
)
{{
}}
)",
                                  kUsdRoot, usd_asset(model, stage), paths, starts);
  if (is_text(stage)) return layer;
  std::string binary;
  Conversion(stage).convert([&](OutputFile& text) { text.write(layer); },
                            [&](std::string_view bytes) { binary += bytes; });
  return binary;
}

}  // namespace drape::io
