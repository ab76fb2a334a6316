// The quads of a zero set that have an empty triangle, or one that crosses another.
//
// Where all the triangles around a quad face one way, they are a height field and cannot cross. That clears nearly all
// quads, most of them a whole run at a time, and only the rest are tested against their neighbours.
#pragma once

#include <functional>

#include "surface/mesher.h"

namespace drape {

class FaultFinder {
 public:
  /// Views `surface`. Faults are sought only where a quad `is_new`, which by default all are.
  explicit FaultFinder(const ZeroSet& surface, const std::function<bool(std::size_t)>& is_new = {});

  /// In order.
  std::vector<std::uint32_t> find() const;

  /// Takes note that the sorted `vertices` have moved, which are the corners of `quads`. Only the quads at them are new
  /// from now on.
  void follow(std::span<const std::uint32_t> quads, std::span<const std::uint32_t> vertices);

 private:
  /// The last element of each is zero.
  struct Box {
    Eigen::Array4f low = {HUGE_VALF, HUGE_VALF, HUGE_VALF, 0};
    Eigen::Array4f high = {-HUGE_VALF, -HUGE_VALF, -HUGE_VALF, 0};

    bool meets(const Box& other) const { return (low.max(other.low) - high.min(other.high)).maxCoeff() <= 0; }
    Box merged(const Box& other) const { return {low.min(other.low), high.max(other.high)}; }
    Box grown(float margin) const {
      return {low - Eigen::Array4f(margin, margin, margin, 0), high + Eigen::Array4f(margin, margin, margin, 0)};
    }
  };

  /// Quads that follow each other and lie together, as those of one leaf do.
  struct Run {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t common;  // The bits that all have in `facings_`.
    float margin;          // The largest of its quads'.
    Box box;
  };

  Box box_of(std::size_t quad) const;
  float margin_of(std::size_t quad) const;
  void measure(std::size_t begin, std::size_t end);
  Run run_from(std::size_t begin, std::size_t end, float longest) const;
  void build_tree();
  void find_runs(const Box& box, std::vector<std::uint32_t>& runs) const;
  std::uint32_t common_in(const Run& run, const Box& box) const;
  void find_in(const Run& run, std::vector<std::uint32_t>& near, std::vector<std::uint32_t>& faulty) const;
  bool cross(std::size_t quad, std::size_t other) const;

  const ZeroSet& surface_;
  std::array<Array<float>, 3> lows_;  // The quads' boxes, by axis.
  std::array<Array<float>, 3> highs_;
  Array<std::uint32_t> facings_;  // For each quad, a bit for each direction that it faces, and one if it is not new.
  std::vector<Run> runs_;
  std::vector<std::vector<Box>> tree_;  // The runs' boxes, and then those around each few of the level before.
};

}  // namespace drape
