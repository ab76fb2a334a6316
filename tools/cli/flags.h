// How a command declares its arguments. This hides CLI11, which is slow to compile, so that each command can do that in
// a file of its own:
//
//   void add_count(const Flags& flags) {
//     flags.argument("FILE", "A point cloud", flags.runs<CountCommand>().file);
//   }
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

// NOLINTNEXTLINE(readability-identifier-naming)
namespace CLI {
class App;
}

namespace drape::cli {

/// A command with its arguments read.
using Action = std::function<void()>;

/// The arguments of the tool or of one subcommand. A `kind` is the word that stands for a flag's value in the help.
class Flags {
 public:
  using Store = std::function<void(const std::string&)>;

  /// Calls `declare` on the tool's flags, and reads the arguments. Throws `OptionError` for wrong usage.
  static Action parse(int argc, const char* const* argv, const std::string& description,
                      const std::function<void(const Flags&)>& declare);

  Flags subcommand(const std::string& name, const std::string& help) const;

  /// The same command, but the help lists what is declared through it under `heading`.
  Flags under(const std::string& heading) const;

  /// Ends the command's help.
  void footer(const std::string& text) const;

  /// A new `Command` for the flags to fill. If they are the ones in use, `run(command)` is the action.
  template <typename Command>
  Command& runs() const {
    const auto command = std::make_shared<Command>();
    set_action([command] { run(*command); });
    return *command;
  }

  /// One that must be given, by its position.
  void argument(const std::string& name, const std::string& help, std::filesystem::path& path) const;

  /// Any number of them.
  void arguments(const std::string& name, const std::string& help, std::vector<std::filesystem::path>& paths) const;

  /// `store` may throw `OptionError`.
  void value(const std::string& name, const std::string& kind, const std::string& help, const Store& store) const;

  /// A flag that may be given many times, with one value each.
  void repeated(const std::string& name, const std::string& kind, const std::string& help, const Store& store) const;

  template <typename Text>
  void text(const std::string& name, const std::string& kind, const std::string& help, Text& target) const {
    value(name, kind, help, [&target](const std::string& word) { target = word; });
  }

  /// For `int` and `double`.
  template <typename Number>
  void number(const std::string& name, const std::string& kind, const std::string& help,
              std::optional<Number>& target) const;

  /// A flag without a value, which sets `target` to `state`.
  void toggle(const std::string& name, const std::string& help, bool& target, bool state = true) const;

  /// Makes a flag that has been declared one that must be given.
  void require(const std::string& name) const;

  /// Adds --config, a file that sets the command's other flags.
  void config() const;

 private:
  struct Tool;

  Flags(Tool& tool, CLI::App& app, std::string heading);
  void set_action(Action action) const;

  Tool* tool_;
  CLI::App* app_;
  std::string heading_;
};

}  // namespace drape::cli
