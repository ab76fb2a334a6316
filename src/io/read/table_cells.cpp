#include "io/read/table_cells.h"

#include <algorithm>
#include <array>
#include <bit>

#include "io/read/scalar.h"
#include "util/text.h"

namespace drape::io {
namespace {

std::string_view unquote(std::string_view cell) {
  return cell.size() >= 2 && cell.front() == '"' && cell.back() == '"' ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

std::size_t end_of_word(std::string_view line, std::size_t at) {
  while (at < line.size() && !is_blank(line[at])) ++at;
  return at;
}

constexpr std::size_t kBlock = 64;

// A bit for each of the first `kBlock` characters, set if it is no blank.
std::uint64_t word_bits(std::string_view text) {
  std::array<char, kBlock> block;
  block.fill(' ');
  text.copy(block.data(), kBlock);
  for (char& c : block) c = is_blank(c) ? 0 : 1;
  std::uint64_t bits = 0;
  for (std::size_t at = 0; at < kBlock; at += 8) {
    // The product gathers the lowest bit of each byte in its top byte.
    bits |= load_as<std::uint64_t>(&block[at]) * 0x0102040810204080 >> 56 << at;
  }
  return bits;
}

}  // namespace

// A branch on each character would be mispredicted at the end of most words.
void split_words(std::string_view line, Cells& words) {
  words.clear();
  const char* start = nullptr;
  for (std::size_t block = 0; block <= line.size(); block += kBlock) {
    const std::uint64_t bits = word_bits(line.substr(block));
    for (std::uint64_t edges = bits ^ (bits << 1 | (start != nullptr ? 1 : 0)); edges != 0; edges &= edges - 1) {
      const char* const edge = line.data() + block + std::countr_zero(edges);
      if (start != nullptr) words.emplace_back(start, edge);
      start = start != nullptr ? nullptr : edge;
    }
  }
}

bool split_cells(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  if (separator == kBlanks) line = trim(line);
  const bool tab_separates = separator == '\t';
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && (line[at] == ' ' || (line[at] == '\t' && !tab_separates))) ++at;
    const std::size_t begin = at;
    if (at < line.size() && line[at] == '"') at = end_of_quotation(line, at + 1);
    if (at == std::string_view::npos) {
      cells.push_back(line.substr(begin));
      return false;
    }
    at = separator == kBlanks ? end_of_word(line, at) : std::min(line.find(separator, at), line.size());
    cells.push_back(unquote(trim(line.substr(begin, at - begin))));
  }
  return true;
}

std::size_t end_of_quotation(std::string_view line, std::size_t from) {
  std::size_t quote = line.find('"', from);
  while (quote != std::string_view::npos && line.substr(quote + 1).starts_with('"')) quote = line.find('"', quote + 2);
  return quote == std::string_view::npos ? quote : quote + 1;
}

std::string_view advice_on_marks(std::string_view text) {
  // The last five bytes spell the two kinds of space that do not break.
  const bool only_marks = text.find_first_not_of("+-0123456789.,;'\" \t\xC2\xA0\xE2\x80\xAF") == std::string_view::npos;
  const bool any_mark = text.find_first_of(".,' ") != std::string_view::npos;
  return only_marks && any_mark ? "; use one decimal mark throughout and no thousands separators" : "";
}

bool is_comment_or_empty(std::string_view line) {
  line = trim(line);
  if (!line.empty() && (is_digit(line.front()) || line.front() == '-')) return false;
  // 0x1A is the mark that DOS programs leave at the end of a file.
  if (line.find_first_not_of(" \t,;\"\x1A") == std::string_view::npos) return true;
  if (line.starts_with('"')) line.remove_prefix(1);
  // A spreadsheet writes these where a value is missing: they start a damaged row, not a comment.
  for (const std::string_view error : {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?"}) {
    if (line.starts_with(error)) return false;
  }
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
}

}  // namespace drape::io
