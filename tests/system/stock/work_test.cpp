// Work follows how much the cut changes, and nothing that changes it is passed over.
#include <map>
#include <random>

#include "tests/system/stock/folder.hpp"

using namespace gcfix;
using namespace gcfix::test;

namespace {

std::string header(double diameter) {
  return fmt::format("(T1 D={} CR=0 - FLAT END MILL)\n(T2 D=1 CR=0 - FLAT END MILL)\nG21 G90 G17\n",
                     diameter);
}

/// A side cut 1 mm wide and 2 mm deep along a block's edge at Y0, by a 6 mm cutter.
std::string side_cut(double length) {
  return fmt::format("T1 M6\nS8000 M3\nG0 X-10. Y2. Z5.\nG0 Z-2.\nG1 X{:.1f} F800.\nG0 Z5.\n", length + 10);
}

std::string block_job(double length) {
  return fmt::format(
      "response = \"static\"\n{}[stock]\nbox = [0, -30, -20, {}, 0, 0]\n[tools.default]\nstickout = 20\n",
      exact_material, length);
}

std::vector<double> peaks_between(const Processed& result, double from, double to) {
  std::vector<double> peaks;
  for (const CsvRow& row : result.trace) {
    if (row.at("tool") == "1" && number(row, "x") > from && number(row, "x") < to)
      peaks.push_back(number(row, "peak"));
  }
  return peaks;
}

std::string repeated(const std::string& blocks, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) text += blocks;
  return text;
}

}  // namespace

TEST_CASE_FIXTURE(JobFolder, "a notch shows, wherever it lies on a long and steady cut") {
  const auto dip_at = [&](double x, double length) {
    const std::string notch =
        fmt::format("T2 M6\nS20000 M3\nG0 X{:.3f} Y3. Z5.\nG0 Z-2.5\nG1 Y-3. F100.\nG0 Z5.\n", x);
    const Processed result =
        process(header(6) + notch + side_cut(length) + "M30\n", block_job(length), "--keep-feeds");
    const double steady = std::ranges::max(peaks_between(result, 10, length - 10));
    CHECK(std::ranges::min(peaks_between(result, 10, x - 5)) > 0.98 * steady);
    CHECK(std::ranges::min(peaks_between(result, x + 2, length - 10)) > 0.98 * steady);
    return std::ranges::min(peaks_between(result, x - 5, x + 2)) / steady;
  };
  std::mt19937 random(19);
  for (const double length : {200.0, 200.0, 200.0, 200.0, 30000.0, 30000.0}) {
    const double x = 20 + (length - 40) * static_cast<double>(random() % 10000) / 10000;
    CAPTURE(x);
    // It takes 1 mm out of an arc of 2.5.
    CHECK(dip_at(x, length) < 0.7);
  }
}

TEST_CASE_FIXTURE(JobFolder, "no feed rises into a narrow rib in a long way through air") {
  for (const double x : {71.3, 142.9, 20011.7}) {
    // An earlier pass clears the edge, but for 0.4 mm of it.
    const std::string clearing = fmt::format(
        "T1 M6\nS8000 M3\nG0 X-10. Y-1. Z5.\nG0 Z-4.\nG1 X{:.3f} F800.\nG0 Z5.\nG0 X{:.3f}\nG1 "
        "Z-4.\nX30010.\nG0 Z5.\n",
        x - 3.2, x + 3.2);
    const Processed result =
        process(header(6) + clearing + side_cut(30000) + "M30\n", block_job(30000) + "role = \"rough\"\n");
    int at_rib = 0;
    for (const CsvRow& row : result.trace) {
      if (number(row, "y") != 2 || number(row, "x") < 10 || number(row, "x") > 29990) continue;
      const bool cuts = number(row, "peak") > 0;
      at_rib += cuts;
      if (cuts) CHECK(std::abs(number(row, "x") - x) < 4);
    }
    CAPTURE(x);
    CHECK(at_rib >= 2);
    CHECK(result.raises_a_feed());
  }
}

TEST_CASE_FIXTURE(JobFolder, "a steady cut has as many samples and edits at any length") {
  const auto run = [&](double length) {
    return process(header(6) + side_cut(length) + "M30\n", block_job(length) + "role = \"finish\"\n");
  };
  const Processed shorter = run(9000), longer = run(90000);
  CHECK(longer.trace.size() < shorter.trace.size() + 100);
  CHECK(longer.json.at("changed_blocks") == shorter.json.at("changed_blocks"));
  const double correction = run(100).most("correction");
  CHECK(correction > 0.003);
  CHECK(std::abs(longer.most("correction") - correction) < 0.0015);
}

TEST_CASE_FIXTURE(JobFolder,
                  "a long operation that nothing will edit gets an overview, unless a limit is given") {
  std::string program = header(6) + "(ROUGHING)\nT1 M6\nS8000 M3\nG0 X0. Y0. Z5.\nG1 Z-1. F800.\n";
  for (int row = 0; row < 40; ++row)
    program += fmt::format("X{}.\nY{}.\n", row % 2 == 0 ? 400 : 0, 3 * row + 3);
  program += "G0 Z5.\nM30\n";
  const std::string job =
      exact_material + "[stock]\nallowance = 0.5\n[tools.1]\nstickout = 20\nrole = \"rough\"\n";
  const Processed overview = process(program, job), limited = process(program, job + "max_force = 5000\n");
  CHECK(overview.program == program);
  CHECK_HOLDS(overview.json.at("operations").dump(), "its loads were only spot-checked");
  CHECK(limited.json.at("operations").dump().find("spot-checked") == std::string::npos);
  // The trace has every load all the same.
  CHECK(overview.trace.size() > 16000 / 0.75);
  CHECK(overview.most("peak") == doctest::Approx(limited.most("peak")).scale(0).epsilon(0.02));
  CHECK(overview.json.at("tools")[0].at("peak_force_before").get<double>() ==
        doctest::Approx(limited.most("peak")).scale(0).epsilon(0.1));
}

TEST_CASE_FIXTURE(Scratch, "a job past the limit on work is refused with its line and the likely cause") {
  const auto refusal = [&](double diameter, const std::string& blocks) {
    write("in.nc", header(diameter) + "T1 M6\nS8000 M3\nG0 X0. Y0. Z0.\nG1 Z-1. F800.\n" + blocks + "M2\n");
    const Finished finished = gcfix("in.nc out.nc --dialect linuxcnc --strategy none --keep-feeds");
    CHECK(finished.status == 1);
    CHECK(!has("out.nc"));
    CHECK_HOLDS(finished.err, "limit of 30 million steps");
    return finished.err;
  };
  const std::string far = refusal(6, "X10.\nX91000.\n" + repeated("X1000.\nX90000.\n", 200));
  CHECK_HOLDS(far, "in.nc:9: ");
  CHECK_HOLDS(far, "this move is 91 m long");
  CHECK_HOLDS(refusal(0.25, repeated("X900.\nX0.\n", 1000)), "T1 is only 0.25 mm thick");
  CHECK_HOLDS(refusal(6, repeated("G2 Z-50. I10. P10000\nG0 Z-1.\n", 10)), "this helix makes 10000 turns");
  CHECK_HOLDS(refusal(6, repeated("G2 I900.\n", 5000)), "absolute_arc_centres");
  CHECK_HOLDS(refusal(6, repeated("X900.\nX0.\n", 13000)), "split the program");
}

TEST_CASE_FIXTURE(JobFolder,
                  "in a small bore the load turns with the path, and earlier levels add nothing to it") {
  // Each circle starts at another angle, so that its chords cross those of the one above.
  const auto circle = [](double radius, double z, double angle) {
    const double x = radius * std::cos(angle), y = radius * std::sin(angle);
    return fmt::format(
        "G0 X20. Y-15.\nG1 Z{:.1f} F300.\nX{:.4f} Y{:.4f} F600.\nG3 I{:.4f} J{:.4f}\nG1 X20. Y-15.\n", z,
        20 + x, y - 15, -x, -y);
  };
  std::string program =
      header(6) + "T1 M6\nS8000 M3\nG0 Z5.\n(ROUGH)\n" + circle(1.2, -9, 0) + "G0 Z5.\n(FINISH)\n";
  for (int level = 1; level <= 4; ++level) program += circle(1.5, -2 * level, 0.37 * level);
  program += circle(1.5, -8, 0.1);
  const Processed result = process(program + "G0 Z5.\nM30\n", block_job(40), "--keep-feeds --strategy none");

  std::map<int, std::vector<double>> outwards;  // By line: the mean force along the bore's radius.
  for (const CsvRow& row : result.trace) {
    const double x = number(row, "x") - 20, y = number(row, "y") + 15;
    if (std::abs(std::hypot(x, y) - 1.5) < 0.002)
      outwards[static_cast<int>(number(row, "line"))].push_back(
          (number(row, "fx") * x + number(row, "fy") * y) / 1.5);
  }
  std::erase_if(outwards, [](const auto& line) { return line.second.size() < 10; });
  REQUIRE(outwards.size() == 5);
  const double steady = outwards.begin()->second[outwards.begin()->second.size() / 3];
  CHECK(steady < -10);
  for (const double force : outwards.rbegin()->second) CHECK(force == 0);
  outwards.erase(outwards.rbegin()->first);
  for (const auto& level : outwards) {
    const std::vector<double>& forces = level.second;
    INFO("line ", level.first);
    // Towards its end, a circle meets what its start has cut.
    for (const double force : std::span(forces).subspan(forces.size() / 5, forces.size() / 3))
      CHECK(force == doctest::Approx(steady).epsilon(0.03));
  }
}
