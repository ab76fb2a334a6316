// Reconstruction that follows the faces of a mesh: what direct and tiled runs share.
#pragma once

#include "band/frame.h"
#include "drape/io.h"
#include "mesh/face_attributes.h"
#include "surface/face_distance.h"
#include "surface/mesher.h"

namespace drape::job {

/// Beyond `kBaseBytes`, at the peak of a run: for each voxel of the surface's area, and for each triangle given.
inline constexpr double kBytesEachFaceVoxel = 330;
inline constexpr double kBytesEachTriangle = 260;

/// Whether such options heed faces. The published schemes, a given start and particles take only the vertices.
bool heeds_faces(const Options& options);

/// The mesh of a cloud, repaired and on its grid. It views both arguments.
class MeshInput {
 public:
  /// Throws `ReconstructionError` if the voxel size cannot serve.
  MeshInput(const Cloud& cloud, const Options& options);

  /// The same again, for one that was exact, from what its accessors gave. The cloud serves only for its attributes.
  MeshInput(const Cloud& cloud, const Options& options, const Frame& frame, Mesh mesh, std::size_t given_faces,
            std::vector<DirectedEdge> rims);

  /// False if no face has an area.
  bool has_faces() const { return faces_.has_value(); }

  /// Whether the result is the very solid that the faces bound. Otherwise they are `sampled`, and fitted as a scan is.
  bool is_exact() const { return exact_; }

  /// Points on the faces, with their normals and attributes, and those points that belong to no face.
  Cloud sampled() const;

  const Frame& frame() const { return frame_; }
  const FaceDistance& faces() const { return *faces_; }
  std::size_t given_faces() const { return given_faces_; }
  const std::vector<DirectedEdge>& rims() const { return rims_; }

  /// In voxels.
  double area() const { return area_of(faces_->mesh()); }

  /// Sets the counts, the grid and the repairs.
  void describe(Summary& summary) const;

  /// Gives the zero set of `faces` its sharp edges.
  void sharpen(ZeroSet& surface) const;

  /// Those of the input, for vertices in the world.
  std::vector<Attribute> attributes_at(std::span<const Point> vertices) const;

  /// 1 for those on a given face, and 0 for the others.
  Attribute confidence_at(std::span<const Point> vertices) const;

  /// Places on the given faces that no other part hides, in voxel indices.
  Array<Vec3d> witnesses() const;

  /// The area of a mesh in the world that follows no given face.
  double invented_area(const Mesh& mesh) const;

 private:
  bool is_given(const Vec3d& place) const;
  bool bounds_a_solid() const;

  const Cloud& cloud_;
  const Options& options_;
  Array<std::uint32_t> loose_;  // The points that belong to no face.
  Frame frame_;
  std::size_t given_faces_ = 0;  // The caps come after them.
  std::vector<DirectedEdge> rims_;
  std::vector<Finding> repairs_;
  std::optional<FaceDistance> faces_;
  bool exact_ = false;
  mutable std::optional<FaceAttributes> attributes_;  // From their first use on.
};

/// Sets `distance_to_surface`, `invented` and the findings, from the witnesses' `distances` in the world's units.
void judge_faces(std::span<const double> distances, double invented_share, Summary& summary);

/// For an `input` that is exact.
Result solid_of(const MeshInput& input, const Options& options);

}  // namespace drape::job
