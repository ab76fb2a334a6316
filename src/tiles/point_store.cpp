#include "tiles/point_store.h"

#include <algorithm>

namespace drape::tiles {
namespace {

/// The most points in a page of a work file.
constexpr std::size_t kPagePoints = 1024;

static_assert(sizeof(Page) == 88, "pages are stored as they lie in memory");

/// The one array of an index has these.
struct IndexRow {
  Box box;
  std::size_t first_source;
};

std::string part_name(const std::string& index, std::size_t part) {
  return numbered(index.substr(0, index.find('.')), part);
}

Box bounds_in(const ScratchReader& part) {
  Box box;
  for (const Page& page : part.array<Array<Page>>(kTableAt)) box.extend(page.low).extend(page.high);
  return box;
}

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

void index_parts(const Workspace& space, const std::string& name, std::span<const std::size_t> first_sources) {
  std::vector<IndexRow> rows;
  for (const std::size_t first : first_sources)
    rows.push_back({bounds_in(ScratchReader(space, part_name(name, rows.size()))), first});
  ScratchWriter out(space, name);
  out.add(rows);
  out.commit();
}

PointStore::PointStore(const Workspace& space, const std::string& name) : space_(space) {
  const ScratchReader in(space, name);
  if (in.array_count() > 1) {
    parts_.push_back({name, bounds_in(in), 0});
    return;
  }
  for (const IndexRow& row : in.array<std::vector<IndexRow>>(0))
    parts_.push_back({part_name(name, parts_.size()), row.box, row.first_source});
}

void PointStore::for_each_page(const Box& wanted, double slack,
                               const std::function<void(const ScratchReader&, const Page&, const Box&)>& use) const {
  const auto wanted_of = [&](const Box& own) { return slack > 0 ? grown(wanted, slack * own.sizes().norm()) : wanted; };
  for (const Part& part : parts_) {
    if (part.box.isEmpty() || !wanted_of(part.box).intersects(part.box)) continue;
    const ScratchReader in(space_, part.name);
    for (Page& page : in.array<Array<Page>>(kTableAt)) {
      page.source += static_cast<std::uint32_t>(part.first_source);
      const Box own(page.low, page.high);
      if (const Box box = wanted_of(own); box.intersects(own)) use(in, page, box);
    }
  }
}

Array<Page> PointStore::pages() const {
  Array<Page> all;
  for_each_page(all_space(), 0,
                [&](const ScratchReader& /*in*/, const Page& page, const Box& /*box*/) { all.push_back(page); });
  return all;
}

Box PointStore::bounds() const {
  Box box;
  for (const Part& part : parts_) box.extend(part.box);
  return box;
}

void PointStore::check_all() const {
  for (const Part& part : parts_) ScratchReader(space_, part.name).check_all();
}

void PointStore::visit(const Box& wanted, const Visitor& visitor, double slack) const {
  std::vector<Vec3d> points;
  std::vector<float> values;
  for_each_page(wanted, slack, [&](const ScratchReader& in, const Page& page, const Box& box) {
    const std::size_t width = page.width;
    points.resize(page.count);
    values.resize(page.count * width);
    in.read(page.start, points);
    in.read(page.start + io::bytes_of(points).size(), values);
    std::size_t kept = holds(box, page.low) && holds(box, page.high) ? points.size() : 0;
    for (std::size_t i = kept; i < points.size(); ++i) {
      if (!holds(box, points[i])) continue;
      if (kept < i) std::copy_n(values.data() + i * width, width, values.data() + kept * width);
      points[kept++] = points[i];
    }
    if (kept > 0) visitor(page, std::span(points).first(kept), std::span(values).first(kept * width));
  });
}

std::size_t PointStore::count_near(const Box& box) const {
  std::size_t count = 0;
  for_each_page(box, 0,
                [&](const ScratchReader& /*in*/, const Page& page, const Box& /*box*/) { count += page.count; });
  return count;
}

}  // namespace drape::tiles
