// How fast files in the page cache are read: read_benchmark FOLDER [POINTS]. It leaves its files in FOLDER, so that
// other programs can be timed on them. Each figure is the best of seven runs, in processor time, user and system: all
// three use one thread and never wait, so this is the clock's time on an idle machine.
//
// "cat" is that program writing to /dev/null. "chunks" decodes every point and keeps none, as a streaming caller does.
// "cloud" is `read_cloud`, which also fills 24 bytes of new memory for each point.
#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <fstream>
#include <stdexcept>

#include "io/read/encodings.h"
#include "io/read/readers.h"

namespace {

double processor_seconds() {
  double seconds = 0;
  for (const auto who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    ::getrusage(who, &usage);
    for (const timeval& time : {usage.ru_utime, usage.ru_stime})
      seconds += static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_usec);
  }
  return seconds;
}

void run_cat(std::string path) {
  std::string program = "cat";
  const std::array<char*, 3> words{program.data(), path.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 1, "/dev/null", O_WRONLY, 0);
  pid_t process = 0;
  int status = -1;
  if (posix_spawnp(&process, words[0], &actions, nullptr, words.data(), environ) == 0) ::waitpid(process, &status, 0);
  posix_spawn_file_actions_destroy(&actions);
  if (status != 0) throw std::runtime_error("cat failed");
}

void measure(const std::filesystem::path& path, std::size_t points) {
  const auto check = [&](std::size_t found) {
    if (found != points) throw std::runtime_error(fmt::format("{} gave {} points", path.native(), found));
  };
  const auto stream = [&] {
    std::size_t found = 0;
    drape::io::InputFile file(path);
    drape::io::read_chunks(file, {.deliver = [&](const drape::io::Chunk& chunk) { found += chunk.points.size(); }});
    check(found);
  };
  drape::Cloud cloud;
  const std::array<std::function<void()>, 3> jobs{[&] { run_cat(path); }, stream,
                                                  [&] { cloud = drape::read_cloud(path); }};

  const double megabytes = static_cast<double>(std::filesystem::file_size(path)) / 1e6;
  std::array<double, 3> speeds{};
  for (int run = 0; run < 7; ++run) {
    for (std::size_t job = 0; job < jobs.size(); ++job) {
      cloud = {};
      const double start = processor_seconds();
      jobs[job]();
      speeds[job] = std::max(speeds[job], megabytes / (processor_seconds() - start));
    }
    check(cloud.points.size());
  }
  fmt::print("{:<12}{:>6.0f}{:>10.0f}{:>13.0f}{:>7.2f}{:>12.0f}{:>7.2f}\n", path.filename().native(), megabytes,
             speeds[0], speeds[1], speeds[1] / speeds[0], speeds[2], speeds[2] / speeds[0]);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2 || argc > 3) {
    fmt::print(stderr, "usage: read_benchmark FOLDER [POINTS]\n");
    return 2;
  }
  const std::filesystem::path folder = argv[1];
  std::filesystem::create_directories(folder);
  const drape::test::Sample sample = drape::test::random_sample(1, (argc == 3 ? std::stoul(argv[2]) : 3'000'000) / 3);
  fmt::print("file            MB  cat MB/s  chunks MB/s  ratio  cloud MB/s  ratio\n");
  for (const drape::test::Encoding& encoding : drape::test::encodings()) {
    constexpr std::array kBinary{"little.ply", "v12.las", "v14.las"};
    if (!encoding.is_text && std::ranges::count(kBinary, encoding.name) == 0) continue;
    std::ofstream(folder / encoding.name, std::ios::binary) << encoding.encode(sample);
    measure(folder / encoding.name, sample.points.size());
  }
}
