// The counts that PTS and PTX files put before each block of rows.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <optional>

#include "io/read/line_reader.h"
#include "io/read/point_sink.h"
#include "util/text.h"

namespace drape::io {

/// Programs that filter rows often leave the count as it was, so the rows are believed and a wrong count is a warning.
/// Too few rows are an error only if the file also stops in the middle of a line.
class BlockCounts {
 public:
  BlockCounts(const InputFile& file, PointSink& sink) : file_(file), sink_(sink) {}

  void start_block(std::uint64_t declared, const Line& line) {
    end_block();
    declared_ = declared;
    line_ = line.number;
    rows_ = 0;
  }

  void count_row() { ++rows_; }
  bool block_is_empty() const { return rows_ == 0; }

  void finish(const LineReader& lines) {
    if (declared_ && rows_ < *declared_ && !lines.line_was_ended()) {
      fail(file_.path(),
           fmt::format("truncated: the file ends inside line {}, after {} of the {} rows that line {} declares",
                       lines.lines_read(), rows_, *declared_, line_));
    }
    end_block();
  }

 private:
  void end_block() {
    if (!declared_ || rows_ == *declared_) return;
    sink_.warn(fmt::format("line {} declares {} rows, but {} follow{}", line_, *declared_, rows_,
                           rows_ < *declared_ ? "; the file may be incomplete" : "; all were read"));
  }

  const InputFile& file_;
  PointSink& sink_;
  std::optional<std::uint64_t> declared_;
  std::uint64_t line_ = 0;
  std::uint64_t rows_ = 0;
};

}  // namespace drape::io
