#include <algorithm>

#include "io/scratch.h"

namespace drape::test {
namespace {

using testing::HasSubstr;

TEST(ReadCloud, JoinsFilesInOrderWhateverTheirNames) {
  const Scratch scratch;
  const std::vector paths{scratch.write("fa\u00E7ade nord.XYZ", "1 2 3\n"), scratch.write("b.Asc", "z,y,x\n6,5,4\n")};
  EXPECT_EQ(read_cloud(paths).points, (std::vector<Point>{{1, 2, 3}, {4, 5, 6}}));
}

TEST(ReadCloud, RefusesToMixDimensions) {
  const Scratch scratch;
  const std::vector paths{scratch.write("a.xyz", "1 2 3\n"), scratch.write("b.xyz", "1 2\n")};
  EXPECT_THAT(message_of([&] { read_cloud(paths); }), HasSubstr("b.xyz: its points are 2D"));
}

TEST(ReadCloud, NamesAFileThatItCannotRead) {
  const Scratch scratch;
  std::filesystem::create_directory(scratch.path("folder.ply"));
  EXPECT_THAT(message_of([&] { read_cloud(scratch.path("a.ply")); }), HasSubstr("a.ply: cannot read: No such file"));
  EXPECT_THAT(message_of([&] { read_cloud(scratch.path("folder.ply")); }), HasSubstr("Is a directory"));
  EXPECT_THAT(refusal("a.xyz", ""), HasSubstr("a.xyz: the file is empty"));
  EXPECT_THAT(refusal("a.doc", "1 2 3\n"), HasSubstr("a.doc: unknown input format"));
}

TEST(ReadCloud, ReportsProgressAndCanBeCancelled) {
  const Scratch scratch;
  std::string text;
  for (int row = 0; row < 20'000; ++row) text += "1 2 3\n";
  const std::vector paths(2, scratch.write("a.xyz", text));
  std::vector<double> fractions;
  read_cloud(paths, {.progress = [&](const Progress& progress) {
               fractions.push_back(progress.fraction);
               return true;
             }});
  ASSERT_GT(fractions.size(), paths.size());
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
  EXPECT_THROW(read_cloud(paths, {.progress = [](const Progress&) { return false; }}), Cancelled);
}

TEST(Printable, KeepsLettersAndEscapesTheRest) {
  EXPECT_EQ(printable("fa\u00E7ade \u70B9 \U0001F600"), "fa\u00E7ade \u70B9 \U0001F600");
  EXPECT_EQ(printable("a\n\x1B[2J\x7F"), R"(a\x0a\x1b[2J\x7f)");
  EXPECT_EQ(printable("\xC2\x9B \xE9 \xE2\x88"), R"(\xc2\x9b \xe9 \xe2\x88)");
}

TEST(Printable, CoversNamesAndContentInMessages) {
  EXPECT_THAT(refusal("a\nb.xyz", "1 2 3\n4 5 \x1B[2J\n7 8 9\n"),
              HasSubstr(R"(a\x0ab.xyz: line 2: z (column 3) is "\x1b[2J")"));
}

}  // namespace
}  // namespace drape::test
