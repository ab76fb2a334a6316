// Whole jobs and plans. Each call takes a `Call` of `_jobs.py`, which holds the job and hears how it goes.
#include "bridge.h"
#include "drape/tasks.h"

namespace drape::python {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> paths_in(const py::handle& names) {
  const auto texts = names.cast<std::vector<std::string>>();
  return {texts.begin(), texts.end()};
}

py::list names_of(const std::vector<fs::path>& paths) {
  py::list names;
  for (const fs::path& path : paths) names.append(py::bytes(path.native()));
  return names;
}

py::dict report_fields(const Report& report) {
  return py::dict("frame"_a = report.frame, "files"_a = names_of(report.files), "summary"_a = fields_of(report.summary),
                  "seconds"_a = report.seconds, "peak_memory_bytes"_a = report.peak_memory_bytes,
                  "json"_a = text_of(report.json));
}

/// Runs `work` without the GIL.
void run_call(const py::object& call, const std::function<void(const Job&, const JobHooks&)>& work) {
  Caller caller(call.attr("progress"));
  Job job = job_of(call.attr("options"));
  job.inputs = paths_in(call.attr("inputs"));
  job.outputs = paths_in(call.attr("outputs"));
  job.may_fork = call.attr("may_fork").cast<bool>();
  job.options.progress = caller.progress();
  JobHooks hooks;
  hooks.warning = [&](const std::string& text) { caller.in_python([&] { call.attr("warn")(text_of(text)); }); };
  hooks.frame_failed = [&](int frame, const std::exception& error) {
    caller.in_python([&] { call.attr("frame_failed")(frame, text_of(error.what())); });
  };
  hooks.finished = [&](const Report& report, const Result& /*result*/) {
    caller.in_python([&] { call.attr("finish")(report_fields(report)); });
  };
  hooks.standard_output = [&](std::string_view bytes) {
    caller.in_python([&] { call.attr("write")(py::bytes(bytes.data(), bytes.size())); });
  };
  caller.released([&] { work(job, hooks); });
}

void run_cloud(const py::object& call, const py::dict& cloud_fields) {
  Cloud cloud = cloud_of(cloud_fields);
  const auto hand_over = [&] { return std::move(cloud); };
  run_call(call, [&](const Job& job, const JobHooks& hooks) { run_on_points(job, hand_over, hooks); });
}

void make_plan(const py::object& call, const std::string& file) {
  run_call(call, [&](const Job& job, const JobHooks& hooks) { run_plan(file, job, hooks); });
}

void leave_plan_to_tasks(const py::object& call, const std::string& file) {
  run_call(call, [&](const Job& job, const JobHooks& hooks) { defer_plan(file, job, hooks); });
}

py::object next_stage_of(const py::object& call, const std::string& file) {
  std::optional<Stage> stage;
  run_call(call, [&](const Job& job, const JobHooks& /*hooks*/) { stage = next_stage(file, job); });
  if (!stage) return py::none();
  return py::make_tuple(stage->name, stage->tasks, stage->pending);
}

void run_task_of(const py::object& call, const std::string& file, const std::string& stage, std::size_t number,
                 std::optional<std::size_t> of) {
  run_call(call, [&](const Job& job, const JobHooks& hooks) { run_task(file, {stage, number, of}, job, hooks); });
}

void merge_plan(const py::object& call, const std::string& file) {
  run_call(call, [&](const Job& job, const JobHooks& hooks) { run_merge(file, job, hooks); });
}

void solve_tile(const Plan& plan, std::size_t tile, std::optional<int> threads, const py::object& progress) {
  Caller caller(progress);
  caller.released([&] { plan.solve(tile, {.threads = threads, .progress = caller.progress()}); });
}

py::dict plan_fields(const Plan& plan) {
  return py::dict("inputs"_a = names_of(plan.job().inputs), "outputs"_a = names_of(plan.job().outputs),
                  "max_memory"_a = plan.job().options.max_memory, "tile_count"_a = plan.tile_count(),
                  "summary"_a = fields_of(plan.summary()));
}

}  // namespace

void define_jobs(py::module_& module) {
  py::class_<Plan>(module, "Plan")
      .def(py::init<std::string>())
      .def("fields", plan_fields)
      .def("is_solved", &Plan::is_solved)
      .def("solve", solve_tile)
      .def("remove", &Plan::remove, py::call_guard<py::gil_scoped_release>());
  module.def("run", [](const py::object& call) { run_call(call, run); });
  module.def("run_smooth", [](const py::object& call) { run_call(call, run_smooth); });
  module.def("run_repair", [](const py::object& call) { run_call(call, run_repair); });
  module.def("run_on_points", run_cloud);
  module.def("run_plan", make_plan);
  module.def("defer_plan", leave_plan_to_tasks);
  module.def("next_stage", next_stage_of);
  module.def("run_task", run_task_of);
  module.def("run_merge", merge_plan);
  module.def("available_memory", available_memory);
}

}  // namespace drape::python
