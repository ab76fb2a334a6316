#include "drape/pictures.h"

#include <fmt/format.h>

#include <cmath>

#include "io/chart.h"
#include "io/png_writer.h"
#include "io/preview.h"
#include "io/text.h"
#include "util/statistics.h"

namespace drape {
namespace {

/// From blue at 0 through green and yellow to red at 1.
io::Colour error_colour(double share) {
  constexpr std::array<io::Colour, 5> kStops{
      {{60, 100, 220}, {70, 190, 215}, {150, 220, 130}, {250, 215, 70}, {230, 50, 40}}};
  const double position = std::clamp(share, 0.0, 1.0) * (kStops.size() - 1);
  const std::size_t low = std::min(static_cast<std::size_t>(position), kStops.size() - 2);
  io::Colour colour{};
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
void draw_scale(double top_value, io::Figure& figure) {
  constexpr int kTicks = 4;
  const io::Box bar{figure.width / 4.0, figure.height - 70.0, figure.width / 2.0, 28};
  for (int x = 0; x < bar.width; ++x) {
    figure.marks.emplace_back(
        io::Fill{{io::Box{bar.left + x, bar.top, 1, bar.height}.outline()}, error_colour(x / bar.width)});
  }
  for (int tick = 0; tick <= kTicks; ++tick) {
    const std::string text = fmt::format("{:g}{}", top_value * tick / kTicks, tick == kTicks ? "+" : "");
    figure.marks.emplace_back(io::Label{text, {bar.left + bar.width * tick / kTicks, bar.top + 56}, 0.5, io::kInk, 24});
  }
  figure.marks.emplace_back(io::Label{"distance to the reference", {bar.left - 24, bar.top + 22}, 1, io::kInk, 24});
}

}  // namespace

PictureFormat picture_format(const std::filesystem::path& path) {
  const std::string extension = io::to_lower(path.extension().native());
  if (extension == ".png") return PictureFormat::kPng;
  if (extension == ".svg") return PictureFormat::kSvg;
  throw OptionError(printable(path.native()) +
                    ": unknown picture format; a plot can be .png or .svg, and other pictures .png");
}

std::string plot_history(const Summary& summary, PictureFormat format) {
  constexpr int kWidth = 600;
  constexpr int kHeight = 380;
  io::Figure figure{2 * kWidth, 2 * kHeight};
  const auto draw = [&](int column, int row, const char* title, bool logarithmic, auto Step::*value) {
    io::draw_chart({title, "step", logarithmic, {io::history_of(summary.steps, value)}},
                   {1.0 * column * kWidth, 1.0 * row * kHeight, kWidth, kHeight}, figure);
  };
  draw(0, 0, "distance term", true, &Step::distance_energy);
  draw(1, 0, "curvature term, without eta", false, &Step::curvature_energy);
  draw(0, 1, "change, in voxels", true, &Step::change);
  draw(1, 1, "iterations of conjugate gradients", false, &Step::cg_iterations);
  return format == PictureFormat::kSvg ? io::to_svg(figure) : io::encode_png(io::rasterise(figure));
}

std::string draw_error(const Mesh& mesh, std::span<const double> distances, std::optional<UpAxis> up) {
  constexpr int kScaleHeight = 90;
  if (mesh.triangles.empty() || distances.size() != mesh.vertices.size()) {
    throw Error("a picture of the error needs triangles, and a distance for each vertex");
  }
  const double top_value = round_up(quantile(std::vector(distances.begin(), distances.end()), 0.99));
  std::vector<io::Colour> colours;
  colours.reserve(distances.size());
  for (const double distance : distances) colours.push_back(error_colour(std::fmin(distance / top_value, 1)));
  const io::Image views = io::render_preview(mesh, up ? *up : io::guess_up_axis(mesh), io::kPreviewHeight, colours);

  io::Figure figure{views.width(), views.height() + kScaleHeight};
  draw_scale(top_value, figure);
  io::Image image = io::rasterise(figure);
  image.paste(views, 0, 0);
  return io::encode_png(image);
}

}  // namespace drape
