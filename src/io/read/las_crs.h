// The coordinate system of a LAS file, which is stated as well-known text or as GeoTIFF keys.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace drape::io {

class LasCrs {
 public:
  /// Takes a record of the user "LASF_Projection".
  void add_record(std::uint16_t id, std::string_view data);

  /// The well-known text, or else codes such as "EPSG:26910+5703", or else the keys' citations. Empty if unknown.
  std::string description() const;

  /// Whether x and y are longitude and latitude.
  bool is_geographic() const;

 private:
  std::uint16_t key(std::uint16_t id) const;

  std::string well_known_text_;
  std::string citations_;
  std::map<std::uint16_t, std::uint16_t> keys_;  // Those whose value is a code.
};

}  // namespace drape::io
