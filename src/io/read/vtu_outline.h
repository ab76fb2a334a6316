// The markup of a VTK XML file without its data. The data may be larger than memory, and need not be valid XML.
#pragma once

#include <cstdint>
#include <pugixml.hpp>
#include <string_view>
#include <vector>

#include "io/read/seekable_file.h"

namespace drape::io {

class VtuOutline {
 public:
  /// Throws `FileError` if the file is cut short, or its markup is not that of VTK.
  explicit VtuOutline(const SeekableFile& file);

  /// The element VTKFile.
  pugi::xml_node root() const { return document_.document_element(); }

  /// The first byte in the file of an element's name, or of a run of text.
  std::uint64_t position_of(const pugi::xml_node& node) const { return in_file(node.offset_debug()); }

  /// The byte after the underscore that starts the appended data, if there is any.
  std::optional<std::uint64_t> appended_start() const { return appended_start_; }

 private:
  // Where a tag or a run of text starts.
  struct Place {
    std::size_t in_markup = 0;
    std::uint64_t in_file = 0;
  };

  std::string gather_markup(const SeekableFile& file);
  std::uint64_t in_file(std::size_t in_markup) const;

  std::vector<Place> places_;
  std::optional<std::uint64_t> appended_start_;
  pugi::xml_document document_;
};

}  // namespace drape::io
