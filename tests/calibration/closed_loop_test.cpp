#include <doctest/doctest.h>
#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <random>

#include "base/angles.hpp"
#include "physics/material.hpp"
#include "tests/exact/cavity.hpp"
#include "tests/support/scratch.hpp"

namespace gcfix::test {
namespace {

constexpr double stiffness = 900, true_share = 1.4;

/// A mill whose forces are 1.4 times the catalogue's.
exact::Mill true_mill(exact::Shape shape) {
  const physics::Coefficients k = physics::find_material("P20")->coefficients(0.06);
  return {shape,
          2,
          30,
          4 * shape.radius,
          true_share * k.ktc,
          true_share * k.krc,
          true_share * k.kac,
          true_share * k.kte,
          true_share * k.kre,
          true_share * k.kae,
          stiffness};
}

Finished succeed(const Scratch& scratch, const std::string& arguments) {
  Finished run = scratch.gcfix(arguments);
  INFO(arguments, ": ", run.err);
  REQUIRE(run.status == 0);
  return run;
}

Vec3 point_of(const CsvRow& row) { return {number(row, "x"), number(row, "y"), number(row, "z")}; }

/// Runs cut.nc with a tool that bends in every pass, and fills in cut.csv as a machinist would: against
/// the middle strip, with 2 µm of noise.
void cut_and_measure(const Scratch& scratch, const exact::Mill& mill) {
  const std::vector<CsvRow> points = parse_csv(scratch.read("cut.csv"));
  const bool ball = mill.shape.corner_radius > 0;
  const Vec3 normal = ball ? Vec3{0, -std::sin(radians(70)), std::cos(radians(70))} : Vec3{0, -1, 0};
  const Vec3 on_face = point_of(points.front());
  const double length = on_face.x + point_of(points.back()).x;
  const exact::Design design = [&](Vec3 tip) -> std::optional<exact::Touch> {
    const Vec3 contact = tip + Vec3{0, 0, mill.shape.corner_radius} - normal * mill.shape.radius;
    if (dot(contact - on_face, normal) > 0.3 || tip.z > 0.5) return std::nullopt;
    return exact::Touch{contact, normal, ball ? 0 : -tip.z};
  };
  exact::Workpiece block(exact::block({0, 0, -30}, {length, 30, 0}));
  cut(block, mill, exact::read_moves(scratch.read("cut.nc")), {.design = design, .spacing = 1});

  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 2);
  std::string table = "x;y;z;error (µm)\n";
  for (const CsvRow& row : points) {
    const Vec3 point = point_of(row);
    const double zero = height_left(block, {{length / 2, point.y, point.z}, normal});
    CHECK(std::abs(zero) < 0.006);
    table += fmt::format("{:.4f};{:.4f};{:.4f};{:.1f}\n", point.x, point.y, point.z,
                         1000 * (height_left(block, {point, normal}) - zero) + noise(random));
  }
  scratch.write("cut.csv", table);
}

nlohmann::json calibrated_tool(const Scratch& scratch, const std::string& arguments) {
  succeed(scratch, "calibrate " + arguments + " --json result.json");
  return nlohmann::json::parse(scratch.read("result.json"))["tools"][0];
}

/// Deflection at the contact is mostly edge force. The calibrated one is within the stated uncertainty of
/// the true one.
void check_scale(const nlohmann::json& tool) {
  MESSAGE(tool.dump());
  const std::string conditions = tool["calibrated_with"];
  const auto recorded = [&](const std::string& name) {
    return std::stod(conditions.substr(conditions.find(name) + name.size() + 1));
  };
  const double kte = tool["deflection_scale"].get<double>() * recorded("edge_factor") * recorded("kte");
  CHECK(std::abs(true_mill({}).kte / kte - 1) < tool["uncertainty"].get<double>());
}

const std::string ball_job =
    "response = \"static\"\n[stock]\nallowance = 0.3\n[material]\nname = \"P20\"\n"
    "[tools.1]\ndiameter = 6\ncorner_radius = 3\nflutes = 2\nstiffness = 900\n";

struct Part {
  exact::Cavity cavity;
  exact::Workpiece workpiece{cavity.stock(0.3)};
  std::vector<exact::Station> stations;

  explicit Part(const std::string& program)
      : stations(cut(workpiece, true_mill({3, 3}), exact::read_moves(program),
                     {.design = cavity.design(3), .spacing = 0.5})) {}

  /// Errors at some of the points that the tool touched.
  std::string measured() const {
    std::string table = "x,y,z,error\n";
    for (std::size_t i = stations.size() / 10; i < stations.size(); i += 41) {
      if (const auto& touch = stations[i].touch; touch && std::abs(touch->point.x) < 8) {
        table += fmt::format("{},{},{},{}\n", touch->point.x, touch->point.y, touch->point.z,
                             height_left(workpiece, *touch));
      }
    }
    return table;
  }
};

TEST_CASE("test cut, calibrate, correct a different part: under a quarter of its error is left") {
  const Scratch scratch;
  const exact::Cavity cavity;
  scratch.write("die.nc", cavity.program({}));
  scratch.write("die.stl", cavity.stl());
  scratch.write("die.toml", "model = \"die.stl\"\n" + ball_job);
  succeed(scratch, "calibrate die.nc --test-cut cut.nc");
  cut_and_measure(scratch, true_mill({3, 3}));
  check_scale(calibrated_tool(scratch, "cut.nc --errors cut.csv"));

  scratch.write("calibrated.toml", "include = [\"die.toml\", \"calibration.toml\"]\n");
  succeed(scratch, "die.nc out.nc --job calibrated.toml --keep-feeds");
  const Part plain(scratch.read("die.nc")), corrected(scratch.read("out.nc"));
  const exact::FormError before = form_error(plain.workpiece, plain.stations);
  const exact::FormError after = form_error(corrected.workpiece, corrected.stations);
  MESSAGE("form error ", 1000 * before.rms, " to ", 1000 * after.rms, " µm RMS, deepest ",
          1000 * after.deepest);
  CHECK(after.rms < before.rms / 4);

  // A first part gives the same scale, whether it was corrected or not.
  scratch.write("plain.csv", plain.measured());
  check_scale(calibrated_tool(scratch, "die.nc --errors plain.csv -o again.toml"));
  scratch.write("corrected.csv", corrected.measured());
  check_scale(calibrated_tool(
      scratch,
      "die.nc --job calibrated.toml --errors corrected.csv --as-corrected --keep-feeds -o again.toml"));
  CHECK(scratch.gcfix("calibrate out.nc --job die.toml --errors corrected.csv").err.find("--as-corrected") !=
        std::string::npos);

  for (const std::string change :
       {"--material C45", "--tool T1:stiffness=500", "--tool T1:z=4", "--response dynamic"}) {
    const Finished run = scratch.gcfix("die.nc other.nc --job calibrated.toml " + change);
    CAPTURE(change);
    CHECK(run.status == 1);
    CHECK(run.err.find("T1 was calibrated with") != std::string::npos);
  }
  scratch.write("slower.nc", cavity.program({.stepover = 2, .step = 2, .rpm = 7000}));
  CHECK(succeed(scratch, "check slower.nc --job calibrated.toml").err.find("runs at another speed") !=
        std::string::npos);
}

TEST_CASE("a flat mill is calibrated on a wall") {
  const Scratch scratch;
  succeed(scratch,
          "calibrate --test-cut cut.nc --tool T4:d=6,r=0,z=2,stiffness=900 --material P20 --response static "
          "--rpm 5000 --feed 600");
  cut_and_measure(scratch, true_mill({3, 0}));
  check_scale(calibrated_tool(scratch, "cut.nc --errors cut.csv"));
  CHECK(scratch.read("calibration.toml").find("[tools.4]") != std::string::npos);
  CHECK(scratch.gcfix("calibrate --test-cut cut.nc --tool T4:d=6").err.find("cut.csv: the file exists") !=
        std::string::npos);
}

TEST_CASE("errors that cannot fix a scale are refused, with what to measure") {
  const Scratch scratch;
  succeed(scratch, "calibrate --test-cut cut.nc --tool d=6,r=0,l=45 --material P20 --response static");
  const std::vector<CsvRow> points = parse_csv(scratch.read("cut.csv"));
  const auto complaint = [&](const std::vector<double>& errors, double lift = 0) {
    std::string table = "x,y,z,error (um)\n";
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const Vec3 point = point_of(points[i]);
      table += fmt::format("{},{},{},{}\n", point.x, point.y + lift, point.z, errors[i]);
    }
    scratch.write("errors.csv", table);
    const Finished run = scratch.gcfix("calibrate cut.nc --errors errors.csv");
    CHECK(run.status == 1);
    CHECK_FALSE(scratch.has("calibration.toml"));
    return doctest::String(run.err.c_str());
  };
  CHECK(complaint({30, 30}) == doctest::Contains("2 points cannot fix a scale; measure more"));
  CHECK(complaint({-30, -30, -30}) == doctest::Contains("opposite sign"));
  CHECK(complaint({3e4, 3e4, 3e4}) == doctest::Contains("check their unit"));
  CHECK(complaint({90, -20, 60, 0, 80, -10}) == doctest::Contains("scatter"));
  CHECK(complaint({30, 30, 30}, 5) == doctest::Contains("row 2: no finishing cut"));
  CHECK(scratch.gcfix("calibrate cut.nc --errors cut.csv").err.find("no error is filled in") !=
        std::string::npos);
}

}  // namespace
}  // namespace gcfix::test
