#include "draw/figure.h"

#include <fmt/format.h>

#include "drape/io.h"
#include "draw/canvas.h"

namespace drape::draw {
namespace {

Point2 start_of(const Label& label) {
  return {label.at[0] - label.align * kCharacterWidth * label.size * static_cast<double>(label.text.size()),
          label.at[1]};
}

void draw(const Stroke& mark, Image& image) { stroke(image, mark.lines, mark.width, mark.colour); }

void draw(const Fill& mark, Image& image) { fill(image, mark.rings, mark.colour); }

void draw(const Label& mark, Image& image) {
  stroke(image, letter(mark.text, start_of(mark), mark.size), mark.size / 12, mark.colour);
}

std::string hex(const Colour& colour) { return fmt::format("#{:02x}{:02x}{:02x}", colour[0], colour[1], colour[2]); }

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char c : printable(text))
    safe += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string(1, c);
  return safe;
}

std::string path_data(const std::vector<Outline>& lines) {
  std::string data;
  for (const auto& [vertices, closed] : lines) {
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      data += fmt::format("{}{:.2f} {:.2f}", i == 0 ? 'M' : 'L', vertices[i][0], vertices[i][1]);
    }
    if (vertices.size() == 1 || (closed && !vertices.empty())) data += 'Z';
  }
  return data;
}

std::string element(const Stroke& mark) {
  return fmt::format(R"(<path fill="none" stroke="{}" stroke-width="{}" d="{}"/>)", hex(mark.colour), mark.width,
                     path_data(mark.lines));
}

std::string element(const Fill& mark) {
  return fmt::format(R"(<path fill="{}" fill-rule="evenodd" d="{}"/>)", hex(mark.colour), path_data(mark.rings));
}

std::string element(const Label& mark) {
  const auto [x, y] = start_of(mark);
  return fmt::format(R"(<text x="{:.2f}" y="{:.2f}" font-size="{}" fill="{}">{}</text>)", x, y, mark.size,
                     hex(mark.colour), escaped(mark.text));
}

}  // namespace

Image rasterise(const Figure& figure) {
  Image image(figure.width, figure.height, {255, 255, 255});
  for (const auto& mark : figure.marks) std::visit([&](const auto& kind) { draw(kind, image); }, mark);
  return image;
}

std::string to_svg(const Figure& figure) {
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" "
      "font-family=\"monospace\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n",
      figure.width, figure.height);
  for (const auto& mark : figure.marks) svg += std::visit([](const auto& kind) { return element(kind); }, mark) + '\n';
  return svg + "</svg>\n";
}

}  // namespace drape::draw
