#include <sys/stat.h>
#include <unistd.h>

#include "io/samples.h"
#include "io/scratch.h"

namespace drape::test {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

// Starts with one file, from an earlier run.
class Outputs : public testing::Test {
 protected:
  void expect_untouched() const {
    EXPECT_THAT(scratch.names(), ElementsAre("old.obj"));
    EXPECT_EQ(scratch.read("old.obj"), "old");
  }

  static std::string objection(const fs::path& path, const std::vector<fs::path>& inputs = {}) {
    return message_of([&] { OutputSet(inputs).check({&path, 1}); });
  }

  Scratch scratch;
  fs::path old = scratch.write("old.obj", "old");
  Result result{.mesh = octahedron()};
};

TEST_F(Outputs, AppearTogetherOnCommit) {
  OutputSet outputs;
  outputs.add(result, old);
  outputs.add_text("text", scratch.path("new.json"));
  EXPECT_EQ(scratch.read("old.obj"), "old");
  EXPECT_FALSE(fs::exists(scratch.path("new.json")));
  outputs.commit();
  EXPECT_THAT(scratch.names(), ElementsAre("new.json", "old.obj"));
  EXPECT_THAT(scratch.read("old.obj"), HasSubstr("v 1 0 0"));
  EXPECT_EQ(scratch.read("new.json"), "text");
}

TEST_F(Outputs, LeaveNothingWithoutCommit) {
  OutputSet().add(result, old);
  OutputSet().check(std::vector{old, scratch.path("new.ply")});
  expect_untouched();
}

TEST_F(Outputs, LeaveNothingOnceAbandoned) {
  OutputSet outputs;
  outputs.add(result, old);
  outputs.abandon();
  EXPECT_THROW(outputs.add(result, scratch.path("new.ply")), Cancelled);
  EXPECT_THROW(outputs.commit(), Cancelled);
  expect_untouched();
}

TEST_F(Outputs, AreTakenBackWhenALaterOneCannotGetItsName) {
  OutputSet outputs;
  outputs.add(result, old);
  outputs.add(result, scratch.path("new.ply"));
  outputs.add_text("text", scratch.path("last.json"));
  fs::create_directory(scratch.path("last.json"));
  EXPECT_THAT(message_of([&] { outputs.commit(); }), HasSubstr("last.json: cannot write: Is a directory"));
  fs::remove(scratch.path("last.json"));
  EXPECT_THROW(outputs.commit(), Cancelled);
  expect_untouched();
}

TEST_F(Outputs, CheckFindsAnotherUsersFileInAStickyFolder) {
  constexpr uid_t kNobody = 65534;
  fs::permissions(scratch.path(""), fs::perms::all | fs::perms::sticky_bit);
  fs::permissions(old, fs::perms::all);
  if (::geteuid() != 0 || ::seteuid(kNobody) != 0) GTEST_SKIP() << "only root can act as two users";
  const std::string message = objection(old);
  ASSERT_EQ(::seteuid(0), 0);
  EXPECT_THAT(message, HasSubstr("old.obj: cannot write: it is another user's"));
  expect_untouched();
}

TEST_F(Outputs, LeaveNothingWhenAWriteFails) {
  for (const char* name : {"old.obj", "new.ply", "new.stl", "new.glb", "new.png"}) {
    const std::string message = message_of([&] {
      const FileSizeLimit limit(20);
      save(result, scratch.path(name));
    });
    EXPECT_THAT(message, HasSubstr(name + std::string(": cannot write: File too large")));
  }
  EXPECT_THROW(save(result, scratch.path("no-level-set.vdb")), Error);
  EXPECT_THROW(save(result, scratch.path("new.doc")), OptionError);
  expect_untouched();
}

// The signal of the file-size limit ends the process in the middle of a write, with no time to clean up.
TEST_F(Outputs, SurviveAKillWhileWriting) {
  const auto die_writing = [&] {
    const rlimit no_core{};
    ::setrlimit(RLIMIT_CORE, &no_core);
    const FileSizeLimit limit(20);
    std::signal(SIGXFSZ, SIG_DFL);
    save(result, old, {.threads = 1});
  };
  EXPECT_EXIT(die_writing(), testing::KilledBySignal(SIGXFSZ), "");
  EXPECT_EQ(scratch.read("old.obj"), "old");
  save(result, old);
  EXPECT_THAT(scratch.read("old.obj"), HasSubstr("v 1 0 0"));
}

TEST_F(Outputs, KeepLinksAndPermissions) {
  fs::permissions(old, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("old.obj", scratch.path("link.obj"));
  save(result, scratch.path("link.obj"));
  EXPECT_TRUE(fs::is_symlink(scratch.path("link.obj")));
  EXPECT_THAT(scratch.read("old.obj"), HasSubstr("v 1 0 0"));
  EXPECT_EQ(fs::status(old).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(Outputs, CheckFindsPathsThatCannotBeWritten) {
  fs::create_directory(scratch.path("folder.ply"));
  ASSERT_EQ(::mkfifo(scratch.path("pipe.ply").c_str(), 0600), 0);
  EXPECT_THAT(objection(scratch.path("missing/a.ply")), HasSubstr("its folder does not exist"));
  EXPECT_THAT(objection(scratch.path("old.obj/a.ply")), HasSubstr("Not a directory"));
  EXPECT_THAT(objection(scratch.path("folder.ply")), HasSubstr("Is a directory"));
  EXPECT_THAT(objection(scratch.path("pipe.ply")), HasSubstr("not a regular file"));
  EXPECT_THAT(objection(scratch.path(std::string(300, 'a') + ".ply")), HasSubstr("name too long"));
}

TEST_F(Outputs, CheckProtectsInputsUnderAnyName) {
  fs::create_symlink("old.obj", scratch.path("link.obj"));
  EXPECT_THAT(objection(scratch.path("link.obj"), {old}), HasSubstr("would overwrite an input"));
}

TEST_F(Outputs, CheckFindsOneFileUnderTwoNames) {
  EXPECT_THROW(OutputSet().check(std::vector{scratch.path("a.ply"), scratch.path("./a.ply")}), OptionError);
}

}  // namespace
}  // namespace drape::test
