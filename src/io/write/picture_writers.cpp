// A mesh's preview, and a 2D result as SVG, as OBJ lines and as a picture. In those three, y points up.
#include <fmt/format.h>

#include <algorithm>

#include "draw/canvas.h"
#include "draw/image.h"
#include "draw/preview.h"
#include "io/formats.h"
#include "mesh/bounds.h"

namespace drape::io {
namespace {

constexpr int kSide = 1200;  // The longer side of a picture, in pixels.
constexpr int kMargin = 40;

/// Fits a result into a picture.
class Page {
 public:
  explicit Page(const Result& result) {
    std::vector<Point> all;
    for (const auto& [x, y] : result.points) all.push_back({x, y, 0});
    for (const Outline& outline : result.outlines) {
      for (const auto& [x, y] : outline.vertices) all.push_back({x, y, 0});
    }
    bounds_ = bounds_of(all);
    if (bounds_.longest_side() > 0) scale_ = (kSide - 2 * kMargin) / bounds_.longest_side();
  }

  int pixels(std::size_t axis) const { return static_cast<int>(bounds_.side(axis) * scale_ + 1e-6) + 2 * kMargin; }

  Point2 operator()(const Point2& p) const {
    return {kMargin + (p[0] - bounds_.low[0]) * scale_, kMargin + (bounds_.high[1] - p[1]) * scale_};
  }

  double scale() const { return scale_; }
  const Bounds& bounds() const { return bounds_; }

 private:
  Bounds bounds_;
  double scale_ = 1;
};

}  // namespace

// Viewers compute in floats, so the path is in pixels, and attributes give the way back to the input's coordinates.
void write_svg(const Result& result, const SaveOptions& /*options*/, OutputFile& file) {
  const Page page(result);
  const bool filled = std::ranges::all_of(result.outlines, &Outline::closed);
  file.write(fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" "
      "data-left=\"{2}\" data-top=\"{3}\" data-pixel=\"{4}\">\n"
      "<path fill=\"{5}\" fill-rule=\"evenodd\" stroke=\"#1f4e8c\" stroke-width=\"2\" stroke-linejoin=\"round\" d=\"\n",
      page.pixels(0), page.pixels(1), page.bounds().low[0] - kMargin / page.scale(),
      page.bounds().high[1] + kMargin / page.scale(), 1 / page.scale(), filled ? "#dce8f7" : "none"));
  for (const Outline& outline : result.outlines) {
    char command = 'M';
    for (const Point2& vertex : outline.vertices) {
      const auto [x, y] = page(vertex);
      file.write(fmt::format("{}{:.4f} {:.4f} ", command, x, y));
      command = 'L';
    }
    file.write(outline.closed ? "Z\n" : "\n");
  }
  file.write("\"/>\n</svg>\n");
}

void write_outline_obj(const Result& result, const SaveOptions& /*options*/, OutputFile& file) {
  file.write(fmt::format("# Drape {}\n", version()));
  for (const Outline& outline : result.outlines) {
    for (const auto& [x, y] : outline.vertices) file.write(fmt::format("v {} {} 0\n", x, y));
  }
  std::size_t first = 1;
  for (const auto& [vertices, closed] : result.outlines) {
    file.write("l");
    for (std::size_t i = 0; i < vertices.size(); ++i) file.write(fmt::format(" {}", first + i));
    file.write(closed ? fmt::format(" {}\n", first) : "\n");
    first += vertices.size();
  }
}

void write_outline_preview(const Result& result, const SaveOptions& /*options*/, OutputFile& file) {
  const Page page(result);
  std::vector<Outline> lines = result.outlines;
  for (Outline& line : lines) std::ranges::transform(line.vertices, line.vertices.begin(), page);
  std::vector<Outline> dots;
  for (const Point2& point : result.points) dots.push_back({{page(point)}});

  draw::Image image(page.pixels(0), page.pixels(1), {255, 255, 255});
  if (std::ranges::all_of(lines, &Outline::closed)) draw::fill(image, lines, {220, 232, 247});
  draw::stroke(image, dots, dots.size() < 2000 ? 6 : 3, {214, 96, 38});
  draw::stroke(image, lines, 2, {31, 78, 140});
  file.write(draw::encode_png(image));
}

void write_preview(const Result& result, const SaveOptions& options, OutputFile& file) {
  const bool scene = result.options && result.options->open;
  const UpAxis up = options.up ? *options.up : draw::guess_up_axis(result.mesh, scene);
  const std::vector<Point>& stations = result.summary.evidence.stations;
  const std::optional<Point> station = stations.empty() ? std::nullopt : std::optional(stations[0]);
  file.write(draw::encode_png(scene ? draw::render_scene(result.mesh, up, draw::kPreviewHeight, station)
                                    : draw::render_preview(result.mesh, up, draw::kPreviewHeight)));
}

}  // namespace drape::io
