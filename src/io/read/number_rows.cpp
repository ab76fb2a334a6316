#include "io/read/number_rows.h"

#include <fast_float/fast_float.h>

#include "util/parallel.h"
#include "util/text.h"

namespace drape::io {
namespace {

/// One look takes in this many bytes, and one thread a block of them.
constexpr std::size_t kLookBytes = std::size_t{1} << 20;
constexpr std::size_t kBlockBytes = std::size_t{16} << 10;

/// False unless the line is numbers between blanks, and no more than a row holds.
bool convert(std::string_view line, NumberRow& row) {
  if (line.ends_with('\r')) line.remove_suffix(1);
  const char* const end = line.data() + line.size();
  for (const char* at = line.data(); (at = std::find_if_not(at, end, is_blank)) != end; ++row.width) {
    if (row.width == row.values.size() || !(is_digit(*at) || *at == '-')) return false;
    const auto [next, error] = fast_float::from_chars(at, end, row.values[row.width]);
    if (error != std::errc() || (next != end && !is_blank(*next))) return false;
    at = next;
  }
  return row.width > 0;
}

}  // namespace

const NumberRow* NumberRows::next() {
  const std::uint64_t position = file_.position();
  if (position >= seen_) look_ahead();
  for (; block_ < blocks_.size(); ++block_, row_ = 0) {
    const std::vector<NumberRow>& rows = blocks_[block_];
    while (row_ < rows.size() && rows[row_].position < position) ++row_;
    if (row_ < rows.size()) return rows[row_].position == position ? &rows[row_] : nullptr;
  }
  return nullptr;
}

void NumberRows::look_ahead() {
  const std::string_view ahead = file_.peek(kLookBytes);
  const std::string_view text = ahead.substr(0, ahead.rfind('\n') + 1);
  const std::uint64_t position = file_.position();
  seen_ = position + (text.empty() ? ahead : text).size();
  block_ = row_ = 0;
  blocks_ = map_blocks(text.size(), kBlockBytes, [&](std::size_t begin, std::size_t end) {
    std::vector<NumberRow> rows;
    for (std::size_t start = begin == 0 ? 0 : text.find('\n', begin - 1) + 1; start < end;) {
      const std::size_t ending = text.find('\n', start);
      NumberRow row{.position = position + start};
      if (convert(text.substr(start, ending - start), row)) rows.push_back(row);
      start = ending + 1;
    }
    return rows;
  });
}

}  // namespace drape::io
