// Writes the benchmark's programs and models: bench_generate CASE FOLDER.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <exception>

#include "base/files.hpp"
#include "samples/generator/shapes.hpp"

namespace gcfix::bench {
namespace {

/// z = top - depth sin²(πx / length) sin²(πy / width): one cavity in each `length` by `width`.
struct Cavities {
  double length, width, depth, top;

  double height(double x, double y) const {
    return top - depth * std::pow(std::sin(pi * x / length) * std::sin(pi * y / width), 2);
  }
  Vec3 normal(double x, double y) const {
    const double u = pi * x / length, v = pi * y / width;
    return unit(Vec3{depth * pi / length * std::sin(2 * u) * std::pow(std::sin(v), 2),
                     depth * pi / width * std::sin(2 * v) * std::pow(std::sin(u), 2), 1});
  }
};

struct Zigzag {
  std::string_view name;
  Cavities surface;
  Vec3 area;
  double diameter, stepover, segment;
  int blocks;
  int rpm, feed;
};

constexpr Cavities cavity{100, 80, 12, 0};
constexpr std::array<Zigzag, 4> zigzags{{
    {"small", cavity, {100, 80, 0}, 6, 0.3, 0.2, 133'776, 10'000, 1200},
    {"million", cavity, {100, 80, 0}, 6, 0.08, 0.1, 1'000'000, 10'000, 1200},
    // Thirty such cavities, with the same length of path to a block.
    {"large", cavity, {600, 400, 0}, 6, 0.24, 0.1, 10'000'000, 10'000, 1200},
    // Shallow enough for a 1 mm ball to cut straight into the top of a block.
    {"corner", {10, 8, 0.04, -0.02}, {20, 16, 0}, 1, 0.03, 0.05, 200'000, 20'000, 400},
}};

std::string program(const Zigzag& job) {
  constexpr int other_blocks = 9;
  const double radius = job.diameter / 2;
  std::string text = fmt::format(
      "(T1 D={} CR={} - ZMIN={:.3f} - BALL END MILL)\nG21 G90 G17 G94\nT1 M6\nS{} M3\nG0 X0.000 Y0.000 "
      "Z5.000\n"
      "G1 Z1.000 F{}\n",
      job.diameter, radius, job.surface.top - job.surface.depth, job.rpm, job.feed);
  const int segments = std::lround(job.area.x / job.segment);
  for (int move = 0; move < job.blocks - other_blocks; ++move) {
    const int pass = move / (segments + 1), step = move % (segments + 1);
    const double x = (pass % 2 == 0 ? step : segments - step) * job.segment, y = pass * job.stepover;
    const Vec3 tip = Vec3{x, y, job.surface.height(x, y) - radius} + job.surface.normal(x, y) * radius;
    const auto rounded = [](double value) { return std::round(value * 1000) / 1000 + 0.0; };
    fmt::format_to(std::back_inserter(text), "G1 X{:.3f} Y{:.3f} Z{:.3f}\n", rounded(tip.x), rounded(tip.y),
                   rounded(tip.z));
  }
  return text + "G0 Z5.000\nM5\nM2\n";
}

bool generate(std::string_view name, const std::string& folder) {
  if (name == "model") {
    sample::write_sheet(
        folder + "/cavity.step", [](double x, double y) { return cavity.height(x, y); }, {100, 80, 0}, 2.5);
    return true;
  }
  const auto* job =
      std::find_if(zigzags.begin(), zigzags.end(), [&](const Zigzag& each) { return each.name == name; });
  if (job != zigzags.end()) write_file(fmt::format("{}/{}.nc", folder, name), program(*job));
  return job != zigzags.end();
}

}  // namespace
}  // namespace gcfix::bench

int main(int argc, char** argv) {
  try {
    if (argc == 3 && gcfix::bench::generate(argv[1], argv[2])) return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  std::fputs("usage: bench_generate small|million|large|corner|model FOLDER\n", stderr);
  return 2;
}
