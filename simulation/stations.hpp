#pragma once

#include "simulation/workpiece.hpp"
#include "surface/contact/envelope.hpp"
#include "surface/model/tool_probe.hpp"

namespace gcfix {

/// A point of a pass, and the finished surfaces that the cutter touches there. Their normals are in the
/// frame of the pass's track, like everything that `location_of` gives.
struct Station {
  double distance = 0;
  std::uint32_t pass = 0, move = 0;
  std::int32_t sweep = 0;
  bool starts_leg = false;  ///< Nothing may be interpolated between the station before and this one.
  surface::Contacts contacts;
};

/// Moves a station forwards along its pass.
void advance(const Task& task, const Layout& layout, Station& station, double distance);

/// The station at a distance between two neighbours on one leg, without contacts.
Station station_between(const Task& task, const Layout& layout, const Station& before, double distance);

inline const Workpiece& workpiece_of(const Layout& layout, const Station& station) {
  return layout.workpieces[layout.runs[station.pass].workpiece];
}

inline surface::CutterLocation location_of(const Layout& layout, const Station& station) {
  return surface::location_on(workpiece_of(layout, station).cuts->track, station.sweep, station.distance);
}

/// +1 if radius compensation says that the part is on the left, -1 on the right, else 0.
int part_side(const Task& task, const Station& station);

/// Finds contacts on the model if there is one, else on the envelope of the passes. For one thread.
class ContactFinder {
 public:
  ContactFinder(const Task& task, const Layout& layout) : task_(task), layout_(layout) {}

  surface::Contacts find(const Station& station);

 private:
  surface::Contacts on_model(const Station& station, const surface::CutterLocation& location);

  const Task& task_;
  const Layout& layout_;
  const Workpiece* workpiece_ = nullptr;
  std::optional<surface::ToolProbe> model_;
  std::optional<surface::Envelope> envelope_;
};

/// With neither model nor stock, a lone contour seems to have a wall on each side. Drops both, if so.
bool drop_facing_walls(surface::Contacts& contacts);

/// Those of a station, less the facing walls of a lone contour.
surface::Contacts sure_contacts(const Layout& layout, const Station& station);

/// The contact whose surface the move makes, if any: the steepest, since a floor has no deflection to
/// correct.
const surface::Contact* surface_made(const surface::Contacts& contacts, Vec3f direction, Role role,
                                     int part_side);

}  // namespace gcfix
