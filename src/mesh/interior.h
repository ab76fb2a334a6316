// Whether a point is inside a closed mesh: the faces that a ray along +x leaves through, less those that it enters by.
// Unlike a test against the nearest face's normal, this is not misled by a sliver or a small fold.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "drape/geometry.h"
#include "util/array.h"

namespace drape {

/// A mesh's triangles, which it views, sorted into columns along x. Queries may run on many threads at once.
class Interior {
 public:
  /// `mesh` faces outward and has some extent in y or z.
  explicit Interior(const Mesh& mesh);

  /// `point` is finite. On the surface, either answer is possible.
  bool contains(const Point& point) const;

 private:
  /// Counted along y and z. Whole numbers, held as doubles so that no query is too far away.
  using Column = std::array<double, 2>;

  struct Entry {
    Column column;  ///< Of the lowest corner of the triangle's box.
    std::uint32_t triangle;
  };

  /// Triangles of about one size.
  struct Columns {
    double width = 0;  ///< No triangle is as wide, so each reaches at most into the next columns.
    Array<Entry> entries{};
  };

  Column column_of(const Point& point, double width) const;

  const Mesh& mesh_;
  std::vector<Columns> sizes_;
};

/// A closed mesh without the parts that face inward, and those that lie within them.
Mesh without_cavities(const Mesh& mesh);

}  // namespace drape
