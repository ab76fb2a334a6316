// The values that a file stores for each point, and what their names mean. All formats share these names.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/read/scalar.h"

namespace drape::io {

/// Far above real use: PCL's longest descriptor has about 2,000 values.
constexpr std::size_t kMaxFields = 65536;

/// The longest name of a vector, which each of its fields repeats.
constexpr std::size_t kMaxNameBytes = 256;

/// One value of every point. Neighbours with the same name are the components of a vector.
struct Field {
  std::string name{};  ///< Empty for a value to pass over.
  Scalar type{};

  // The rest serves binary data, where the value of point i is at byte `offset + i * stride`.
  std::size_t offset = 0;
  std::size_t stride = 0;
  std::uint8_t mask = 0xFF;  ///< The bits of an unsigned byte that belong to the value.
  double scale = 1;          ///< The value is what is stored, times `scale`, plus `shift`.
  double shift = 0;
  double no_data = NAN;  ///< The stored value that stands for none.

  // These serve the choice of points, in text too. An attribute has the value as it is stored.
  bool is_logit = false;     ///< An opacity p that is stored as log(p / (1 - p)).
  bool is_withheld = false;  ///< The flag of LAS. It has no name.

  bool is_linear = false;  ///< A colour that its name marked as a host's, before it was given Drape's name.
};

using Fields = std::vector<Field>;

/// Fields of text with these names.
Fields named_fields(std::initializer_list<std::string_view> names);

/// The fields of x, y and, in 3D, z. Throws `FileError`, naming `path`, if one is missing or named twice.
std::vector<std::size_t> find_axes(const std::filesystem::path& path, const Fields& fields);

/// The field of a single number with this name, in any case and with or without CloudCompare's prefix.
std::optional<std::size_t> find_number(const Fields& fields, std::string_view name);

/// Whether this component of a colour is a host's, such as Houdini's `Cd`: an amount of light in floating point.
bool is_host_colour(const Field& field);

struct AttributeSource {
  std::string name{};
  std::vector<std::size_t> fields{};  ///< One for each component.
};

/// The attributes that the fields other than `axes` make up. No two have the same name.
std::vector<AttributeSource> find_attributes(const Fields& fields, std::span<const std::size_t> axes);

}  // namespace drape::io
