// The coordinate system of a LAS file, which is stated as well-known text or as GeoTIFF keys.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace drape::io {

class LasCrs {
 public:
  /// Takes a record of the user "LASF_Projection".
  void add_record(std::uint16_t id, std::string_view data);

  /// The unit of the heights, in that of x and y. It is 1 unless both are known.
  double height_scale() const;

  /// Of the points as stored, or once their heights are scaled by that: the well-known text, or else codes such as
  /// "EPSG:26910+5703", or else the keys' citations. Empty if unknown.
  std::string description(bool as_stored) const;

  /// Whether x and y are longitude and latitude.
  bool is_geographic() const;

 private:
  std::uint16_t key(std::uint16_t id) const;
  std::uint16_t vertical_code(bool scaled) const;
  std::string text_in_ground_unit() const;

  // In metres.
  std::optional<double> ground_unit() const;
  std::optional<double> height_unit() const;

  std::string well_known_text_;
  std::string citations_;
  std::map<std::uint16_t, std::uint16_t> keys_;  // Those whose value is a code.
};

}  // namespace drape::io
