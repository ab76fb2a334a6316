// A shaded picture of a mesh, for judging it at a glance.
#pragma once

#include "drape/io.h"
#include "draw/image.h"

namespace drape::draw {

inline constexpr int kPreviewHeight = 960;

/// z for a mesh that is flat in z or lies far from the origin in x and y only, as surveys do. Otherwise y, as scans
/// are.
UpAxis guess_up_axis(const Mesh& mesh);

/// A picture twice as wide as `height`, which is even. Its left half is a view from the front; its right half holds
/// views from behind, the side, above and below. The inner side of a face is red, unless `colours` gives one for each
/// vertex.
Image render_preview(const Mesh& mesh, UpAxis up, int height, std::span<const Colour> colours = {});

/// The view from the front alone. `side` is even.
Image render_front(const Mesh& mesh, UpAxis up, int side);

}  // namespace drape::draw
