#include "post/feeds/stepper.hpp"

#include <algorithm>

namespace gcfix::post::feeds {
namespace {

constexpr int most_rungs = 64;
/// A split leaves no shorter piece of a block, mm.
constexpr double shortest_piece = 0.4;
/// Two samples this close, on either side of the end of a block, each speak for their own side.
constexpr double corner_gap = 0.11;

/// In millimetres at the programmed feed, or seconds of it if that is longer.
struct Reach {
  double mm, seconds;

  double at(double feed) const { return std::max(mm, seconds * feed / 60); }
};

struct Manner {
  Reach price;     ///< What a change of feed has to save.
  Reach shortest;  ///< The least length of a step that is faster than its neighbour.
  double snap;     ///< How far a step moves to the end of a block rather than split it, mm.
};

Manner manner_of(Calm calm) {
  if (calm == Calm::roughing) return {{0.8, 0.04}, {1.5, 0.1}, 1};
  if (calm == Calm::finishing) return {{1.5, 0.08}, {4, 0.25}, 1.5};
  return {{0.1, 0.005}, {1, 0.05}, 0.5};
}

/// It includes 1 and both bounds.
std::vector<float> make_ladder(const FeedSetup& setup) {
  const double low = lowest_factor(setup), high = setup.max_factor;
  const double ratio = std::max(rung_ratio, std::pow(high / low, 1.0 / (most_rungs - 4)));
  std::vector<float> ladder{static_cast<float>(low)};
  for (int power = static_cast<int>(std::log(low) / std::log(ratio)); std::pow(ratio, power) < high; ++power)
    if (std::pow(ratio, power) > low) ladder.push_back(std::pow(ratio, power));
  if (high > low) ladder.push_back(high);
  return ladder;
}

bool is_plunge(const gcode::CentrePath& centre, std::size_t m) {
  const gcode::Path& path = *centre.path;
  const gcode::Move& move = path.moves[m];
  if (move.kind == gcode::MoveKind::arc && path.arcs[move.arc].plane != gcode::Plane::xy) {
    for (const double fraction : {0.0, 0.25, 0.5, 0.75, 1.0})
      if (path.direction(m, fraction).z < -plunge_sine) return true;
    return false;
  }
  return path.start(m).z - move.to.z > plunge_sine * (centre.distances[m + 1] - centre.distances[m]);
}

/// Whether the machine all but stops anyway, where this move ends.
bool ends_in_corner(const gcode::Path& path, std::size_t move) {
  return move + 1 < path.moves.size() && dot(path.direction(move, 1), path.direction(move + 1, 0)) < 0.7;
}

}  // namespace

Stepper::Stepper(const Task& task, std::span<const Place> places)
    : task_(task), places_(places), ladder_(make_ladder(task.setup.feeds)), programmed_(rung_below(1)) {}

int Stepper::rung_below(float factor) const {
  // Loads are not known to a fifth of a per cent, so noise of that size must not cost a rung.
  const auto above = std::upper_bound(ladder_.begin(), ladder_.end(), factor * (factor > 1 ? 1.002F : 1));
  return std::max(0, static_cast<int>(above - ladder_.begin()) - 1);
}

void Stepper::add_stretch(double from, int top) {
  if (stretches_.empty() || stretches_.back().top != top)
    stretches_.push_back({.from = from, .top = static_cast<std::uint8_t>(top)});
}

void Stepper::add_interval(const Place& from, const Place& to, float factor) {
  if (factor != last_factor_) last_rung_ = rung_below(last_factor_ = factor);
  if (last_rung_ <= programmed_) {
    if (to.distance > from.distance) add_stretch(from.distance, last_rung_);
    return;
  }
  // A short plunge may lie between two samples that are not on it.
  const std::vector<double>& distances = task_.centre.distances;
  for (std::size_t m = from.move; m <= to.move; ++m) {
    const double start = std::max(from.distance, distances[m]);
    if (std::min(to.distance, distances[m + 1]) > start)
      add_stretch(start, is_plunge(task_.centre, m) ? programmed_ : last_rung_);
  }
}

/// The quickest sequence of rungs when each change costs `price`, by dynamic programming.
void Stepper::choose_rungs(double end, double price) {
  std::array<double, most_rungs> cost{}, slowness{};
  cost.fill(HUGE_VAL);
  for (std::size_t rung = 0; rung < ladder_.size(); ++rung) slowness[rung] = 1.0 / ladder_[rung];
  int lowest = programmed_, best = programmed_, previous_top = programmed_;
  for (const Stretch& stretch : stretches_) lowest = std::min<int>(lowest, stretch.top);
  cost[best] = 0;
  for (std::size_t i = 0; i < stretches_.size(); ++i) {
    Stretch& stretch = stretches_[i];
    const double length = (i + 1 < stretches_.size() ? stretches_[i + 1].from : end) - stretch.from;
    const double after_change = cost[best] + price;
    stretch.best_before = best;
    for (int rung = stretch.top + 1; rung <= previous_top; ++rung) cost[rung] = HUGE_VAL;
    previous_top = stretch.top;
    double least = HUGE_VAL;
    for (int rung = lowest; rung <= stretch.top; ++rung) {
      stretch.switched |= std::uint64_t{after_change < cost[rung]} << rung;
      cost[rung] = std::min(cost[rung], after_change) + length * slowness[rung];
      if (cost[rung] <= least) {
        least = cost[rung];
        best = rung;
      }
    }
  }
  steps_.clear();
  for (std::size_t i = stretches_.size(); i-- > 0;) {
    if (i > 0 && (stretches_[i].switched >> best & 1U) == 0) continue;
    steps_.push_back({stretches_[i].from, ladder_[best]});
    best = stretches_[i].best_before;
  }
  std::reverse(steps_.begin(), steps_.end());
}

/// Starts each slower step a braking distance early, and moves steps to nearby ends of blocks. Both only
/// ever lengthen the slower side.
void Stepper::brake_early(const Pass& pass, double snap) {
  const auto first = task_.centre.distances.begin() + pass.first_move;
  const auto last = task_.centre.distances.begin() + pass.end_move;
  const auto block_at = [&](double distance) {
    return std::max(first + 1, std::upper_bound(first, last, distance)) - 1;
  };
  const double ratio = speed_ratio(task_, pass);
  scratch_.assign(1, steps_[0]);
  for (std::size_t i = 1; i < steps_.size(); ++i) {
    const Step wanted = steps_[i];
    const auto block = block_at(wanted.from - 1e-9);
    if (wanted.factor > scratch_.back().factor) {
      const double from = block[1] - wanted.from <= snap
                              ? block[1]
                              : std::min(block[1], std::max(wanted.from, block[0] + shortest_piece));
      const double until = i + 1 < steps_.size() ? steps_[i + 1].from : *last;
      if (from < until) scratch_.push_back({std::max(from, scratch_.back().from), wanted.factor});
      continue;
    }
    const std::size_t move = pass.first_move + (block - first);
    const double speed = task_.centre.path->moves[move].feed * ratio / 60;
    const bool brakes = wanted.from < block[1] || !ends_in_corner(*task_.centre.path, move);
    double from = wanted.from;
    while (!scratch_.empty() && scratch_.back().factor > wanted.factor) {
      const double fast = speed * scratch_.back().factor, slow = speed * wanted.factor;
      if (brakes) {
        from = std::min(from,
                        wanted.from - (fast * fast - slow * slow) / (2 * task_.setup.machine.acceleration));
        const auto split = block_at(from);
        from = std::min(from, split[1] - shortest_piece);
        if (from - split[0] <= snap) from = split[0];
      }
      if (from > scratch_.back().from) break;
      from = scratch_.back().from;
      scratch_.pop_back();
    }
    if (scratch_.empty() || scratch_.back().factor != wanted.factor)
      scratch_.push_back({from, wanted.factor});
  }
  steps_.swap(scratch_);
}

/// A short step takes the feed of its nearest slower neighbour.
void Stepper::drop_short_steps(double end, double shortest) {
  scratch_.clear();
  steps_.push_back({end, HUGE_VALF});
  for (Step next : steps_) {
    while (!scratch_.empty() && next.from - scratch_.back().from < shortest) {
      const Step brief = scratch_.back();
      const float before = scratch_.size() > 1 ? scratch_[scratch_.size() - 2].factor : HUGE_VALF;
      const float slower_before = before < brief.factor ? before : 0;
      const float slower_after = next.factor < brief.factor ? next.factor : 0;
      if (slower_before == 0 && slower_after == 0) break;
      scratch_.pop_back();
      if (slower_after >= slower_before) next.from = brief.from;
    }
    if (scratch_.empty() || scratch_.back().factor != next.factor) scratch_.push_back(next);
  }
  scratch_.pop_back();
  steps_.swap(scratch_);
}

std::span<const Step> Stepper::steps(const Pass& pass, std::span<const Bound> bounds, Calm calm) {
  const double start = task_.centre.distances[pass.first_move], end = task_.centre.distances[pass.end_move];
  stretches_.clear();
  for (std::uint32_t i = pass.first_sample; i + 1 < pass.end_sample; ++i) {
    const Place &from = places_[i], &to = places_[i + 1];
    if (to.move == from.move + 1 && to.distance - from.distance < corner_gap) {
      const Place corner{task_.centre.distances[to.move], to.move};
      add_interval(from, corner, bounds[i].factor);
      add_interval(corner, to, bounds[i + 1].factor);
    } else {
      add_interval(from, to, std::min(bounds[i].factor, bounds[i + 1].factor));
    }
  }
  if (stretches_.empty()) add_stretch(start, programmed_);
  stretches_[0].from = start;

  const Manner manner = manner_of(calm);
  const double feed = task_.centre.path->moves[(pass.first_move + pass.end_move) / 2].feed;
  choose_rungs(end, manner.price.at(feed));
  brake_early(pass, manner.snap);
  drop_short_steps(end, manner.shortest.at(feed));
  return steps_;
}

}  // namespace gcfix::post::feeds
