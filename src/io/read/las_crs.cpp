#include "io/read/las_crs.h"

#include <fmt/core.h>

#include "io/read/scalar.h"
#include "util/text.h"

namespace drape::io {
namespace {

constexpr std::uint16_t kWellKnownTextRecord = 2112;
constexpr std::uint16_t kKeyDirectoryRecord = 34735;
constexpr std::uint16_t kCitationsRecord = 34737;

constexpr std::uint16_t kModelKey = 1024;
constexpr std::uint16_t kGeographicKey = 2048;
constexpr std::uint16_t kProjectedKey = 3072;
constexpr std::uint16_t kVerticalKey = 4096;
constexpr std::uint16_t kProjectedModel = 1;
constexpr std::uint16_t kGeographicModel = 2;

// 0 is undefined, and from 32767 on codes are the writer's own.
bool is_epsg_code(std::uint16_t code) { return code > 0 && code < 32767; }

}  // namespace

void LasCrs::add_record(std::uint16_t id, std::string_view data) {
  if (id == kWellKnownTextRecord) well_known_text_ = trim(until_zero(data));
  if (id == kCitationsRecord) citations_ = trim(until_zero(data));
  if (id != kKeyDirectoryRecord) return;
  // After a header of the same size, each key is four shorts: its id, where its value is (0: here), a count, the value.
  for (std::size_t at = 8; at + 8 <= data.size(); at += 8) {
    if (load_as<std::uint16_t>(&data[at + 2]) != 0) continue;
    keys_[load_as<std::uint16_t>(&data[at])] = load_as<std::uint16_t>(&data[at + 6]);
  }
}

std::string LasCrs::description() const {
  if (!well_known_text_.empty()) return well_known_text_;
  // A projection of the writer's own also names the geographic system that it starts from.
  const bool is_projected = key(kProjectedKey) != 0 || key(kModelKey) == kProjectedModel;
  const std::uint16_t horizontal = key(is_projected && !is_geographic() ? kProjectedKey : kGeographicKey);
  if (!is_epsg_code(horizontal)) return citations_;
  const std::uint16_t vertical = key(kVerticalKey);
  return is_epsg_code(vertical) ? fmt::format("EPSG:{}+{}", horizontal, vertical) : fmt::format("EPSG:{}", horizontal);
}

bool LasCrs::is_geographic() const {
  if (well_known_text_.empty()) {
    if (key(kModelKey) != 0) return key(kModelKey) == kGeographicModel;
    return key(kProjectedKey) == 0 && key(kGeographicKey) != 0;
  }
  const std::string text = to_lower(well_known_text_);
  const auto has = [&](std::string_view word) { return text.find(word) != std::string::npos; };
  return (has("geogcs[") || has("geogcrs[") || has("cs[ellipsoidal")) && !has("projcs[") && !has("projcrs[");
}

std::uint16_t LasCrs::key(std::uint16_t id) const {
  const auto found = keys_.find(id);
  return found == keys_.end() ? 0 : found->second;
}

}  // namespace drape::io
