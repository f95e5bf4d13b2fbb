#include <doctest/doctest.h>

#include <algorithm>
#include <clocale>
#include <cmath>
#include <locale>

#include "base/files.hpp"
#include "gcfix/correction.hpp"
#include "gcfix/drilling.hpp"
#include "gcfix/gcfix.hpp"
#include "tests/support/host.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/text_checks.hpp"

namespace gcfix::v1 {
namespace {

using doctest::Approx;

std::string released(const std::string& name) {
  return read_file(test::source_path("tests/released/files/" + name), "test file");
}

/// A 10 mm flat mill takes 0.3 mm off a wall.
Job wall() {
  return {.program = released("wall.nc"),
          .material = "P20",
          .stock = Box{{0, -30, -10}, {60, 0, 0}},
          .tools = {{.name = "T1", .diameter = 10, .corner_radius = 0, .stickout = 55.5, .flutes = 4}},
          .response = Response::static_bending,
          .want_trace = true};
}

Hole published_hole() {
  return {.diameter = 8.3, .depth = 24, .material = "12Kh18N9T", .stickout = 100, .fluid = Fluid::dry};
}

template <class Call>
Message refusal_of(const Call& call) {
  try {
    call();
  } catch (const Refusal& refusal) {
    return refusal.message;
  }
  return {};
}

TEST_CASE("a program in memory comes out as its file does, and its trace as the table") {
  const test::Scratch folder;
  folder.write("wall.toml", "stock.box = [0, -30, -10, 60, 0, 0]");
  const Outcome outcome = gcfix::correct({.input = folder.write("wall.nc", wall().program),
                                          .output = folder.path("out.nc"),
                                          .material = "P20",
                                          .tools = {"T1:d=10,r=0,z=4,l=55.5"},
                                          .response = "static",
                                          .trace = folder.path("trace.csv")});
  const Correction result = correct(wall());
  CHECK(result.program == folder.read("out.nc"));
  CHECK(result.program != wall().program);
  CHECK(result.time_after_s == outcome.time_after_s);

  const std::vector<test::CsvRow> rows = test::parse_csv(folder.read("trace.csv"));
  REQUIRE(result.trace.size() == rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const TracePoint& at = result.trace[i];
    const std::pair<const char*, double> cells[] = {
        {"line", at.line},   {"x", at.position.x},    {"az", at.axis.z},     {"feed_out", at.feed_out},
        {"fy", at.force.y},  {"peak", at.peak_force}, {"torque", at.torque}, {"power", at.power},
        {"ny", at.normal.y}, {"dzdx", at.dzdx},       {"dzdy", at.dzdy}};
    for (const auto& [column, value] : cells) CHECK(std::abs(value - test::number(rows[i], column)) < 0.01);
    CHECK(std::abs(at.dn - test::number(rows[i], "dn")) < 1e-6);
    CHECK(std::abs(at.correction - test::number(rows[i], "correction")) < 1e-6);
  }
  const ToolResult& tool = result.tools.at(result.trace.back().tool);
  CHECK(tool.label == "T1");
  CHECK(tool.before.value_or(FormError{}).rms == outcome.tools.at(0).rms_before);
}

TEST_CASE("operations come as values, and only a finishing one is judged") {
  Job job = wall();
  const Correction finished = correct(job);
  REQUIRE(finished.operations.size() == 1);
  const Operation& finishing = finished.operations[0];
  CHECK(finishing.role == Role::finish);
  CHECK(finishing.path_edited);
  CHECK(finishing.lines.first <= 9);
  CHECK(finishing.lines.last >= 9);
  CHECK(finishing.after.value_or(FormError{1}).rms < finishing.before.value_or(FormError{}).rms);

  job.settings = "tools.1.role = 'rough'";
  const Operation roughing = correct(job).operations.at(0);
  CHECK(roughing.role == Role::rough);
  CHECK(!roughing.path_edited);
  CHECK(!roughing.before);
}

TEST_CASE("members beat settings, which beat the job file, and no other file is looked for") {
  const test::Scratch folder;
  Job job = wall();
  job.name = folder.path("wall.nc");
  job.job_file = folder.write("shop.toml", "tolerance = 0.25");
  CHECK_HOLDS(correct(job).json, "\"tolerance\": 0.25");
  job.settings = "tolerance = 0.5";
  CHECK_HOLDS(correct(job).json, "\"tolerance\": 0.5");
  job.tolerance = 0.75;
  job.job_file.clear();
  folder.write("wall.toml", "not a job file");
  CHECK_HOLDS(correct(job).json, "\"tolerance\": 0.75");
  CHECK(!folder.has("wall.nc"));
}

TEST_CASE("bad input is refused with its place") {
  Job job = wall();
  job.settings = "\ntolerence = 1";
  const Message misspelt = refusal_of([&] { correct(job); });
  CHECK(misspelt.file == "settings");
  CHECK(misspelt.line == 2);

  job = wall();
  job.tools[0].diameter = NAN;
  CHECK_HOLDS(refusal_of([&] { correct(job); }).problem, "diameter");

  job = wall();
  job.program = released("written-corrected.nc");
  CHECK_HOLDS(refusal_of([&] { correct(job); }).problem, "already corrected");

  Hole hole = published_hole();
  hole.stickout = 10;
  CHECK_HOLDS(refusal_of([&] { optimise(hole); }).problem, "cannot reach");
  CHECK_HOLDS(refusal_of([] { optimise({.material = "P20"}); }).problem, "diameter");
}

TEST_CASE("a run can be cancelled at every step, and the next is none the worse") {
  std::atomic<bool> cancel = false;
  int steps = 0, last_step = -1;
  Job job = wall();
  job.cancel = &cancel;
  job.progress = [&](std::string_view, double) { cancel = cancel || ++steps == last_step; };
  const std::string whole = correct(job).program;
  const int all_steps = steps;
  CHECK(all_steps >= 4);
  for (last_step = 1; last_step <= all_steps; ++last_step) {
    steps = 0;
    CHECK_THROWS_AS(correct(job), Cancelled);
    cancel = false;
  }
  CHECK(correct(wall()).program == whole);
}

TEST_CASE("the drilling optimiser gives the published example's mode and limits") {
  Hole hole = published_hole();
  const DrillingModes modes = optimise(hole);
  const DrillingMode mode = modes.fastest.value_or(DrillingMode{});
  CHECK(mode.rpm == Approx(529).epsilon(0.002));
  CHECK(std::abs(mode.feed - 0.1155) < 0.0002);
  CHECK(mode.thrust == Approx(1100 * 8.3 * std::pow(mode.feed, 0.7)));
  CHECK(modes.limits == std::vector{DrillingLimit::temperature, DrillingLimit::strength});

  hole.machine.rpm_steps = {2000, 4000};
  hole.machine.feed_steps = {0.1};
  const DrillingModes too_fast = optimise(hole);
  CHECK(!too_fast.fastest);
  CHECK(std::count(too_fast.limits.begin(), too_fast.limits.end(), DrillingLimit::machine_rpm) == 1);

  hole.machine.rpm_steps = {250, 500};
  hole.reliability = 0.9;
  const std::vector<ReliableMode> table = optimise(hole).reliable;
  REQUIRE(table.size() == 2);
  CHECK(table[0].holes > table[1].holes);
  CHECK(table[1].life < table[1].mode.mean_life);
}

TEST_CASE("a calling program with a decimal comma gets the same results") {
  const auto results = [] {
    Job job = wall();
    job.settings = "max_correction = '0.15 mm'";
    job.want_report = true;
    const Correction result = correct(job);
    return result.program + result.summary + result.json + result.report + optimise(published_hole()).json;
  };
  const std::string plain = results();
  test::use_german_locale(true);
  const char mark = *std::localeconv()->decimal_point;
  std::string german;
  CHECK_NOTHROW(german = results());
  test::use_german_locale(false);
  CHECK(mark == ',');
  CHECK((german == plain));
}

}  // namespace
}  // namespace gcfix::v1
