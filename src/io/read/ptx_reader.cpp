// Leica's PTX: scans in their own frames. Each has ten lines of header: its columns, its rows, the scanner's position
// and three axes, and a 4 by 4 matrix that a point multiplies from the left, so the translation is its last line.
// Then comes "x y z intensity [red green blue]" for every direction, with x = y = z = 0 where nothing returned.
#include "io/read/block_counts.h"
#include "io/read/number_rows.h"
#include "io/read/readers.h"
#include "io/read/word_reader.h"

namespace drape::io {
namespace {

using Pose = std::array<Point, 4>;

Point place(const Point& local, const Pose& pose) {
  Point world{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    world[axis] = local[0] * pose[0][axis] + local[1] * pose[1][axis] + local[2] * pose[2][axis] + pose[3][axis];
  }
  return world;
}

class PtxReader {
 public:
  PtxReader(InputFile& file, PointSink& sink) : text_(file), ahead_(file), counts_(file, sink), sink_(sink) {}

  void read() {
    if (!next()) text_.truncated("before the first scan");
    read_header();
    for (;;) {
      if (const NumberRow* row = ahead_.next(); row != nullptr && row->width == width_) {
        text_.lines().next();
        add_row({row->values[0], row->values[1], row->values[2]},
                [&](std::size_t field) { return row->values[field]; });
      } else if (!next()) {
        break;
      } else if (text_.size() == 1) {
        read_header();
      } else {
        read_row();
      }
    }
    counts_.finish(text_.lines());
  }

 private:
  bool next() {
    if (!text_.next()) return false;
    text_.split_at_punctuation();
    return true;
  }

  void next_in_header(std::size_t width, std::string_view what) {
    if (!next()) text_.truncated("inside the header of a scan");
    if (text_.size() != width) text_.expected(what);
  }

  void read_header() {
    if (text_.size() != 1) text_.expected("the number of a scan's columns");
    const std::uint64_t columns = text_.count(0);
    next_in_header(1, "the number of the scan's rows");
    const std::uint64_t rows = text_.count(0);
    counts_.start_block(rows > 0 && columns > UINT64_MAX / rows ? UINT64_MAX : columns * rows, text_.line());
    for (int line = 0; line < 4; ++line) next_in_header(3, "three numbers: the scanner's position or one of its axes");
    for (std::size_t line = 0; line < 4; ++line) {
      next_in_header(4, "a line of the scan's 4 by 4 matrix");
      pose_[line] = text_.point(0);
      // A matrix written the other way round has its translation here, and would misplace the scan.
      if (line < 3 && !(std::abs(text_.number(3)) < 1e-9)) text_.expected("a line of the matrix that ends in 0");
      if (line == 3 && !(std::abs(text_.number(3) - 1) < 1e-9)) text_.expected("the translation and then 1");
    }
    sink_.set_station(pose_[3]);
    width_ = 0;
  }

  template <typename ValueOf>
  void add_row(const Point& local, const ValueOf& value_of) {
    counts_.count_row();
    if (local != Point{}) sink_.add(place(local, pose_), value_of);
  }

  void read_row() {
    const Point local = text_.point(0);
    if (local != Point{} && width_ == 0) {
      width_ = text_.size();
      sink_.begin(width_ >= 7   ? named_fields({"x", "y", "z", kIntensity, "red", "green", "blue"})
                  : width_ == 6 ? named_fields({"x", "y", "z", "red", "green", "blue"})
                  : width_ >= 4 ? named_fields({"x", "y", "z", kIntensity})
                                : named_fields({"x", "y", "z"}));
    }
    if (local != Point{} && text_.size() != width_)
      text_.expected(fmt::format("{} values as in the scan's other rows", width_));
    add_row(local, [&](std::size_t field) { return text_.number(field); });
  }

  WordReader text_;
  NumberRows ahead_;
  BlockCounts counts_;
  PointSink& sink_;
  Pose pose_{};
  std::size_t width_ = 0;  // Of the scan's rows, once it has a return.
};

}  // namespace

void read_ptx(InputFile& file, PointSink& sink) { PtxReader(file, sink).read(); }

}  // namespace drape::io
