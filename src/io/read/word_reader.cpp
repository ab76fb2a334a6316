#include "io/read/word_reader.h"

#include <fmt/core.h>

#include "util/text.h"

namespace drape::io {

bool WordReader::next() {
  while (const std::optional<Line> line = lines_.next()) {
    line_ = *line;
    if (is_comment_or_empty(line_.text)) continue;
    split();
    if (!words_.empty()) return true;
  }
  return false;
}

void WordReader::split() {
  split_words(line_.text, words_);
  // A # inside a word is no comment: "1.#INF" is a number.
  words_.erase(std::ranges::find_if(words_, [](std::string_view word) { return word[0] == '#'; }), words_.end());
}

void WordReader::join_continued_lines() {
  if (!words_.back().ends_with('\\')) return;
  joined_ = std::string(line_.text.data(), words_.back().data() + words_.back().size());
  while (joined_.ends_with('\\')) {
    joined_.back() = ' ';
    const std::optional<Line> more = lines_.next();
    if (!more) break;
    joined_ += trim(more->text);
    if (joined_.size() > LineReader::kMaxLineBytes) reject("the line and its continuations are too long");
  }
  line_.text = joined_;
  split();
}

void WordReader::split_at_punctuation() {
  const std::string_view first = words_[0];
  const bool has_semicolon = first.find(';') != std::string_view::npos;
  const bool has_comma = first.ends_with(',') || (size() == 1 && first.find(',') != std::string_view::npos);
  if (has_semicolon || has_comma) split_cells(line_.text, has_semicolon ? ';' : ',', words_);
  while (size() > 1 && words_.back().empty()) words_.pop_back();
}

// Exporters that print through the user's locale write decimal commas. Inside a word, a comma can mean nothing else.
double WordReader::number(std::size_t index) const {
  if (index >= size()) reject(fmt::format("too few values: {}", excerpt(line_.text)));
  std::optional<double> value = parse_number(words_[index]);
  if (!value) value = parse_number(words_[index], ',');
  if (!value) reject(fmt::format("{} is not a number", excerpt(words_[index])));
  return *value;
}

std::uint64_t WordReader::count(std::size_t index) const {
  if (index >= size()) reject(fmt::format("too few values: {}", excerpt(line_.text)));
  const std::optional<std::uint64_t> value = parse_count(words_[index]);
  if (!value) reject(fmt::format("{} is not a whole number of 0 or more", excerpt(words_[index])));
  return *value;
}

void WordReader::reject(std::string_view problem) const { fail_at(file_.path(), line_, problem); }

void WordReader::expected(std::string_view what) const {
  reject(fmt::format("expected {}, but found {}", what, excerpt(line_.text)));
}

void WordReader::truncated(std::string_view where) const {
  fail(file_.path(), fmt::format("truncated: the file ends at line {}, {}", lines_.lines_read(), where));
}

}  // namespace drape::io
