#include "io/read/binary_data.h"

#include <fmt/core.h>

#include "util/text.h"

namespace drape::io {

void fail_at_byte(const InputFile& file, std::uint64_t byte, std::string_view problem) {
  fail(file.path(), fmt::format("byte {}: {}", byte, problem));
}

void fail_truncated(InputFile& file, std::string_view where) {
  const std::uint64_t end = file.size() ? *file.size() : file.position() + file.peek(1).size();
  fail(file.path(), fmt::format("truncated: the file ends at byte {}, {}", end, where));
}

std::string after_only(std::uint64_t found, std::uint64_t declared, std::string_view things) {
  return fmt::format("after {} of the {} {} that its header declares", found, declared, things);
}

std::string_view take(InputFile& file, std::uint64_t count, std::string_view part) {
  if (count > file.remaining().value_or(count) || file.peek(count).size() < count) {
    fail_truncated(file, fmt::format("inside {}", part));
  }
  const std::string_view bytes = file.peek(count).substr(0, count);
  file.consume(count);
  return bytes;
}

void check_point_count(const InputFile& file, std::uint64_t count) {
  if (count <= kMaxFilePoints) return;
  fail(file.path(), fmt::format("the header declares {} points, and the limit is {}", count, kMaxFilePoints));
}

std::uint64_t plausible_count(const InputFile& file, std::uint64_t count, std::uint64_t least_bytes) {
  return count <= file.size().value_or(0) / least_bytes ? count : 0;
}

void read_records(InputFile& file, std::uint64_t count, std::size_t stride, Fields fields, PointSink& sink) {
  check_point_count(file, count);
  for (Field& field : fields) field.stride = stride;
  sink.begin(std::move(fields), plausible_count(file, count, std::max<std::size_t>(stride, 1)));
  if (const std::optional<std::uint64_t> room = file.remaining(); room && *room / stride < count) {
    fail_truncated(file, after_only(*room / stride, count, "points"));
  }
  for (std::uint64_t done = 0; done < count;) {
    const std::string_view data = file.peek(stride);
    const std::size_t records = std::min<std::uint64_t>(data.size() / stride, count - done);
    if (records == 0) fail_truncated(file, after_only(done, count, "points"));
    file.consume(records * stride);
    sink.add_binary(data.data(), records);
    done += records;
  }
}

void expect_end(InputFile& file) {
  for (std::string_view rest = file.peek(1); !rest.empty(); rest = file.peek(1)) {
    const std::size_t surplus = rest.find_first_not_of(std::string_view("\0\r\n ", 4));
    if (surplus != std::string_view::npos) fail_at_byte(file, file.position() + surplus, kSurplus);
    file.consume(rest.size());
  }
}

}  // namespace drape::io
