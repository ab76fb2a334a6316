#include "draw/canvas.h"

#include <algorithm>
#include <array>

namespace drape::draw {
namespace {

/// A character, then its strokes between spaces. A stroke is pairs of digits: x from 0 to 4, and y from 0 to 8 with the
/// baseline at 2.
constexpr auto kGlyphs = std::to_array<std::string_view>({"a16364542 441403123243",
                                                          "b0802 0516364543321203",
                                                          "c4536160503123243",
                                                          "d4842 4536160503123243",
                                                          "e044445361605031242",
                                                          "f48281712 0636",
                                                          "g46413010 4536160503123243",
                                                          "h0802 0516364542",
                                                          "i162622 1232 28",
                                                          "j263631201001 38",
                                                          "k0802 4603 1442",
                                                          "l182822 1232",
                                                          "m0602 05162522 25364542",
                                                          "n0602 0516364542",
                                                          "o163645433212030516",
                                                          "p0600 0516364543321203",
                                                          "q4640 4536160503123243",
                                                          "r0602 04263645",
                                                          "s4616051434433202",
                                                          "t18132242 0636",
                                                          "u0603123243 4642",
                                                          "v062246",
                                                          "w0612253246",
                                                          "x0642 0246",
                                                          "y0622 46221000",
                                                          "z06460242",
                                                          "A022842 1434",
                                                          "B02083847463505 3544433202",
                                                          "C4738180703123243",
                                                          "D02083847433202",
                                                          "E48080242 0535",
                                                          "F480802 0535",
                                                          "G47381807031232434525",
                                                          "H0802 4842 0545",
                                                          "I1838 2822 1232",
                                                          "J4843321203",
                                                          "K0802 4804 1542",
                                                          "L080242",
                                                          "M0208254842",
                                                          "N02084248",
                                                          "O183847433212030718",
                                                          "P02083847463505",
                                                          "Q183847433212030718 2442",
                                                          "R02083847463505 2542",
                                                          "S473818070615354443321203",
                                                          "T0848 2822",
                                                          "U080312324348",
                                                          "V082248",
                                                          "W0812253248",
                                                          "X0842 0248",
                                                          "Y082548 2522",
                                                          "Z08480242",
                                                          "0183847433212030718",
                                                          "1172822 1232",
                                                          "207183847460242",
                                                          "307183847463525 354443321203",
                                                          "432380444",
                                                          "5480805354443321203",
                                                          "638180703123243443505",
                                                          "7084812",
                                                          "815060718384746351504031232434435",
                                                          "912324347381807061545",
                                                          ".22",
                                                          ",2211",
                                                          "-1535",
                                                          "+0545 2723",
                                                          "=0646 0444",
                                                          ":23 26",
                                                          "(38272332",
                                                          ")18272312",
                                                          "/0248",
                                                          "%0248 17 33",
                                                          " ",
                                                          "?07183847462524 22"});

std::string_view strokes_of(char character) {
  const auto* found = std::ranges::find(kGlyphs, character, [](std::string_view glyph) { return glyph[0]; });
  return (found == kGlyphs.end() ? kGlyphs.back() : *found).substr(1);
}

}  // namespace

std::vector<Outline> letter(std::string_view text, const Point2& start, double size) {
  std::vector<Outline> lines;
  double left = start[0] + 0.1 * size;
  for (const char character : text) {
    lines.push_back({.closed = false});
    for (std::string_view rest = strokes_of(character); !rest.empty();) {
      if (rest[0] == ' ') {
        lines.push_back({.closed = false});
        rest.remove_prefix(1);
      }
      lines.back().vertices.push_back({left + 0.1 * size * (rest[0] - '0'), start[1] - 0.11 * size * (rest[1] - '2')});
      rest.remove_prefix(2);
    }
    left += kCharacterWidth * size;
  }
  return lines;
}

}  // namespace drape::draw
