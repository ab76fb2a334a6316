// Each claim of the paper that docs/paper.md reports as holding.
#include <gtest/gtest.h>

#include "paper/experiments.h"

namespace drape::experiments {
namespace {

/// Compares an experiment's verdicts, in the order of its rows, with those reported.
void expect_verdicts(std::string_view name, const std::vector<bool>& reported) {
  const std::vector<Claim> claims = run_experiment(name).claims;
  ASSERT_EQ(claims.size(), reported.size());
  for (std::size_t i = 0; i < claims.size(); ++i) {
    EXPECT_EQ(claims[i].holds, reported[i]) << claims[i].statement << ". " << claims[i].measured;
  }
}

TEST(Claims, AlmThirdPenalty) { expect_verdicts("alm-r3", {true}); }
TEST(Claims, AlmNoise) { expect_verdicts("alm-noise", {true}); }
TEST(Claims, OsmOrAlm) { expect_verdicts("osm-or-alm", {true, true}); }
TEST(Claims, Norms) { expect_verdicts("norms", {true}); }
TEST(Claims, Shapes) { expect_verdicts("shapes", {true, false, true, true}); }
TEST(Claims, OsmEta) { expect_verdicts("osm-eta", {true, true}); }
TEST(Claims, Sparse) { expect_verdicts("sparse", {true, true, true}); }
TEST(Claims, OsmNoise) { expect_verdicts("osm-noise", {true}); }
TEST(Claims, Pyramid) { expect_verdicts("pyramid", {true}); }
TEST(Claims, Yoyo) { expect_verdicts("yoyo", {true}); }
TEST(Claims, Cone) { expect_verdicts("cone", {true, false}); }
TEST(Claims, Circle) { expect_verdicts("circle", {true, false, true}); }

}  // namespace
}  // namespace drape::experiments
