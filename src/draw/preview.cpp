// Clay, or the mesh's own colours, under studio lights that move with the camera. Normals are smooth, hollows are
// darkened from the depth buffer, and each pixel averages a square of samples in linear light.
#include "draw/preview.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "draw/image.h"
#include "draw/rasteriser.h"
#include "mesh/bounds.h"
#include "mesh/channels.h"
#include "mesh/normals.h"
#include "util/parallel.h"

namespace drape::draw {
namespace {

using Vector = Eigen::Vector3f;
using Light = Eigen::Array3f;  // Linear red, green and blue.

constexpr int kSamplesPerSide = 2;
constexpr float kFill = 0.9F;  // How much of its square a view takes.

struct View {
  float azimuth_degrees;    // From the front towards the right.
  float elevation_degrees;  // From the horizon upward.
  int column;               // The view's square, in units of half the picture's height.
  int row;
  int size;
};

constexpr std::array<View, 5> kViews{{
    {20, 20, 0, 0, 2},
    {200, 20, 2, 0, 1},
    {-80, 10, 3, 0, 1},
    {0, 90, 2, 1, 1},
    {0, -90, 3, 1, 1},
}};

// The mesh centred and scaled to unit size, so that floats serve wherever it lies.
struct Model {
  std::vector<Vector> positions;
  std::vector<Vector> normals;  // Weighted by area, and not of unit length.
  std::span<const Triangle> triangles;
  std::span<const Colour> colours;
  std::vector<Light> albedo{};  // Of each vertex, or none for clay.
  bool cut_away = false;
  Eigen::Vector3d centre;
  double scale;

  Model(const Mesh& mesh, std::span<const Colour> vertex_colours)
      : normals(mesh.vertices.size(), Vector::Zero()), triangles(mesh.triangles), colours(vertex_colours) {
    const Bounds bounds = bounds_of(mesh.vertices);
    centre = {bounds.centre(0), bounds.centre(1), bounds.centre(2)};
    scale = bounds.longest_side() > 0 ? 1 / bounds.longest_side() : 1;
    positions.reserve(mesh.vertices.size());
    for (const Point& vertex : mesh.vertices) {
      positions.push_back(place_of(vertex));
    }
    for (const auto& [a, b, c] : triangles) {
      const Vector normal = (positions[b] - positions[a]).cross(positions[c] - positions[a]);
      for (const std::uint32_t corner : {a, b, c}) normals[corner] += normal;
    }
    const std::optional<Channel> colour = colour_of(mesh);
    for (std::size_t vertex = 0; colour && colours.empty() && vertex < positions.size(); ++vertex) {
      const Light own(colour->colour_at(vertex, ColourSpace::kLinear).data());
      albedo.emplace_back((own > 0).select(own, 0).min(1));
    }
  }

  Vector place_of(const Point& point) const { return ((Eigen::Vector3d(point.data()) - centre) * scale).cast<float>(); }
};

// Turns the model's axes into the camera's: right, up, and towards the viewer.
Eigen::Matrix3f camera_rotation(const View& view, UpAxis up) {
  const auto turn = [](float degrees, const Vector& axis) {
    return Eigen::AngleAxisf(degrees * std::numbers::pi_v<float> / 180, axis).toRotationMatrix();
  };
  const bool z_up = up == UpAxis::kZ;
  // Terrain says little from near the horizon.
  const float elevation =
      z_up && std::abs(view.elevation_degrees) < 45 ? 2 * view.elevation_degrees : view.elevation_degrees;
  return turn(elevation, Vector::UnitX()) * turn(-view.azimuth_degrees, Vector::UnitY()) *
         turn(z_up ? -90 : 0, Vector::UnitX());
}

// Fits the turned model into a square of `side` samples.
void project(const Model& model, const Eigen::Matrix3f& rotation, int side, std::vector<ScreenVertex>& screen) {
  Eigen::AlignedBox3f box;
  for (const Vector& position : model.positions) box.extend(Vector(rotation * position));
  const auto length = static_cast<float>(side);
  const float scale = kFill * length / std::max({box.sizes().x(), box.sizes().y(), 1e-3F});
  const Vector origin(box.center().x(), box.center().y(), box.min().z());
  screen.resize(model.positions.size());
  parallel_for(screen.size(), kPointGrain, [&](std::size_t index) {
    const Vector p = (rotation * model.positions[index] - origin) * scale;
    screen[index] = {.x = length / 2 + p.x(), .y = length / 2 - p.y(), .nearness = p.z() + 1};
  });
}

// From 1 in the open towards 0 in a hollow. Opposite samples are taken in pairs, so that a mere slope cancels.
float openness(const DepthBuffer& depth, int x, int y, int side) {
  constexpr int kPairs = 8;
  constexpr float kReach = 0.04F;  // Of the view's side. A part much farther in front than this casts no shade.
  // Evenly spread directions at growing distances, in units of the view's side.
  static const std::array<Eigen::Vector2f, kPairs> kOffsets = [] {
    std::array<Eigen::Vector2f, kPairs> offsets;
    for (int pair = 0; pair < kPairs; ++pair) {
      const float angle = std::numbers::pi_v<float> * static_cast<float>(pair * 3 % kPairs) / kPairs;
      offsets[pair] = 0.0025F * static_cast<float>(pair + 1) * Eigen::Vector2f(std::cos(angle), std::sin(angle));
    }
    return offsets;
  }();
  const float here = depth.nearness(x, y);
  float hidden = 0;
  for (const Eigen::Vector2f& offset : kOffsets) {
    const Eigen::Vector2f step = offset * static_cast<float>(side);
    const auto steepness = [&](int sign) {
      const float there = depth.nearness(std::clamp(x + sign * static_cast<int>(step.x()), 0, side - 1),
                                         std::clamp(y + sign * static_cast<int>(step.y()), 0, side - 1));
      const float rise = there - here;
      const float distance = rise / (kReach * static_cast<float>(side));
      return rise / std::sqrt(rise * rise + step.squaredNorm()) / (1 + distance * distance);
    };
    hidden += std::max(steepness(1) + steepness(-1), 0.0F);
  }
  return std::max(1 - hidden / kPairs, 0.0F);
}

// `normal` is in the camera's axes.
Light shade(const Vector& normal, const Light& albedo, float open) {
  static const Vector kKey = Vector(-0.5F, 0.6F, 0.62F).normalized();
  static const Vector kSide = Vector(0.85F, -0.1F, 0.35F).normalized();
  static const Vector kHalfway = (kKey + Vector::UnitZ()).normalized();
  const Light key = Light(0.95F, 0.9F, 0.82F) * std::max(normal.dot(kKey), 0.0F);
  const Light side = Light(0.12F, 0.17F, 0.26F) * std::max(normal.dot(kSide), 0.0F);
  const Light sky = Light(0.13F, 0.14F, 0.16F) * (1 + 0.5F * normal.y());
  float gloss = std::max(normal.dot(kHalfway), 0.01F);
  for (int squarings = 0; squarings < 5; ++squarings) gloss = std::max(gloss * gloss, 1e-6F);
  return (albedo * (key + (side + sky) * open) + 0.16F * gloss) * (0.35F + 0.65F * open);
}

// Close enough to sRGB's curve for paint that is then lit.
Light to_light(const Colour& colour) { return (Light(colour[0], colour[1], colour[2]) / 255).square(); }

Light shade(const Model& model, const Eigen::Matrix3f& rotation, const Triangle& corners, const Fragment& fragment,
            float open) {
  Vector normal = Vector::Zero();
  Light paint = Light::Zero();
  for (std::size_t corner = 0; corner < 3; ++corner) {
    const std::size_t vertex = corners[corner];
    normal += fragment.weights[corner] * model.normals[vertex];
    if (!model.colours.empty()) paint += fragment.weights[corner] * to_light(model.colours[vertex]);
    if (!model.albedo.empty()) paint += fragment.weights[corner] * model.albedo[vertex];
  }
  normal = (rotation * normal).normalized();
  // Paint is read against a scale, so it gets plain, even light.
  if (!model.colours.empty()) return paint * (0.3F + 0.7F * std::abs(normal.z())) * (0.5F + 0.5F * open);
  if (!fragment.faces_viewer) return shade(-normal, Light(0.8F, 0.06F, 0.05F), open);
  // Indoors, half the surfaces face away from the lights, so a scene gets an even share too.
  const Light albedo = model.albedo.empty() ? Light(0.74F, 0.62F, 0.47F) : paint;
  return model.cut_away ? Light(0.75F * shade(normal, albedo, open) + 0.25F * open * albedo)
                        : shade(normal, albedo, open);
}

Colour to_srgb(const Light& light) {
  constexpr int kSteps = 4096;
  static const std::array<std::uint8_t, kSteps + 1> kCurve = [] {
    std::array<std::uint8_t, kSteps + 1> curve{};
    for (int step = 0; step <= kSteps; ++step) {
      curve[step] = static_cast<std::uint8_t>(std::lround(255 * linear_to_srgb(static_cast<float>(step) / kSteps)));
    }
    return curve;
  }();
  const Eigen::Array3i steps = (light * kSteps).cast<int>().max(0).min(kSteps);
  return {kCurve[steps[0]], kCurve[steps[1]], kCurve[steps[2]]};
}

// Some of the triangles, as a view sees them.
struct Layer {
  Layer(std::vector<Triangle> some, std::span<const ScreenVertex> screen, int side)
      : triangles(std::move(some)), depth(side, side, screen, triangles) {}

  std::vector<Triangle> triangles;
  DepthBuffer depth;
};

// Shades one pixel of a view whose side is `side` samples, from the first layer that covers each.
Light shade_pixel(const Model& model, const Eigen::Matrix3f& rotation, std::span<const Layer> layers, int side, int x,
                  int y) {
  const Light background(0.018F, 0.022F, 0.03F);
  Light sum = Light::Zero();
  std::optional<float> open;  // It varies slowly, so once a pixel is enough.
  for (int row = y * kSamplesPerSide; row < (y + 1) * kSamplesPerSide; ++row) {
    for (int column = x * kSamplesPerSide; column < (x + 1) * kSamplesPerSide; ++column) {
      Light light = background;
      for (const Layer& layer : layers) {
        const std::optional<Fragment> fragment = layer.depth.fragment(column, row);
        if (!fragment) continue;
        if (!open) open = openness(layer.depth, column, row, side);
        light = shade(model, rotation, layer.triangles[fragment->triangle], *fragment, *open);
        break;
      }
      sum += light;
    }
  }
  return sum / (kSamplesPerSide * kSamplesPerSide);
}

// A vertex with no nearness is behind the camera.
void draw_projected(const Model& model, const View& view, const Eigen::Matrix3f& rotation,
                    std::span<const ScreenVertex> screen, bool cut_away, int unit, Image& image) {
  const int pixels = view.size * unit;
  const int side = pixels * kSamplesPerSide;
  std::array<std::vector<Triangle>, 2> near_and_cut;
  for (const Triangle& triangle : model.triangles) {
    const auto [a, b, c] = std::array{screen[triangle[0]], screen[triangle[1]], screen[triangle[2]]};
    const bool inner = (b.x - a.x) * (c.y - a.y) > (b.y - a.y) * (c.x - a.x);
    if (std::min({a.nearness, b.nearness, c.nearness}) > 0) near_and_cut[cut_away && inner ? 1 : 0].push_back(triangle);
  }
  std::vector<Layer> layers;
  layers.reserve(near_and_cut.size());
  for (std::vector<Triangle>& some : near_and_cut) {
    if (!some.empty()) layers.emplace_back(std::move(some), screen, side);
  }
  parallel_for(pixels, /*grain=*/1, [&](std::size_t row) {
    const auto y = static_cast<int>(row);
    for (int x = 0; x < pixels; ++x) {
      image.at(view.column * unit + x, view.row * unit + y) = to_srgb(shade_pixel(model, rotation, layers, side, x, y));
    }
  });
}

void draw_view(const Model& model, const View& view, UpAxis up, int unit, Image& image) {
  const Eigen::Matrix3f rotation = camera_rotation(view, up);
  std::vector<ScreenVertex> screen;
  project(model, rotation, view.size * unit * kSamplesPerSide, screen);
  draw_projected(model, view, rotation, screen, model.cut_away, unit, image);
}

// In perspective, towards most of the mesh and as wide as that, up to about a right angle.
void draw_from_station(const Model& model, const Vector& eye, UpAxis up, int unit, Image& image) {
  constexpr float kWidestTangent = 1.2F;
  Vector ahead = Vector::Zero();
  float range = 0;
  for (const Vector& position : model.positions) {
    ahead += (position - eye).normalized();
    range += (position - eye).norm() / static_cast<float>(model.positions.size());
  }
  // A camera's own frame looks along z. Its y points down if it looks along +z.
  const bool is_camera = std::abs(ahead.z()) > 0.8F * static_cast<float>(model.positions.size());
  const Vector upward = is_camera ? Vector(0, ahead.z() > 0 ? -1 : 1, 0) : Vector::Unit(up == UpAxis::kZ ? 2 : 1);
  Vector level = ahead - ahead.dot(upward) * upward;
  level = level.isZero(0) ? upward.unitOrthogonal() : level.normalized();
  Eigen::Matrix3f rotation;
  rotation.row(2) = -(is_camera ? ahead : Vector(level - 0.2F * upward)).normalized();
  rotation.row(0) = upward.cross(Vector(rotation.row(2))).normalized();
  rotation.row(1) = rotation.row(2).cross(rotation.row(0));

  float tangent = 0.1F;
  for (const Vector& position : model.positions) {
    const Vector p = rotation * (position - eye);
    tangent = std::max(
        tangent, p.z() < 0 ? std::min(p.head<2>().cwiseAbs().maxCoeff() / -p.z(), kWidestTangent) : kWidestTangent);
  }
  const auto half = static_cast<float>(unit * kSamplesPerSide);
  const Array<ScreenVertex> screen = parallel_map(model.positions.size(), kPointGrain, [&](std::size_t i) {
    const Vector p = rotation * (model.positions[i] - eye);
    if (!(-p.z() > 0.1F * p.head<2>().norm())) return ScreenVertex{.nearness = 0};
    const float size = half / tangent / -p.z();
    // The inverse depth is linear across a triangle. This scale gives it the slope of a parallel view at the mean
    // range.
    return ScreenVertex{half + size * p.x(), half - size * p.y(), size * range * range / 4};
  });
  draw_projected(model, kViews[0], rotation, screen, /*cut_away=*/false, unit, image);
}

}  // namespace

void FloorArea::add(const Mesh& mesh) {
  constexpr double kLevelCosine = 0.95;
  for (const auto& [a, b, c] : mesh.triangles) {
    const Eigen::Vector3d area(area_vector(mesh.vertices[a], mesh.vertices[b], mesh.vertices[c]).data());
    all += area.norm();
    level += area.z() > kLevelCosine * area.norm() ? area.norm() : 0;
  }
}

UpAxis guess_up_axis(const Bounds& bounds, const FloorArea& floor) {
  constexpr double kFloorShare = 0.15;
  const bool has_floor = floor.level > kFloorShare * floor.all && bounds.side(2) < bounds.side(1);
  const bool flat = bounds.side(2) < 0.3 * std::min(bounds.side(0), bounds.side(1));
  return has_floor || flat || is_on_a_map(bounds) ? UpAxis::kZ : UpAxis::kY;
}

bool is_on_a_map(const Bounds& bounds) {
  const double offset = std::hypot(bounds.centre(0), bounds.centre(1));
  return offset > 50 * std::max(bounds.longest_side(), std::abs(bounds.centre(2)));
}

UpAxis guess_up_axis(const Mesh& mesh, bool sheet) {
  FloorArea floor;
  if (sheet) floor.add(mesh);
  return guess_up_axis(bounds_of(mesh.vertices), floor);
}

Image render_preview(const Mesh& mesh, UpAxis up, int height, std::span<const Colour> colours) {
  const Model model(mesh, colours);
  Image image(2 * height, height);
  for (const View& view : kViews) draw_view(model, view, up, height / 2, image);
  return image;
}

Image render_scene(const Mesh& mesh, UpAxis up, int height, const std::optional<Point>& station) {
  Model model(mesh, {});
  model.cut_away = true;
  Image image(2 * height, height);
  if (station) draw_from_station(model, model.place_of(*station), up, height / 2, image);
  for (const View& view : std::span(kViews).subspan(station ? 1 : 0)) draw_view(model, view, up, height / 2, image);
  return image;
}

Image render_front(const Mesh& mesh, UpAxis up, int side) {
  Image image(side, side);
  draw_view(Model(mesh, {}), kViews[0], up, side / 2, image);
  return image;
}

}  // namespace drape::draw
