#include "tiles/plan_file.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>
#include <fstream>
#include <nlohmann/json.hpp>

#include "options/table.h"
#include "util/text.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr int kFormat = 1;
constexpr const char* kFormatKey = "drape_plan";
constexpr const char* kChecksumKey = "checksum";

/// JSON holds only Unicode, and a name may be any bytes. So those that are not are written as %XX, as % itself is.
std::string escaped(const std::string& text) {
  const bool plain = printable(text) == text;
  std::string safe;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    safe += c == '%' || (!plain && byte >= 0x80) ? fmt::format("%{:02X}", byte) : std::string(1, c);
  }
  return safe;
}

std::string unescaped(const std::string& safe) {
  std::string text;
  for (std::size_t i = 0; i < safe.size(); i += safe[i] == '%' ? 3 : 1)
    text += safe[i] == '%' ? static_cast<char>(std::stoi(safe.substr(i + 1, 2), nullptr, 16)) : safe[i];
  return text;
}

/// The 64-bit FNV-1a hash of the compact text, whose keys are sorted.
std::uint64_t hash_of(const Json& json) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : json.dump()) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return hash;
}

/// An option's value of the type that `json` holds.
OptionValue blank_like(const Json& json) {
  if (json.is_null()) return {};
  if (json.is_boolean()) return false;
  if (json.is_number_integer()) return std::int64_t{0};
  if (json.is_number()) return 0.0;
  if (json.is_string()) return std::string();
  if (json.at(0).is_string()) return std::vector<std::string>();
  return std::vector<double>();
}

/// Ties values to a place in a document, so that one list of keys serves both to write and to read it.
class Link {
 public:
  /// Paths are written relative to `folder`, so that machines may mount the storage in different places.
  Link(Json& json, bool reading, const fs::path& folder) : json_(json), reading_(reading), folder_(folder) {}

  Link operator[](const char* key) const { return {reading_ ? json_.at(key) : json_[key], reading_, folder_}; }

  template <class Value>
  void tie(Value& value) const {
    if (reading_) {
      value = json_.get<Value>();
    } else {
      json_ = value;
    }
  }

  /// A value that is stored as another.
  template <class Value, class Store, class Load>
  void tie_as(Value& value, const Store& store, const Load& load) const {
    decltype(store(value)) stored{};
    if (!reading_) stored = store(value);
    tie(stored);
    if (reading_) value = load(stored);
  }

  template <class Value>
  void tie(std::optional<Value>& value) const {
    if (reading_ && !json_.is_null()) value.emplace();
    if (value) tie(*value);
  }

  template <class Value>
  void tie(std::vector<Value>& values) const {
    if (reading_) {
      values.resize(json_.size());
    } else {
      json_ = Json::array();
    }
    for (std::size_t i = 0; i < values.size(); ++i) Link(json_[i], reading_, folder_).tie(values[i]);
  }

  template <class Number>
  void tie(Eigen::Vector<Number, 3>& vector) const {
    using Three = std::array<Number, 3>;
    tie_as(
        vector,
        [](const auto& v) {
          return Three{v[0], v[1], v[2]};
        },
        [](const Three& three) { return Eigen::Vector<Number, 3>(three.data()); });
  }

  void tie(std::string& text) const {
    if (reading_) {
      text = unescaped(json_.get<std::string>());
    } else {
      json_ = escaped(text);
    }
  }

  void tie(fs::path& path) const {
    const auto store = [&](const fs::path& own) {
      return (fs::weakly_canonical(fs::absolute(own).parent_path()) / own.filename())
          .lexically_relative(folder_)
          .string();
    };
    tie_as(path, store, [&](const std::string& stored) { return (folder_ / stored).lexically_normal(); });
  }

  void tie(OptionValue& value) const {
    if (reading_) value = blank_like(json_);
    std::visit([this](auto& held) { this->tie(held); }, value);
  }

  void tie(std::monostate& /*null*/) const {}

  /// Ties the options of `owner` that a plan stores, each to its name. One that is absent has its default.
  void tie_options(OptionOwner owner, TiledJob& tiled) const {
    Job job{.options = tiled.options, .save = tiled.save};
    for (const option::Row& row : option::rows()) {
      if (row.member.owner != owner || (row.stored & (option::kInPlan | option::kInEveryPlan)) == 0) continue;
      const std::string key(row.name);
      if (reading_ ? !json_.contains(key) : (row.stored & option::kInEveryPlan) == 0 && !option::is_set(row, job))
        continue;
      OptionValue value = row.member.get(job);
      (*this)[key.c_str()].tie(value);
      if (reading_) set_option(job, key, value);
    }
    tiled.options = job.options;
    tiled.save = job.save;
  }

  void tie(InputState& input) const { all("bytes", input.bytes, "modified", input.modified); }
  void tie(Attribute& attribute) const { all("name", attribute.name, "width", attribute.width); }
  void tie(Source& source) const {
    all("attributes", source.attributes, "colour_scale", source.colour_scale);
    tie_if_present("highlights", source.keeps_highlights);
  }
  void tie(LeafBox& box) const { all("low", box.low, "high", box.high); }

  void tie(Step& step) const {
    all("voxel_size", step.voxel_size, "distance_energy", step.distance_energy, "curvature_energy",
        step.curvature_energy, "change", step.change, "cg_iterations", step.cg_iterations, "cg_residual",
        step.cg_residual);
  }

  void tie(Evidence& evidence) const {
    all("stations", evidence.stations, "sensor_frame", evidence.sensor_frame, "normals", evidence.normals, "opacity",
        evidence.opacity);
  }

  /// For a key that older plans lack. The value then stays as it is.
  template <class Value>
  void tie_if_present(const char* key, Value& value) const {
    if (!reading_ || json_.contains(key)) all(key, value);
  }

  /// Ties each key to the value that follows it.
  template <class Value, class... Rest>
  void all(const char* key, Value& value, Rest&&... rest) const {
    (*this)[key].tie(value);
    if constexpr (sizeof...(rest) > 0) all(rest...);
  }

 private:
  Json& json_;
  bool reading_;
  const fs::path& folder_;
};

/// All that the tiles depend on.
void tie_job(const Link& link, PlanData& plan) {
  TiledJob& job = plan.job;
  link.all("inputs", job.inputs, "input_states", plan.inputs, "attributes", job.attributes, "columns", job.columns);
  link.tie_options(OptionOwner::kOptions, job);
}

void tie_plan(const Link& link, PlanData& plan) {
  tie_job(link["job"], plan);
  link["save"].all("outputs", plan.job.outputs);
  link["save"].tie_options(OptionOwner::kSaveOptions, plan.job);
  Summary& summary = plan.summary;
  link["points"].all("given", summary.points_given, "used", summary.points_used, "non_finite",
                     summary.points_non_finite, "duplicate", summary.points_duplicate, "stray", summary.points_stray,
                     "spacing", summary.spacing, "noise", summary.noise, "sparsest", plan.sparsest, "coordinate_system",
                     plan.coordinate_system, "attributes", plan.attributes, "sources", plan.sources, "warnings",
                     summary.warnings);
  link["grid"].all("voxel_size", plan.frame.voxel_size, "origin", plan.frame.origin, "surface_voxels",
                   plan.surface_voxels);
  link["overview"].all("level", plan.level, "sheet", plan.sheet, "steps", summary.steps);
  link["points"].tie_if_present("skipped", summary.points_skipped);
  link["points"].tie_if_present("evidence", summary.evidence);
  link["overview"].tie_if_present("known_sign", plan.known_sign);
  link["overview"].tie_if_present("scene", plan.scene);
  link["points"].tie_if_present("thickness", plan.thickness);
  link["points"].tie_if_present("scan_gap", plan.scan_gap);
  link["grid"].tie_if_present("adaptive", plan.adaptive);
  link["grid"].tie_if_present("finer_levels", plan.depth.levels);
  link["grid"].tie_if_present("voxel_spacings", plan.depth.voxel_spacings);
  link.all("eta", summary.eta, "tiles", plan.tiles);
}

fs::path folder_of(const fs::path& file) { return fs::weakly_canonical(fs::absolute(file).parent_path()); }

Workspace workspace_of(const fs::path& file, const Json& job) {
  return {fs::path(file).replace_extension(".work"), hash_of(job)};
}

InputState state_of(const fs::path& input) {
  struct stat status {};
  if (::stat(input.c_str(), &status) != 0) fail_to("read", input, errno);
  return {static_cast<std::uint64_t>(status.st_size), status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec};
}

/// Null unless it is a plan.
Json parse(std::istream& text) {
  Json json = Json::parse(text, nullptr, /*allow_exceptions=*/false);
  return json.is_object() && json.contains(kFormatKey) ? json : Json();
}

}  // namespace

PlanData blank_plan(const fs::path& file, const TiledJob& job) {
  PlanData plan{.file = file, .job = job};
  plan.job.options.progress = nullptr;
  for (const fs::path& input : job.inputs) plan.inputs.push_back(state_of(input));
  Json json;
  tie_job(Link(json, /*reading=*/false, folder_of(file)), plan);
  plan.space = workspace_of(file, json);
  return plan;
}

void write_plan(const PlanData& data) {
  Json json = {{kFormatKey, kFormat}, {"version", version()}};
  PlanData plan = data;
  tie_plan(Link(json, /*reading=*/false, folder_of(plan.file)), plan);
  json[kChecksumKey] = fmt::format("{:016x}", hash_of(json));
  OutputSet files;
  files.add_text(json.dump(1) + '\n', plan.file);
  files.commit();
}

bool is_plan(const fs::path& file) {
  std::ifstream text(file);
  return fs::is_regular_file(file) && !parse(text).is_null();
}

PlanData read_plan(const fs::path& file) {
  std::ifstream text(file);
  if (!text) fail_to("read", file, errno);
  Json json = fs::is_regular_file(file) ? parse(text) : Json();
  if (json.is_null()) fail(file, "it is not a plan: make one with drape plan");
  if (json[kFormatKey] != kFormat) {
    fail(file, fmt::format("the plan has format {}, and this version of Drape reads format {}",
                           excerpt(json[kFormatKey].dump()), kFormat));
  }
  const Json checksum = json[kChecksumKey];
  json.erase(kChecksumKey);
  if (checksum != fmt::format("{:016x}", hash_of(json)))
    fail(file, "the plan has been edited, so its tiles no longer match its options; make the plan again");

  PlanData plan{.file = file, .space = workspace_of(file, json["job"])};
  tie_plan(Link(json, /*reading=*/true, folder_of(file)), plan);
  for (std::size_t i = 0; i < plan.inputs.size(); ++i) {
    if (state_of(plan.job.inputs[i]) != plan.inputs[i])
      fail(plan.job.inputs[i], "it has changed since the plan was made; make the plan again");
  }
  plan.summary.voxel_size = plan.frame.voxel_size;
  plan.summary.origin = plan.job.options.origin.value_or(to_external(plan.frame.origin, 3));
  return plan;
}

std::string tile_index(const Frame& frame, std::span<const fs::path> files, std::span<const LeafBox> cores) {
  const auto three = [](const auto& vector) { return Json{vector[0], vector[1], vector[2]}; };
  Json json = {{"drape_tiles", kFormat}, {"voxel_size", frame.voxel_size}, {"origin", three(frame.origin)}};
  for (std::size_t i = 0; i < files.size(); ++i) {
    json["tiles"].push_back({{"file", escaped(files[i].filename())},
                             {"min", three(Coord(kLeafEdge * cores[i].low))},
                             {"max", three(Coord(kLeafEdge * cores[i].high - Coord::Ones()))}});
  }
  return json.dump(1) + '\n';
}

}  // namespace drape::tiles
