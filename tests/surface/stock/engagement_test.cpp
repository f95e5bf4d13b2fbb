#include <doctest/doctest.h>

#include <random>
#include <stdexcept>

#include "base/angles.hpp"
#include "surface/contact/envelope.hpp"
#include "surface/stock/engagement_finder.hpp"
#include "surface/stock/touches.hpp"
#include "tests/exact/workpiece.hpp"

using namespace gcfix;
using namespace gcfix::surface;

namespace {

const Blank block{{{-100, -100, -50}, {100, 100, 0}}};

Cuts cuts_along(const Cutter& cutter, const std::vector<std::vector<Vec3>>& runs) {
  Track track{.shapes = {{cutter}}};
  for (const std::vector<Vec3>& run : runs) {
    std::vector<Waypoint> waypoints{{run[0]}};
    for (std::size_t i = 1; i < run.size(); ++i)
      waypoints.push_back({run[i], waypoints.back().distance + norm(run[i] - run[i - 1])});
    append_run(waypoints, 0, track);
  }
  return Cuts(track);
}

/// On the last sweep that passes through the point.
CutterLocation place_at(const Cuts& cuts, Vec3 tip) {
  for (auto sweep = static_cast<std::int32_t>(cuts.track.size()) - 2; sweep >= 0; --sweep) {
    const Vec3 from = cuts.track[sweep].tip.as<double>(), to = cuts.track[sweep + 1].tip.as<double>();
    if (!cuts.track[sweep].ends_run && norm(tip - from) + norm(to - tip) < norm(to - from) + 1e-6) {
      return location_on(cuts.track, sweep, cuts.track[sweep].distance + norm(tip - from));
    }
  }
  throw std::logic_error("not on the track");
}

/// The cut's area seen along the feed, which is the volume removed per millimetre.
double section_at(const Cuts& cuts, Vec3 tip) {
  const CutterLocation place = place_at(cuts, tip);
  const Cutter& cutter = cuts.trees[0]->plain.cutter;
  StockProbe stock(cuts);
  stock.move_to(tip, start_of_approach(cuts.track, place, cutter), block);
  EngagementFinder finder;
  double area = 0;
  for (const EngagedArc& arc : finder.find(stock, {cutter, place.direction, -tip.z}, Relief::stepped)) {
    const Vec3 normals{arc.outward * (std::sin(arc.to) - std::sin(arc.from)),
                       arc.outward * (std::cos(arc.from) - std::cos(arc.to)),
                       -arc.downward * (arc.to - arc.from)};
    area += arc.width * arc.radius * dot(normals, place.direction);
  }
  return area;
}

doctest::Approx within_percent(double value) { return doctest::Approx(value).epsilon(0.01).scale(0); }

}  // namespace

TEST_CASE("a slot has the section of the cutter") {
  const auto slot = [](const Cutter& cutter, double depth) {
    return section_at(cuts_along(cutter, {{{-20, -10, -depth}, {20, 10, -depth}}}), {2, 1, -depth});
  };
  CHECK(slot({5, 0}, 3) == within_percent(30));
  CHECK(slot({5, 0}, 0.05) == within_percent(0.5));
  CHECK(slot({3, 3}, 3) == within_percent(pi * 9 / 2));
  CHECK(slot({3, 3}, 0.1) == within_percent(9 * std::acos(2.9 / 3) - 2.9 * std::sqrt(9 - 2.9 * 2.9)));
  CHECK(slot({8, 3}, 5) == within_percent(16 * 5 - 2 * 9 * (1 - pi / 4)));
}

TEST_CASE("a later pass takes what the one before left") {
  for (const Cutter& cutter : {Cutter{5, 0}, Cutter{5, 1}, Cutter{5, 5}}) {
    for (const double step : {0.05, 0.4}) {
      const Cuts cuts =
          cuts_along(cutter, {{{-20, 0, -12}, {20, 0, -12}}, {{20, step, -12}, {-20, step, -12}}});
      CHECK(section_at(cuts, {1, step, -12}) == within_percent(12 * step));
    }
  }
}

TEST_CASE("a plunge cuts with the whole end, and a move over old ground with nothing") {
  for (const Cutter& cutter : {Cutter{4, 0}, Cutter{4, 1}, Cutter{4, 4}}) {
    CHECK(section_at(cuts_along(cutter, {{{0, 0, 2}, {0, 0, -9}}}), {0, 0, -6}) == within_percent(pi * 16));
    CHECK(section_at(cuts_along(cutter, {{{-9, 0, -3}, {9, 0, -3}, {-5, 0, -3}}}), {0, 0, -3}) < 0.01);
  }
}

TEST_CASE("a pass along a wall meets the next wall in a corner") {
  // The first loop leaves 1 mm on both walls. At the corner the front is in material over acos(4/5) of each.
  const Cuts cuts = cuts_along(
      {5, 0}, {{{-30, 1, -4}, {-1, 1, -4}, {-1, 30, -4}}, {{-30, 0, -4}, {0, 0, -4}, {0, 30, -4}}});
  CHECK(section_at(cuts, {-15, 0, -4}) == within_percent(4));
  CHECK(section_at(cuts, {-0.001, 0, -4}) == within_percent(4 * (5 + 3)));
}

TEST_CASE("the tree of sweeps agrees with the exact workpiece on random points") {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> any(-12, 12);
  for (const Cutter& cutter : {Cutter{2, 0}, Cutter{2, 0.7}, Cutter{2, 2}}) {
    std::vector<Vec3> points;
    points.reserve(points.size() + 30);
    for (int i = 0; i < 30; ++i) points.push_back({any(random), any(random), any(random) / 3});
    const Cuts cuts = cuts_along(cutter, {points});
    exact::Workpiece workpiece([](Vec3) { return true; });
    workpiece.start({cutter.radius, cutter.corner_radius}, points[0]);
    for (const Vec3 point : points) workpiece.sweep_to(point);
    exact::Workpiece::Probe probe(workpiece, {}, 20);
    int removed = 0, disagreements = 0;
    for (int i = 0; i < 3000; ++i) {
      const Vec3 point{any(random), any(random), any(random) / 3};
      const bool covered = covering_sweep(cuts.trees[0]->plain, point.as<float>(), {}) != no_sweep;
      removed += covered;
      disagreements += covered == probe.is_material(point);
    }
    CHECK(removed > 500);
    CHECK(removed < 2500);
    CHECK(disagreements == 0);
  }
}

TEST_CASE("the searches for many points and for the first sweep agree with that for one point") {
  std::mt19937 random(6);
  std::uniform_real_distribution<float> any(-12, 12);
  const auto drill = std::make_shared<Profile>(std::vector<ProfilePoint>{{0, 0}, {2, 1}, {2, 9}});
  for (const Cutter& cutter : {Cutter{2, 0}, Cutter{2, 0.7}, Cutter{2, 2}, Cutter{2, 0, drill}}) {
    std::vector<Vec3> path(40);
    for (Vec3& point : path) point = {any(random), any(random), any(random) / 3};
    const Cuts cuts = cuts_along(cutter, {path});
    int covered = 0, disagreements = 0;
    for (int round = 0; round < 100; ++round) {
      const Vec3f middle{any(random), any(random), any(random) / 3};
      std::vector<Vec3f> points(16);
      for (Vec3f& point : points) point = middle + Vec3f{any(random), any(random), any(random)} / 8;
      const Period period{static_cast<std::int32_t>(random() % cuts.track.size())};
      const PointMask maybe = cuts.maybe_covered(points, period);
      for (std::size_t i = 0; i < points.size(); ++i) {
        const bool is_covered = cuts.covering(points[i], period) != no_sweep;
        const std::int32_t first = cuts.earliest_covering({points[i].as<double>(), points[i].as<double>()});
        covered += is_covered;
        disagreements += is_covered != ((maybe >> i & 1U) != 0) || is_covered != period.holds(first);
      }
    }
    CHECK(covered > 200);
    CHECK(covered < 1400);
    CHECK(disagreements == 0);
  }
}

TEST_CASE("the envelope has the normal of the surface, and only its lowest passes make it") {
  for (const Cutter& cutter : {Cutter{3, 3}, Cutter{5, 1}}) {
    // Passes along a trough of radius 20, unevenly spaced, under a layer of semi-finishing.
    const auto normal_at = [](double angle) { return Vec3{0, -std::sin(angle), std::cos(angle)}; };
    const auto tip_at = [&](double angle, double left) {
      return normal_at(angle) * (left - 20) - cutter.touching_point(normal_at(angle));
    };
    std::vector<std::vector<Vec3>> runs;
    for (const double left : {0.1, 0.0}) {
      for (int i = 10; i < 40; ++i) {
        const Vec3 tip = tip_at(0.03 * i + 0.01 * (i % 2), left);
        runs.push_back({tip - Vec3{10, 0, 0}, tip + Vec3{10, 0, 0}});
      }
    }
    const Cuts cuts = cuts_along(cutter, runs);
    Envelope envelope(cuts, {});
    for (const double angle : {0.48, 0.72, 0.96}) {
      const Contacts contacts = envelope.contacts(place_at(cuts, tip_at(angle, 0)), 0);
      REQUIRE(contacts.count == 1);
      CHECK(degrees(norm(contacts.items[0].normal.as<double>() - normal_at(angle))) < 0.1);
      CHECK(envelope.contacts(place_at(cuts, tip_at(angle, 0.1)), 0).count == 0);
    }
  }
}

TEST_CASE("level passes of a flat mill make a slope if they are close, and steps if they are not") {
  const auto contacts_with = [](double step) {
    std::vector<std::vector<Vec3>> runs;
    for (int i = 40; i >= -40; --i) runs.push_back({{-10, step * i, step * i}, {10, step * i, step * i}});
    const Cuts cuts = cuts_along({5, 0}, runs);
    return Envelope(cuts, {}).contacts(place_at(cuts, {}), 0);
  };
  const Contacts fine = contacts_with(0.2);
  REQUIRE(fine.count == 1);
  CHECK(degrees(norm(fine.items[0].normal - unit(Vec3f{0, -1, 1}))) < 0.1);
  for (const Contact& contact : contacts_with(3)) CHECK(contact.normal.y * contact.normal.z == 0);
}

TEST_CASE("the surfaces beside the one that is made are obstacles") {
  const Vec3f slope = unit(Vec3f{1, 0, 1}), floor{0, 0, 1};
  const auto nearest = [&](const Contacts& contacts, std::span<const Touch> near) {
    return obstacles_at({{3, 3}, {}, {0, 1, 0}, contacts, near, 1}, contacts.items[0].normal)[0];
  };
  CHECK(nearest({{{{slope}}}, 1}, {}).gap > 1);
  CHECK(nearest({{{{slope}, {floor, 0.02F}}}, 2}, {}).gap == 0.02F);
  const Touch on_floor{{0.5, 0, -0.01F}, floor};
  CHECK(nearest({{{{slope}}}, 1}, {&on_floor, 1}).gap == doctest::Approx(0.01));
  CHECK(nearest({{{{{1, 0, 0}}, {{-1, 0, 0}}}}, 2}, {}).normal == Vec3f{-1, 0, 0});
}
