// A shaded picture of a mesh, for judging it at a glance.
#pragma once

#include "drape/io.h"
#include "draw/image.h"
#include "mesh/bounds.h"

namespace drape::draw {

inline constexpr int kPreviewHeight = 960;

/// How much of a surface faces straight up z.
struct FloorArea {
  double level = 0;
  double all = 0;

  void add(const Mesh& mesh);
};

/// Whether it lies far from the origin in x and y only.
bool is_on_a_map(const Bounds& bounds);

/// z for a mesh that has a floor, is flat in z or is on a map, as surveys are. Otherwise y, as scans are.
UpAxis guess_up_axis(const Bounds& bounds, const FloorArea& floor);

/// The same. Only a `sheet` has a floor.
UpAxis guess_up_axis(const Mesh& mesh, bool sheet = false);

/// A picture twice as wide as `height`, which is even. Its left half is a view from the front; its right half holds
/// views from behind, the side, above and below. It has the mesh's own colours, if any, and the inner side of a face is
/// red, unless `colours` gives one for each vertex.
Image render_preview(const Mesh& mesh, UpAxis up, int height, std::span<const Colour> colours = {});

/// The same size of picture for a sheet or a scene. The near walls are cut away: an inner side shows, in red, only
/// where no outer side is behind it. With a `station`, the left half is the view from there.
Image render_scene(const Mesh& mesh, UpAxis up, int height, const std::optional<Point>& station);

/// The view from the front alone. `side` is even.
Image render_front(const Mesh& mesh, UpAxis up, int side);

}  // namespace drape::draw
