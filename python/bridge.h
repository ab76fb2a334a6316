// What the sources of the module drape._core share. The module makes the library's calls, without the GIL. The package
// around it checks the arguments and gives the answers their types. Arrays cross by the buffer protocol, so one build
// serves every version of NumPy.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <exception>
#include <span>

#include "drape/job.h"

namespace drape::python {

namespace py = pybind11;
using namespace py::literals;

/// Memory that NumPy views, and what keeps it alive.
struct Block {
  std::shared_ptr<const void> owner;
  const void* data;
  std::string format;
  py::ssize_t item_bytes;
  py::ssize_t rows;
  py::ssize_t width;
  bool read_only;
};

/// A NumPy array of `width` numbers a row over `items`, which belong to `owner`. It is writable unless `owner` is
/// const.
template <class Number, class Owner, class Item>
py::object view(const std::shared_ptr<Owner>& owner, const std::vector<Item>& items, std::size_t width) {
  const Block block{.owner = owner,
                    .data = items.data(),
                    .format = py::format_descriptor<Number>::format(),
                    .item_bytes = sizeof(Number),
                    .rows = static_cast<py::ssize_t>(items.size() * sizeof(Item) / (width * sizeof(Number))),
                    .width = static_cast<py::ssize_t>(width),
                    .read_only = std::is_const_v<Owner>};
  return py::module_::import("numpy").attr("asarray")(block);
}

/// The numbers of a matrix, row by row.
template <class Number>
std::span<const Number> numbers_of(const py::buffer_info& matrix) {
  if (matrix.format != py::format_descriptor<Number>::format() || matrix.ndim != 2 ||
      PyBuffer_IsContiguous(matrix.view(), 'C') == 0) {
    throw py::type_error("the array must be a contiguous matrix of the type that the stub gives");
  }
  return {static_cast<const Number*>(matrix.ptr), static_cast<std::size_t>(matrix.size)};
}

/// Text that came from a file need not be UTF-8.
inline py::str text_of(const std::string& bytes) {
  return py::bytes(bytes).attr("decode")("utf-8", "backslashreplace");
}

template <class Owner>
py::dict views(const std::shared_ptr<Owner>& owner, const std::vector<Attribute>& attributes) {
  py::dict named;
  for (const auto& [name, width, values] : attributes) named[text_of(name)] = view<float>(owner, values, width);
  return named;
}

/// Sets `field` from the entry `name`.
template <class Field>
void take(const py::dict& given, const char* name, Field& field) {
  try {
    field = given[name].cast<Field>();
  } catch (const py::cast_error&) {
    throw py::type_error(py::str("{} cannot be {!r}").format(name, given[name]));
  }
}

/// The Python side of a long call. Whatever Python raises meanwhile cancels the call, and is raised in its place.
class Caller {
 public:
  /// `progress` is None, or takes a stage and a fraction and says whether to go on.
  explicit Caller(py::object progress = py::none()) : progress_(std::move(progress)) {}

  /// Gives `work()`, which runs without the GIL.
  template <class Work>
  auto released(const Work& work) {
    try {
      const py::gil_scoped_release unlocked;
      return work();
    } catch (const Error&) {
      if (raised_) std::rethrow_exception(raised_);
      throw;
    }
  }

  /// From within that work, runs `call` with the GIL. Throws `Cancelled` if Python raises.
  void in_python(const std::function<void()>& call);

  /// For that work. It also lets Python handle signals.
  ProgressCallback progress();

 private:
  bool attempt(const std::function<bool()>& call);

  py::object progress_;
  std::exception_ptr raised_;
  bool stopped_ = false;
  std::chrono::steady_clock::time_point checked_ = std::chrono::steady_clock::now();
};

/// A `Result` that Python shares with the arrays that view it.
struct Held {
  explicit Held(Result made) : result(std::make_shared<const Result>(std::move(made))) {}

  std::shared_ptr<const Result> result;
};

/// A job with these options, by their names in the table. `like` and `start` may be results too.
Job job_of(const py::dict& options);

/// A copy, which no other thread can change while the GIL is released.
Cloud cloud_of(const py::dict& fields);

py::dict fields_of(const Summary& summary);
py::tuple fields_of(const Distances& distances);

void define_options(py::module_& module);
void define_results(py::module_& module);
void define_clouds(py::module_& module);
void define_grids(py::module_& module);
void define_jobs(py::module_& module);
void define_inspection(py::module_& module);

}  // namespace drape::python
