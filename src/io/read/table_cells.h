// Cutting a line of text into cells.
#pragma once

#include <string_view>
#include <vector>

namespace drape::io {

/// Views into the line that was split. Callers keep one and reuse its memory.
using Cells = std::vector<std::string_view>;

/// The separator that stands for any run of spaces and tabs.
constexpr char kBlanks = ' ';

/// Splits at runs of spaces and tabs.
void split_words(std::string_view line, Cells& words);

/// Splits at each `separator` outside double quotes. Cells lose their quotes and the blanks around them.
/// Returns false if the last cell's quote is still open at the end of the line.
bool split_cells(std::string_view line, char separator, Cells& cells);

/// The position after the quote that closes a cell whose text starts at `from`, or `npos`. A doubled quote stands for
/// itself, as in RFC 4180.
std::size_t end_of_quotation(std::string_view line, std::size_t from);

/// The remedy to append to a message about `text`, if that is only digits and marks, as in "1.234,5". Otherwise empty.
std::string_view advice_on_marks(std::string_view text);

/// True for a line that starts with #, // or %, and for one that holds only separators and empty quotes.
bool is_comment_or_empty(std::string_view line);

}  // namespace drape::io
