#include "io/read/npy_header.h"

#include <fmt/core.h>

#include <set>

#include "io/read/binary_data.h"
#include "util/text.h"

namespace drape::io {
namespace {

class HeaderParser {
 public:
  HeaderParser(const InputFile& file, std::string_view text) : file_(file), rest_(text) {}

  NpyHeader parse() {
    std::set<std::string_view> keys;
    sequence('{', '}', [&] {
      const std::string_view key = string();
      expect(':');
      if (!keys.insert(key).second) reject("each key once");
      if (key == "descr") {
        description();
      } else if (key == "shape") {
        header_.shape = shape();
      } else if (key == "fortran_order") {
        header_.fortran_order = accept("True");
        if (!header_.fortran_order && !accept("False")) reject("True or False");
      } else {
        reject("only descr, fortran_order and shape");
      }
    });
    if (keys.size() != 3) reject("descr, fortran_order and shape");
    return header_;
  }

 private:
  [[noreturn]] void reject(std::string_view what) const {
    fail_at_byte(file_, file_.position() - rest_.size(),
                 fmt::format("expected {} in the array's header, but found {}", what, excerpt(trim(rest_))));
  }

  bool at(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    return rest_.starts_with(token);
  }

  bool accept(std::string_view token) {
    if (!at(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(char token) {
    if (!accept({&token, 1})) reject(fmt::format("\"{}\"", token));
  }

  // Items between brackets, separated by commas. The last may have one too.
  template <typename Item>
  void sequence(char open, char close, const Item& item) {
    expect(open);
    while (!at({&close, 1})) {
      item();
      if (!accept(",")) break;
    }
    expect(close);
  }

  std::string_view string() {
    accept("u");  // Python 2's prefix.
    const std::size_t end = at("'") || at("\"") ? rest_.find(rest_[0], 1) : std::string_view::npos;
    if (end == std::string_view::npos) reject("a string");
    const std::string_view text = rest_.substr(1, end - 1);
    rest_.remove_prefix(end + 1);
    return text;
  }

  std::vector<std::uint64_t> shape() {
    std::vector<std::uint64_t> lengths;
    sequence('(', ')', [&] {
      const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("0123456789"));
      const std::optional<std::uint64_t> length = parse_count(digits);
      if (!length) reject("a length");
      lengths.push_back(*length);
      rest_.remove_prefix(digits.size());
      accept("L");  // Python 2's suffix.
    });
    return lengths;
  }

  // A type such as '<f4', or a list of (name, type) and (name, type, shape).
  void description() {
    header_.is_structured = at("[");
    if (!header_.is_structured) {
      append("", string(), 1);
      if (header_.fields.empty()) fail(file_.path(), "the array does not hold real numbers");
      return;
    }
    sequence('[', ']', [&] {
      expect('(');
      const std::string name = to_lower(string());
      expect(',');
      if (at("[")) reject("a field that is not itself a structure");
      const std::string_view type = string();
      std::uint64_t count = 1;
      if (accept(",") && at("(")) {
        for (const std::uint64_t length : shape()) count = bounded(count * bounded(length));
      }
      expect(')');
      append(name, type, count);
    });
  }

  std::uint64_t bounded(std::uint64_t size) const {
    if (size <= kMaxRecordBytes) return size;
    fail(file_.path(), fmt::format("the array's items are larger than {} MiB", kMaxRecordBytes >> 20));
  }

  // A type is a byte order, a letter and a size. Text, dates and padding only take up room.
  void append(const std::string& name, std::string_view type, std::uint64_t count) {
    std::string_view code = type.substr(std::min(type.find_first_not_of("<>|="), type.size()));
    if (code.starts_with('O')) fail(file_.path(), "the array holds Python objects; save it with a numeric dtype");
    code = code.substr(0, code.find('['));
    const std::optional<std::uint64_t> size = code.empty() ? std::nullopt : parse_count(code.substr(1));
    if (!size) fail(file_.path(), fmt::format("{} is not a NumPy type", excerpt(type)));
    const char letter = code[0];
    const Scalar scalar{.kind = letter == 'f'   ? Scalar::Kind::kFloat
                                : letter == 'i' ? Scalar::Kind::kSigned
                                                : Scalar::Kind::kUnsigned,
                        .bytes = bounded(*size) * (letter == 'U' ? 4 : 1),
                        .order = type[0] == '>' ? std::endian::big : std::endian::little};
    const std::size_t offset = header_.item_bytes;
    header_.item_bytes = bounded(offset + count * scalar.bytes);
    if (std::string_view("fiub").find(letter) == std::string_view::npos) return;
    if (!scalar.exists()) fail(file_.path(), fmt::format("the type {} cannot be read; save as float64", excerpt(type)));
    if (name.size() > kMaxNameBytes) reject("a shorter name");
    if (header_.fields.size() + count > kMaxFields) reject(fmt::format("at most {} values in an item", kMaxFields));
    for (std::size_t item = 0; item < count; ++item)
      header_.fields.push_back({name, scalar, offset + item * scalar.bytes});
  }

  const InputFile& file_;
  std::string_view rest_;
  NpyHeader header_;
};

}  // namespace

NpyHeader read_npy_header(InputFile& file) {
  if (file.peek(2).starts_with("PK")) fail(file.path(), "this is an archive of arrays (.npz); unzip it first");
  const std::string_view start = take(file, 8, "the header");
  if (!start.starts_with("\x93NUMPY")) fail_at_byte(file, 0, "not a NumPy array: the file does not start as one");
  const int version = static_cast<unsigned char>(start[6]);
  if (version < 1 || version > 3) fail_at_byte(file, 6, fmt::format("version {} of the format is unknown", version));
  const std::uint32_t length = version == 1 ? load_as<std::uint16_t>(take(file, 2, "the header").data())
                                            : load_as<std::uint32_t>(take(file, 4, "the header").data());
  if (length > kMaxHeaderBytes) fail_at_byte(file, 8, "the header is too long");
  const std::string_view text = take(file, length, "the header");
  return HeaderParser(file, text).parse();
}

}  // namespace drape::io
