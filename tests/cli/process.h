// Runs the built tool as a user would.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

namespace drape::test {

using Arguments = std::vector<std::string>;

struct Outcome {
  int status = 0;  ///< The exit status, or minus the signal that ended the process.
  std::string out{};
  std::string err{};
};

enum class ErrorStream { kPipe, kTerminal };

class Process {
 public:
  /// Starts the tool in `folder`.
  Process(const std::filesystem::path& folder, Arguments arguments, ErrorStream error_stream = ErrorStream::kPipe);

  void send(int signal) const;

  /// Stops listening to its standard output, as `head` does.
  void close_output();

  /// Waits for the end. Call it once.
  Outcome finish();

 private:
  pid_t id_ = 0;
  int out_ = -1;
  int err_ = -1;
};

}  // namespace drape::test
