// The module itself, and how memory, exceptions and callbacks cross between the library and Python.
#include "bridge.h"

namespace drape::python {
namespace {

py::buffer_info describe(const Block& block) {
  return {const_cast<void*>(block.data),
          block.item_bytes,
          block.format,
          2,
          {block.rows, block.width},
          {block.width * block.item_bytes, block.item_bytes},
          block.read_only};
}

const char* class_of(const Error& error) {
  if (dynamic_cast<const OptionError*>(&error) != nullptr) return "OptionError";
  if (dynamic_cast<const FileError*>(&error) != nullptr) return "FileError";
  if (dynamic_cast<const ReconstructionError*>(&error) != nullptr) return "ReconstructionError";
  if (dynamic_cast<const OverBudget*>(&error) != nullptr) return "OverBudget";
  if (dynamic_cast<const Doubtful*>(&error) != nullptr) return "Doubtful";
  return dynamic_cast<const Cancelled*>(&error) != nullptr ? "Cancelled" : "Error";
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    PyErr_SetObject(py::module_::import("drape._errors").attr(class_of(error)).ptr(), text_of(error.what()).ptr());
  }
}

void define(py::module_& module) {
  py::register_local_exception_translator(translate);
  py::class_<Block>(module, "Block", py::buffer_protocol()).def_buffer(&describe);
  module.def("version", version);
  define_options(module);
  define_results(module);
  define_clouds(module);
  define_grids(module);
  define_jobs(module);
  define_inspection(module);
}

}  // namespace

bool Caller::attempt(const std::function<bool()>& call) {
  if (stopped_) return false;
  const py::gil_scoped_acquire held;
  checked_ = std::chrono::steady_clock::now();
  try {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    stopped_ = !call();
  } catch (const py::error_already_set&) {
    raised_ = std::current_exception();
    stopped_ = true;
  }
  return !stopped_;
}

void Caller::in_python(const std::function<void()>& call) {
  const auto call_and_go_on = [&] {
    call();
    return true;
  };
  if (!attempt(call_and_go_on)) throw Cancelled();
}

ProgressCallback Caller::progress() {
  return [this](const Progress& now) {
    constexpr std::chrono::milliseconds kBetweenSignalChecks(50);  // Each may wait for a busy thread to yield the GIL.
    if (progress_.is_none() && std::chrono::steady_clock::now() - checked_ < kBetweenSignalChecks) return !stopped_;
    return attempt([&] { return progress_.is_none() || progress_(now.stage, now.fraction).cast<bool>(); });
  };
}

}  // namespace drape::python

PYBIND11_MODULE(_core, module) { drape::python::define(module); }
