// Points on disk that can be read by place. They lie in pages of near neighbours, and a table holds each page's box,
// so they can be written once, in whatever order they arrive, before the cloud's extent is known.
// Several processes each write a part, and an index of the parts' boxes then makes those one store.
#pragma once

#include <Eigen/Geometry>
#include <functional>

#include "cloud/distinct.h"
#include "tiles/scratch.h"

namespace drape::tiles {

/// Its points are followed in the file by their values.
struct Page {
  Vec3d low;
  Vec3d high;
  Vec3d middle;         ///< One of its points.
  std::uint64_t start;  ///< The byte of the file.
  std::uint16_t count;
  std::uint16_t width;   ///< How many values each point has.
  std::uint32_t source;  ///< What they mean, which is the writer's business.
};

/// The arrays of a file of points. The notes are the writer's business.
enum PointArray : std::size_t { kPagesAt, kTableAt, kNotesAt };

class PointWriter {
 public:
  PointWriter(const Workspace& space, const std::string& name);

  /// `points` are in Z order, and each has as many of `values`.
  void add(std::span<const Vec3d> points, std::span<const float> values, std::uint32_t source = 0);

  /// Each of `notes` becomes a further array.
  template <class... Notes>
  void commit(const Notes&... notes) {
    out_.add(pages_);
    (out_.add(notes), ...);
    out_.commit();
  }

 private:
  ScratchWriter out_;
  Array<Page> pages_;
};

/// Writes the index `name`, such as "points.bin", of the parts "points-0000.bin" and so on. The sources of each part
/// are numbered from its `first_sources`.
void index_parts(const Workspace& space, const std::string& name, std::span<const std::size_t> first_sources);

class PointStore {
 public:
  /// `name` is a file of points, or an index.
  PointStore(const Workspace& space, const std::string& name);

  /// Of all parts, in order.
  Array<Page> pages() const;

  Box bounds() const;

  /// Reads all its files, and throws if any is damaged.
  void check_all() const;

  /// The points of a page that lie in a box, and their values.
  using Visitor = std::function<void(const Page&, std::span<const Vec3d>, std::span<const float>)>;

  /// Visits the pages that have points in a box, in the order of the file. For each page the box grows by
  /// `slack` times the page's own diagonal, so sparse points come from further away.
  void visit(const Box& wanted, const Visitor& visitor, double slack = 0) const;

  /// No fewer than the points in `box`.
  std::size_t count_near(const Box& box) const;

 private:
  struct Part {
    std::string name;
    Box box;
    std::size_t first_source;
  };

  /// Those whose boxes meet `wanted`, once that has grown as for `visit`.
  void for_each_page(const Box& wanted, double slack,
                     const std::function<void(const ScratchReader&, const Page&, const Box&)>& use) const;

  Workspace space_;
  std::vector<Part> parts_;
};

}  // namespace drape::tiles
