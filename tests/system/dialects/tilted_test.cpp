// One cavity and one wall, written level, in each tilted form and in APT, get one correction.
#include <functional>

#include "base/angles.hpp"
#include "gcode/centre_path.hpp"
#include "tests/exact/cavity.hpp"
#include "tests/system/stock/folder.hpp"

using namespace gcfix;
using namespace gcfix::test;

namespace {

constexpr Vec3 origin{5, 6, 7};

/// 50° about X, then 30° about Z.
Vec3 tilted(Vec3 v) {
  const double a = radians(50), c = radians(30), y = v.y * std::cos(a) - v.z * std::sin(a);
  return {v.x * std::cos(c) - y * std::sin(c), v.x * std::sin(c) + y * std::cos(c),
          v.y * std::sin(a) + v.z * std::cos(a)};
}

enum class Syntax : std::uint8_t { iso, siemens, klartext, apt };

struct Form {
  std::string name;
  Syntax syntax = Syntax::iso;
  std::string plane;
  bool on_part = false;  ///< The points are given in the part's own axes.
};

std::string vector_words(std::string_view pattern, Vec3 v) {
  return fmt::format(fmt::runtime(pattern), v.x, v.y, v.z);
}

std::vector<Form> tilted_forms() {
  const Vec3 axis = tilted({0, 0, 1});
  const std::string shift = "CYCL DEF 7.0 DATUM\nCYCL DEF 7.1 X+5\nCYCL DEF 7.2 Y+6\nCYCL DEF 7.3 Z+7\n";
  return {
      {"SPATIAL", Syntax::klartext, shift + "PLANE SPATIAL SPA+50 SPB+0 SPC+30 STAY\nL A+Q120 C+Q122 FMAX\n"},
      {"EULER", Syntax::klartext, shift + "PLANE EULER EULPR+30 EULNU+50 EULROT+0 TURN FMAX\n"},
      {"VECTOR", Syntax::klartext,
       shift + vector_words("PLANE VECTOR BX{:+.7f} BY{:+.7f} BZ{:+.7f}", tilted({1, 0, 0})) +
           vector_words(" NX{:+.7f} NY{:+.7f} NZ{:+.7f} TURN FMAX\n", axis)},
      {"RELATIV", Syntax::klartext, shift + "PLANE RELATIV SPC+30 STAY\nPLANE RELATIV SPA+50 TURN FMAX\n"},
      {"cycle 19", Syntax::klartext, shift + "CYCL DEF 19.0 PLANE\nCYCL DEF 19.1 A+50 B+0 C+30\n"},
      {"M128", Syntax::klartext, "M128\nL A+50 C+30 FMAX\n", true},
      {"CYCLE800", Syntax::siemens, "CYCLE800(1,\"TC1\",0,27,5,6,7,30,0,50,0,0,0,-1)\n"},
      {"AROT", Syntax::siemens, "G0 A50 C30\nTRAORI\nTRANS X5 Y6 Z7\nAROT Z30\nAROT X50\n"},
      {"TRAORI", Syntax::siemens, vector_words("TRAORI\nG0 A3={:.7f} B3={:.7f} C3={:.7f}\n", axis), true},
      {"G68.2", Syntax::iso, "G68.2 X5. Y6. Z7. I30. J50. K0.\nG53.1\n"},
      {"G268", Syntax::iso, "G268 X5. Y6. Z7. I50. J0. K30. Q123\nG253\n"},
      {"G43.4", Syntax::iso, "G43.4 H1\nG0 A50. C30.\n", true},
      {"APT", Syntax::apt, "", true}};
}

/// Rapids to the first point and from the last but one, and feeds between.
std::string program_of(const Form& form, const std::vector<Vec3>& points) {
  const bool klartext = form.syntax == Syntax::klartext, apt = form.syntax == Syntax::apt;
  std::string text = klartext ? "BEGIN PGM A MM\nTOOL CALL 1 Z S10000\nM3\n"
                     : apt    ? "PARTNO/A\nUNITS/MM\nLOADTL/1\nSPINDL/RPM,10000,CLW\nFEDRAT/MMPM,1200.0\n"
                     : form.syntax == Syntax::siemens ? "G710 G90 G17 G64 SOFT\nT1 M6\nS10000 M3\n"
                                                      : "G21 G90 G17\nT1 M6\nS10000 M3\n";
  text += form.plane;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const bool rapid = i == 0 || i + 1 == points.size();
    const Vec3 point = form.on_part ? tilted(points[i]) + origin : points[i];
    if (apt) {
      text += (rapid ? "RAPID\n" : "") + vector_words("GOTO/{:.4f},{:.4f},{:.4f}", point) +
              vector_words(",{:.7f},{:.7f},{:.7f}\n", tilted({0, 0, 1}));
    } else if (klartext) {
      text += vector_words("L X{:+.4f} Y{:+.4f} Z{:+.4f}", point) + (rapid    ? " FMAX\n"
                                                                     : i == 1 ? " F1200\n"
                                                                              : "\n");
    } else {
      text += (rapid ? "G0 " : "G1 ") + vector_words("X{:.4f} Y{:.4f} Z{:.4f}", point) +
              (i == 1 ? " F1200.\n" : "\n");
    }
  }
  return text + (klartext ? "END PGM A MM\n" : apt ? "FINI\n" : "M30\n");
}

std::vector<Vec3> points_of(const exact::Cavity& cavity, const exact::Zigzag& zigzag) {
  const gcode::Program program = gcode::read_program(cavity.program(zigzag), "a.nc");
  std::vector<Vec3> points;
  for (const gcode::Move& move : std::span(program.path->moves).subspan(1)) points.push_back(move.to);
  return points;
}

double distance_to_path(Vec3 point, const gcode::Path& path) {
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < path.moves.size(); ++i) {
    const Vec3 from = path.start(i), way = path.moves[i].to - from;
    if (!path.moves[i].known || way == Vec3{}) continue;
    least = std::min(least,
                     norm(from + way * std::clamp(dot(point - from, way) / dot(way, way), 0.0, 1.0) - point));
  }
  return least;
}

}  // namespace

TEST_CASE_FIXTURE(JobFolder,
                  "a cavity gets one correction in every form, on the stock that another dialect left") {
  std::string response = "dynamic";
  // This tool may chatter, which caps its correction a micrometre short of half the tolerance.
  double least_correction = 0.009;
  SUBCASE("vibrating") {}
  SUBCASE("static") {
    response = "static";
    least_correction = 0.015;
  }
  const exact::Cavity cavity;
  const std::vector<Vec3> semi = points_of(cavity, {.allowance = 0.3,
                                                    .stepover = 0.8,
                                                    .step = 0.8,
                                                    .half_width = 5.6,
                                                    .along_y = true}),
                          finish = points_of(cavity, {.stepover = 0.5, .step = 0.5, .half_width = 4});
  write("stock.stl", cavity.stl(0.8, 0.5));
  const std::string job =
      "[machine]\nrotary_axes = [{axis = \"C\"}, {axis = \"A\"}]\n[tools.1]\ndiameter = 6\ncorner_radius = "
      "3\n"
      "flutes = 2\nstickout = 45\nrole = \"finish\"\n" +
      exact_material + "[stock]\nmodel = \"stock.stl\"\nprior = [\"semi.nc\"]\n";
  const auto corrected = [&](const Form& form, const Form& before, const std::string& placing) {
    write("semi.nc", program_of(before, semi));
    const Processed result = process(program_of(form, finish), "uncertainty = 0\n" + job + placing,
                                     "--keep-feeds --response " + response);
    CHECK(result.warnings == "");
    CHECK_HOLDS(result.program, form.plane);
    return gcode::read_program(result.program, "out.nc",
                               {.rotary_axes = {{'C', {0, 0, 1}}, {'A', {1, 0, 0}}}})
        .path;
  };
  const auto level = corrected({"level"}, {"level", Syntax::klartext}, "");
  const auto uncorrected = gcode::read_program(program_of({"level"}, finish), "in.nc").path;
  double largest = 0;
  for (const gcode::Move& move : level->moves)
    largest = std::max(largest, distance_to_path(move.to, *uncorrected));
  CHECK(largest > least_correction);

  const std::vector<Form> forms = tilted_forms();
  for (const Form& form : forms) {
    CAPTURE(form.name);
    const Form& before =
        *std::ranges::find_if(forms, [&](const Form& it) { return it.syntax != form.syntax; });
    const auto path = corrected(form, before, "model_rotation = [50, 0, 30]\nmodel_offset = [5, 6, 7]\n");
    double worst = 0;
    for (const gcode::Move& move : level->moves)
      worst = std::max(worst, distance_to_path(tilted(move.to) + origin, *path));
    CHECK(worst <= 0.002);
  }
}
