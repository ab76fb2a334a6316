// Finding and starting the other programs that some formats need.
#pragma once

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/read/descriptor.h"

namespace drape::io {

inline bool is_program(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored) && ::access(path.c_str(), X_OK) == 0;
}

/// The first of this name. An empty entry of the PATH does not stand for the current folder.
inline std::optional<std::filesystem::path> find_on_path(std::string_view name) {
  const char* const search_path = std::getenv("PATH");
  for (std::string_view rest = search_path != nullptr ? search_path : ""; !rest.empty();) {
    const std::string_view folder = rest.substr(0, rest.find(':'));
    const std::filesystem::path program = std::filesystem::path(folder) / name;
    if (!folder.empty() && is_program(program)) return program;
    rest.remove_prefix(std::min(folder.size() + 1, rest.size()));
  }
  return std::nullopt;
}

/// Starts `arguments[0]` with `files` as its descriptors from 1 up to 3 at most. Returns 0 or the error's number.
inline int spawn(std::vector<std::string> arguments, std::initializer_list<int> files, pid_t& process) {
  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  std::vector<Descriptor> copies;  // Above 3, so that placing one file cannot close another.
  for (const int file : files) {
    copies.emplace_back(::fcntl(file, F_DUPFD_CLOEXEC, 4));
    posix_spawn_file_actions_adddup2(&actions, copies.back().number(), static_cast<int>(copies.size()));
  }
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);

  // The caller may block or ignore signals, but Ctrl-C and a closed pipe must end the program.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  sigaddset(&signals, SIGXFSZ);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  // PDAL gives up without a home folder, which a farm's job may lack.
  std::string home = "HOME=/";
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) variables.push_back(*variable);
  if (std::getenv("HOME") == nullptr) variables.push_back(home.data());
  variables.push_back(nullptr);

  const int error = posix_spawn(&process, words[0], &actions, &attributes, words.data(), variables.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

/// Waits for a program to end, and gives its status. If the caller ignores SIGCHLD there is none, and it is 0.
inline int wait_for(pid_t process) {
  int status = 0;
  while (::waitpid(process, &status, 0) < 0 && errno == EINTR) continue;
  return status;
}

}  // namespace drape::io
