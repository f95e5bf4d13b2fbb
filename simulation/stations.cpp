#include "simulation/stations.hpp"

#include <algorithm>
#include <utility>

#include "simulation/tool_view.hpp"

namespace gcfix {
namespace {

/// A tool that is declared to finish does so even if CAM left this much on the model.
constexpr double widest_finishing_gap = 0.6;

}  // namespace

void advance(const Task& task, const Layout& layout, Station& station, double distance) {
  const std::vector<surface::TrackPoint>& track = workpiece_of(layout, station).cuts->track;
  station.distance = distance;
  while (!track[station.sweep + 1].ends_leg && track[station.sweep + 1].distance < distance) ++station.sweep;
  const std::uint32_t last_move = layout.passes[station.pass].end_move - 1;
  const std::vector<double>& starts = task.centre.distances;
  while (station.move < last_move &&
         (starts[station.move + 1] < distance || starts[station.move + 1] == starts[station.move])) {
    ++station.move;
  }
}

Station station_between(const Task& task, const Layout& layout, const Station& before, double distance) {
  Station station{0, before.pass, before.move, before.sweep};
  advance(task, layout, station, distance);
  return station;
}

int part_side(const Task& task, const Station& station) {
  const gcode::Side tool_side = task.program.states[task.centre.path->moves[station.move].state].compensation;
  return tool_side == gcode::Side::left ? -1 : tool_side == gcode::Side::right ? 1 : 0;
}

surface::Contacts ContactFinder::find(const Station& station) {
  const Workpiece& workpiece = workpiece_of(layout_, station);
  if (&workpiece != workpiece_) {
    workpiece_ = &workpiece;
    if (workpiece.model != nullptr) {
      model_.emplace(*workpiece.model);
    } else {
      envelope_.emplace(*workpiece.cuts, workpiece.blank, workpiece.has_stock);
    }
  }
  const surface::CutterLocation place = location_of(layout_, station);
  if (workpiece.model != nullptr) return on_model(station, place);
  // The passes tell a surface only where a plain end makes it, and the track shows that end as it really
  // stands.
  const surface::SweepShape& shape = workpiece.cuts->shape_of(station.sweep);
  if ((shape.cutter.profile && shape.cutter.plain_height == 0) || (shape.swivels && !shape.cutter.is_ball()))
    return {};
  // Within a known stock both walls of a slot can be seen, whatever side the compensation names.
  surface::Contacts contacts = envelope_->contacts(
      place, workpiece.has_stock && !task_.setup.tools[layout_.passes[station.pass].tool].cutter.is_ball()
                 ? 0
                 : part_side(task_, station));
  const SceneKey& scene = layout_.scenes[layout_.runs[station.pass].scene];
  scene.top.drop_walls_above(place.tip.z - scene.zero_height, contacts);
  return contacts;
}

surface::Contacts ContactFinder::on_model(const Station& station, const surface::CutterLocation& location) {
  const Setup& setup = task_.setup;
  const ToolSetup& tool = setup.tools[layout_.passes[station.pass].tool];
  const double reach =
      std::max({setup.stock.allowance.value_or(assumed_allowance(tool.cutter)), setup.max_correction,
                layout_.passes[station.pass].role != Role::found ? widest_finishing_gap : 0});
  const surface::Cutter& cutter = tool.cutter;
  const surface::SweepShape& shape = workpiece_->cuts->shape_of(station.sweep);
  surface::ToolProbe& probe = model_.value();
  if (!shape.swivels) return probe.contacts(cutter, tool.beam.stickout(), shape.frame, location.tip, reach);

  // A ball is the same in every frame, and the upright one is the quickest.
  const ToolView view(*workpiece_->cuts, station, location);
  const bool as_ball = cutter.is_ball() && (!cutter.profile || cutter.plain_height > 0);
  const Vec3 ball_tip = view.pose().tip + (view.frame.z - surface::upright) * cutter.radius;
  surface::Contacts contacts = as_ball
                                   ? probe.contacts(cutter.plain(), cutter.radius, {}, ball_tip, reach)
                                   : probe.contacts(cutter, tool.flute_length, view.frame, view.tip, reach);
  for (surface::Contact& contact : std::span(contacts.items).first(contacts.count)) {
    if (as_ball) {
      contact.normal = (view.frame.inverse() * contact.normal.as<double>()).as<float>();
      contact.low = contact.high = static_cast<float>(cutter.radius) * (1 - contact.normal.z);
    }
    contact.normal = view.to_track(contact.normal);
  }
  return contacts;
}

bool drop_facing_walls(surface::Contacts& contacts) {
  // The walls of a ramping slot lean a little.
  constexpr float steepest_lean = 0.5F, facing_cosine = -0.95F;
  const auto faces_another = [all = contacts](const surface::Contact& wall) {
    return wall.normal.z < steepest_lean && std::ranges::any_of(all, [&](const surface::Contact& other) {
             const float agreement = wall.normal.x * other.normal.x + wall.normal.y * other.normal.y;
             return other.normal.z < steepest_lean &&
                    agreement < facing_cosine * norm_xy(wall.normal) * norm_xy(other.normal);
           });
  };
  if (contacts.count < 2) return false;
  const auto first = contacts.items.begin();
  const auto count = static_cast<int>(std::remove_if(first, first + contacts.count, faces_another) - first);
  return std::exchange(contacts.count, count) != count;
}

surface::Contacts sure_contacts(const Layout& layout, const Station& station) {
  surface::Contacts contacts = station.contacts;
  const Workpiece& workpiece = workpiece_of(layout, station);
  if (!workpiece.has_stock && workpiece.model == nullptr) drop_facing_walls(contacts);
  return contacts;
}

const surface::Contact* surface_made(const surface::Contacts& contacts, Vec3f direction, Role role,
                                     int part_side) {
  if (role == Role::rough) return nullptr;
  const double widest =
      role == Role::finish && contacts.count > 0 ? std::max(contacts.items[0].gap, 0.0F) : 0.0;
  const auto rank = [&](const surface::Contact& contact) {
    // Of two walls, the one that compensation names; failing that, the one on the right, as in climb milling.
    const float part_on_left = -cross(direction, contact.normal).z;
    return contact.normal.z - 0.01F * part_on_left * (part_side == 0 ? -1 : part_side);
  };
  const surface::Contact* best = nullptr;
  for (const surface::Contact& contact : contacts) {
    const bool touches =
        contact.gap > -2 * surface::touching_gap && contact.gap < widest + surface::touching_gap;
    const bool runs_along = std::abs(dot(contact.normal, direction)) < 0.25F;
    if (touches && runs_along && (best == nullptr || rank(contact) < rank(*best))) best = &contact;
  }
  return best;
}

}  // namespace gcfix
