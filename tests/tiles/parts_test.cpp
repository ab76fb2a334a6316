// What a tiled run is built from: points on disk, the cutting of space, and what the machine allows.
#include "io/scratch.h"
#include "shapes.h"
#include "tiles/partition.h"
#include "util/machine.h"

namespace drape::test {
namespace {

TEST(PointStore, GivesExactlyThePointsInABoxWithTheirValues) {
  const Scratch scratch;
  const tiles::Workspace space{scratch.path(""), 7};
  Random random;
  std::vector<Vec3d> points(5000);
  std::vector<float> numbers;
  for (Vec3d& point : points) {
    point = (8 * random.in_cube()).array().round();  // Many lie on the box's sides.
    numbers.push_back(static_cast<float>(numbers.size()));
  }
  tiles::PointWriter out(space, "points.bin");
  out.add(points, numbers);
  out.commit();

  const drape::Box box(Vec3d(-3, -9, 0), Vec3d(2, 5, 8));
  std::vector<float> found;
  tiles::PointStore(space, "points.bin")
      .visit(box, [&](const tiles::Page& /*page*/, std::span<const Vec3d> some, std::span<const float> values) {
        for (std::size_t i = 0; i < some.size(); ++i) EXPECT_EQ(some[i], points[static_cast<std::size_t>(values[i])]);
        found.insert(found.end(), values.begin(), values.end());
      });
  std::erase_if(numbers, [&](float number) {
    const Vec3d& p = points[static_cast<std::size_t>(number)];
    return p.x() < -3 || p.x() >= 2 || p.y() >= 5 || p.z() < 0 || p.z() >= 8;
  });
  EXPECT_GT(found.size(), 100U);
  EXPECT_EQ(found, numbers);
  EXPECT_FALSE(tiles::ScratchReader::is_whole({space.folder, 8}, "points.bin"));
}

TEST(WorkFiles, NoChangeOfOneByteGoesUnnoticed) {
  const Scratch scratch;
  const tiles::Workspace space{scratch.path(""), 7};
  std::vector<std::uint32_t> numbers(25'000);
  std::iota(numbers.begin(), numbers.end(), 0);
  tiles::ScratchWriter out(space, "tile-0000.bin");
  out.add(numbers);
  out.commit();
  const std::string whole = scratch.read("tile-0000.bin");
  const auto read = [&] { return tiles::ScratchReader(space, "tile-0000.bin").array<std::vector<std::uint32_t>>(0); };
  EXPECT_EQ(read(), numbers);

  // Every byte of the tables at the end, and some of the array's.
  for (std::size_t at = 0; at < whole.size(); at += at + 1000 < 4 * numbers.size() ? 997 : 1) {
    std::string changed = whole;
    changed[at] = static_cast<char>(changed[at] ^ 3);  // This also turns the second format's mark into the first's.
    scratch.write("tile-0000.bin", changed);
    EXPECT_THROW(read(), FileError) << at;
    EXPECT_FALSE(tiles::ScratchReader::is_whole(space, "tile-0000.bin")) << at;
  }
  scratch.write("tile-0001.bin", whole);
  EXPECT_FALSE(tiles::ScratchReader::is_whole(space, "tile-0001.bin"));
}

TEST(Partition, PutsEachLoadInOneCellThatIsLightEnoughWithItsMargin) {
  Random random;
  std::vector<tiles::Load> loads;
  for (int i = 0; i < 4000; ++i)
    loads.push_back({(40 * random.direction()).array().round(), random.uniform(0, i % 9 == 0 ? 20 : 1)});
  const std::vector<tiles::Cell> cells =
      tiles::partition(loads, all_space(), 500, [](double /*length*/) { return 1.0; });
  EXPECT_LT(cells.size(), 24U);
  for (const tiles::Load& load : loads)
    EXPECT_EQ(std::ranges::count_if(cells, [&](const tiles::Cell& cell) { return holds(cell.box, load.position); }), 1);
  for (const tiles::Cell& cell : cells) {
    double weight = 0;
    for (const tiles::Load& load : loads) weight += holds(grown(cell.box, 1), load.position) ? load.weight : 0;
    EXPECT_LE(weight, 500);
  }
}

TEST(ControlGroups, TheTightestLimitAboveAProcessCounts) {
  const Scratch root;
  const auto write = [&](const std::string& name, std::string_view text) {
    std::filesystem::create_directories(root.path(name).parent_path());
    root.write(name, text);
  };
  EXPECT_EQ(control_group_allowance(root.path("")).left, SIZE_MAX);
  write("proc/self/cgroup", "0::/jobs/17/step\n");
  write("sys/fs/cgroup/jobs/17/step/memory.max", "max\n");
  write("sys/fs/cgroup/jobs/17/memory.max", "2000\n");
  write("sys/fs/cgroup/jobs/17/memory.stat", "file 1500\nanon 300\n");
  EXPECT_EQ(control_group_allowance(root.path("")).limit, 2000U);
  EXPECT_EQ(control_group_allowance(root.path("")).left, 1700U);
  write("sys/fs/cgroup/jobs/17/step/memory.high", "1200\n");
  EXPECT_EQ(control_group_allowance(root.path("")).left, 1200U);

  // In a container of the first version, the path is the host's and does not exist.
  write("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/abc\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n");
  EXPECT_EQ(control_group_allowance(root.path("")).left, 900U);
}

}  // namespace
}  // namespace drape::test
