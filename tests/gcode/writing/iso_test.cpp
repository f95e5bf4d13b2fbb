#include <doctest/doctest.h>

#include <algorithm>

#include "tests/gcode/writing/subject.hpp"
#include "tests/support/rs274.hpp"

using namespace gcfix;
using namespace gcfix::gcode;
using namespace gcfix::test;

namespace {

std::string iso(const std::string& body) { return iso_start + body + "G0 Z5.\nM30\n"; }

const std::string three_lines = iso("X10.\nX20.\nX30.\n");

/// Up to `shift` at the middle of the line's move, and down again.
Edits bump(const Subject& subject, std::uint32_t line, Vec3 shift) {
  return {.shifts = {{subject.at(line, 0), {}},
                     {subject.at(line, 0.5), shift.as<float>()},
                     {subject.at(line, 1), {}}}};
}

}  // namespace

TEST_CASE("without an effective edit the bytes are the same and carry no mark") {
  const Subject subject(three_lines);
  for (const Edits& edits : {Edits{}, subject.shifted(4, 6, {0, 0.00009, 0}), subject.refed(4, 6, 500)}) {
    const Rewritten result = subject.rewritten(edits);
    CHECK(result.bytes == three_lines);
    CHECK(result.changed_blocks == 0);
  }
}

TEST_CASE("an axis that is shifted is stated, and stated again where the shift ends") {
  const Subject subject(three_lines);
  const Edits edits = subject.shifted(4, 6, {0, 0.02, 0});
  CHECK(subject.text_after(edits) == iso("X10. Y0.02\nX20.\nX30. Y0.\n"));
  const Rewritten result = subject.rewritten(edits);
  CHECK(result.changed_blocks == 2);
  CHECK(result.inserted_blocks == 1);
  CHECK(result.new_lines.at(3) == 5);
}

TEST_CASE("a move is split only where the shift leaves its chord by more than the tolerance") {
  const Subject subject(three_lines);
  CHECK(subject.text_after(bump(subject, 5, {0, 0, -0.0009})) == three_lines);
  CHECK(subject.text_after(bump(subject, 5, {0.02, 0, 0})).find("X15") == std::string::npos);
  CHECK(subject.text_after(bump(subject, 5, {0, 0, -0.01})) == iso("X10.\nX15. Z-0.01\nX20. Z0.\nX30.\n"));
}

TEST_CASE("a split move under G91 gathers no drift") {
  const std::string home = "G91 G28 Z0\nM30\n";
  const Subject subject(iso_start + "G91 X10.001\nX10.\n" + home);
  const std::string text = subject.text_after(bump(subject, 4, {0, 0.0126, 0}));
  const CanonRun run = run_rs274(text);
  REQUIRE(run.moves.size() > 4);
  CHECK(run.moves[2].to.y == doctest::Approx(0.013));
  CHECK(norm(run.moves[4].to - Vec3{20.001, 0, 0}) < 1e-9);
  CHECK(text.ends_with("\nX10.\n" + home));
}

TEST_CASE("rapids and homing keep their places even if the shifts say otherwise") {
  std::string leaving = "G0 Z5.\nM30\n";
  SUBCASE("before a rapid") {}
  SUBCASE("before homing") { leaving = "G91 G28 Z0\nG90 " + leaving; }
  const Subject subject(iso_start + "X10.\n" + leaving);
  const Edits everywhere{.shifts = {{0, {0, 0, -0.02F}}, {1000, {0, 0, -0.02F}}}};
  const std::string text = subject.rewritten(everywhere).bytes;
  CHECK(text.find("G0 X0. Y0. Z5.\n") != std::string::npos);
  CHECK(text.ends_with("\n" + leaving));
  const CanonRun run = run_rs274(text);
  const auto last_cut =
      std::find_if(run.moves.rbegin(), run.moves.rend(), [](const CanonMove& move) { return move.feed > 0; });
  CHECK(last_cut->to == Vec3{10, 0, 0});
}

TEST_CASE("the modal feed is restored") {
  SUBCASE("after the block that carried it") {
    const Subject subject(iso("X10. F800.\nX20.\nX30.\n"));
    CHECK(subject.text_after(subject.refed(4, 4, 400)) == iso("X10. F400.\nX20. F800.\nX30.\n"));
  }
  SUBCASE("on the next feed move, past rapids") {
    const Subject subject(iso("X10.\nG0 X20.\nG1 X30.\n"));
    CHECK(subject.text_after(subject.refed(4, 4, 400)) == iso("X10. F400.\nG0 X20.\nG1 X30. F500.\n"));
  }
  SUBCASE("before a tap, which keeps its bytes") {
    const std::string tap = "G84 Z-5. R2.\nG80\n";
    const Subject subject(iso("X10.\nG0 Z5.\n" + tap));
    CHECK(subject.text_after(subject.refed(4, 4, 400)) == iso("X10. F400.\nG0 Z5.\nF500.\n" + tap));
  }
  SUBCASE("before a subprogram that is not in the file") {
    const Subject subject(iso("X10.\nX20.\nG0 Z5.\nM98 P1000\n"));
    CHECK(subject.text_after(subject.refed(4, 5, 400)) ==
          iso("X10. F400.\nX20.\nG0 Z5.\nF500.\nM98 P1000\n"));
  }
  SUBCASE("as the variable that it was") {
    const Subject subject("#1=800.\n" + iso("X10. F#1\nX20.\nX30.\n"));
    CHECK(subject.text_after(subject.refed(6, 6, 400)) ==
          "#1=800.\n" + iso("X10. F#1\nX20. F400.\nX30. F#1\n"));
  }
  SUBCASE("as a number once the variable has changed") {
    const Subject subject("#1=800.\n" + iso("X10. F#1\n#1=50.\nX20.\nX30.\n"));
    CHECK(subject.text_after(subject.refed(7, 7, 400)).ends_with("X20. F400.\nX30. F800.\nG0 Z5.\nM30\n"));
  }
}

TEST_CASE("a feed step near the end of a block snaps only to the slow side") {
  const Subject subject(three_lines);
  const auto slow_between = [&](double from, double to) {
    return subject.text_after({.feeds = {{subject.at(5, from), 250}, {subject.at(5, to), 0}}});
  };
  CHECK(slow_between(0.02, 0.98) == iso("X10.\nX20. F250.\nX30. F500.\n"));
  CHECK(slow_between(0.3, 0.6) == iso("X10.\nX13.\nX16. F250.\nX20. F500.\nX30.\n"));
  CHECK(slow_between(0.998, 1) == iso("X10.\nX19.9\nX20. F250.\nX30. F500.\n"));
}

TEST_CASE("feeds are written in the program's mode and units, rounded down") {
  SUBCASE("per turn") {
    const Subject subject(iso("G95 X10. F0.1\nX20.\nX30.\n"));
    CHECK(subject.text_after(subject.refed(5, 5, 535)) == iso("G95 X10. F0.1\nX20. F0.0668\nX30. F0.1\n"));
  }
  SUBCASE("inverse time") {
    const Subject subject(iso("G93 X10. F50.\nX20. F50.\nG94\n"));
    const std::string text = subject.text_after({.feeds = {{subject.at(5, 0.6), 200}}});
    CHECK(text == iso("G93 X10. F50.\nX16. F83.33\nX20. F50.\nG94\n"));
    CHECK(run_rs274(text).moves.at(4).feed == doctest::Approx(200));
  }
  SUBCASE("inches") {
    const std::string start = "G20 G90\nG0 X0. Y0. Z.2\nG1 Z0. F20.\n";
    const Subject subject(start + "X1.\nX2.\nM30\n");
    Edits edits = subject.shifted(4, 5, {0, -0.0254, 0});
    edits.feeds = subject.refed(4, 4, 400).feeds;
    CHECK(subject.text_after(edits) == start + "X1. Y-.001 F15.7\nX2. Y0. F20.\nM30\n");
  }
}

TEST_CASE("a split line keeps its number and comment, and its stop comes last") {
  const Subject subject(iso("N40 X10. M8 G9 (G1 X5. F9.)\nN50 X20.\n"));
  CHECK(subject.text_after(bump(subject, 4, {0, 0.01, 0})) ==
        iso("N40 X5. Y0.01 M8 (G1 X5. F9.)\nX10. Y0. G9\nN50 X20.\n"));
}

TEST_CASE("new words and numbers follow the file") {
  const auto edited = [](const std::string& text) {
    const Subject subject(text, 0, {.dialect = Dialect::linuxcnc});
    Edits edits = bump(subject, 3, {0, -0.5, 0});
    edits.feeds = {{subject.at(3, 0.5), 250}};
    return subject.text_after(edits);
  };
  CHECK(edited("g21\ng00x0.y0.z.5\ng01x10.f500\nm2") == "g21\ng00x0.y0.z.5\ng01x5.y-.5f500\nx10.y0.f250\nm2");
  CHECK(edited("G21\r\nG0 X0.0000 Y0.0000 Z1.0000\r\nG1 X10.0000 F500.00") ==
        "G21\r\nG0 X0.0000 Y0.0000 Z1.0000\r\nG1 X5.0000 Y-0.5000 F500.00\r\nX10.0000 Y0.0000 "
        "F250.00\r\nF500.00");
}

TEST_CASE("the file's finest resolution is used") {
  const Subject subject(iso("X10.00001\nX20.\n"));
  CHECK(subject.text_after(subject.shifted(4, 5, {0, 0.00009, 0})) == iso("X10.00001 Y0.00009\nX20. Y0.\n"));
}

TEST_CASE("the mark follows the program's number, and a marked program is not edited again") {
  const std::string head = "%\n(PART)\nO1234 (CAVITY)\n";
  const Subject subject(head + three_lines + "%\n");
  const std::string once = subject.rewritten(subject.refed(7, 7, 400)).bytes;
  CHECK(once.starts_with(head + "(CORRECTED BY GCFIX)\nG21"));
  const Subject again(once);
  CHECK_THROWS_WITH_AS(again.rewritten(again.refed(9, 9, 300)),
                       doctest::Contains("test.nc:4: gcfix has already"), Refusal);
}

TEST_CASE("the encoding is kept") {
  const Subject subject(encode_text(three_lines, Encoding::utf16le_with_mark));
  const DecodedText result = decode_text(subject.rewritten(subject.refed(5, 6, 400)).bytes, "out");
  CHECK(result.encoding == Encoding::utf16le_with_mark);
  CHECK(result.text == "(CORRECTED BY GCFIX)\n" + iso("X10.\nX20. F400.\nX30.\n"));
}

TEST_CASE("a block that may be skipped finds the programmed position and feed") {
  const Subject subject(iso("X10.\nX20.\n/X25.\nX30.\n"));
  Edits edits = subject.following([](Vec3, Vec3) { return Vec3{0, 0.02, 0}; });
  edits.feeds = subject.refed(4, 5, 400).feeds;
  CHECK(subject.text_after(edits).ends_with("X20. Y0.\nF500.\n/X25.\nX30.\nG0 Z5.\nM30\n"));
}

TEST_CASE("arcs stay arcs") {
  const auto outwards_from = [](Vec3 centre) {
    return [centre](Vec3 point, Vec3) { return unit(point - centre) * 0.02; };
  };
  const auto arcs_after = [](const Subject& subject, const Edits& edits) {
    const std::string text = subject.text_after(edits);
    CAPTURE(text);
    const Subject output(text);
    CHECK(subject.departure(edits, output) < 0.002);
    const CanonRun run = run_rs274(text);
    CHECK(run.error == "");
    return std::pair(text, output.program.path->arcs.size());
  };
  SUBCASE("in the vertical planes") {
    const Subject zx(iso("X5.\nG18 G2 X15. Z10. I0. K10.\nG1 Z15.\n"));
    CHECK(arcs_after(zx, zx.following(outwards_from({5, 0, 10}))).second == 1);
    const Subject yz(iso("Y5.\nG19 G3 Y15. Z10. J0. K10.\nG1 Z15.\n"));
    CHECK(arcs_after(yz, yz.following(outwards_from({0, 5, 10}))).second == 1);
  }
  SUBCASE("by radius, when split") {
    const Subject subject(iso("X5.\nG3 X-5. Y10. R-10.\nG1 Y0.\n"));
    Edits edits = subject.following(outwards_from({5, 10, 0}));
    edits.feeds = {{subject.at(5, 0.6), 300}};
    const auto result = arcs_after(subject, edits);
    CHECK(result.second == 3);
    CHECK(result.first.find_first_of("IJ") == std::string::npos);
  }
  SUBCASE("as a full circle and as a helix") {
    const Subject circle(iso("X5.\nG3 J10.\nG1 X10.\n"));
    CHECK(arcs_after(circle, circle.following(outwards_from({5, 10, 0}))).second <= 3);
    const Subject helix(iso("X5.\nG3 X5. Y0. Z-3. J10. P3\nG1 X10.\n"), 0, {.dialect = Dialect::linuxcnc});
    CHECK(arcs_after(helix, helix.shifted(4, 6, {0.01, 0, -0.02})).second <= 6);
  }
}

TEST_CASE("an arc too short for its rounding becomes a line, never a circle") {
  const Subject subject(iso("X5.\nG3 X5.002 Y0. I0.001 J10.\nX15.002 Y10. I0. J10.\nG1 Y20.\n"));
  const Edits edits{
      .shifts = {{subject.at(4, 0), {}}, {subject.at(5, 0), {0.002F, 0, 0}}, {subject.at(5, 1), {}}}};
  CHECK(subject.text_after(edits) == iso("X5.002\nG1 X5.002 Y0.\nG3 X15.002 Y10. I0. J10.\nG1 Y20.\n"));
}

TEST_CASE("a line that runs more than once gets the edit that suits every run") {
  const std::string main =
      "O1\nG21 G90 S8000 M3\nG0 X0. Y0. Z5.\nG1 Z-1. F500.\nM98 P2\nG1 Z-2.\nM98 P2\nG0 Z5.\nM30\n";
  const Subject subject(main + "O2\nG1 X10.\nX20.\nY10.\nX0.\nY0.\nM99\n");
  const auto with_shifts = [&](float first, float second) {
    Edits edits;
    const double lap = subject.at(15, 1) - subject.at(11, 0) + 1;
    for (const auto& [ahead, shift] : {std::pair(0.0, first), std::pair(lap, second)}) {
      edits.shifts.insert(edits.shifts.end(), {{subject.at(11, 0) + ahead, {}},
                                               {subject.at(11, 1) + ahead, {0, shift, 0}},
                                               {subject.at(12, 1) + ahead, {}}});
    }
    edits.feeds = {{subject.at(15, 0), 300}, {subject.at(15, 1), 0}};
    return subject.rewritten(edits);
  };
  CHECK(with_shifts(0.02F, 0.02F).left_alone.empty());
  const Rewritten unequal = with_shifts(0.03F, 0.01F);
  CHECK(unequal.bytes.ends_with("O2\nG1 X10. Y0.01\nX20. Y0.\nY10.\nX0.\nY0. F300.\nF500.\nM99\n"));
  CHECK(unequal.left_alone.size() == 1);
  CHECK(with_shifts(0.02F, -0.02F).bytes.find("O2\nG1 X10.\nX20.\n") != std::string::npos);
}

TEST_CASE("an output that does not read back as planned is not written") {
  // The text is changed behind the reader's back, as a fault in the writer would change it.
  for (const auto& [sound, faulty] : {std::pair("X40.", "X41."),
                                      {"F600.", "F900."},
                                      {"G17 G1 X40.", "G18 G1 X40."},
                                      {"G0 Z9.", "G1 Z9."}}) {
    const std::string shown = faulty;
    INFO(shown);
    Subject subject(iso("X10.\nX20.\nX30.\nG0 Z9.\nG17 G1 X40. F600.\n"));
    const Edits edits = subject.shifted(4, 6, {0, 0.02, 0});
    CHECK(subject.rewritten(edits).changed_blocks > 0);
    subject.program.text.replace(subject.program.text.find(sound), std::string_view(sound).size(), faulty);
    const Rewritten result = subject.rewritten(edits);
    CHECK(result.bytes == subject.program.text);
    CHECK(result.left_alone.at(0).reason == "the edit did not read back as it was planned");
  }
}

TEST_CASE("edits that make no sense are refused") {
  const Subject subject(three_lines);
  CHECK_THROWS_AS(subject.rewritten(subject.shifted(4, 6, {NAN, 0, 0})), Refusal);
  CHECK_THROWS_AS(subject.rewritten({.feeds = {{10, 100}, {5, 200}}}), Refusal);
}

TEST_CASE("an arc rises only on a control that is known to have helices") {
  for (const bool has_option : {false, true}) {
    const Subject subject(iso_start + "X10.\nG3 X12. Y2. I0. J2.\nG1 Y20.\nY30.\n", 0,
                          {.helical_interpolation = has_option ? std::optional(true) : std::nullopt});
    const Subject output(subject.text_after(subject.shifted(5, 7, {0, 0, -0.02})));
    const gcode::Path& path = *output.program.path;
    bool rises = false;
    for (std::size_t i = 0; i < path.moves.size(); ++i)
      rises = rises || (path.moves[i].kind == gcode::MoveKind::arc && path.moves[i].to.z != path.start(i).z);
    CHECK(rises == has_option);
  }
}
