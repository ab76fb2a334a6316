// Every row of the table of options, and every kind that a row can have.
#include <nlohmann/json.hpp>

#include "io/scratch.h"
#include "options/table.h"
#include "tiles/plan_file.h"
#include "vdb/provenance.h"

namespace drape::test {
namespace {

using testing::HasSubstr;
using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

// A valid value that is not the default.
OptionValue sample_of(const option::Row& row) {
  switch (row.member.kind) {
    case OptionKind::kSwitch:
      return !std::get<bool>(row.member.get({}));
    case OptionKind::kInteger:
      return std::int64_t{4};
    case OptionKind::kNumber:
      return 0.1 + 0.2;
    case OptionKind::kSize:
      return std::int64_t{200'000'000};
    case OptionKind::kText:
      return std::string("50% of \xFF");
    case OptionKind::kChoice:
      return std::string(row.member.choices.back());
    case OptionKind::kTexts:
      return Texts{"a", "b"};
    case OptionKind::kPoint:
      return Numbers{1, 2, 3};
    default:
      return Numbers{1, 2, 3, 4, 5, 6};
  }
}

Job job_with(const option::Row& row) {
  Job job;
  set_option(job, row.name, sample_of(row));
  return job;
}

TEST(OptionTable, EachNameSetsAMemberOfItsOwn) {
  ASSERT_EQ(list_options().size(), option::rows().size());
  for (const option::Row& row : option::rows()) {
    SCOPED_TRACE(row.name);
    Job job = job_with(row);
    EXPECT_TRUE(get_option(job, row.name) == sample_of(row));
    for (const option::Row& other : option::rows()) EXPECT_EQ(option::is_set(other, job), &other == &row) << other.name;
    set_option(job, row.name, {});
    EXPECT_FALSE(option::is_set(row, job));
  }
  Job job;
  EXPECT_THAT(message_of<OptionError>([&] { set_option(job, "voxel", 1.0); }), HasSubstr("unknown option \"voxel\""));
}

TEST(OptionTable, ANumberThatIsNotFiniteIsRefusedByName) {
  for (const option::Row& row : option::rows()) {
    if (row.member.kind != OptionKind::kNumber) continue;
    Job job;
    if (row.methods != option::Methods::kAll)
      job.options.method = row.methods == option::Methods::kAlm ? Method::kAlm : Method::kOsm;
    if (!row.needs.empty()) set_option(job, row.needs, sample_of(option::row_named(row.needs)));
    set_option(job, row.name, sample_of(row));
    EXPECT_NO_THROW(option::validate(job)) << row.name;
    for (const char* text : {"inf", "nan"}) {
      set_option(job, row.name, text);
      EXPECT_THAT(message_of<OptionError>([&] { option::validate(job); }),
                  HasSubstr(std::string(row.name) + "` is " + text));
    }
  }
}

TEST(OptionTable, APlanKeepsEachOptionThatItsTilesDependOn) {
  const Scratch scratch;
  const std::filesystem::path file = scratch.path("plan.json");
  const std::uint64_t plain_stamp = tiles::blank_plan(file, {}).space.stamp;
  for (const option::Row& row : option::rows()) {
    // Tiles take only the default method, on a surface, and give the same bits on any number of threads.
    const bool never = row.methods != option::Methods::kAll || row.name == "method" || row.name == "threads" ||
                       row.name == "particles" || row.needs == "particles";
    if (row.member.owner == OptionOwner::kJob || never) continue;
    SCOPED_TRACE(row.name);
    const Job job = job_with(row);
    tiles::write_plan(tiles::blank_plan(file, {.options = job.options, .save = job.save}));
    const tiles::PlanData read = tiles::read_plan(file);
    EXPECT_TRUE(get_option({.options = read.job.options, .save = read.job.save}, row.name) == sample_of(row));
    EXPECT_EQ(read.space.stamp != plain_stamp, row.member.owner == OptionOwner::kOptions);
  }
}

// One more key would change the stamp, and so void the solved tiles of every stored plan.
TEST(OptionTable, APlanWithoutOptionsHasTheKeysOfTheFirstPlans) {
  const Scratch scratch;
  tiles::write_plan(tiles::blank_plan(scratch.path("plan.json"), {}));
  EXPECT_EQ(nlohmann::json::parse(scratch.read("plan.json"))["job"].dump(),
            R"({"attributes":[],"columns":"","eta":null,"input_states":[],"inputs":[],"max_memory":null,"noise":null,)"
            R"("open":false,"origin":null,"quality":"normal","spacing":null,"trim":null,"voxel_size":null})");
}

TEST(OptionTable, MetadataRecordsEachOptionThatShapesTheSurface) {
  const auto record_of = [](const Job& job) { return vdb::provenance_of({.options = job.options}); };
  for (const option::Row& row : option::rows()) {
    const bool shapes = row.member.owner == OptionOwner::kOptions && row.name != "threads" && row.name != "max_memory";
    EXPECT_EQ(record_of(job_with(row)) != record_of({}), shapes) << row.name;
  }
  vdb::Provenance record = record_of({.options = {.eta = 2, .scheme = {.steps = 3}, .origin = Point{1, 2, 3}}});
  EXPECT_EQ(std::get<double>(record["drape_option_eta"]), 2);
  EXPECT_EQ(std::get<std::int32_t>(record["drape_option_steps"]), 3);
  EXPECT_EQ(std::get<Point>(record["drape_option_origin"]), (Point{1, 2, 3}));
  EXPECT_EQ(std::get<std::string>(record["drape_option_quality"]), "normal");
  EXPECT_FALSE(std::get<bool>(record["drape_option_open"]));
}

// Expects a member of this `Type` to take `given` as `wanted`, to give it back, and to refuse each of `wrong`.
template <class Type>
void expect_kind(const OptionValue& given, const Type& wanted, const std::vector<OptionValue>& wrong) {
  option::Row row = option::row_named("origin");
  row.member.kind = option::kind_of<Type>();
  const OptionValue value = option::converted(row, given);
  EXPECT_EQ(option::from_value<Type>(value), wanted);
  EXPECT_TRUE(option::converted(row, option::to_value(wanted)) == value);
  for (const OptionValue& one : wrong) EXPECT_THROW(option::converted(row, one), OptionError) << &one - wrong.data();
}

TEST(OptionTable, EachKindIsReadFromText) {
  expect_kind<bool>("true", true, {"perhaps", 1.0});
  expect_kind<int>("-7", -7, {"", "1.5", "3000000000", 1.5, true, Texts{"1", "2"}});
  expect_kind<double>("2.5e-1", 0.25, {"", "0,5", "2mm", Numbers{1, 2}});
  expect_kind<std::size_t>("1.5 GiB", 3 << 29, {"-1G", "2X", "1e30", std::int64_t{-1}});
  expect_kind<Point>("1, -2.5,3e1", {1, -2.5, 30}, {"1,2", "1,2,3,", "1,2,z", 1.0});
  expect_kind<std::vector<Point>>(Texts{"1,2,3", "4,5,6"}, {{1, 2, 3}, {4, 5, 6}},
                                  {Texts{"1,2", "3"}, Numbers{1, 2, 3, 4}});
  expect_kind<std::vector<Point>>(Texts{"1", "2", "3"}, {{1, 2, 3}}, {});
  expect_kind<std::array<double, 6>>("0,0,0,1,2,3", {0, 0, 0, 1, 2, 3}, {"1,2,3"});
  expect_kind<std::vector<int>>(Texts{"2", "6,9"}, {2, 6, 9}, {"2.5", "2,,6"});
  expect_kind<Texts>(Texts{"a,b", "c"}, {"a,b", "c"}, {1.0});
}

}  // namespace
}  // namespace drape::test
