// A member of a job, of any type, read and written as an `OptionValue`.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <limits>
#include <span>
#include <type_traits>

#include "drape/option_table.h"

namespace drape::option {

/// The names of each enumeration that an option has, in the order of its values.
inline constexpr std::array<std::string_view, 5> kMethodNames{"auto", "osm", "osm-l1", "osm-mixed", "alm"};
inline constexpr std::array<std::string_view, 3> kQualityNames{"draft", "normal", "high"};
inline constexpr std::array<std::string_view, 2> kUpNames{"y", "z"};

constexpr std::span<const std::string_view> names_of(Method /*any*/) { return kMethodNames; }
constexpr std::span<const std::string_view> names_of(Quality /*any*/) { return kQualityNames; }
constexpr std::span<const std::string_view> names_of(UpAxis /*any*/) { return kUpNames; }

/// A member of the type `std::optional<Type>` is of the same kind as one of `Type`.
template <class Type>
struct Plain : std::type_identity<Type> {};
template <class Type>
struct Plain<std::optional<Type>> : std::type_identity<Type> {};

template <class Type>
constexpr OptionKind kind_of() {
  if (std::is_same_v<Type, bool>) return OptionKind::kSwitch;
  if (std::is_same_v<Type, int>) return OptionKind::kInteger;
  if (std::is_same_v<Type, double>) return OptionKind::kNumber;
  if (std::is_same_v<Type, std::size_t>) return OptionKind::kSize;
  if (std::is_enum_v<Type>) return OptionKind::kChoice;
  if (std::is_same_v<Type, Point>) return OptionKind::kPoint;
  if (std::is_same_v<Type, std::vector<Point>>) return OptionKind::kPoints;
  if (std::is_same_v<Type, std::array<double, 6>>) return OptionKind::kBox;
  if (std::is_same_v<Type, std::vector<int>>) return OptionKind::kIntegers;
  if (std::is_same_v<Type, std::vector<std::string>>) return OptionKind::kTexts;
  return OptionKind::kText;
}

/// An empty list is not set. An empty text is, since a flag can give one.
template <class Type>
OptionValue to_value(const Type& own) {
  constexpr OptionKind kKind = kind_of<Type>();
  if constexpr (!std::is_same_v<Type, typename Plain<Type>::type>) {
    return own ? to_value(*own) : OptionValue();
  } else if constexpr (kKind == OptionKind::kSwitch || kKind == OptionKind::kNumber) {
    return own;
  } else if constexpr (kKind == OptionKind::kInteger) {
    return std::int64_t{own};
  } else if constexpr (kKind == OptionKind::kSize) {
    return static_cast<std::int64_t>(std::min<std::size_t>(own, std::numeric_limits<std::int64_t>::max()));
  } else if constexpr (kKind == OptionKind::kChoice) {
    return std::string(names_of(own)[static_cast<std::size_t>(own)]);
  } else if constexpr (kKind == OptionKind::kText) {
    return std::string(own);
  } else if constexpr (kKind == OptionKind::kTexts) {
    return own.empty() ? OptionValue() : own;
  } else if constexpr (kKind == OptionKind::kPoints) {
    std::vector<double> numbers;
    for (const Point& point : own) numbers.insert(numbers.end(), point.begin(), point.end());
    return own.empty() ? OptionValue() : numbers;
  } else {
    return own.empty() ? OptionValue() : std::vector<double>(own.begin(), own.end());
  }
}

/// The reverse, for a value that is set and has the form that `to_value` gives.
template <class Type>
Type from_value(const OptionValue& value) {
  constexpr OptionKind kKind = kind_of<Type>();
  if constexpr (kKind == OptionKind::kSwitch || kKind == OptionKind::kNumber || kKind == OptionKind::kTexts) {
    return std::get<Type>(value);
  } else if constexpr (kKind == OptionKind::kInteger || kKind == OptionKind::kSize) {
    return static_cast<Type>(std::get<std::int64_t>(value));
  } else if constexpr (kKind == OptionKind::kChoice) {
    const auto names = names_of(Type());
    return static_cast<Type>(std::ranges::find(names, std::get<std::string>(value)) - names.begin());
  } else if constexpr (kKind == OptionKind::kText) {
    return std::get<std::string>(value);
  } else {
    const auto& numbers = std::get<std::vector<double>>(value);
    Type own{};
    if constexpr (kKind == OptionKind::kPoints) {
      for (std::size_t i = 0; i < numbers.size(); i += 3) own.push_back({numbers[i], numbers[i + 1], numbers[i + 2]});
    } else if constexpr (kKind == OptionKind::kIntegers) {
      own.assign(numbers.begin(), numbers.end());
    } else {
      std::ranges::copy(numbers, own.begin());
    }
    return own;
  }
}

/// The `Owner` within a job.
template <class Owner, class MaybeConstJob>
auto& part_of(MaybeConstJob& job) {
  if constexpr (std::is_same_v<Owner, Options>) {
    return job.options;
  } else if constexpr (std::is_same_v<Owner, SchemeOptions>) {
    return job.options.scheme;
  } else if constexpr (std::is_same_v<Owner, SaveOptions>) {
    return job.save;
  } else {
    return job;
  }
}

struct Member {
  /// The kind follows from the type, except for `OptionKind::kFrames`.
  template <class Type, class Owner, class Value = typename Plain<Type>::type>
  Member(Type Owner::*pointer, OptionKind own_kind = kind_of<Value>())  // NOLINT(google-explicit-constructor)
      : kind(own_kind),
        owner(std::is_same_v<Owner, Job>           ? OptionOwner::kJob
              : std::is_same_v<Owner, SaveOptions> ? OptionOwner::kSaveOptions
                                                   : OptionOwner::kOptions),
        get([pointer](const Job& job) { return to_value(part_of<Owner>(job).*pointer); }),
        set([pointer](Job& job, const OptionValue& value) {
          static const Owner kDefaults{};
          const bool given = !std::holds_alternative<std::monostate>(value);
          part_of<Owner>(job).*pointer = given ? Type(from_value<Value>(value)) : kDefaults.*pointer;
        }) {
    if constexpr (std::is_enum_v<Value>) choices = names_of(Value());
  }

  OptionKind kind;
  OptionOwner owner;
  std::function<OptionValue(const Job&)> get;
  std::function<void(Job&, const OptionValue&)> set;  ///< Takes what `get` gives, and checks nothing.
  std::span<const std::string_view> choices;          ///< For `OptionKind::kChoice`.
};

}  // namespace drape::option
