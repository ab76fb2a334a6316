// A folder to run the tool in.
#pragma once

#include <algorithm>

#include "cli/process.h"
#include "io/scratch.h"

namespace drape::test {

class ToolFixture : public testing::Test {
 protected:
  Outcome run(const Arguments& arguments, ErrorStream error_stream = ErrorStream::kPipe) const {
    return Process(scratch.path(""), arguments, error_stream).finish();
  }

  /// Expects `status`, one line that holds `cause`, and no new file.
  void expect_failure(const Arguments& arguments, int status, const std::string& cause) const {
    SCOPED_TRACE(testing::PrintToString(arguments));
    const std::set<std::string> before = scratch.names();
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, status);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, testing::StartsWith("drape: "));
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
    EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1);
    EXPECT_EQ(scratch.names(), before);
  }

  Scratch scratch;
};

}  // namespace drape::test
