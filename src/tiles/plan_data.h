// What a plan holds, and where its tiles lie.
#pragma once

#include <algorithm>

#include "band/frame.h"
#include "drape/tiles.h"
#include "model/parameters.h"
#include "tiles/point_store.h"
#include "util/machine.h"

namespace drape {
namespace tiles {

/// The files of a plan's folder that are not one tile's.
inline constexpr const char* kPointsFile = "points.bin";      ///< As they were read, with their attributes.
inline constexpr const char* kSurveyFile = "survey.bin";      ///< Those worth fitting, with their spacing and noise.
inline constexpr const char* kOverviewFile = "overview.bin";  ///< Its level set, and then its winding number.
inline constexpr const char* kNormalsFile = "normals.bin";    ///< Its samples, with their normals.
inline constexpr const char* kSensorsFile = "sensors.bin";    ///< Their range maps, if there are any.
inline constexpr const char* kFacesFile = "faces.bin";        ///< The repaired mesh of a plan of faces.

/// By these a plan notices that an input has changed.
struct InputState {
  std::uint64_t bytes = 0;
  std::int64_t modified = 0;              ///< In nanoseconds since 1970.
  std::optional<std::uint32_t> sample{};  ///< A checksum of blocks from all over it. Older plans have none.
};

/// Stored points that came from one file and have the same attributes.
struct Source {
  std::size_t attributes = 0;  ///< How many they have.
  float colour_scale = 1;
  bool keeps_highlights = false;
  ColourSpace colour_space = ColourSpace::kSrgb;

  std::vector<std::size_t> places{};     ///< Of their attributes among the plan's. Empty if those are the first few.
  std::vector<std::int32_t> stations{};  ///< The whole cloud's number for each of the file's. Only for the survey.

  std::size_t place(std::size_t attribute) const { return places.empty() ? attribute : places[attribute]; }
};

/// What a plan keeps while its own making is left to tasks.
struct Deferral {
  std::optional<std::string> attributes{};  ///< As in `Job`.
};

/// The voxels of `leaves`, as indices.
inline Box voxels_of(const LeafBox& leaves) {
  return {Vec3d(leaves.low.cast<double>().array() * kLeafEdge - 0.5),
          Vec3d(leaves.high.cast<double>().array() * kLeafEdge - 0.5)};
}

}  // namespace tiles

struct Plan::Data {
  std::filesystem::path file{};
  tiles::Workspace space{};
  TiledJob job{};
  std::vector<tiles::InputState> inputs{};
  std::optional<tiles::Deferral> deferral{};  ///< With this, it has no findings yet.
  bool reads_faces = false;                   ///< Whether some input is a mesh. Known only while the plan is made.

  Summary summary{};
  float sparsest = 1;  ///< The cloud's `sparsest_spacing`.
  std::string coordinate_system{};
  std::vector<Attribute> attributes{};
  std::vector<tiles::Source> sources{};

  Frame frame{};
  double surface_voxels = 0;
  int level = 1;  ///< The overview's.
  bool sheet = false;
  int known_sign = 0;  ///< As in `Orientation`, like the next.
  bool scene = false;
  double thickness = 0;  ///< As in `Survey`, like the next.
  double scan_gap = 0;
  bool adaptive = false;  ///< Whether the tiles have a `Refinement`.
  Depth depth{};
  bool has_grids = false;        ///< Whether particles have a collider or a mask that the plan does not name.
  std::vector<LeafBox> tiles{};  ///< Their cores, which do not overlap and leave no gaps.

  bool is_edited = false;  ///< Whether this is a merge's copy, whose tiles hold the level set after its edits.

  /// Whether the tiles hold the exact solid of a mesh.
  bool is_of_faces() const { return summary.evidence.faces && summary.eta == 0; }

  bool has_overview() const { return !job.options.particles && !is_of_faces() && !is_edited; }

  const char* tile_kind() const { return is_edited ? tiles::kEditKind : tiles::kTileKind; }

  /// The memory that a step has for its data.
  double room() const { return static_cast<double>(*job.options.max_memory) - kBaseBytes; }

  /// Cores are made of blocks this many leaves wide, and a tile is solved with one more block around it.
  int block_leaves() const { return std::max(4, 1 << level); }

  LeafBox window(std::size_t tile) const { return tiles[tile].grown(block_leaves()); }

  /// The voxels whose points a tile is fitted to. A point's winding number needs the band around it.
  Box seen(std::size_t tile) const { return grown(tiles::voxels_of(window(tile)), -(3 << level)); }

  Box to_world(const Box& voxels) const { return {frame.to_world(voxels.min()), frame.to_world(voxels.max())}; }
};

namespace tiles {

using PlanData = Plan::Data;

}  // namespace tiles
}  // namespace drape
