// What a program of version 0.1.0 may rely on as it compiles: the order and the types of members, the enumerators,
// the exceptions' bases, and the signatures of functions, which it may take the address of.
#include <gtest/gtest.h>

#include <type_traits>

#include "drape/attributes.h"
#include "drape/compare.h"
#include "drape/distance.h"
#include "drape/grid_file.h"
#include "drape/particles.h"
#include "drape/pictures.h"
#include "drape/points.h"
#include "drape/simplify.h"
#include "drape/tiles.h"

namespace drape {
namespace {

using Path = std::filesystem::path;
using Size = std::size_t;
using Text = std::string;
using MaybeInt = std::optional<int>;
using MaybeReal = std::optional<double>;
using SharedLevelSet = std::shared_ptr<const LevelSet>;
template <class Item>
using List = std::vector<Item>;

// `members` have the types `Types`, come first in `Record` in this order, and can be initialised by position.
template <class... Types, class Record, class... Found>
void expect_first_members(Found Record::*... members) {
  static_assert((std::is_same_v<Types, Found> && ...));
  static_assert(std::is_aggregate_v<Record>);
  const Record record{Types{}...};
  const auto place = [&](const auto& part) { return reinterpret_cast<const char*>(&part); };
  const char* end = place(record);
  const auto follows = [&]<class Type>(const Type& member) {
    EXPECT_GE(place(member), end) << typeid(Record).name();
    EXPECT_LT(place(member), end + alignof(Type)) << typeid(Record).name();
    end = place(member) + sizeof(Type);
  };
  (follows(record.*members), ...);
}

TEST(ReleasedLayout, Geometry) {
  static_assert(std::is_same_v<Point, std::array<double, 3>> && std::is_same_v<Point2, std::array<double, 2>>);
  static_assert(std::is_same_v<Triangle, std::array<std::uint32_t, 3>>);
  expect_first_members<Text, Size, List<float>>(&Attribute::name, &Attribute::width, &Attribute::values);
  expect_first_members<List<Point>, List<Triangle>, List<Attribute>>(&Mesh::vertices, &Mesh::triangles,
                                                                     &Mesh::attributes);
  expect_first_members<List<Point2>, bool>(&Outline::vertices, &Outline::closed);
  expect_first_members<List<Point>, int, List<Attribute>, Text, bool, List<Text>>(
      &Cloud::points, &Cloud::dimensions, &Cloud::attributes, &Cloud::coordinate_system, &Cloud::in_degrees,
      &Cloud::warnings);
}

TEST(ReleasedLayout, Options) {
  using S = SchemeOptions;
  using O = Options;
  static_assert(std::is_same_v<ProgressCallback, std::function<bool(const Progress&)>>);
  expect_first_members<std::string_view, double>(&Progress::stage, &Progress::fraction);
  expect_first_members<std::optional<Start>, SharedLevelSet, MaybeInt, MaybeInt, MaybeInt, MaybeReal, MaybeReal,
                       MaybeReal, MaybeReal, MaybeReal, MaybeReal, MaybeReal, MaybeReal>(
      &S::start, &S::start_level_set, &S::steps, &S::sweeps, &S::band, &S::epsilon, &S::time_step, &S::alpha, &S::gamma,
      &S::r1, &S::r2, &S::r3, &S::beta);
  expect_first_members<MaybeReal, MaybeReal, Quality, Method, S, bool, MaybeReal, MaybeInt, ProgressCallback,
                       std::optional<Point>, MaybeReal, MaybeReal, bool, MaybeReal, std::optional<Size>>(
      &O::voxel_size, &O::eta, &O::quality, &O::method, &O::scheme, &O::open, &O::trim, &O::threads, &O::progress,
      &O::origin, &O::spacing, &O::noise, &O::particles, &O::radius, &O::max_memory);
}

TEST(ReleasedLayout, OtherOptions) {
  using J = TiledJob;
  expect_first_members<ProgressCallback, List<Text>, Text, std::optional<Size>>(
      &ReadOptions::progress, &ReadOptions::attributes, &ReadOptions::columns, &ReadOptions::max_memory);
  expect_first_members<std::optional<UpAxis>, bool, bool, MaybeInt>(&SaveOptions::up, &SaveOptions::normals,
                                                                    &SaveOptions::half, &SaveOptions::threads);
  expect_first_members<MaybeReal, bool>(&CompareOptions::radius, &CompareOptions::per_vertex);
  expect_first_members<double, MaybeInt>(&SimplifyOptions::tolerance, &SimplifyOptions::threads);
  expect_first_members<MaybeReal, std::function<double(const Point&)>, MaybeInt, ProgressCallback>(
      &SmoothOptions::length, &SmoothOptions::mask, &SmoothOptions::threads, &SmoothOptions::progress);
  expect_first_members<MaybeInt, ProgressCallback>(&StepOptions::threads, &StepOptions::progress);
  expect_first_members<List<Path>, List<Text>, Text, Options, List<Path>, SaveOptions,
                       std::function<void(std::span<const Attribute>)>>(
      &J::inputs, &J::attributes, &J::columns, &J::options, &J::outputs, &J::save, &J::check_attributes);
}

TEST(ReleasedLayout, Summary) {
  using S = Summary;
  expect_first_members<Text, double>(&StageTime::name, &StageTime::seconds);
  expect_first_members<double, double, double, double, int, double>(&Step::voxel_size, &Step::distance_energy,
                                                                    &Step::curvature_energy, &Step::change,
                                                                    &Step::cg_iterations, &Step::cg_residual);
  expect_first_members<Text, double>(&Parameter::name, &Parameter::value);
  expect_first_members<double, double, double>(&Distances::median, &Distances::p95, &Distances::max);
  expect_first_members<bool, Size, Size>(&Topology::closed, &Topology::parts, &Topology::genus);
  expect_first_members<Size, Size, Size, Size, Size, double, double, double, Point, double, Method, List<Parameter>,
                       List<Step>, List<StageTime>, Distances, double, Topology, List<Text>>(
      &S::points_given, &S::points_used, &S::points_non_finite, &S::points_duplicate, &S::points_stray, &S::spacing,
      &S::noise, &S::voxel_size, &S::origin, &S::eta, &S::method, &S::parameters, &S::steps, &S::stages,
      &S::distance_to_surface, &S::invented, &S::topology, &S::warnings);
}

TEST(ReleasedLayout, Results) {
  using R = Result;
  using C = Comparison;
  using G = GridInfo;
  expect_first_members<double, double, std::shared_ptr<const Mesh>>(
      &Simplification::tolerance, &Simplification::deviation, &Simplification::original);
  expect_first_members<Size, Size, Size, List<Path>>(&Tiling::tiles, &Tiling::vertices, &Tiling::triangles,
                                                     &Tiling::files);
  expect_first_members<SharedLevelSet, int, Mesh, List<Outline>, List<Point2>, Summary, std::optional<Options>, Text,
                       std::optional<Simplification>, std::optional<Tiling>>(
      &R::level_set, &R::dimensions, &R::mesh, &R::outlines, &R::points, &R::summary, &R::options,
      &R::coordinate_system, &R::simplification, &R::tiling);
  expect_first_members<double, double, double, double, double, double, Distances, Distances, List<double>>(
      &C::chamfer, &C::hausdorff, &C::precision, &C::recall, &C::f_score, &C::radius, &C::to_reference,
      &C::from_reference, &C::vertex_distances);
  expect_first_members<Text, Text, double, std::uint64_t, std::map<Text, Text>, Point, Point, Point,
                       std::optional<Text>>(&G::name, &G::type, &G::voxel_size, &G::active_voxels, &G::metadata,
                                            &G::origin, &G::min, &G::max, &G::fault);
}

TEST(ReleasedLayout, Defaults) {
  const Options options;
  EXPECT_TRUE(options.quality == Quality::kNormal && options.method == Method::kAuto);
  EXPECT_FALSE(options.open || options.particles || SaveOptions().half || CompareOptions().per_vertex);
  EXPECT_TRUE(SaveOptions().normals && Outline().closed);
  EXPECT_TRUE(Attribute().width == 1 && Cloud().dimensions == 3 && Result().dimensions == 3);
}

template <auto... Values>
constexpr bool counts_from_zero() {
  int next = 0;
  return ((static_cast<int>(Values) == next++) && ...);
}

static_assert(counts_from_zero<Method::kAuto, Method::kOsm, Method::kOsmL1, Method::kOsmMixed, Method::kAlm>());
static_assert(counts_from_zero<Quality::kDraft, Quality::kNormal, Quality::kHigh>());
static_assert(counts_from_zero<Start::kEnclosing, Start::kAuto>());
static_assert(counts_from_zero<UpAxis::kY, UpAxis::kZ>());
static_assert(counts_from_zero<PictureFormat::kPng, PictureFormat::kSvg>());

static_assert(kColour == "colour" && kNormal == "normal" && kVelocity == "velocity" && kIntensity == "intensity");
static_assert(kAllAttributes == "*" && kParticleRadius == "pscale");

template <class... Types>
constexpr bool kAreErrors = (std::is_convertible_v<Types*, Error*> && ...);

static_assert(std::is_convertible_v<Error*, std::runtime_error*>);
static_assert(kAreErrors<OptionError, FileError, ReconstructionError, OverBudget, Cancelled>);
static_assert(std::is_constructible_v<OptionError, Text> && std::is_constructible_v<FileError, Text> &&
              std::is_constructible_v<ReconstructionError, Text>);
static_assert(std::is_default_constructible_v<OverBudget> && std::is_default_constructible_v<Cancelled>);

static_assert(std::is_copy_assignable_v<Result> && std::is_copy_assignable_v<Plan> &&
              std::is_copy_assignable_v<SignedDistance>);
static_assert(std::is_nothrow_move_constructible_v<GridFile> && std::is_nothrow_move_assignable_v<GridFile>);
static_assert(std::is_class_v<Plan::Blueprint>);

// A program can hand a function without overloads to an algorithm or a thread by its name alone, without its default
// arguments.
template <auto Function, class... Arguments>
constexpr bool kTakes = std::is_invocable_v<decltype(Function), Arguments...>;

static_assert(kTakes<version> && kTakes<available_memory> && kTakes<printable, Text> && kTakes<validate, Options>);
static_assert(kTakes<method_name, Method> && kTakes<method_named, Text>);
static_assert(kTakes<quality_name, Quality> && kTakes<quality_named, Text>);
static_assert(kTakes<is_vdb, Path> && kTakes<tile_index_of, Path> && kTakes<picture_format, Path>);
static_assert(kTakes<list_grids, Path> && kTakes<find_level_set, Path> && kTakes<read_level_set, Path>);
static_assert(kTakes<read_mesh, Path, ReadOptions> && kTakes<save, Result, Path, SaveOptions>);
static_assert(kTakes<to_mesh, const LevelSet&> && kTakes<smooth, const LevelSet&, SmoothOptions>);
static_assert(kTakes<simplify, Result&, SimplifyOptions> && kTakes<check_simplify_options, SimplifyOptions>);
static_assert(kTakes<compare, Mesh, Mesh, CompareOptions> && kTakes<same_parameters, Options, Summary>);
static_assert(kTakes<carry_attributes, List<Point>, List<Attribute>, Result&, MaybeInt>);
static_assert(kTakes<reconstruct_particles, List<Point>, List<float>, Options>);
static_assert(kTakes<plot_history, Summary, PictureFormat> && kTakes<draw_error, Mesh, List<double>, UpAxis>);

}  // namespace
}  // namespace drape
