#include "drape/pictures.h"

#include <fmt/format.h>

#include <cmath>

#include "draw/chart.h"
#include "draw/image.h"
#include "draw/preview.h"
#include "util/statistics.h"
#include "util/text.h"

namespace drape {
namespace {

/// From blue at 0 through green and yellow to red at 1.
draw::Colour error_colour(double share) {
  constexpr std::array<draw::Colour, 5> kStops{
      {{60, 100, 220}, {70, 190, 215}, {150, 220, 130}, {250, 215, 70}, {230, 50, 40}}};
  const double position = std::clamp(share, 0.0, 1.0) * (kStops.size() - 1);
  const std::size_t low = std::min(static_cast<std::size_t>(position), kStops.size() - 2);
  draw::Colour colour{};
  for (std::size_t c = 0; c < 3; ++c) {
    const double mixed = std::lerp(kStops[low][c], kStops[low + 1][c], position - static_cast<double>(low));
    colour[c] = static_cast<std::uint8_t>(std::lround(mixed));
  }
  return colour;
}

/// The least number of one significant digit that is not below `value`, or 1 for zero.
double round_up(double value) {
  if (!std::isnormal(value)) return 1;
  const double power = std::pow(10, std::floor(std::log10(value)));
  return power * std::ceil(value / power);
}

/// A colour bar along the bottom of `figure`.
void draw_scale(double top_value, draw::Figure& figure) {
  constexpr int kTicks = 4;
  const draw::Box bar{figure.width / 4.0, figure.height - 70.0, figure.width / 2.0, 28};
  for (int x = 0; x < bar.width; ++x) {
    figure.marks.emplace_back(
        draw::Fill{{draw::Box{bar.left + x, bar.top, 1, bar.height}.outline()}, error_colour(x / bar.width)});
  }
  for (int tick = 0; tick <= kTicks; ++tick) {
    const std::string text = fmt::format("{:g}{}", top_value * tick / kTicks, tick == kTicks ? "+" : "");
    figure.marks.emplace_back(
        draw::Label{text, {bar.left + bar.width * tick / kTicks, bar.top + 56}, 0.5, draw::kInk, 24});
  }
  figure.marks.emplace_back(draw::Label{"distance to the reference", {bar.left - 24, bar.top + 22}, 1, draw::kInk, 24});
}

}  // namespace

PictureFormat picture_format(const std::filesystem::path& path) {
  const std::string extension = to_lower(path.extension().native());
  if (extension == ".png") return PictureFormat::kPng;
  if (extension == ".svg") return PictureFormat::kSvg;
  throw OptionError(printable(path.native()) +
                    ": unknown picture format; a plot can be .png or .svg, and other pictures .png");
}

std::string plot_history(const Summary& summary, PictureFormat format) {
  constexpr int kWidth = 600;
  constexpr int kHeight = 380;
  draw::Figure figure{2 * kWidth, 2 * kHeight};
  const auto chart = [&](int column, int row, const char* title, bool logarithmic, auto Step::*value) {
    draw::draw_chart({title, "step", logarithmic, {draw::history_of(summary.steps, value)}},
                     {1.0 * column * kWidth, 1.0 * row * kHeight, kWidth, kHeight}, figure);
  };
  chart(0, 0, "distance term", true, &Step::distance_energy);
  chart(1, 0, "curvature term, without eta", false, &Step::curvature_energy);
  chart(0, 1, "change, in voxels", true, &Step::change);
  chart(1, 1, "iterations of conjugate gradients", false, &Step::cg_iterations);
  return format == PictureFormat::kSvg ? draw::to_svg(figure) : draw::encode_png(draw::rasterise(figure));
}

std::string draw_error(const Mesh& mesh, std::span<const double> distances, std::optional<UpAxis> up) {
  constexpr int kScaleHeight = 90;
  if (mesh.triangles.empty() || distances.size() != mesh.vertices.size()) {
    throw Error("a picture of the error needs triangles, and a distance for each vertex");
  }
  const double top_value = round_up(quantile(std::vector(distances.begin(), distances.end()), 0.99));
  std::vector<draw::Colour> colours;
  colours.reserve(distances.size());
  for (const double distance : distances) colours.push_back(error_colour(std::fmin(distance / top_value, 1)));
  const draw::Image views =
      draw::render_preview(mesh, up ? *up : draw::guess_up_axis(mesh), draw::kPreviewHeight, colours);

  draw::Figure figure{views.width(), views.height() + kScaleHeight};
  draw_scale(top_value, figure);
  draw::Image image = draw::rasterise(figure);
  image.paste(views, 0, 0);
  return draw::encode_png(image);
}

}  // namespace drape
