// What a caller can choose. Anything left empty is estimated from the cloud, and the summary reports the value.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "drape/export.h"
#include "drape/geometry.h"

namespace DRAPE_PUBLIC drape {

/// How far a reconstruction has come.
struct Progress {
  std::string_view stage{};  ///< The running stage, named as in `Summary::stages`.
  double fraction = 0;       ///< Of the whole job, from 0 to 1. It never decreases.
};

/// Called often, on the thread that called `reconstruct`. Return false to stop it with `Cancelled`.
using ProgressCallback = std::function<bool(const Progress&)>;

/// A narrow-band level set. It is opaque so that this header needs none of OpenVDB's: see <drape/vdb.h>.
struct LevelSet;

/// All but the first are the schemes of He, Kang and Liu, which docs/paper.md describes.
enum class Method {
  kAuto,      ///< The default method.
  kOsm,       ///< Operator splitting, with the squared distance and the squared curvature.
  kOsmL1,     ///< Operator splitting, with the distance and the absolute curvature.
  kOsmMixed,  ///< Operator splitting, with the squared distance and the absolute curvature.
  kAlm,       ///< The augmented Lagrangian method, with the distance and the absolute curvature.
};

/// "auto", "osm", "osm-l1", "osm-mixed" or "alm".
std::string_view method_name(Method method);

/// The method of that name. Throws `OptionError`, listing the names, if there is none.
Method method_named(std::string_view name);

/// How much time to trade for detail.
enum class Quality {
  kDraft,   ///< For a first look: as few as a seventh of the points, evenly chosen.
  kNormal,  ///< All points, on voxels as large as their spacing.
  kHigh,    ///< Finer voxels, where the noise allows, for twice the time and memory.
};

/// "draft", "normal" or "high".
std::string_view quality_name(Quality quality);

/// The quality of that name. Throws `OptionError`, listing the names, if there is none.
Quality quality_named(std::string_view name);

/// Where a published scheme starts.
enum class Start {
  kEnclosing,  ///< A convex surface around all the points.
  kAuto,       ///< The default method's surface.
};

/// The parameters of the published schemes. Lengths are in voxels. One that the method does not have is an error.
struct SchemeOptions {
  /// Default: `kEnclosing`, but `kAuto` for the augmented Lagrangian method, which stops at the mouth of a hollow.
  std::optional<Start> start{};

  /// A surface to start from instead, on any grid: that of a `Result`, or one from `read_level_set`. The default method
  /// takes this too: it moves that surface to the points near it, and keeps its inside and outside.
  std::shared_ptr<const LevelSet> start_level_set{};

  std::optional<int> steps{};       ///< Run exactly this many. Default: until the surface settles, up to a limit.
  std::optional<int> sweeps{};      ///< Redistancing sweeps after each step. At least 1.
  std::optional<int> band{};        ///< How far from the surface the scheme acts, from 3 to 6.
  std::optional<double> epsilon{};  ///< The width of the smoothed delta function.

  std::optional<double> time_step{};  ///< Operator splitting.
  std::optional<double> alpha{};      ///< Operator splitting: the weight of the stabilising Laplacian. Zero or more.
  std::optional<double> gamma{};      ///< Operator splitting: how fast q follows the curvature.

  std::optional<double> r1{};    ///< Augmented Lagrangian: the penalty on p = grad phi.
  std::optional<double> r2{};    ///< Augmented Lagrangian: the penalty on q = div n.
  std::optional<double> r3{};    ///< Augmented Lagrangian: the penalty on p = |p| n.
  std::optional<double> beta{};  ///< Augmented Lagrangian: the damping of phi.
};

struct Options {
  /// The edge of a voxel, in the input's units. Positive. Giving it makes the resolution uniform. Default: the level
  /// set's is from the point spacing, and the mesh is finer or coarser at each place, as the points call for.
  std::optional<double> voxel_size{};

  /// The weight of the curvature term, without units. Zero or more; larger is smoother. Default: from the noise.
  /// Each published scheme has a scale and a default of its own.
  std::optional<double> eta{};

  Quality quality = Quality::kNormal;
  Method method = Method::kAuto;
  SchemeOptions scheme{};

  /// The scan is a sheet or a scene, not a solid: keep only the surface that points support.
  bool open = false;

  /// With `open`, how far the surface may reach beyond the points, in the input's units. Positive. Default: a little
  /// over the local point spacing, with small gaps filled.
  std::optional<double> trim{};

  /// How many threads work. At least 1. Default: those of the caller's TBB arena. The result does not depend on it.
  std::optional<int> threads{};

  ProgressCallback progress{};

  /// The centre of voxel (0, 0, 0). With `voxel_size`, it gives results that share one grid. Default: by the cloud.
  std::optional<Point> origin{};

  /// As in `Summary`. Giving them holds a sequence steady: see `same_parameters`. Default: read from the cloud.
  std::optional<double> spacing{};
  std::optional<double> noise{};

  /// The points fill a volume, as a liquid's particles do, and the surface is their outer skin.
  bool particles = false;

  /// With `particles`, the radius of those that have none of their own. Default: that of the volume that each fills.
  std::optional<double> radius{};

  /// The bytes that the whole process may use, at least 10^8. Only the default method takes it, without a
  /// start. `reconstruct` throws `OverBudget` for a 3D cloud that needs more, and a `Plan` cuts its tiles to fit.
  std::optional<std::size_t> max_memory{};

  /// Where the sensor stood, for points that have no station: one position, or in a job one for each input.
  std::vector<Point> scanner{};

  /// Heed none of the cloud's stations, normals, faces or opacities. `scanner` still counts.
  bool positions_only = false;

  /// Turn the result over. A solid then faces inward, and its volume is a shell around it.
  bool flip = false;

  /// With `open`, how deep the volume's solid goes behind the sheet. Positive. Default: four voxels.
  std::optional<double> thickness{};

  /// Use only the points in this box: the least x, y and z, and then the greatest.
  std::optional<std::array<double, 6>> crop{};

  /// Use only the points whose attribute `kClassification` is one of these. Default: all, but a LAS or LAZ
  /// file's noise is left out as it is read.
  std::vector<int> classes{};

  /// Give the mesh the attribute `kConfidence`.
  bool confidence = false;

  /// No region is refined to voxels smaller than this. Positive. With `voxel_size`, the resolution adapts around that.
  std::optional<double> finest_voxel_size{};

  /// Keep the levels that are finer than the level set, for `to_grids` and a saved .vdb.
  bool finer_grids = false;

  /// With `particles`, like all that follow: a factor on each particle's radius. Positive. Default: 1.
  std::optional<double> radius_scale{};

  /// A further factor on the radius of particles that are on their own, which fades as they crowd. Default: 1.
  std::optional<double> droplet_scale{};

  /// Drop the cavities that the surface encloses. This one needs no `particles`.
  bool fill_voids = false;

  /// A solid that the liquid meets and does not enter, on any grid.
  std::shared_ptr<const LevelSet> collider{};

  /// How much of the smoothing a position gets, from 0 to 1. Many threads call it at once. Default: 1 everywhere.
  std::function<double(const Point&)> mask{};
};

/// Throws `OptionError`, naming the field, its value and the rule, unless the options are valid.
void validate(const Options& options);

}  // namespace drape
