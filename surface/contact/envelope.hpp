#pragma once

#include <optional>

#include "surface/contact/contact.hpp"
#include "surface/stock/stock_probe.hpp"

namespace gcfix::surface {

/// A cutter counts as making the finished surface if it comes this near it. CAM paths wander by a
/// hundredth of a millimetre or two, and semi-finishing leaves five or more.
inline constexpr double touching_gap = 0.025;
/// Normals more than 25° apart belong to different surfaces.
inline constexpr float same_surface_cosine = 0.906F;

/// Without a model, the finished surface is what all cuts together leave. Its normal comes from the
/// neighbouring passes, so it is that of their smooth envelope and not that of a scallop. For one thread.
class Envelope {
 public:
  /// Unless `has_stock`, the blank is only an outer bound.
  Envelope(const Cuts& cuts, const Blank& blank, bool has_stock = false)
      : cuts_(cuts), blank_(blank), has_stock_(has_stock), final_stock_(cuts) {}

  /// `part_side` is +1 if the part is known to be on the left, -1 on the right, or 0.
  /// Both walls of a slot are contacts. A lone pass of a ball, which has no neighbours, has none.
  Contacts contacts(const CutterLocation& place, int part_side);
  /// Nothing higher above the tip bears on them.
  static double height_seen(const Cutter& cutter);

 private:
  /// Directions across the feed, by their angle from straight down, positive to the left.
  struct Section {
    Vec3 along, down, left;
    Vec3 towards(double angle) const { return down * std::cos(angle) + left * std::sin(angle); }
  };
  struct Chord {
    double angle, length;  ///< The angle of the surface's inward normal, were it flat up to the neighbour.
  };

  void scan(const CutterLocation& place, const Cutter& cutter, const Section& section);
  std::optional<Chord> chord_to_neighbour(const CutterLocation& place, const Section& section, int lane,
                                          int side, double cone) const;
  Contacts flank_walls(const Cutter& cutter, const Section& section, int part_side) const;
  Contacts confirmed(const Cutter& cutter, const Contacts& candidates, bool on_floor);
  Contacts unexplained(const Contacts& walls, const Contacts& surfaces) const;
  bool climbs_on_core(const CutterLocation& place) const;
  bool is_on_floor(const CutterLocation& place) const;
  bool is_step(const CutterLocation& place, const Section& section, const Chord& chord, int side) const;
  void add_run(const CutterLocation& place, const Section& section, int first, int last, int part_side,
               Contacts& found, Contacts& walls) const;
  std::optional<Contact> wall(const Cutter& cutter, const Section& section, int side) const;

  const Cuts& cuts_;
  Blank blank_;
  bool has_stock_;
  StockProbe final_stock_;
  Rings points_, spare_points_;
};

}  // namespace gcfix::surface
