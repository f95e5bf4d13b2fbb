#pragma once

#include <algorithm>

#include "gcode/rewrite.hpp"
#include "gcode/writing/source.hpp"

namespace gcfix::gcode::writing {

/// What has to stay as programmed, beyond what the moves themselves say.
class Holds {
 public:
  enum What : std::uint8_t { shape = 1, feed = 2, both = 3 };

  Holds(const Source& source, const CentrePath& centre);

  /// Holds every run of the move's line. Returns whether that is news.
  bool hold(std::size_t move, What what);

  /// Has to be called after holds were added, before the questions below are asked.
  void settle();

  bool may_shift(std::size_t move) const { return (freedom_[move] & shiftable) != 0; }
  bool may_refeed(std::size_t move) const { return (freedom_[move] & refeedable) != 0; }
  /// Even a move whose feed is held can restore that feed.
  bool takes_feed_word(std::size_t move) const { return (freedom_[move] & feed_word) != 0; }
  /// Whether the place where this move starts has to stay. One past the last move is allowed.
  bool pinned(std::size_t move) const { return (freedom_[move] & free_start) == 0; }

 private:
  static constexpr unsigned shiftable = 1, refeedable = 2, feed_word = 4, free_start = 8;

  unsigned own_freedom(const Move& move) const;
  bool joins_freely(std::size_t move) const;

  const Source& source_;
  std::vector<std::uint8_t> lines_;    ///< `What` is held, by line.
  std::vector<std::uint8_t> freedom_;  ///< By move.
};

/// Edits that can be written: they lie along the programmed path and respect the holds.
struct Targets {
  Targets() = default;
  Targets(const Targets&) = delete;
  Targets& operator=(const Targets&) = delete;

  void set(std::vector<ShiftKnot> knots) { shifts = own_shifts = std::move(knots); }
  void set(std::vector<FeedStep> steps) { feeds = own_feeds = std::move(steps); }

  std::span<const double> distances;
  std::span<const ShiftKnot> shifts;
  std::span<const FeedStep> feeds;
  double tolerance = 0;
  std::vector<LeftAlone> left_alone;

  /// Most programs need no copy of their edits, and the spans then point at the caller's.
  std::vector<double> own_distances;
  std::vector<ShiftKnot> own_shifts;
  std::vector<FeedStep> own_feeds;
};

/// The index of the first knot or step at or after `distance`.
template <class Item>
std::size_t first_from(std::span<const Item> items, double distance) {
  const auto before = [](const Item& item, double value) { return item.distance < value; };
  return std::lower_bound(items.begin(), items.end(), distance, before) - items.begin();
}

/// `next` is `first_from(knots, distance)`.
inline Vec3 shift_at(std::span<const ShiftKnot> knots, double distance, std::size_t next) {
  if (next == knots.size()) return {};
  const ShiftKnot& after = knots[next];
  if (after.distance == distance) return after.shift.as<double>();
  if (next == 0) return {};
  const ShiftKnot& before = knots[next - 1];
  const double share = (distance - before.distance) / (after.distance - before.distance);
  return mix(before.shift.as<double>(), after.shift.as<double>(), share);
}
inline Vec3 shift_at(std::span<const ShiftKnot> knots, double distance) {
  return shift_at(knots, distance, first_from(knots, distance));
}

bool shifted_within(std::span<const ShiftKnot> knots, double from, double to);

/// The feed that holds just after `distance`; 0 means as programmed.
float feed_after(std::span<const FeedStep> steps, double distance);
/// The lowest between two distances, where 0 counts as `programmed`.
float lowest_feed(std::span<const FeedStep> steps, double from, double to, float programmed);

/// The first move of the centre path that comes from this programmed move or a later one.
inline std::size_t first_centre_move(const CentrePath& centre, std::size_t move) {
  const std::vector<std::uint32_t>& sources = centre.sources;
  return sources.empty() ? move : std::lower_bound(sources.begin(), sources.end(), move) - sources.begin();
}

/// A constant for the contour that starts with this programmed move, on top of the shifts.
struct ContourOffset {
  std::size_t first_move = 0;
  double towards_part = 0;
};

/// Carries the edits from the centre path over to the contours that are programmed under compensation.
void map_to_contours(const Source& source, const CentrePath& centre, const Holds& holds,
                     std::span<const ContourOffset> offsets, Targets& targets);

/// Holds the lines that make different moves in different runs.
void hold_unlike_runs(const Source& source, Holds& holds);
/// Gives every run of a line the one edit that is safe for them all.
void unify_runs(const Source& source, const Holds& holds, Targets& targets);

/// Ramps the shifts down to nothing wherever the path has to stay.
void fade_at_pins(const Source& source, const Holds& holds, Targets& targets);

/// Adds a line to the last stretch if that is near and has the same reason.
void report(std::vector<LeftAlone>& stretches, std::uint32_t line, std::string_view reason);

}  // namespace gcfix::gcode::writing
