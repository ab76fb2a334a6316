// The library's table of options, and keyword arguments as a job. No option is named here but those that hold results.
#include "bridge.h"
#include "drape/option_table.h"

namespace drape::python {
namespace {

/// What Python makes of a value, as `_options.py` names it.
const char* form_of(OptionKind kind) {
  switch (kind) {
    case OptionKind::kSwitch:
      return "switch";
    case OptionKind::kInteger:
      return "integer";
    case OptionKind::kNumber:
      return "number";
    case OptionKind::kSize:
      return "size";
    case OptionKind::kText:
    case OptionKind::kChoice:
      return "text";
    case OptionKind::kTexts:
      return "texts";
    case OptionKind::kPoint:
    case OptionKind::kPoints:
    case OptionKind::kBox:
    case OptionKind::kIntegers:
    case OptionKind::kFrames:
      break;
  }
  return "numbers";
}

/// The calls of the package that take an option.
py::list calls_of(const OptionInfo& info) {
  py::list calls;
  // A reconstruction in memory has no job around it, but clouds.cpp does these parts of one.
  const bool in_memory = info.name == "like" || info.name == "start" || info.name == "simplify" ||
                         info.name == "triangles" || info.name == "collider";
  if (info.owner == OptionOwner::kOptions || in_memory) calls.append("reconstruct");
  if (info.owner == OptionOwner::kSaveOptions || info.name == "threads") calls.append("Result.save");
  for (const JobKind kind : info.applies_to) {
    if (kind == JobKind::kReconstruct) calls.append("run");
    if (kind == JobKind::kOnPoints) calls.append("run on points");
    if (kind == JobKind::kSmooth) calls.append("smooth");
    if (kind == JobKind::kRepair) calls.append("repair");
    if (kind == JobKind::kPlan) calls.append("Plan.make");
    if (kind == JobKind::kMerge) calls.append("Plan.merge");
  }
  return calls;
}

py::list option_rows() {
  py::list rows;
  for (const OptionInfo& info : list_options())
    rows.append(py::make_tuple(info.name, form_of(info.kind), info.help, py::tuple(calls_of(info))));
  return rows;
}

const Result* result_in(const py::dict& options, const char* name) {
  if (!options.contains(name) || !py::isinstance<Held>(options[name])) return nullptr;
  return options[name].cast<const Held&>().result.get();
}

/// A result that came from no points has only its grid to lend.
Options options_like(const Summary& summary) {
  if (summary.points_given > 0) return same_parameters({}, summary);
  return {.voxel_size = summary.voxel_size, .origin = summary.origin};
}

}  // namespace

Job job_of(const py::dict& options) {
  Job job;
  if (const Result* like = result_in(options, "like")) job.options = options_like(like->summary);
  if (const Result* start = result_in(options, "start")) job.options.scheme.start_level_set = start->level_set;
  if (const Result* collider = result_in(options, "collider")) job.options.collider = collider->level_set;
  for (const auto& [name, value] : options) {
    if (!py::isinstance<Held>(value)) set_option(job, name.cast<std::string>(), value.cast<OptionValue>());
  }
  return job;
}

void define_options(py::module_& module) {
  module.def("list_options", option_rows);
  module.def("parse_frames", parse_frames);
}

}  // namespace drape::python
