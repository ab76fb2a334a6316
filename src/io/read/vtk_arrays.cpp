#include "io/read/vtk_arrays.h"

#include <fmt/core.h>

#include <utility>

#include "util/text.h"

namespace drape::io {
namespace {

// Longer than any name or number. What goes on beyond this counts as another word.
constexpr std::size_t kMaxWordBytes = 1024;

// How many values, of all arrays together, are decoded at a time. They stay in cache.
constexpr std::size_t kBlockValues = 16384;

// Reads one array, some points at a time.
class ArrayReader {
 public:
  ArrayReader(const SeekableFile& file, const VtkArray& array, std::size_t first_field, std::uint64_t points)
      : file_(file),
        array_(array),
        input_(array.decode ? array.decode(file.from(array.start)) : file.from(array.start)),
        first_field_(first_field),
        points_(points) {}

  /// Fills this array's fields in `rows`, each of which has `row_width` values.
  void read(std::span<double> rows, std::size_t row_width) {
    const std::size_t width = array_.layout.width;
    const auto fill = [&](const auto& next_value) {
      for (std::size_t row = first_field_; row < rows.size(); row += row_width) {
        for (std::size_t part = 0; part < width; ++part) rows[row + part] = next_value();
      }
    };
    if (array_.is_text) return fill([&] { return take_number(); });
    const Scalar& type = array_.layout.type;
    const std::size_t bytes = rows.size() / row_width * width * type.bytes;
    const std::string_view data = input_.peek(bytes);
    if (data.size() < bytes) reject_length("fewer");
    input_.consume(bytes);
    with_type(type, [&]<typename T>(T) {
      const char* next = data.data();
      fill([&] { return static_cast<double>(load_as<T>(std::exchange(next, next + sizeof(T)), type.order)); });
    });
  }

  void finish() {
    if (!array_.is_delimited) return;
    if (!(array_.is_text ? take_word(input_, /*in_xml=*/true) : input_.peek(1)).empty()) reject_length("more");
  }

 private:
  double take_number() {
    const std::string_view word = take_word(input_, /*in_xml=*/true);
    if (word.empty()) reject_length("fewer");
    const std::optional<double> value = number_in(word);
    if (!value) file_.reject(input_.position(), fmt::format("{} is not a number", excerpt(word)));
    return *value;
  }

  [[noreturn]] void reject_length(std::string_view comparison) const {
    file_.reject(array_.start, fmt::format("the array {} has {} than {} values for each of {} points",
                                           excerpt(array_.layout.name), comparison, array_.layout.width, points_));
  }

  const SeekableFile& file_;
  const VtkArray& array_;
  InputFile input_;
  std::size_t first_field_;
  std::uint64_t points_;
};

}  // namespace

void read_vtk_arrays(const SeekableFile& file, std::span<const VtkArray> arrays, std::uint64_t count,
                     std::uint64_t expected_points, PointSink& sink) {
  if (count == 0) return;
  std::vector<ParticleArray> layouts;
  for (const VtkArray& array : arrays) layouts.push_back(array.layout);
  sink.keep_highlights();
  sink.begin(particle_fields(file.path(), layouts), expected_points);

  const std::vector<bool> used = sink.used_fields();
  std::vector<ArrayReader> readers;
  std::size_t row_width = 0;
  for (const VtkArray& array : arrays) {
    if (array.layout.width > 0 && used[row_width]) readers.emplace_back(file, array, row_width, count);
    row_width += array.layout.width;
  }

  const std::size_t block_points = std::max<std::size_t>(1, kBlockValues / row_width);
  std::vector<double> rows;
  for (std::uint64_t done = 0; done < count; done += block_points) {
    rows.resize(std::min<std::uint64_t>(block_points, count - done) * row_width);
    for (ArrayReader& reader : readers) reader.read(rows, row_width);
    for (std::size_t row = 0; row < rows.size(); row += row_width)
      sink.add({rows[row], rows[row + 1], rows[row + 2]}, [&](std::size_t field) { return rows[row + field]; });
  }
  for (ArrayReader& reader : readers) reader.finish();
}

void skip_white_space(InputFile& text) {
  for (std::string_view ahead = text.peek(1); !ahead.empty() && is_white_space(ahead[0]); ahead = text.peek(1))
    text.consume(1);
}

std::string_view take_word(InputFile& text, bool in_xml) {
  skip_white_space(text);
  const std::string_view ahead = text.peek(kMaxWordBytes).substr(0, kMaxWordBytes);
  const auto ends_word = [&](char c) { return is_white_space(c) || (in_xml && c == '<'); };
  const std::size_t length = std::ranges::find_if(ahead, ends_word) - ahead.begin();
  text.consume(length);
  return ahead.substr(0, length);
}

std::optional<double> number_in(std::string_view word) {
  const std::optional<double> value = parse_number(word);
  return value ? value : parse_number(word, ',');
}

}  // namespace drape::io
