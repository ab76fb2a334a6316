// Points on disk that can be read by place. They lie in pages of near neighbours, and a table holds each page's box,
// so they can be written once, in whatever order they arrive, before the cloud's extent is known.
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

class PointWriter {
 public:
  PointWriter(const Workspace& space, const std::string& name);

  /// `points` are in Z order, and each has as many of `values`.
  void add(std::span<const Vec3d> points, std::span<const float> values, std::uint32_t source = 0);

  void commit();

 private:
  ScratchWriter out_;
  Array<Page> pages_;
};

class PointStore {
 public:
  PointStore(const Workspace& space, const std::string& name) : in_(space, name), pages_(in_.array<Array<Page>>(1)) {}

  const Array<Page>& pages() const { return pages_; }

  /// The points of a page that lie in a box, and their values.
  using Visitor = std::function<void(const Page&, std::span<const Vec3d>, std::span<const float>)>;

  /// Visits the pages that have points in a box, in the order of the file. For each page the box grows by
  /// `slack` times the page's own diagonal, so sparse points come from further away.
  void visit(const Box& wanted, const Visitor& visitor, double slack = 0) const;

  /// No fewer than the points in `box`.
  std::size_t count_near(const Box& box) const;

 private:
  ScratchReader in_;
  Array<Page> pages_;
};

}  // namespace drape::tiles
