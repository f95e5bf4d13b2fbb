// Roles, verdicts and hazards of operations, through the executable.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/paths.hpp"
#include "tests/support/text_checks.hpp"
#include "tests/system/correction/rewrite.hpp"

using namespace gcfix;
using namespace gcfix::test;

namespace {

/// The steel lies at Y under 0, from X0 to X80. A 10 mm mill makes its wall from Y5.
struct Wall : Scratch, Rewrite {
  static std::string cut(const std::string& heading, double y, double z = -4) {
    return fmt::format("{}G0 X-12. Y{:.3f}\nZ{:.3f}\nG1 X92. F600.\nG0 Z5.\n", heading, y, z);
  }

  nlohmann::json operations(const std::string& cuts, const std::string& job = "",
                            const std::string& options = "") {
    write("in.nc",
          "(T1 D=10. CR=0. - FLAT END MILL)\nG21 G90 G17\nT1 M6\nS3000 M3\nG0 Z5.\n" + cuts + "M30\n");
    write("in.toml", job);
    REQUIRE_MESSAGE(run(*this, "in.nc", options), finished.err);
    check_rules(job.empty());
    return json.at("operations");
  }

  static std::string job(double top_of_steel, int stickout) {
    return fmt::format(
        "response = 'static'\nuncertainty = 0\n[stock]\nbox = [0, -20, -10, 80, {}, 0]\n[material]\nname = "
        "'P20'\n"
        "[tools.1]\nflutes = 4\nstickout = {}\n",
        top_of_steel, stickout);
  }
};

}  // namespace

TEST_CASE_FIXTURE(Wall, "of two cuts with one tool only the finishing is corrected and judged") {
  const nlohmann::json found =
      operations(cut("(ROUGH)\n", 5.3) + cut("(FINISH)\n", 5), job(1, 45), "--surface left.csv");
  REQUIRE(found.size() == 2);
  CHECK(found[0]["role"] == "rough");
  CHECK(found[0]["path_edited"] == false);
  CHECK_FALSE(found[0].contains("error_before"));
  CHECK(found[1]["path_edited"] == true);
  CHECK(found[1]["lines"] == nlohmann::json{11, 14});
  CHECK(found[1]["error_after"]["rms"].get<double>() < found[1]["error_before"]["rms"].get<double>() / 4);

  const std::vector<CsvRow> points = parse_csv(read("left.csv"));
  REQUIRE(points.size() > 50);
  for (const CsvRow& point : points) CHECK(std::abs(number(point, "y")) < 0.001);
}

TEST_CASE_FIXTURE(Wall, "the job's role beats the program's words, by name or by line") {
  const std::string cuts = cut("(ROUGH)\n", 5.3) + cut("(ROUGH AGAIN)\n", 5);
  CHECK(operations(cuts, job(1, 45))[1]["path_edited"] == false);
  for (const std::string which : {"name = 'rough again'", "line = 14"}) {
    const nlohmann::json found = operations(cuts, job(1, 45) + "[[operations]]\nrole = 'finish'\n" + which);
    CHECK(found[0]["role"] == "rough");
    CHECK(found[1]["path_edited"] == true);
  }
  operations(cuts, job(1, 45) + "[[operations]]\nrole = 'finish'\nline = 2");
  CHECK_HOLDS(finished.err, "in no operation");
}

TEST_CASE_FIXTURE(Wall, "a spring pass takes off what the finishing left") {
  const auto error = [&](const std::string& cuts) -> double {
    operations(cuts, job(0.3, 55), "--strategy none --keep-feeds");
    return json["tools"][0]["error_before"]["rms"];
  };
  const double once = error(cut("(FINISH)\n", 5));
  CHECK(once > 0.01);
  CHECK(error(cut("(FINISH)\n", 5) + cut("", 5)) < once / 4);
}

TEST_CASE_FIXTURE(Wall, "with no options a wall that is out of tolerance is corrected") {
  const nlohmann::json found = operations(cut("", 6, -8) + cut("(FINISH)\nG41 D1\n", 0, -8) + "G40\n", "",
                                          "--tool T1:compensation=control");
  CHECK(found.back()["error_before"]["worst"] > 0.01);
  CHECK(found.back()["path_edited"] == true);
}

TEST_CASE_FIXTURE(Wall, "with no stock the levels of a pocket under G41 are walls, and no slots") {
  std::string levels;
  for (int z = -10; z >= -40; z -= 10)
    levels += fmt::format(
        "G0 X20. Y20.\nG1 Z{}. F300.\nG41 D1 X30. Y0. F700.\nX60.\nY50.\nX0.\nY0.\nX30.\nG40 X20. Y20.\n", z);
  const nlohmann::json found = operations(levels + "G0 Z5.\n", "", "--tool T1:compensation=control");
  CHECK(found[0]["path_edited"] == true);
  CHECK(json["left_alone"].empty());
}

TEST_CASE_FIXTURE(Wall, "a wide control tolerance is warned of once") {
  operations("G187 E0.05\n" + cut("(FINISH)\n", 5, -2) + cut("(FINISH 2)\n", 5), job(0.3, 45));
  const std::size_t first = finished.err.find("control tolerance of 0.05");
  CHECK(first != std::string::npos);
  CHECK(finished.err.rfind("control tolerance") == first);
}

TEST_CASE_FIXTURE(Wall, "a rougher that bends by more than it leaves is a gouge") {
  const auto gouges = [&](double left) {
    // Conventional milling pulls the cutter into the wall.
    operations(fmt::format("(ROUGH)\nG0 X92. Y{:.3f}\nZ-4.\nG1 X-12. F600.\nG0 Z5.\n", 5 + left) +
                   cut("(FINISH)\n", 5),
               job(8, 60));
    return std::ranges::count_if(json["hazards"],
                                 [](const nlohmann::json& it) { return it["kind"] == "gouge"; });
  };
  CHECK(gouges(0.06) > 0);
  CHECK(gouges(1.5) == 0);
}

TEST_CASE_FIXTURE(Wall, "finishing is not slowed for an error that a spring pass takes off") {
  const auto cost_with = [&](const std::string& later) {
    std::string unsure = job(0.6, 60) + "[feeds]\nmax_slowdown = 2\nmax_factor = 1\n";
    unsure.replace(unsure.find("uncertainty = 0"), 15, "uncertainty = 0.4");
    operations(cut("(FINISH)\n", 5) + later, unsure);
    return json["tools"][0]["accuracy_cost_s"].get<double>();
  };
  CHECK(cost_with("") > 1);
  CHECK(cost_with(cut("(SPRING PASS)\n", 5)) == 0);
}

TEST_CASE_FIXTURE(Wall, "what the rougher of an earlier program bends into the part stays in the surface") {
  const auto deepest = [&](double left) -> double {
    write("rough.nc",
          fmt::format(
              "(T1 D=10. CR=0. - FLAT END MILL)\nG21 G90 G17\nT1 M6\nS3000 M3\n(ROUGH)\nG0 X92. Y{:.3f} Z5.\n"
              "Z-4.\nG1 X-12. F600.\nG0 Z5.\nM30\n",
              5 + left));
    std::string text = job(8, 60);
    operations(cut("(FINISH)\n", 5), text.insert(text.find("[material]"), "prior = ['rough.nc']\n"));
    return json["tools"][0]["error_after"]["least"];
  };
  CHECK(deepest(0.06) < -0.02);
  CHECK_HOLDS(finished.err, "rough.nc:8: T1 bends");
  CHECK(deepest(0.5) > -0.01);
}
