#include <doctest/doctest.h>
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/support/scratch.hpp"
#include "tests/support/text_checks.hpp"

using gcfix::test::Finished;
using gcfix::test::Scratch;
using nlohmann::json;

namespace {

const std::string blank = "BLK FORM 0.1 Z X0 Y0 Z-20\nBLK FORM 0.2 X60 Y40 Z0\n";
const std::string tools = "[tools.default]\nstickout = 35\nflutes = 3\n[material]\nname = 'P20'\n";

/// Two passes along X. The second repeats the first, and is in air if the stock is known.
std::string pass_at(double y, double depth = 3) {
  return fmt::format("L X-8 Y{0} Z5 R0 FMAX M3\nL Z-{1} F300\nL X68 F600\nL Z5 FMAX\n", y, depth);
}

std::string numbered(const std::string& blocks) {
  std::string text;
  int number = 0;
  for (std::size_t start = 0; start < blocks.size(); start = blocks.find('\n', start) + 1)
    text += fmt::format("{} {}\n", number++, blocks.substr(start, blocks.find('\n', start) - start));
  return text;
}

const std::string tool_call = "; T1 D=10 CR=0 FLAT END MILL\nTOOL CALL 1 Z S4000\n";

std::string klartext(const std::string& cuts, const std::string& head = blank + tool_call) {
  return numbered("BEGIN PGM P MM\n" + head + cuts + "END PGM P MM\n");
}

std::string iso_pass(double y) {
  return fmt::format("G0 X-8. Y{:.1f} Z5.\nG1 Z-3. F300.\nX68. F600.\nG0 Z5.\n", y);
}

struct Die : Scratch {
  Die() {
    shell("mkdir in");
    write("in/gcfix.toml", tools);
  }
  void three_programs() const {
    write("in/op1.h", klartext(pass_at(0)));
    write("in/OP2.h", klartext(pass_at(2) + pass_at(4)));
    write("in/op10.h", klartext(pass_at(4.3)));
  }
  json run(int status = 0) {
    last = gcfix("in out --json s.json");
    CAPTURE(last.err);
    REQUIRE(last.status == status);
    return json::parse(read("s.json"));
  }
  std::string order(const json& summary) const {
    std::string names;
    for (const json& program : summary["programs"])
      names += program["input"].get<std::string>().substr(3) + ' ';
    return names;
  }
  Finished last;
};

}  // namespace

TEST_CASE_FIXTURE(Die, "a folder gives the bytes of its programs run one by one with `prior`") {
  three_programs();
  write("in/notes.txt", "Clamp on parallels.\n");
  write("in/op1.h.bak", klartext(pass_at(20)));
  write("in/sheet.json", "{\"operations\": []}");
  const json summary = run();
  CHECK(order(summary) == "op1.h OP2.h op10.h ");
  CHECK_HOLDS(last.out, "3 programs in natural order. Blank: as op1.h declares it");
  CHECK_HOLDS(read("out/report.html"), "op10.h");
  write("one.toml",
        tools + "[stock]\nbox = [0, 0, -20, 60, 40, 0]\nprior = ['in/op1.h', 'in/OP2.h', 'in/op10.h']");
  double time = 0;
  for (const std::string name : {"op1.h", "OP2.h", "op10.h"}) {
    REQUIRE(gcfix(fmt::format("in/{} one.h --job one.toml --json one.json", name)).status == 0);
    CHECK(read("out/" + name) == read("one.h"));
    time += json::parse(read("one.json"))["time_after_s"].get<double>();
  }
  CHECK(read("out/op10.h") != read("in/op10.h"));
  CHECK(summary["time_after_s"].get<double>() == doctest::Approx(time));
  CHECK(shell("ls out | wc -l").out == "4\n");
}

TEST_CASE_FIXTURE(Die, "the job's order beats the natural one, also from each program's own job file") {
  three_programs();
  write("in/gcfix.toml", tools + "[stock]\nprior = ['op10.h', 'op1.h']");
  CHECK(order(run()) == "op10.h op1.h OP2.h ");
  write("in/gcfix.toml", tools);
  write("in/op1.toml", "include = ['gcfix.toml']\nstock.prior = ['OP2.h']");
  CHECK(order(run()) == "OP2.h op1.h op10.h ");
}

TEST_CASE_FIXTURE(Die, "`prior` may name what ran before the folder, and another blank starts afresh") {
  three_programs();
  run();
  const std::string last_one = read("out/op10.h");
  shell("mv in/op1.h .");
  write("in/gcfix.toml", tools + "[stock]\nprior = ['../op1.h']");
  CHECK(run()["order"] == "natural order");
  CHECK(read("out/op10.h") == last_one);

  write("in/gcfix.toml", tools);
  write("in/op10.toml", tools + "[stock]\nbox = [0, 0, -20, 60, 41, 0]");
  run();
  REQUIRE(gcfix("in/op10.h one.h").status == 0);
  CHECK(read("out/op10.h") == read("one.h"));
  CHECK(read("out/op10.h") != last_one);
}

TEST_CASE_FIXTURE(Die, "a refused program is named and copied, stops no other, and leaves no air") {
  write("in/a.h", klartext(pass_at(20) + "CALL LBL 9\n"));
  write("in/b.h", klartext(pass_at(20)));
  const json summary = run(1);
  CHECK_HOLDS(last.err, "in/a.h:");
  CHECK_HOLDS(last.out, "REFUSED");
  CHECK(read("out/a.h") == read("in/a.h"));
  CHECK(summary["programs"][0].contains("refused"));
  CHECK(summary["programs"][1]["time_after_s"] >= summary["programs"][1]["time_before_s"]);
  CHECK(has("out/b.h"));
}

TEST_CASE_FIXTURE(Die, "a program that is refused but can be read still cuts the stock") {
  three_programs();
  run();
  const std::string last_one = read("out/op10.h");
  write("in/OP2.h", klartext("; CORRECTED BY GCFIX\n" + pass_at(2) + pass_at(4)));
  run(1);
  CHECK_HOLDS(last.err, "already corrected");
  CHECK(read("out/op10.h") == last_one);
}

TEST_CASE_FIXTURE(Die, "what one work offset has lost is not air in another") {
  write("in/gcfix.toml", tools + "[stock]\nbox = [0, 0, -20, 60, 40, 0]");
  const auto program = [](const std::string& offset, const std::string& cuts) {
    return "G21 G90 G17 " + offset + "\n(T1 D=10 CR=0 FLAT END MILL)\nT1 M6\nS4000 M3\n" + cuts + "M30\n";
  };
  const auto saves_time = [&](const std::string& offset) {
    write("in/b.nc", program(offset, iso_pass(0) + iso_pass(2) + iso_pass(4)));
    const json second = run()["programs"][1];
    return second["time_after_s"] < second["time_before_s"];
  };
  write("in/a.nc", program("G54", iso_pass(0)));
  CHECK(saves_time(""));
  CHECK(!saves_time("G55"));
  CHECK_HOLDS(last.err, "in/b.nc: it cuts in another work offset");
}

TEST_CASE_FIXTURE(Die, "the die's surface is what the last program leaves") {
  write("in/1-semi.h", klartext(pass_at(-4.5)));
  write("in/2-finish.h", klartext(pass_at(-4.2)));
  REQUIRE(gcfix("in/1-semi.h one.h --surface one.csv").status == 0);
  REQUIRE(!gcfix::test::parse_csv(read("one.csv")).empty());
  last = gcfix("in out --surface die.csv --trace trace.csv");
  CHECK_HOLDS(last.out, "a later program cuts its surface again");
  const std::vector<gcfix::test::CsvRow> points = gcfix::test::parse_csv(read("die.csv"));
  CHECK(points.size() > 50);
  for (const gcfix::test::CsvRow& point : points)
    CHECK(gcfix::test::number(point, "y") == doctest::Approx(0.8));
  CHECK((has("trace-1-semi.h.csv") && has("trace-2-finish.h.csv")));
}

TEST_CASE_FIXTURE(Die, "a tilted cut leaves air for the next program, whose hazards reach the table") {
  const std::string tilt = "PLANE SPATIAL SPA+30 SPB+0 SPC+0 TURN FMAX\n", level = "PLANE RESET TURN FMAX\n";
  const auto groove = [](double y, double depth) {
    return fmt::format("L X-8 Y{} Z30 R0 FMAX M3\nL Z-{} F300\nL X68 F600\nL Z30 FMAX\n", y, depth);
  };
  write("in/a.h", klartext(tilt + groove(8, 6) + level));
  // Both are in the blank. The first is clear of the groove's sides and floor, and the second deepens it.
  write("in/b.h", klartext(tilt + groove(10, 4.5) + groove(8, 7) + level));
  write("in/c.h", klartext("L X30 Y32 Z5 R0 FMAX M3\nL Z-4 FMAX\nL X40 F300\nL Z5 FMAX\n"));
  const json summary = run();
  CHECK(summary["programs"][1]["tools"][0]["cutting_length"] < 80);
  CHECK(summary["programs"][1]["time_after_s"] < summary["programs"][1]["time_before_s"]);
  CHECK_HOLDS(summary["programs"][2]["hazards"].dump(), R"("kind":"rapid")");
  CHECK_HOLDS(last.out, "Next, for c.h");
}

TEST_CASE_FIXTURE(Die, "what concerns all programs is refused before anything is written") {
  CHECK_HOLDS(gcfix("in out").err, "holds no program");
  three_programs();
  CHECK_HOLDS(gcfix("in in/").err, "would replace the input");
  CHECK_HOLDS(gcfix("in in/op1.h").err, "cannot make the folder");
  CHECK_HOLDS(gcfix("in out --material unobtainium").err, "unobtainium");
  CHECK(!has("out"));
  CHECK(gcfix("check in").status == 0);
  CHECK(shell("ls in | wc -l").out == "4\n");
}

TEST_CASE_FIXTURE(Die, "a declared blank that the first cuts contradict is not believed") {
  SUBCASE("beside it") { write("in/a.h", klartext(pass_at(200))); }
  SUBCASE("at rapid through it") {
    write("in/a.h", klartext("L X30 Y20 Z5 FMAX M3\nL Z-9 FMAX\nL Z-9.2 F300\nL X40\n"));
  }
  const json summary = run();
  CHECK(summary["blank"] == "not known");
  CHECK_HOLDS(last.err, "is not used");
  CHECK(summary["time_after_s"] >= summary["time_before_s"]);
}

TEST_CASE_FIXTURE(Die, "a library in the folder is found, and `init` asks only for the rest") {
  three_programs();
  shell("rm in/gcfix.toml");
  REQUIRE(gcfix("init in").status == 0);
  CHECK_HOLDS(read("in/gcfix.toml"), "# stickout");
  CHECK(read("in/gcfix.toml").find("diameter") == std::string::npos);
  CHECK(order(run()) == "op1.h OP2.h op10.h ");
  CHECK(gcfix("init in").status == 1);
  write("in/tools.tls",
        "<CGTechToolLibrary><Tools><Tool ID='1' "
        "Units='Millimeter'><Teeth>4</Teeth><Cutter><Apt><D>10</D><H>41</H>"
        "<StickoutLength>41</StickoutLength></Apt></Cutter></Tool></Tools></CGTechToolLibrary>");
  shell("rm in/gcfix.toml");
  CHECK(run()["programs"][2]["tools"][0]["stickout"] == 41);
  REQUIRE(gcfix("init in").status == 0);
  CHECK(read("in/gcfix.toml").find("[tools.") == std::string::npos);

  // Another job's library would clear steel that this tool never reaches.
  shell("rm in/gcfix.toml && sed -i 's/<D>10/<D>16/' in/tools.tls");
  CHECK(run()["programs"][2]["tools"][0]["diameter"] == 10);
  CHECK_HOLDS(last.err, "T1 is 16 mm here but 10 mm in the program");
}

TEST_CASE_FIXTURE(Die, "a list of calls gives the order") {
  three_programs();
  write("in/all.h", klartext("CALL PGM TNC:\\die\\OP2.H\nCALL PGM op1\nCALL PGM op10.h\n", ""));
  CHECK(order(run()) == "OP2.h op1.h op10.h ");
  CHECK(read("out/all.h") == read("in/all.h"));
  write("in/all.h",
        klartext("CYCL DEF 247 DATUM SETTING ~\n  Q339=+2\nCALL PGM OP2\nL Z-1 R0 FMAX M91\nCALL PGM "
                 "op1\nCALL PGM op10.h\n",
                 ""));
  CHECK(order(run()) == "OP2.h op1.h op10.h ");
  // They inherit this shift, so they are no programs of their own.
  write("in/all.h",
        klartext("CYCL DEF 7.0 DATUM\nCYCL DEF 7.1 Y+1\nCALL PGM OP2\nCALL PGM op1\nCALL PGM op10\n", blank));
  CHECK(order(run()) == "all.h ");
}

TEST_CASE_FIXTURE(Die, "a list of M98 calls may retract and choose one work offset") {
  for (const int number : {1, 2}) {
    write(fmt::format("in/{}.nc", number),
          fmt::format("O100{}\nG21 G90\n(T1 D=10 CR=0 FLAT END MILL)\nT1 M6\nS4000 M3\n{}M99\n", number,
                      iso_pass(2 * number)));
  }
  write("in/all.nc", "O1\nG21 G55\nM98 P1002\nG91 G28 Z0.\nG90\nM98 P1001\nM30\n");
  CHECK(order(run()) == "2.nc 1.nc ");
  write("in/all.nc", "O1\nG21 G54\nM98 P1002\nG55\nM98 P1001\nM30\n");
  CHECK(order(run()) == "all.nc ");
}

TEST_CASE_FIXTURE(Die, "called files are simulated and corrected with their caller") {
  write("in/gcfix.toml",
        tools + "[stock]\nbox = [0, 0, -20, 60, 40, 0]\n[tools.1]\ndiameter = 10\ncorner_radius = 0");
  std::string main, sub, later, call;
  const std::string cuts = iso_pass(0) + iso_pass(2) + iso_pass(2.3);
  SUBCASE("Klartext") {
    main = "a.h", sub = "wall.h", later = "z.h", call = "CALL PGM WALL.H";
    write("in/a.h", klartext(call + "\nL Z50 FMAX\n"));
    write("in/wall.h", klartext(pass_at(0) + pass_at(2) + pass_at(2.3), ""));
    write("in/z.h", klartext(pass_at(0) + pass_at(5) + pass_at(10) + pass_at(15)));
  }
  SUBCASE("Fanuc") {
    main = "a.nc", sub = "wall.nc", later = "z.nc", call = "M98 P1001";
    const std::string head = "G21 G90 G17\nT1 M6\nS4000 M3\n";
    write("in/a.nc", "%\nO0001\n" + head + call + "\nG0 Z50.\nM30\n%\n");
    write("in/wall.nc", "%\nO1001\n" + cuts + "M99\n%");
    write("in/z.nc", head + iso_pass(0) + iso_pass(5) + iso_pass(10) + iso_pass(15) + "M30\n");
  }
  SUBCASE("LinuxCNC") {
    main = "a.ngc", sub = "wall.ngc", later = "z.ngc", call = "o<wall> call";
    const std::string head = "G21 G90 G17\nT1 M6\nS4000 M3\n";
    write("in/a.ngc", head + call + "\nG0 Z50.\nM2\n");
    write("in/wall.ngc", "o<wall> sub\n" + cuts + "o<wall> endsub\nM2\n");
    write("in/z.ngc", head + iso_pass(0) + iso_pass(5) + iso_pass(10) + iso_pass(15) + "M2\n");
  }
  SUBCASE("Siemens") {
    main = "a.mpf", sub = "wall.spf", later = "z.mpf", call = "EXTCALL(\"WALL\")";
    const std::string head = "G710 G90 G17\nT1 D1\nM6\nS4000 M3\n";
    write("in/a.mpf", head + call + "\nG0 Z50\nM30\n");
    write("in/wall.spf", cuts + "M17\n");
    write("in/z.mpf", head + iso_pass(0) + iso_pass(5) + iso_pass(10) + iso_pass(15) + "M30\n");
  }
  const json summary = run();
  CHECK(order(summary) == main + ' ' + later + ' ');
  CHECK(summary["programs"][0]["covers_all"] == true);
  CHECK(summary["programs"][0]["tools"][0]["cutting_length"] > 150);
  CHECK_HOLDS(read("out/" + main), call);
  CHECK(read("out/" + sub) != read("in/" + sub));
  const std::string original = read("in/" + sub);
  CHECK(read("out/" + sub).ends_with(original.substr(original.size() - 4)));
  CHECK(read("out/" + sub).find("GCFIX") == std::string::npos);
  // The later program starts in the air that the called file has left.
  CHECK(summary["programs"][1]["tools"][0]["cutting_length"] < 230);
}
