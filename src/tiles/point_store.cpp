#include "tiles/point_store.h"

#include <algorithm>

namespace drape::tiles {
namespace {

/// The most points in a page of a work file.
constexpr std::size_t kPagePoints = 1024;

static_assert(sizeof(Page) == 88, "pages are stored as they lie in memory");

bool touches(const Page& page, const Box& box) { return box.intersects(Box(page.low, page.high)); }

}  // namespace

PointWriter::PointWriter(const Workspace& space, const std::string& name) : out_(space, name) {
  out_.add(std::span<const Vec3d>());
}

void PointWriter::add(std::span<const Vec3d> points, std::span<const float> values, std::uint32_t source) {
  for (std::size_t first = 0; first < points.size(); first += kPagePoints) {
    const std::size_t width = values.size() / points.size();
    const std::span<const Vec3d> some = points.subspan(first, std::min(kPagePoints, points.size() - first));
    Box box;
    for (const Vec3d& point : some) box.extend(point);
    pages_.push_back({box.min(), box.max(), some[some.size() / 2], out_.extend(some),
                      static_cast<std::uint16_t>(some.size()), static_cast<std::uint16_t>(width), source});
    out_.extend(values.subspan(first * width, some.size() * width));
  }
}

void PointWriter::commit() {
  out_.add(pages_);
  out_.commit();
}

void PointStore::visit(const Box& wanted, const Visitor& visitor, double slack) const {
  std::vector<Vec3d> points;
  std::vector<float> values;
  for (const Page& page : pages_) {
    const Box box = slack > 0 ? grown(wanted, slack * (page.high - page.low).norm()) : wanted;
    if (!touches(page, box)) continue;
    const std::size_t width = page.width;
    points.resize(page.count);
    values.resize(page.count * width);
    in_.read(page.start, points);
    in_.read(page.start + io::bytes_of(points).size(), values);
    std::size_t kept = holds(box, page.low) && holds(box, page.high) ? points.size() : 0;
    for (std::size_t i = kept; i < points.size(); ++i) {
      if (!holds(box, points[i])) continue;
      if (kept < i) std::copy_n(values.data() + i * width, width, values.data() + kept * width);
      points[kept++] = points[i];
    }
    if (kept > 0) visitor(page, std::span(points).first(kept), std::span(values).first(kept * width));
  }
}

std::size_t PointStore::count_near(const Box& box) const {
  std::size_t count = 0;
  for (const Page& page : pages_) count += touches(page, box) ? page.count : 0;
  return count;
}

}  // namespace drape::tiles
