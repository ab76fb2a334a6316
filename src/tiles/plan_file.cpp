#include "tiles/plan_file.h"

#include <fmt/core.h>

#include <cerrno>
#include <fstream>
#include <nlohmann/json.hpp>

#include "options/table.h"
#include "tiles/input_state.h"
#include "util/text.h"

namespace drape::tiles {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr int kFormat = 1;
constexpr const char* kFormatKey = "drape_plan";
constexpr const char* kIndexKey = "drape_tiles";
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

/// That of the compact text, whose keys are sorted.
std::uint64_t hash_of(const Json& json) {
  Hash hash;
  hash.add(json.dump());
  return hash.value();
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
      constexpr auto kInAnyPlan = option::kInPlan | option::kInLaterPlan | option::kInEveryPlan;
      if (row.member.owner != owner || (row.stored & kInAnyPlan) == 0) continue;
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

  void tie(InputState& input) const {
    all("bytes", input.bytes, "modified", input.modified);
    tie_if_set("sample", input.sample);
  }
  void tie(Attribute& attribute) const {
    all("name", attribute.name, "width", attribute.width);
    tie_if_set("colour_space", attribute.space);
  }
  void tie(Source& source) const {
    all("attributes", source.attributes, "colour_scale", source.colour_scale);
    tie_if_present("highlights", source.keeps_highlights);
    tie_if_set("colour_space", source.colour_space);
    tie_if_set("places", source.places);
    tie_if_set("stations", source.stations);
  }
  void tie(Finding& repair) const { all("code", repair.code, "message", repair.message); }
  void tie(Deferral& deferral) const { all("attributes", deferral.attributes); }
  void tie(ColourSpace& space) const {
    tie_as(
        space, [](ColourSpace own) { return std::string(own == ColourSpace::kLinear ? "linear" : "srgb"); },
        [](const std::string& name) { return name == "linear" ? ColourSpace::kLinear : ColourSpace::kSrgb; });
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
    tie_if_set("faces", evidence.faces);
  }

  /// For a key that older plans lack. The value then stays as it is.
  template <class Value>
  void tie_if_present(const char* key, Value& value) const {
    if (!reading_ || json_.contains(key)) all(key, value);
  }

  /// The same, and it is written only if it differs from a blank value. So older plans keep their stamps.
  template <class Value>
  void tie_if_set(const char* key, Value& value) const {
    if (reading_ ? json_.contains(key) : value != Value{}) all(key, value);
  }

  template <class Value>
  void tie_if_set(const char* key, std::vector<Value>& values) const {
    if (reading_ ? json_.contains(key) : !values.empty()) all(key, values);
  }

  template <class Value>
  void tie_if_set(const char* key, std::optional<Value>& value) const {
    if (reading_ ? json_.contains(key) : value.has_value()) all(key, value);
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
  link.tie_if_set("format", job.format);
  link.tie_if_set("mask", job.mask);
  link.tie_options(OptionOwner::kOptions, job);
}

void tie_findings(const Link& link, PlanData& plan) {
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
  link.tie_if_set("has_grids", plan.has_grids);
  link.tie_if_set("repairs", summary.repairs);
  link.all("eta", summary.eta, "tiles", plan.tiles);
}

void tie_plan(const Link& link, PlanData& plan) {
  tie_job(link["job"], plan);
  link["save"].all("outputs", plan.job.outputs);
  link["save"].tie_options(OptionOwner::kSaveOptions, plan.job);
  link.tie_if_set("deferred", plan.deferral);
  if (plan.deferral) link["deferred"].all("reads_faces", plan.reads_faces);
  tie_findings(link, plan);
}

void note_grid(PlanData& plan) {
  plan.summary.voxel_size = plan.frame.voxel_size;
  plan.summary.origin = plan.job.options.origin.value_or(to_external(plan.frame.origin, 3));
}

fs::path folder_of(const fs::path& file) { return fs::weakly_canonical(fs::absolute(file).parent_path()); }

std::uint64_t stamp_of(PlanData plan) {
  Json json;
  tie_job(Link(json, /*reading=*/false, folder_of(plan.file)), plan);
  return hash_of(json);
}

/// Discarded unless it is a file of JSON.
Json parse(const fs::path& file) {
  std::error_code missing;
  if (!fs::is_regular_file(file, missing)) return Json::value_t::discarded;
  return Json::parse(std::ifstream(file), nullptr, /*allow_exceptions=*/false);
}

/// What is no JSON at all, beside the work of a plan, is what a crash has left of that plan.
bool is_remnant(const fs::path& file, const Json& json) {
  std::error_code missing;
  return json.is_discarded() && std::ranges::any_of(std::array{kSurveyFile, kFacesFile}, [&](const char* name) {
           return fs::exists(work_folder_of(file) / name, missing);
         });
}

}  // namespace

PlanData blank_plan(const fs::path& file, const TiledJob& job) {
  PlanData plan{.file = file, .job = job, .inputs = states_of(job.inputs)};
  plan.job.options.progress = nullptr;
  plan.space = {work_folder_of(file), stamp_of(plan)};
  return plan;
}

bool is_plan_for(const PlanData& plan, const TiledJob& job) {
  return stamp_of({.file = plan.file, .job = job, .inputs = plan.inputs}) == plan.space.stamp;
}

std::string plan_text(PlanData plan) {
  Json json = {{kFormatKey, kFormat}, {"version", version()}};
  tie_plan(Link(json, /*reading=*/false, folder_of(plan.file)), plan);
  json[kChecksumKey] = fmt::format("{:016x}", hash_of(json));
  return json.dump(1) + '\n';
}

std::string findings_text(PlanData plan) {
  Json json;
  tie_findings(Link(json, /*reading=*/false, plan.file), plan);
  return json.dump();
}

PlanData with_findings(PlanData plan, const std::string& text) {
  Json json = Json::parse(text);
  tie_findings(Link(json, /*reading=*/true, plan.file), plan);
  note_grid(plan);
  return plan;
}

void write_plan(const PlanData& plan) {
  OutputSet files;
  files.add_text(plan_text(plan), plan.file);
  files.commit();
}

bool is_plan(const fs::path& file) {
  const Json json = parse(file);
  return json.contains(kFormatKey) || is_remnant(file, json);
}

PlanData read_plan(const fs::path& file) {
  if (!std::ifstream(file)) fail_to("read", file, errno);
  Json json = parse(file);
  if (is_remnant(file, json)) fail(file, "the plan is damaged; make the plan again");
  if (!json.contains(kFormatKey)) fail(file, "it is not a plan: make one with drape plan");
  if (json[kFormatKey] != kFormat) {
    fail(file, fmt::format("the plan has format {}, and this version of Drape reads format {}",
                           excerpt(json[kFormatKey].dump()), kFormat));
  }
  const Json checksum = json[kChecksumKey];
  json.erase(kChecksumKey);
  if (checksum != fmt::format("{:016x}", hash_of(json)))
    fail(file, "the plan has been edited or damaged, so its tiles no longer match its options; make the plan again");

  PlanData plan{.file = file, .space = {work_folder_of(file), hash_of(json["job"])}};
  tie_plan(Link(json, /*reading=*/true, folder_of(file)), plan);
  require_unchanged(plan.job.inputs, plan.inputs);
  note_grid(plan);
  return plan;
}

fs::path grid_tile_of(fs::path vdb, std::size_t index) {
  return vdb.replace_extension(numbered(".tile", index, ".vdb"));
}

std::vector<fs::path> indexed_tiles(const fs::path& vdb) {
  Json json = parse(tile_index_of(vdb));
  std::vector<fs::path> files(json.contains(kIndexKey) ? json["tiles"].size() : 0);
  for (std::size_t index = 0; index < files.size(); ++index) files[index] = grid_tile_of(vdb, index);
  return files;
}

std::string tile_index(const Frame& frame, std::span<const fs::path> files, std::span<const LeafBox> cores) {
  const auto three = [](const auto& vector) { return Json{vector[0], vector[1], vector[2]}; };
  Json json = {{kIndexKey, kFormat}, {"voxel_size", frame.voxel_size}, {"origin", three(frame.origin)}};
  for (std::size_t i = 0; i < files.size(); ++i) {
    json["tiles"].push_back({{"file", escaped(files[i].filename())},
                             {"min", three(Coord(kLeafEdge * cores[i].low))},
                             {"max", three(Coord(kLeafEdge * cores[i].high - Coord::Ones()))}});
  }
  return json.dump(1) + '\n';
}

}  // namespace drape::tiles
