#include "surface/contact/envelope.hpp"

#include <algorithm>

#include "base/angles.hpp"

namespace gcfix::surface {
namespace {

/// The rim of the cutter's front half is tested in 16 directions from right to left, then up both flanks.
constexpr int rim_lanes = 16;
constexpr double lane_angle = radians(12);
constexpr std::array<double, 4> flank_heights{0.06, 0.3, 1, 2.5};  // In tool radii above the corner.
constexpr int flank_lanes = flank_heights.size();
/// Then under the face, across the feed, in core radii.
constexpr std::array<double, 3> face_places{-0.6, 0, 0.6};
constexpr int first_face_lane = rim_lanes + 2 * flank_lanes;
/// Chords that meet at more than this belong to two surfaces.
constexpr double crease_angle = radians(25);
/// Within this of upright, the flank lies along the wall.
constexpr double upright_sine = 0.005;
/// What the facets of an upright wall can feign.
constexpr double most_overhang = radians(1.5);
/// In tool radii. Two passes that leave a higher ridge between them make steps, not one surface.
constexpr double highest_cusp = 0.1;

constexpr double angle_of(int lane) { return lane * lane_angle - pi / 2; }
constexpr int flank_lane(int side, int height) { return rim_lanes + (side > 0 ? flank_lanes : 0) + height; }

void add(Contacts& contacts, const Contact& contact) {
  const bool repeated = std::any_of(contacts.begin(), contacts.end(), [&](const Contact& other) {
    return dot(other.normal, contact.normal) > std::cos(crease_angle);
  });
  if (!repeated && contacts.count < static_cast<int>(contacts.items.size()))
    contacts.items[contacts.count++] = contact;
}

Contact contact_with(const Cutter& cutter, Vec3 normal) {
  if (normal.z < upright_sine) normal = unit(Vec3{normal.x, normal.y, 0});
  const auto height = static_cast<float>(cutter.touching_point(normal).z);
  return {normal.as<float>(), 0, height, normal.z == 0 ? HUGE_VALF : height};
}

void set_point(Rings& points, int index, Vec3 point) {
  points.start.set(index, norm_xy(point), point.z,
                   std::atan2(static_cast<float>(point.y), static_cast<float>(point.x)));
}

/// The ridge between two passes whose chord has this angle and length. Seen along the feed, the cutter's core
/// is an ellipse, which is a line when the feed is level.
double cusp_height(const Cutter& cutter, Vec3 direction, double angle, double length) {
  if (cutter.is_ball()) return length * length / (8 * cutter.radius);
  const double sine = std::sin(angle), cosine = std::cos(angle), climb = direction.z;
  const double curvature_radius =
      cutter.corner_radius + cutter.core_radius() * climb * climb /
                                 (std::pow(sine * sine + climb * climb * cosine * cosine, 1.5) + 1e-12);
  return std::min(length * length / (8 * curvature_radius + 1e-12), length * std::abs(sine * cosine));
}

}  // namespace

double Envelope::height_seen(const Cutter& cutter) {
  return cutter.corner_radius + (cutter.is_ball() ? 0 : flank_heights.back() * cutter.radius) +
         2 * touching_gap;
}

/// Tests points just outside the cutter: where one is still material at the end, the cutter makes surface.
void Envelope::scan(const CutterLocation& place, const Cutter& cutter, const Section& section) {
  static const auto lane_turns = [] {
    std::array<std::pair<double, double>, rim_lanes> turns;
    for (int lane = 0; lane < rim_lanes; ++lane)
      turns[lane] = {std::cos(angle_of(lane)), std::sin(angle_of(lane))};
    return turns;
  }();
  // A contact half-way between two lanes is this much farther from them.
  const double margin = 0.6 * touching_gap + cutter.corner_radius * (1 - std::cos(lane_angle / 2));
  const bool climbs = climbs_on_core(place);
  const auto set = [&](int lane, Vec3 point) { set_point(points_, lane, point); };
  for (int lane = 0; lane < rim_lanes; ++lane) {
    const Vec3 outward = section.down * lane_turns[lane].first + section.left * lane_turns[lane].second;
    const Vec3 point = cutter.touching_point(-outward);
    // On a climb the rim of the core is a flat ellipse, which bulges farther between two lanes.
    double bulge = 0;
    for (int side = -1; side <= 1 && climbs; side += 2) {
      const Vec3 between = section.towards(angle_of(lane) + side * lane_angle / 2);
      bulge = std::max(bulge, dot(cutter.touching_point(-between) - point, between));
    }
    set(lane, point + outward * (margin + bulge));
  }
  points_.count = rim_lanes;
  if (!cutter.is_ball()) {
    for (const int side : {-1, 1}) {
      for (int height = 0; height < flank_lanes; ++height) {
        set(flank_lane(side, height),
            section.left * (side * (cutter.radius + touching_gap)) +
                Vec3{0, 0, cutter.corner_radius + flank_heights[height] * cutter.radius});
      }
    }
    points_.count = first_face_lane;
    for (const double across : face_places)
      set(points_.count++, section.left * (across * cutter.core_radius()) - Vec3{0, 0, margin});
  }
  final_stock_.turn_to(cuts_.shape_of(place.sweep).frame);
  final_stock_.move_to(place.tip, end_of_time, blank_);
  final_stock_.scan(points_, 2 * points_.count);
}

/// Looks for the pass that bounds a run of lanes on surface, beyond its last lane on one side. It has to
/// lie beside the pass by more than `cone` times as far as along it.
std::optional<Envelope::Chord> Envelope::chord_to_neighbour(const CutterLocation& place,
                                                            const Section& section, int lane, int side,
                                                            double cone) const {
  const SweepTree& tree = cuts_.tree_of(place.sweep);
  const double radius = tree.cutter.radius, angle = angle_of(lane);
  const Vec3 inward = section.towards(angle), beside = section.towards(angle + side * pi / 2);
  // A target deep in the part prefers finishing passes to those that the same tool made above them.
  const Vec3 target = place.tip + (inward + beside * lane_angle) * radius;
  const double widest = 0.8 * radius + 1.2 * tree.cutter.core_radius();
  const auto nearest_to = [&](Vec3 aim, double reach) {
    return neighbouring_sweep(
        tree, {place.tip.as<float>(), (section.along * cone).as<float>(), beside.as<float>(),
               static_cast<float>(0.02 * radius), aim.as<float>(), static_cast<float>(reach)});
  };
  const auto chord_to = [&](std::int32_t sweep, Vec3 aim) {
    const Vec3 from = cuts_.track[sweep].tip.as<double>(),
               step = cuts_.track[sweep + 1].tip.as<double>() - from;
    return from + step * std::clamp(dot(aim - from, step) / dot(step, step), 0.0, 1.0) - place.tip;
  };
  const std::int32_t sweep = nearest_to(target, std::sqrt(radius * radius + widest * widest));
  if (sweep == no_sweep) return std::nullopt;
  Vec3 chord = chord_to(sweep, target);

  // Over a convex edge the deep target skips passes. One that was cut between the two, in time as in place,
  // is of the same operation and tells the slope better.
  if (const double usual = lane_angle * radius; norm(chord) > 1.5 * usual && !is_on_floor(place)) {
    const Vec3 aim = place.tip + unit(chord) * (usual / 2);
    const std::int32_t nearer = nearest_to(aim, 0.6 * norm(chord));
    if (nearer > std::min(sweep, place.sweep) && nearer < std::max(sweep, place.sweep))
      chord = chord_to(nearer, aim);
  }
  const double across = dot(chord, beside), deeper = dot(chord, inward);
  return Chord{angle - side * std::atan2(deeper, across), std::sqrt(across * across + deeper * deeper)};
}

/// Whether the passes along a chord leave steps. The chord may skip passes, so the nearest one decides.
bool Envelope::is_step(const CutterLocation& place, const Section& section, const Chord& chord,
                       int side) const {
  const SweepTree& tree = cuts_.tree_of(place.sweep);
  const auto too_far = [&](double length) {
    return cusp_height(tree.cutter, place.direction, chord.angle, length) > highest_cusp * tree.cutter.radius;
  };
  if (!too_far(chord.length)) return false;
  double near = chord.length;
  while (too_far(near)) near *= 0.9;
  const Vec3f tip = place.tip.as<float>();
  return neighbouring_sweep(
             tree, {tip, section.along.as<float>(), section.towards(chord.angle + side * pi / 2).as<float>(),
                    static_cast<float>(0.02 * tree.cutter.radius), tip, static_cast<float>(near)}) ==
         no_sweep;
}

std::optional<Contact> Envelope::wall(const Cutter& cutter, const Section& section, int side) const {
  int first = 0, end = flank_lanes;
  while (first < end && points_.hits[flank_lane(side, first)] == 0) ++first;
  while (first < end && points_.hits[flank_lane(side, end - 1)] == 0) --end;
  if (first == end) return std::nullopt;
  const auto height = [&](int lane) {
    return static_cast<float>(cutter.corner_radius + flank_heights[lane] * cutter.radius);
  };
  return Contact{(section.left * -side).as<float>(), 0,
                 first == 0 ? static_cast<float>(cutter.corner_radius) : height(first - 1),
                 end == flank_lanes ? HUGE_VALF : height(end)};
}

/// A low ledge, such as stock left on the floor, does not make the cut along a higher wall a slot.
Contacts Envelope::flank_walls(const Cutter& cutter, const Section& section, int part_side) const {
  Contacts walls;
  for (const int side : {-1, 1}) {
    const auto contact = side == -part_side ? std::nullopt : wall(cutter, section, side);
    if (!contact) continue;
    const auto facing = wall(cutter, section, -side);
    const bool is_ledge =
        facing && contact->high < facing->high && contact->high < cutter.corner_radius + 1.01 * cutter.radius;
    if (!is_ledge) add(walls, *contact);
  }
  return walls;
}

/// With material right under its face, a cutter that moves level makes a floor, whatever else is near.
bool Envelope::is_on_floor(const CutterLocation& place) const {
  const Cutter& cutter = cuts_.tree_of(place.sweep).cutter;
  if (cutter.is_ball() || 2 * cutter.core_radius() * std::abs(place.direction.z) > touching_gap) return false;
  return std::any_of(points_.hits.begin() + first_face_lane, points_.hits.begin() + points_.count,
                     [](std::int32_t hit) { return hit != 0; });
}

bool Envelope::climbs_on_core(const CutterLocation& place) const {
  return !cuts_.tree_of(place.sweep).cutter.is_ball() && std::abs(place.direction.z) > 0.002;
}

/// Keeps the contacts that have material right behind them. A floor lies behind every point of the rim, so
/// there a slope has to show a little higher up.
Contacts Envelope::confirmed(const Cutter& cutter, const Contacts& candidates, bool on_floor) {
  Rings& points = spare_points_;
  points.count = 0;
  for (const Contact& contact : candidates) {
    const Vec3 normal = contact.normal.as<double>(), uphill = Vec3{0, 0, 1} - normal * normal.z;
    set_point(points, points.count++,
              cutter.touching_point(normal) + (uphill * (on_floor ? 2 : 0) - normal) * touching_gap);
  }
  final_stock_.scan(points, 2 * points.count);
  Contacts kept;
  for (int i = 0; i < points.count; ++i) {
    const bool is_the_floor = on_floor && i == 0;
    if (is_the_floor || points.hits[i] != 0) add(kept, candidates.items[i]);
  }
  return kept;
}

/// With no stock, all that was never cut counts as material, so the edge of every machined patch looks like
/// a wall. It is not taken for one where the passes show a slope.
Contacts Envelope::unexplained(const Contacts& walls, const Contacts& surfaces) const {
  // The facets of an upright wall wobble by a degree, so a slight draft counts only if the flank is free
  // above.
  const auto is_sloped = [&](const Contact& surface) {
    const auto is_tall_there = [&](const Contact& wall) {
      return wall.high == HUGE_VALF && dot(wall.normal, surface.normal) > 0;
    };
    return surface.normal.z >
           (std::any_of(walls.begin(), walls.end(), is_tall_there) || blank_.has_top() ? 0.06F : 0.012F);
  };
  Contacts kept;
  for (const Contact& wall : walls) {
    const auto explains = [&](const Contact& surface) {
      const float agreement = dot(surface.normal, wall.normal);
      return (agreement > 0.2F || agreement < -0.9F) && is_sloped(surface);
    };
    if (std::none_of(surfaces.begin(), surfaces.end(), explains)) add(kept, wall);
  }
  return kept;
}

Contacts Envelope::contacts(const CutterLocation& place, int part_side) {
  // A plunge has no sides to tell a wall by.
  if (norm_xy(place.direction) < 0.01) return {};
  const Cutter& cutter = cuts_.tree_of(place.sweep).cutter;
  const Vec3 left = unit(Vec3{-place.direction.y, place.direction.x, 0});
  const Section section{place.direction, cross(left, place.direction), left};
  scan(place, cutter, section);
  const auto on_surface = [&](int lane) { return points_.hits[lane] != 0; };

  Contacts walls, surfaces;
  if (!cutter.is_ball()) walls = flank_walls(cutter, section, part_side);
  if (is_on_floor(place)) add(surfaces, contact_with(cutter, -section.down));
  for (int first = 0; first < rim_lanes; ++first) {
    if (!on_surface(first)) continue;
    int last = first;
    while (last + 1 < rim_lanes && on_surface(last + 1)) ++last;
    add_run(place, section, first, last, part_side, surfaces, walls);
    first = last;
  }
  if (is_on_floor(place) ? surfaces.count > 1 : climbs_on_core(place))
    surfaces = confirmed(cutter, surfaces, is_on_floor(place));

  const bool guessing = !has_stock_ && part_side == 0;
  // The links of a zigzag lie in one upright plane, but there is no wall.
  const bool is_link = guessing && is_short_leg(cuts_.track, place.sweep, cutter.radius / 2);
  Contacts found = is_link ? Contacts{} : guessing ? unexplained(walls, surfaces) : walls;
  for (const Contact& surface : surfaces) {
    if (!is_link || std::abs(dot(surface.normal.as<double>(), left)) < 0.97) add(found, surface);
  }
  return found;
}

/// Adds the surfaces that a run of lanes touches.
void Envelope::add_run(const CutterLocation& place, const Section& section, int first, int last,
                       int part_side, Contacts& found, Contacts& walls) const {
  const Cutter& cutter = cuts_.tree_of(place.sweep).cutter;
  const auto add_at = [&](double angle) {
    add(found, contact_with(cutter, -section.towards(std::clamp(angle, -pi / 2, pi / 2))));
  };
  const bool spans_bottom = first < rim_lanes / 2 && last >= rim_lanes / 2;
  const bool on_floor = is_on_floor(place);
  const auto floor_goes_on = [&](int side) {
    const auto level = chord_to_neighbour(place, section, rim_lanes / 2 - (side < 0 ? 1 : 0), side, 1);
    return level && std::abs(level->angle) * level->length < touching_gap;
  };
  const auto chord = [&](int lane, int side) {
    const auto result = chord_to_neighbour(place, section, lane, side, 1);
    // A surface that three axes make has no overhang.
    const bool fits = result && std::abs(result->angle) < pi / 2 + most_overhang &&
                      result->angle > angle_of(first - 1) && result->angle < angle_of(last + 1) &&
                      !(on_floor && floor_goes_on(side)) && !is_step(place, section, *result, side);
    const bool is_far_wall = result && result->angle * part_side < crease_angle - pi / 2;
    return fits && !is_far_wall ? result : std::nullopt;
  };
  const auto to_right = chord(first, -1), to_left = chord(last, 1);
  if (to_right && to_left && to_left->angle - to_right->angle < crease_angle) {
    // The tangent of the circle through the three passes.
    add_at((to_right->angle * to_left->length + to_left->angle * to_right->length) /
           (to_left->length + to_right->length));
  } else {
    if (to_right) add_at(to_right->angle);
    if (to_left) add_at(to_left->angle);
  }
  if (!cutter.is_ball()) {
    if (spans_bottom && climbs_on_core(place)) add_at(0);
  } else if (!to_right && !to_left) {
    const int open_side = static_cast<int>(last == rim_lanes - 1) - static_cast<int>(first == 0);
    // Where a pass outruns its neighbour, that one has made the open side, and there is no wall.
    const bool outruns =
        open_side != 0 && chord_to_neighbour(place, section, open_side > 0 ? first : last, -open_side, 0.2);
    const int side = part_side != 0 ? part_side : outruns ? 0 : open_side;
    if (side != 0 && points_.hits[side > 0 ? rim_lanes - 1 : 0] != 0)
      add(walls, contact_with(cutter, section.left * -side));
    if (side != 0 && spans_bottom) add_at(0);
  }
}

}  // namespace gcfix::surface
