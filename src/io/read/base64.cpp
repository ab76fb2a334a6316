#include "io/read/base64.h"

#include <array>
#include <memory>

namespace drape::io {
namespace {

constexpr int kDigitBits = 6;

// What a character is, if it is no digit.
constexpr std::uint8_t kSpace = 64;
constexpr std::uint8_t kPadding = 65;
constexpr std::uint8_t kForeign = 66;

constexpr std::array<std::uint8_t, 256> kDigits = [] {
  constexpr std::string_view kAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::uint8_t, 256> digits{};
  digits.fill(kForeign);
  for (std::size_t value = 0; value < kAlphabet.size(); ++value) digits[kAlphabet[value]] = value;
  for (const char c : {' ', '\t', '\r', '\n'}) digits[c] = kSpace;
  digits['='] = kPadding;
  return digits;
}();

class Decoder {
 public:
  explicit Decoder(InputFile text) : text_(std::move(text)) {}

  std::size_t read(std::span<char> room) {
    std::size_t filled = 0;
    while (filled == 0) {
      // A character completes at most one byte.
      const std::string_view ahead = text_.peek(1).substr(0, room.size());
      std::size_t used = 0;
      for (; used < ahead.size(); ++used) {
        const std::uint8_t digit = kDigits[static_cast<unsigned char>(ahead[used])];
        if (digit == kForeign) break;
        if (digit == kPadding) waiting_ = 0;
        if (digit >= kSpace) continue;
        bits_ = bits_ << kDigitBits | digit;
        waiting_ += kDigitBits;
        if (waiting_ < 8) continue;
        waiting_ -= 8;
        room[filled++] = static_cast<char>(bits_ >> waiting_);
      }
      if (used == 0) break;
      text_.consume(used);
    }
    return filled;
  }

 private:
  InputFile text_;
  std::uint32_t bits_ = 0;
  int waiting_ = 0;  // How many of the lowest `bits_` are in no byte yet.
};

}  // namespace

InputFile decode_base64(InputFile text) {
  std::filesystem::path path = text.path();
  const auto decoder = std::make_shared<Decoder>(std::move(text));
  return {std::move(path), [decoder](std::uint64_t /*position*/, std::span<char> room) { return decoder->read(room); }};
}

}  // namespace drape::io
