#include "planning/correction/joints.hpp"

#include <algorithm>
#include <utility>

#include "base/angles.hpp"
#include "planning/block_budget.hpp"

namespace gcfix::correction {
namespace {

/// Block ends closer than this share one joint, mm, unless the path turns by more than `gentle_turn_cosine`.
constexpr double finest_spacing = 0.3, gentle_turn_cosine = 0.985;
/// The path keeps its bytes farther from any place that asks for a correction than this, mm, and than the
/// tool's radius. So one offset carries on round a corner.
constexpr double least_ramp_room = 4;
/// Under compensation the control trims both blocks at a kink, by more for a larger tool.
constexpr double compensated_piece_per_radius = 0.2;
/// Three points say little of a circle beyond this.
constexpr double widest_span = radians(200);
/// The writer splits an arc at 150° if it is given by its radius; this keeps clear of that.
constexpr double widest_by_radius = radians(140);
/// A piece of an arc is long enough for a ramp, mm.
constexpr double shortest_arc_piece = 2.5;

class JointPlacer {
 public:
  JointPlacer(const PassView& view, std::span<const gcode::MoveFreedom> freedom,
              std::span<const gcode::FeedStep> feeds)
      : view_(view),
        path_(*view.task.centre.path),
        starts_(view.task.centre.distances),
        freedom_(freedom),
        feeds_(feeds),
        radius_(view.task.setup.tools[view.pass.tool].cutter.radius) {}

  std::vector<Joint> place() && {
    joints_.reserve(view_.pass.end_move - view_.pass.first_move + 1);
    bool pinned = true;
    for (std::uint32_t m = view_.pass.first_move; m < view_.pass.end_move; ++m) {
      const bool free = freedom_[m].shifts && !(is_arc(m) && pieces_needed(m) > most_arc_pieces);
      pinned = pinned || !free || !freedom_[m].free_start;
      if (starts_[m + 1] <= starts_[m]) continue;
      if (pinned || !shares_joint(m)) joints_.push_back({starts_[m], m, pinned});
      if (free && freedom_[m].splits) split(m);
      pinned = !free;
    }
    joints_.push_back({starts_[view_.pass.end_move], view_.pass.end_move, true});
    pin_idle_joints();
    return std::move(joints_);
  }

 private:
  bool is_arc(std::uint32_t m) const { return path_.moves[m].kind == gcode::MoveKind::arc; }
  bool compensated(std::uint32_t m) const {
    return view_.task.program.states[path_.moves[m].state].compensation != gcode::Side::none;
  }
  double sweep_of(std::uint32_t m) const { return std::abs(path_.arcs[path_.moves[m].arc].sweep); }
  double widest(std::uint32_t m) const { return freedom_[m].by_radius ? widest_by_radius : widest_span; }
  int pieces_needed(std::uint32_t m) const {
    const int pieces = static_cast<int>(std::ceil(sweep_of(m) / widest(m)));
    const bool can_split = freedom_[m].splits && starts_[m + 1] - starts_[m] > pieces * shortest_new_block;
    return pieces == 1 || can_split ? pieces : most_arc_pieces + 1;
  }

  bool shares_joint(std::uint32_t m) const {
    const Joint& last = joints_.back();
    const double spacing = std::min(finest_spacing, radius_ / 4);
    return starts_[m] - last.distance < spacing && starts_[m + 1] - starts_[m] < 2 * spacing && !is_arc(m) &&
           !is_arc(last.move) && !compensated(m) && !compensated(last.move) &&
           dot(path_.direction(last.move, 0), path_.direction(m, 0)) > gentle_turn_cosine;
  }

  /// A change of feed splits the block anyway.
  void split(std::uint32_t m) {
    if (!is_arc(m) && starts_[m + 1] - starts_[m] <= shortest_new_block) return;
    const std::size_t before = joints_.size();
    double from = starts_[m];
    const auto first =
        std::ranges::upper_bound(feeds_, from + shortest_new_block / 2, {}, &gcode::FeedStep::distance);
    for (auto step = first; step != feeds_.end() && step->distance < starts_[m + 1] - shortest_new_block / 2;
         ++step) {
      if (!is_arc(m)) offer_on_line(m, from, step->distance);
      joints_.push_back({from = step->distance, m});
    }
    if (!is_arc(m)) return offer_on_line(m, from, starts_[m + 1]);
    if (joints_.size() == before) split_arc(m);
  }

  void offer_on_line(std::uint32_t m, double from, double to) {
    const double least =
        std::max(shortest_new_block, compensated(m) ? compensated_piece_per_radius * radius_ : 0);
    const int pieces = static_cast<int>((to - from) / std::max(least, std::min(radius_ / 4, 1.0)));
    for (int i = 1; i < pieces; ++i) {
      const double at = from + (to - from) * i / pieces;
      joints_.push_back({at, m, false, true});
      // A long and steady cut has few samples, and needs no more joints.
      const auto next = std::ranges::upper_bound(view_.samples, at, {}, &Sample::distance);
      if (next != view_.samples.end())
        i = std::max(i, static_cast<int>((std::min(next->distance, to) - from) / (to - from) * pieces) - 1);
    }
  }

  /// Where the demand is farthest from the chord between two distances, and by how much.
  std::pair<double, double> sharpest_turn(double from, double to) const {
    const auto index_at = [&](double distance) {
      return std::ranges::lower_bound(view_.samples, distance, {}, &Sample::distance) - view_.samples.begin();
    };
    const std::ptrdiff_t first = index_at(from), last = index_at(to) - 1;
    std::pair sharpest(0.0, (from + to) / 2);
    if (to - from < 2 * shortest_arc_piece) return {-1, 0};
    for (std::ptrdiff_t i = first + 1; i < last; ++i) {
      const double at = view_.samples[i].distance,
                   chord = std::lerp(view_.demands[first].wanted, view_.demands[last].wanted,
                                     (at - from) / (to - from));
      sharpest = std::max(sharpest, {std::abs(view_.demands[i].wanted - chord), at});
    }
    return {sharpest.first, std::clamp(sharpest.second, from + shortest_arc_piece, to - shortest_arc_piece)};
  }

  /// At most three pieces: where the demand turns if that leaves none too wide, and else evenly.
  void split_arc(std::uint32_t m) {
    const double from = starts_[m], to = starts_[m + 1], longest = (to - from) * widest(m) / sweep_of(m);
    const int needed = pieces_needed(m);
    std::vector<double> ends{from, to};
    if (const auto first = sharpest_turn(from, to); first.first >= 0 && !compensated(m)) {
      ends.push_back(first.second);
      const auto second = std::max(sharpest_turn(from, first.second), sharpest_turn(first.second, to));
      if (second.first >= 0) ends.push_back(second.second);
      std::ranges::sort(ends);
    }
    if (std::ranges::adjacent_find(ends, [&](double a, double b) { return b - a > longest; }) != ends.end()) {
      ends.resize(needed + 1);
      for (int i = 0; i <= needed; ++i) ends[i] = from + (to - from) * i / needed;
    }
    for (std::size_t i = 1; i + 1 < ends.size(); ++i) joints_.push_back({ends[i], m, false, needed == 1});
  }

  /// Where nothing asks for a correction, joints stay and none is offered.
  void pin_idle_joints() {
    std::vector<double> asking;
    for (std::size_t i = 0; i < view_.samples.size(); ++i) {
      if (view_.demands[i].wanted != 0) asking.push_back(view_.samples[i].distance);
    }
    auto near = asking.begin();
    const auto asks = [&](double from, double to) {
      while (near != asking.begin() && near[-1] >= from) --near;
      while (near != asking.end() && *near < from) ++near;
      return near != asking.end() && *near <= to;
    };
    const double ramp_room = std::max(least_ramp_room, radius_);
    double previous = joints_.front().distance;
    std::size_t kept = 0;
    for (std::size_t first = 0, next = 0; first < joints_.size(); first = next) {
      for (next = first + 1; next < joints_.size() && joints_[next].optional;) ++next;
      const double at = joints_[first].distance, to = joints_[std::min(next, joints_.size() - 1)].distance;
      const double from = std::exchange(previous, at);
      if (!asks(std::min(from, at - ramp_room), std::max(to, at + ramp_room))) joints_[first].pinned = true;
      for (std::size_t i = first, end = asks(at, to) ? next : first + 1; i < end; ++i)
        joints_[kept++] = joints_[i];
    }
    joints_.resize(kept);
  }

  const PassView& view_;
  const gcode::Path& path_;
  const std::vector<double>& starts_;
  std::span<const gcode::MoveFreedom> freedom_;
  std::span<const gcode::FeedStep> feeds_;
  double radius_;
  std::vector<Joint> joints_;
};

/// Douglas and Peucker's ranking of the joints between two others. None gains more than the one that made
/// room for it.
void rank_on_line(const ShiftCurve& curve, std::size_t first, std::size_t last, double tolerance,
                  std::span<double> gains) {
  struct Stretch {
    std::size_t first, last;
    double most;
  };
  const auto shift = [&](std::size_t joint) {
    return curve.shifts[curve.spans[first].first_knot + joint - first];
  };
  const Vec3 along = curve.spans[first].start_direction.as<double>();
  for (std::vector<Stretch> open{{first, last, HUGE_VAL}}; !open.empty();) {
    const Stretch stretch = open.back();
    open.pop_back();
    const double from = curve.joints[stretch.first].distance,
                 length = curve.joints[stretch.last].distance - from;
    std::pair<double, std::size_t> farthest(tolerance, 0);
    double squares = 0;
    for (std::size_t i = stretch.first + 1; i < stretch.last; ++i) {
      const Vec3 off = shift(i) - mix(shift(stretch.first), shift(stretch.last),
                                      (curve.joints[i].distance - from) / length);
      const double across = norm(cross(off, along));
      squares += across * across * length / (stretch.last - stretch.first);
      farthest = std::max(farthest, {across, i});
    }
    if (farthest.second == 0) continue;
    const double gain = gains[farthest.second] = std::min(squares, stretch.most);
    open.push_back({stretch.first, farthest.second, gain});
    open.push_back({farthest.second, stretch.last, gain});
  }
}

/// The joints on an arc stay or go together.
void rank_on_arc(const ShiftCurve& curve, std::size_t first, std::size_t last, double tolerance,
                 std::span<double> gains) {
  const Span& piece = curve.spans[first];
  const double from = piece.from, to = curve.joints[last].distance;
  const Span whole{.arc = std::make_unique<ArcOfSpan>(*piece.arc)};
  whole.arc->set_sweep(piece.arc->sweep * (to - from) / (piece.to - from));
  const std::array<Vec3, 3> knots{curve.shift(from), curve.shift((from + to) / 2), curve.shift(to)};
  constexpr int probes = 16;
  double farthest = 0, squares = 0;
  for (int i = 1; i < probes; ++i) {
    const double share = static_cast<double>(i) / probes;
    const Place place = whole.at(share);
    for (const Vec3 direction : {place.radial, place.axis}) {
      const double off =
          dot(curve.shift(std::lerp(from, to, share)), direction) - place.along(direction).of(knots);
      farthest = std::max(farthest, std::abs(off));
      squares += off * off * (to - from) / probes;
    }
  }
  if (farthest > tolerance) std::ranges::fill(gains.subspan(first + 1, last - first - 1), squares / 2);
}

}  // namespace

std::vector<Joint> possible_joints(const PassView& view, std::span<const gcode::MoveFreedom> freedom,
                                   std::span<const gcode::FeedStep> feeds) {
  return JointPlacer(view, freedom, feeds).place();
}

std::vector<double> gains_of_joints(const ShiftCurve& curve, double tolerance) {
  std::vector<double> gains(curve.joints.size());
  for (std::size_t i = 0, fixed = 0; i < gains.size(); ++i) {
    if (curve.joints[i].optional) continue;
    gains[i] = HUGE_VAL;
    if (i > fixed + 1)
      (curve.spans[fixed].is_arc() ? rank_on_arc : rank_on_line)(curve, fixed, i, tolerance, gains);
    fixed = i;
  }
  return gains;
}

}  // namespace gcfix::correction
