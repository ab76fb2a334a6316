// Which points are used. One set of rules serves the chunks of a file and a cloud in memory.
#pragma once

#include <bitset>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "drape/io.h"

namespace drape::io {

/// What points are chosen by, besides their positions. Each is empty, or has one value for each point.
struct Marks {
  std::span<const float> classes{};
  std::span<const float> opacities{};  ///< From 0 to 1. Any other value says nothing.
  std::span<const float> withheld{};   ///< Not zero if so. Only LAS has this, so with it `classes` tells noise too.
};

/// The indices of the points that stay, in order.
using Kept = std::vector<std::uint32_t>;

/// What a `Chooser` has seen: enough to say why no point is left. Those of several files add up.
struct Choices {
  /// LAS keeps a class in one byte.
  static constexpr std::size_t kClasses = 256;

  std::size_t given = 0;
  std::size_t skipped = 0;
  std::size_t faint = 0;          ///< With those that were skipped for another reason.
  std::size_t faint_skipped = 0;  ///< Only for being faint.
  std::size_t classified = 0;
  std::size_t within_crop = 0;
  std::size_t of_chosen_class = 0;
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};  ///< The bounds of all points, if there is a crop.
  Point high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  std::bitset<kClasses> classes_found{};  ///< Within the crop.

  void add(const Choices& other);
};

/// Chooses among points that may come in several parts.
class Chooser {
 public:
  /// Both are as in `Options`.
  Chooser(const std::optional<std::array<double, 6>>& crop, std::vector<int> classes)
      : crop_(crop), classes_(std::move(classes)) {}

  /// Nothing if all of them stay.
  std::optional<Kept> choose(std::span<const Point> points, int dimensions, const Marks& marks);

  /// Counts what another has chosen.
  void add(const Choices& other) { seen_.add(other); }

  /// Throws `ReconstructionError` if classes were asked for and no point had one, or if no point stayed.
  void require_points() const;

  const Choices& seen() const { return seen_; }

 private:
  bool within_crop(const Point& point, int dimensions);
  bool of_chosen_class(float value);
  bool keeps(const Point& point, int dimensions, const Marks& marks, std::size_t index);

  std::optional<std::array<double, 6>> crop_;
  std::vector<int> classes_;
  Choices seen_;
};

/// The `width` values of each point that is kept, or none if there are no `values`.
template <typename Values>
auto kept_values(const Values& values, const Kept& kept, std::size_t width = 1) {
  std::vector<typename Values::value_type> result;
  if (values.empty()) return result;
  result.reserve(kept.size() * width);
  for (const std::size_t index : kept) {
    for (std::size_t part = 0; part < width; ++part) result.push_back(values[index * width + part]);
  }
  return result;
}

std::vector<Attribute> kept_attributes(std::span<const Attribute> attributes, const Kept& kept);

/// The triangles whose three vertices are kept, numbered by their places among those.
std::vector<Triangle> kept_triangles(std::span<const Triangle> triangles, const Kept& kept);

/// Chooses among 3D points that have only positions. Nothing if all stay. Throws as `require_points` does.
std::optional<Kept> choose_points(std::span<const Point> points, const Options& options);

/// What the options choose of a cloud, or nothing if that is all of it. Throws `Error` if an array is of the wrong
/// length, and as `require_points` does.
std::optional<Cloud> chosen_cloud(const Cloud& cloud, const Options& options);

/// Adds points that were skipped to a summary of the others.
inline void note_skipped(std::size_t skipped, bool faint_skipped, Summary& summary) {
  summary.points_given += skipped;
  summary.points_skipped = skipped;
  summary.evidence.opacity = faint_skipped;
}

}  // namespace drape::io
