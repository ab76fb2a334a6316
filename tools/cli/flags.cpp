// This is the only file that includes CLI11.
#include "flags.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <map>

#include "config_file.h"
#include "console.h"
#include "drape/drape.h"

namespace drape::cli {
namespace {

constexpr const char* kConfigFlag = "--config";
constexpr const char* kUsualHeading = "Options";

// The main job's arguments would be ignored beside a subcommand.
void reject_main_arguments(const CLI::App& app) {
  for (const CLI::Option* option : app.get_options()) {
    if (option->count() == 0) continue;
    throw CLI::ValidationError(
        fmt::format("{} cannot come before \"{}\"", option->get_name(), app.get_subcommands()[0]->get_name()));
  }
}

void apply_setting(const Setting& setting, CLI::Option& option) {
  const bool repeatable = option.get_items_expected_max() > 1;
  if (!repeatable && option.count() > 0) throw OptionError("it is set twice");
  const bool takes_commas = setting.key == "attributes" || setting.key == "columns" || setting.key == "frames";
  if (!repeatable && !takes_commas && setting.values.size() != 1) throw OptionError("it takes one value");
  option.clear();
  option.add_result(takes_commas ? std::vector{fmt::format("{}", fmt::join(setting.values, ","))} : setting.values);
  option.run_callback();
}

// --like and --voxel-size set the same thing, so either as a flag wins over the other in a file.
const CLI::Option* rival_of(const Setting& setting, CLI::App& app) {
  if (setting.key == "like") return app.get_option_no_throw("--voxel-size");
  return setting.key == "voxel-size" ? app.get_option_no_throw("--like") : nullptr;
}

// CLI11's own reader serves no subcommand, names no line, and takes the # of a frame number for a comment.
void apply_config(CLI::App& app) {
  const CLI::Option* const config = app.get_option_no_throw(kConfigFlag);
  if (config == nullptr || config->count() == 0) return;
  const std::vector<CLI::Option*> given = app.get_options([](CLI::Option* option) { return option->count() > 0; });
  for (const Setting& setting : read_config(config->results().front())) {
    CLI::Option* const option = app.get_option_no_throw("--" + setting.key);
    if (option == nullptr || !option->get_configurable())
      throw OptionError(fmt::format("{}: unknown option \"{}\"", setting.place, setting.key));
    if (std::ranges::count(given, option) + std::ranges::count(given, rival_of(setting, app)) > 0) continue;
    try {
      apply_setting(setting, *option);
    } catch (const std::runtime_error& error) {
      throw OptionError(fmt::format("{}: {}: {}", setting.place, setting.key, error.what()));
    }
  }
}

Action printing(const std::string& text) {
  return [text] { print_data(text); };
}

}  // namespace

struct Flags::Tool {
  std::map<const CLI::App*, Action> actions;
};

Flags::Flags(Tool& tool, CLI::App& app, std::string heading) : tool_(&tool), app_(&app), heading_(std::move(heading)) {}

Action Flags::parse(int argc, const char* const* argv, const std::string& description,
                    const std::function<void(const Flags&)>& declare) {
  Tool tool;
  CLI::App app(description, "drape");
  app.require_subcommand(0, 1);
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", fmt::format("drape {}\n", version()), "Print the version");
  declare(Flags(tool, app, kUsualHeading));
  try {
    app.parse(argc, argv);
    CLI::App& chosen = app.get_subcommands().empty() ? app : *app.get_subcommands().front();
    if (&chosen != &app) reject_main_arguments(app);
    apply_config(chosen);
    return tool.actions.at(&chosen);
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::CallForVersion& answer) {
    return printing(answer.what());
  } catch (const CLI::ParseError& error) {
    throw OptionError(fmt::format("{} (see drape --help)", error.what()));
  }
}

Flags Flags::subcommand(const std::string& name, const std::string& help) const {
  return {*tool_, *app_->add_subcommand(name, help)->footer(""), kUsualHeading};
}

Flags Flags::under(const std::string& heading) const { return {*tool_, *app_, heading}; }

void Flags::footer(const std::string& text) const { app_->footer(text); }

void Flags::set_action(Action action) const { tool_->actions[app_] = std::move(action); }

void Flags::argument(const std::string& name, const std::string& help, std::filesystem::path& path) const {
  text(name, " ", help, path);
  require(name);
}

void Flags::arguments(const std::string& name, const std::string& help,
                      std::vector<std::filesystem::path>& paths) const {
  repeated(name, "...", help, [&paths](const std::string& word) { paths.emplace_back(word); });
  app_->get_option(name)->allow_extra_args();
}

void Flags::value(const std::string& name, const std::string& kind, const std::string& help, const Store& store) const {
  const auto store_all = [store](const CLI::results_t& words) {
    for (const std::string& word : words) store(word);
    return true;
  };
  app_->add_option(name, store_all, help)->option_text(kind)->group(heading_);
}

// Each use of the flag takes one value, so that inputs may follow it.
void Flags::repeated(const std::string& name, const std::string& kind, const std::string& help,
                     const Store& store) const {
  value(name, kind, help, store);
  app_->get_option(name.substr(0, name.find(',')))->expected(1, -1)->allow_extra_args(false);
}

// CLI11 would take an empty argument for zero.
template <typename Number>
void Flags::number(const std::string& name, const std::string& kind, const std::string& help,
                   std::optional<Number>& target) const {
  value(name, kind, help, [&target, name](const std::string& word) {
    if (word.empty() || !CLI::detail::lexical_cast(word, target.emplace())) {
      const char* const wanted = std::is_integral_v<Number> ? "a whole number" : "a number";
      throw CLI::ConversionError(fmt::format("{} takes {}, not \"{}\"", name, wanted, word));
    }
  });
}

template void Flags::number(const std::string&, const std::string&, const std::string&, std::optional<int>&) const;
template void Flags::number(const std::string&, const std::string&, const std::string&, std::optional<double>&) const;

void Flags::toggle(const std::string& name, const std::string& help, bool& target, bool state) const {
  const auto set = [&target, state] { target = state; };
  app_->add_flag_callback(name, set, help)->group(heading_);
}

void Flags::require(const std::string& name) const { app_->get_option(name)->required(); }

void Flags::config() const {
  value(kConfigFlag, "FILE", "Options as lines such as voxel-size = 0.01. Flags win",
        [](const std::string& /*file*/) {});
  app_->get_option(kConfigFlag)->configurable(false);
}

}  // namespace drape::cli
