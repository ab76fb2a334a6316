// Numbers as binary files store them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>

namespace drape::io {

struct Scalar {
  enum class Kind { kSigned, kUnsigned, kFloat };
  Kind kind = Kind::kFloat;
  std::size_t bytes = 8;
  std::endian order = std::endian::little;

  /// Whether `load` can read it.
  bool exists() const { return std::has_single_bit(bytes) && bytes <= 8 && (bytes > 1 || kind != Kind::kFloat); }
};

/// An IEEE 754 binary16 number.
struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    const double size = exponent == 0    ? std::ldexp(fraction, -24)
                        : exponent != 31 ? std::ldexp(fraction + 1024, exponent - 25)
                        : fraction == 0  ? HUGE_VAL
                                         : std::nan("");
    return bits >> 15 != 0 ? -size : size;
  }
};

template <typename T>
T load_as(const char* data, std::endian order = std::endian::little) {
  std::array<char, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), data, sizeof(T));
  if (order != std::endian::native) std::reverse(bytes.begin(), bytes.end());
  return std::bit_cast<T>(bytes);
}

/// Calls `action` with a value of the C++ type that `type` describes.
template <typename Action>
auto with_type(const Scalar& type, const Action& action) {
  if (type.kind == Scalar::Kind::kFloat) {
    return type.bytes == 4 ? action(float{}) : type.bytes == 8 ? action(double{}) : action(Half{});
  }
  const bool is_signed = type.kind == Scalar::Kind::kSigned;
  switch (type.bytes) {
    case 1:
      return is_signed ? action(std::int8_t{}) : action(std::uint8_t{});
    case 2:
      return is_signed ? action(std::int16_t{}) : action(std::uint16_t{});
    case 4:
      return is_signed ? action(std::int32_t{}) : action(std::uint32_t{});
    default:
      return is_signed ? action(std::int64_t{}) : action(std::uint64_t{});
  }
}

inline double load(const char* data, const Scalar& type) {
  return with_type(type, [&](auto tag) { return static_cast<double>(load_as<decltype(tag)>(data, type.order)); });
}

/// Text in a field of fixed size, up to its first zero byte.
inline std::string_view until_zero(std::string_view field) { return field.substr(0, field.find('\0')); }

}  // namespace drape::io
