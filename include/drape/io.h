// Reading clouds and saving results. A file's extension, in any case, names its format.
//
//   const drape::Cloud cloud = drape::read_cloud("scan.ply", {.attributes = {"colour"}});
//   drape::save(drape::reconstruct(cloud), "surface.vdb");
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drape/drape.h"
#include "drape/export.h"

namespace drape::io {
class OutputFile;
}

namespace DRAPE_PUBLIC drape {

/// The names of the attributes that mean the same in every format. Any other keeps the name that its file gives it.
inline constexpr std::string_view kColour = "colour";                  ///< Red, green and blue. Full brightness is 1.
inline constexpr std::string_view kNormal = "normal";                  ///< Three values, as stored.
inline constexpr std::string_view kVelocity = "velocity";              ///< Three values, as stored.
inline constexpr std::string_view kIntensity = "intensity";            ///< On the file's own scale.
inline constexpr std::string_view kOpacity = "opacity";                ///< Of a splat, as stored.
inline constexpr std::string_view kClassification = "classification";  ///< As LAS numbers the classes.

/// Of a result, on request: 1 where points support the surface, and under a half where it is invented.
inline constexpr std::string_view kConfidence = "confidence";

/// In `ReadOptions::attributes`, stands for every name.
inline constexpr std::string_view kAllAttributes = "*";

/// Points as their files store them: in order, with duplicates and non-finite coordinates.
struct Cloud {
  std::vector<Point> points{};
  int dimensions = 3;                   ///< 2 if the files hold only x and y. Then every z is 0.
  std::vector<Attribute> attributes{};  ///< Those of `ReadOptions::attributes` that some file has.

  /// As the first file that has one states it: well-known text, or codes such as "EPSG:26910". Otherwise empty.
  std::string coordinate_system{};

  /// Whether a file's x and y are longitude and latitude. They then differ from z in unit, and there is a warning.
  bool in_degrees = false;

  /// What was odd about files that could still be read. Each is one printable line that names its file.
  std::vector<std::string> warnings{};

  /// In the order of their points, without overlap. A point may have none.
  std::vector<Station> stations{};

  /// Three for each point, of any length, or none. NaN or zero where a file has none. Without these, a reconstruction
  /// takes the attribute `kNormal`.
  std::vector<float> normals{};

  std::size_t skipped = 0;     ///< The points of the files that were left out while reading.
  bool faint_skipped = false;  ///< Whether some were left out for their opacity.

  /// The faces of a mesh among the points. A reconstruction follows them, unless one has a vertex that the points lack.
  std::vector<Triangle> triangles{};

  /// The attribute of this name, or null.
  const Attribute* find(std::string_view name) const;
};

struct ReadOptions {
  /// Gets the stage "read" and the fraction of the input that has been read.
  ProgressCallback progress{};

  /// The names of the attributes to keep, or `kAllAttributes`. Default: none.
  std::vector<std::string> attributes{};

  /// What the columns of a table or a plain NumPy array hold, in place of any header: their names in order, with _ for
  /// one to pass over ("_,y,x,z,red,green,blue"), or the numbers from 1 of those of x, y and z ("3,2,4").
  /// Default: inferred from the file.
  std::string columns{};

  /// Reading stops with `OverBudget` once a 3D cloud is too large to reconstruct in this many bytes. Default: never.
  std::optional<std::size_t> max_memory{};

  /// Lets the reader of a .vdb fork this process, and decode the file in the child first, under limits on time and
  /// memory. OpenVDB trusts the sizes that it reads, so a corrupt file can crash it, stall it or exhaust the memory:
  /// this turns each of those into a `FileError`, for twice the decoding time. Without it the library never forks, and
  /// a file that is cut short, or that OpenVDB rejects, is still a `FileError`. Either way, a .laz spawns PDAL.
  bool may_fork = false;

  /// As in `Options`, like the next three. There is one position for all the files, or one for each.
  std::vector<Point> scanner{};
  bool positions_only = false;
  std::optional<std::array<double, 6>> crop{};
  std::vector<int> classes{};

  /// Keeps the points that are no part of a surface too: those withheld or classed as noise, and faint splats.
  bool every_point = false;

  /// The format of every file, as its extension without the dot, such as "ply". Default: that of each file's name.
  std::string format{};

  /// Keeps the faces of a mesh, cut into triangles, unless `positions_only` is set.
  bool faces = true;
};

/// Reads .ply, .xyz, .txt, .csv, .tsv, .asc, .pts, .ptx, .pcd, .obj, .off, .stl, .npy, .las, .e57, .vtk, .vtu, .vtp,
/// classic .bgeo or the point grids of a .vdb and, where PDAL is installed, .laz. Any may be gzipped. Throws
/// `FileError`, naming the file and the place, if it is missing, damaged or ambiguous; `OptionError`; or `Cancelled`.
Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options = {});

/// Reads several files into one cloud. They must all be 3D or all be 2D.
Cloud read_cloud(std::span<const std::filesystem::path> paths, const ReadOptions& options = {});

/// Reads .ply, .obj, .stl or .off with its faces, cut into triangles. Any other format that `read_cloud` knows
/// gives vertices and no triangles. Throws as `read_cloud` does.
Mesh read_mesh(const std::filesystem::path& path, const ReadOptions& options = {});

/// `reconstruct` on the points of a 2D or 3D cloud. The result also gets the cloud's warnings, its coordinate system
/// and, in 3D, its attributes, as by `carry_attributes`. Throws `ReconstructionError` too for a cloud in degrees.
Result reconstruct(const Cloud& cloud, const Options& options = {});

enum class UpAxis { kY, kZ };

struct SaveOptions {
  /// The axis that points up in a preview. Default: z for a mesh that looks like a survey, otherwise y.
  std::optional<UpAxis> up{};

  /// Whether .ply, .obj and .glb get a normal for each vertex.
  bool normals = true;

  /// Whether a .vdb holds distances, support and colour as 16-bit floats.
  bool half = false;

  /// As `Options::threads`.
  std::optional<int> threads{};

  /// How many voxels to each side of the surface hold distances in a volume. Default: 3.
  std::optional<int> half_width{};

  /// Whether a volume holds true distances throughout its inside.
  bool fill_interior = false;

  /// Whether a volume is a fog named "density", 1 inside and 0 outside, in place of the level set.
  bool fog = false;

  /// Whether a volume's "Cd" is linear even if the colour came as sRGB.
  bool linear_colour = false;

  /// Frames each second, for USD. Default: 24.
  std::optional<double> fps{};

  /// For USD, the frame whose time sample this is. Default: the values hold at all times.
  std::optional<int> frame{};

  /// For USD, a .vdb of the same result, for a volume to refer to. Default: there is only the mesh.
  std::optional<std::filesystem::path> volume{};
};

/// Writes the level set (.vdb, .nvdb), the mesh (.ply, .obj, .stl, .glb, USD) or a shaded preview (.png), with the
/// attributes that the format can hold. A 2D result is written as .svg, .obj or .png. The file appears whole or not at
/// all.
/// Returns warnings, one line each, if the format cannot keep the mesh in place.
/// Throws `OptionError` for another extension, or `FileError`.
std::vector<std::string> save(const Result& result, const std::filesystem::path& path, const SaveOptions& options = {});

/// Throws `OptionError` unless `save` knows the format of `path`.
void check_output_format(const std::filesystem::path& path);

/// Throws `OptionError` unless that format can also hold a result of 2 or 3 `dimensions`.
void check_output_format(const std::filesystem::path& path, int dimensions);

/// Files that appear together. Each is written under a temporary name in its own folder, and `commit` renames them all.
/// Until then no existing file changes, and the destructor removes the temporaries.
class OutputSet {
 public:
  /// No output may replace one of `inputs`.
  explicit OutputSet(std::span<const std::filesystem::path> inputs = {});
  OutputSet(const OutputSet&) = delete;
  OutputSet& operator=(const OutputSet&) = delete;
  ~OutputSet();

  /// Tries `paths` without leaving anything behind, so that a long job can fail before it starts.
  /// Throws `FileError` if one cannot be written or is an input, and `OptionError` if two are the same file.
  void check(std::span<const std::filesystem::path> paths);

  /// As `save`, but for the renaming.
  std::vector<std::string> add(const Result& result, const std::filesystem::path& path,
                               const SaveOptions& options = {});

  /// Adds a file that holds exactly `text`.
  void add_text(std::string_view text, const std::filesystem::path& path);

  /// Gives the files added so far their names. Throws `FileError`.
  void commit();

  /// Removes the temporaries and makes every later call throw `Cancelled`. Another thread may call this at any time:
  /// a `commit` under way finishes first.
  void abandon();

 private:
  friend class Plan;

  /// Adds the file that `write` fills, and returns its warnings.
  DRAPE_PRIVATE std::vector<std::string> add_written(const std::filesystem::path& path,
                                                     const std::function<void(io::OutputFile&)>& write);

  class DRAPE_PRIVATE State;
  std::unique_ptr<State> state_;
};

/// `text` with control characters and bytes that are not UTF-8 written as `\xNN`: one line, safe on a terminal.
std::string printable(std::string_view text);

}  // namespace drape
