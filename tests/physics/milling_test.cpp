#include "physics/milling/milling.hpp"

#include <doctest/doctest.h>

#include <random>

#include "base/angles.hpp"
#include "tests/exact/cutting.hpp"

using namespace gcfix;
using namespace gcfix::physics;

namespace {

constexpr Coefficients steel{2000, 900, 200, 25, 30, 2};

Mill flat_mill(int flutes) {
  return Mill({.radius = 5,
               .flutes = flutes,
               .beam = {.sections = {{40, 10, 10}}, .stiffness = 1000},
               .coefficients = steel});
}

Engagement flank(float depth, float from, float to) {
  Engagement arcs;
  for (int i = 0; i < 20; ++i) arcs.push_back({5, depth * (i + 0.5F) / 20, depth / 20, 1, 0, from, to});
  return arcs;
}

Response one_mode(double periods, double damping, int steps) {
  return {std::vector<Response::Case>{{{periods, damping}}}, steps};
}

}  // namespace

TEST_CASE("a slot's mean forces are those of the closed form") {
  for (const int flutes : {1, 2, 3, 7}) {
    for (const bool clockwise : {true, false}) {
      const double depth = 4, feed = 0.08, edges = flutes * depth;
      const Load load = flat_mill(flutes)
                            .cut(flank(depth, -pi / 2, pi / 2), {{static_cast<float>(feed), 0, 0}, clockwise})
                            .load;
      const auto near = [](double value) { return doctest::Approx(value).epsilon(0.002); };
      CHECK(load.fx.at(1) == near(-edges * (steel.krc * feed / 4 + steel.kre / pi)));
      CHECK(load.fy.at(1) == near((clockwise ? 1 : -1) * edges * (steel.ktc * feed / 4 + steel.kte / pi)));
      CHECK(load.fz.at(1) == near(-edges * (steel.kac * feed / pi + steel.kae / 2)));
      CHECK(load.torque.at(2) == near(5 * edges * (steel.ktc * 2 * feed / pi + steel.kte / 2)));
      CHECK(load.chip_share == near(1));
    }
  }
}

TEST_CASE("the response's weights agree with stepping through time") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> any(0, 1);
  constexpr int steps = 128;
  for (int trial = 0; trial < 12; ++trial) {
    const double periods = 0.4 + 7 * any(random), damping = 0.02 + 0.06 * any(random);
    const int start = static_cast<int>(steps * any(random)), length = 12 + static_cast<int>(50 * any(random));
    std::vector<Vec3> force(steps);
    for (int i = 0; i < length; ++i) force[(start + i) % steps].x = std::sin(pi * i / length);
    const std::vector<Vec3> stepped = exact::periodic_response(force, 0.003, periods / 0.003, damping);

    const Response response = one_mode(periods, damping, steps);
    for (int now = 0; now < steps; now += 9) {
      double weighted = 0;
      for (int k = 0; k < steps; ++k)
        weighted += response.weights()[k][0] * force[(now - k + steps) % steps].x;
      INFO(periods, " periods, damping ", damping);
      CHECK(weighted == doctest::Approx(stepped[now].x).epsilon(0.01));
    }
  }
}

TEST_CASE("at low speed the deflection is the static one, and at high speed it is not") {
  const Mill mill = flat_mill(2);
  const Engagement arcs = flank(3, -pi / 2, -pi / 2 + 0.5);
  Mill::Cut cut{{0.05F, 0, 0}, true, SurfaceContact{{0, 1, 0}, 1, 1}};
  const float at_rest = mill.cut(arcs, cut).load.dn.at(1);
  REQUIRE(at_rest > 0.02);
  const auto at_speed = [&](float periods) {
    const Responses responses{one_mode(periods, 0.03, mill.steps_per_tooth())};
    cut.responses = &responses;
    return mill.cut(arcs, cut).load.dn.at(1);
  };
  CHECK(at_speed(2000) / at_rest == doctest::Approx(1).epsilon(0.002));
  CHECK(at_speed(200) / at_rest == doctest::Approx(1).epsilon(0.02));
  CHECK(std::abs(at_speed(2.5) / at_rest - 1) > 0.3);
}

TEST_CASE("on a line of contact, modes give the same side by side as each alone") {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> any(0, 1);
  for (int trial = 0; trial < 12; ++trial) {
    const Mill mill({.radius = 5,
                     .flutes = 1 + trial % 4,
                     .helix_deg = trial % 3 == 0 ? -30.0 : 40.0,
                     .beam = {.sections = {{60, 10, 10}}},
                     .coefficients = steel});
    const auto depth = static_cast<float>(0.5 + 40 * any(random) * any(random));
    const Engagement arcs = flank(depth, -pi / 2, static_cast<float>(-1.4 + any(random)));
    const auto cut_with = [&](std::span<const Response::Case> cases) {
      const Responses responses{{cases, mill.steps_per_tooth()}};
      return mill.cut(arcs, {{0.05F, 0, 0}, true, SurfaceContact{{0, 1, 0}, 0, depth}, &responses});
    };
    std::vector<Response::Case> cases(Response::most_cases);
    for (Response::Case& it : cases)
      it = {{0.3 + 30 * any(random) * any(random), 0.015 + 0.05 * any(random)}};
    const Mill::Outcome together = cut_with(cases);
    for (std::size_t i = 0; i < cases.size(); ++i) {
      const Load alone = cut_with(std::span(cases).subspan(i, 1)).load;
      INFO("trial ", trial, ", case ", i);
      CHECK(std::abs(together.dn[i] - alone.dn.at(1)) <
            0.002 * (std::abs(alone.dn.at(1)) + alone.dn_spread.at(1)));
    }
  }
}

TEST_CASE("the stability of several tools is the median of their own") {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> any(0, 1);
  const Mill mill = flat_mill(2);
  int found = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const Engagement arcs = flank(static_cast<float>(0.01 + 3 * any(random) * any(random)), -pi / 2,
                                  static_cast<float>(-1.4 + 2.9 * any(random)));
    const ToothPeriod period = mill.tooth_period(arcs, {{0.05F, 0, 0}});
    std::vector<Modes> tools;
    std::vector<double> limits;
    for (int i = 0; i < 7; ++i) {
      const Mode mode{800 + 1500 * any(random), 0.03, 1000};
      tools.push_back({{mode}, {mode}});
      limits.push_back(stability_limit(period.stiffness, std::span(tools).last(1), 400).value_or(HUGE_VAL));
    }
    std::ranges::sort(limits);
    CHECK(stability_limit(period.stiffness, tools, 400).value_or(HUGE_VAL) == limits[3]);
    found += std::isfinite(limits[3]) ? 1 : 0;
  }
  CHECK(found > 30);
}
