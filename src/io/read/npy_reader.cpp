// A NumPy array of points: structured, with named fields, or plain, with the values of a point along its last axis.
#include <fmt/format.h>

#include "io/read/binary_data.h"
#include "io/read/npy_header.h"
#include "io/read/readers.h"
#include "io/read/table_guesses.h"
#include "util/text.h"

namespace drape::io {
namespace {

// An array with more columns is something else: an image, a table of features, or points stored the other way round.
constexpr std::uint64_t kMostColumns = 16;

constexpr std::size_t kRowsToCount = 8;

[[noreturn]] void reject_shape(const InputFile& file, const NpyHeader& header, std::string_view problem) {
  fail(file.path(), fmt::format("the array's shape is ({}), {}", fmt::join(header.shape, ", "), problem));
}

std::uint64_t count_points(const InputFile& file, const NpyHeader& header, std::span<const std::uint64_t> lengths) {
  std::uint64_t points = 1;
  for (const std::uint64_t length : lengths) {
    if (length > 0 && points > kMaxFilePoints / length) {
      reject_shape(file, header, fmt::format("and the limit is {} points", kMaxFilePoints));
    }
    points *= length;
  }
  return points;
}

// A first column that counts the rows is no x, unless the second stands still, as it does along a row of a raster.
void check_point_numbers(InputFile& file, const NpyHeader& header, std::size_t row_step, std::size_t column_step) {
  const std::size_t bytes = (kRowsToCount * row_step + column_step) * header.item_bytes;
  const std::string_view data = file.peek(std::min<std::uint64_t>(bytes, file.remaining().value_or(0)));
  if (data.size() < bytes) return;
  const auto change = [&](std::size_t item) {
    return load(&data[item * header.item_bytes], header.fields[0].type) -
           load(&data[(item - row_step) * header.item_bytes], header.fields[0].type);
  };
  for (std::size_t row = 1; row < kRowsToCount; ++row) {
    if (change(row * row_step) != 1 || change(row * row_step + column_step) == 0) return;
  }
  fail(file.path(), "column 1 may be a point's number and not its x; name the columns with `columns`, as in _,x,y,z");
}

void read_plain(InputFile& file, const NpyHeader& header, PointSink& sink) {
  const std::span<const std::uint64_t> shape = header.shape;
  const std::vector<std::string>& names = sink.request().columns;
  constexpr std::string_view kRemedy = "but points need a shape such as (N, 3)";
  if (shape.size() < 2) reject_shape(file, header, kRemedy);
  const bool transposed = shape.size() == 2 && shape[1] > kMostColumns && (shape[0] == 2 || shape[0] == 3);
  const std::uint64_t width = transposed ? shape[0] : shape.back();
  if (width < 2 || width > (names.empty() ? kMostColumns : kMaxFields)) reject_shape(file, header, kRemedy);
  if (names.size() > width) reject_shape(file, header, fmt::format("but {} columns were named", names.size()));
  const std::uint64_t points = count_points(file, header, transposed ? shape.last(1) : shape.first(shape.size() - 1));

  const bool by_column = header.fortran_order != transposed;
  if (names.empty() && width > 3 && points >= kRowsToCount)
    check_point_numbers(file, header, by_column ? 1 : width, by_column ? points : 1);
  Fields fields(width, header.fields[0]);
  for (std::size_t column = 0; column < width; ++column) {
    Field& field = fields[column];
    field.name = column < 3 ? std::string(1, "xyz"[column]) : unnamed_column(column);
    if (!names.empty()) field.name = column < names.size() ? names[column] : "";
    field.offset = column * header.item_bytes * (by_column ? points : 1);
    field.stride = header.item_bytes;
  }
  if (!by_column) {
    read_records(file, points, width * header.item_bytes, std::move(fields), sink);
    return;
  }
  const std::string_view data = take(file, points * width * header.item_bytes, "the array");
  sink.begin(std::move(fields), points);
  sink.add_binary(data.data(), points);
}

}  // namespace

void read_npy(InputFile& file, PointSink& sink) {
  const NpyHeader header = read_npy_header(file);
  if (header.is_structured) {
    read_records(file, count_points(file, header, header.shape), header.item_bytes, header.fields, sink);
  } else {
    read_plain(file, header, sink);
  }
  expect_end(file);
}

}  // namespace drape::io
