#include "surface/stock/stock_probe.hpp"

#include <algorithm>
#include <bit>

namespace gcfix::surface {
namespace {

/// Each round adds sweeps. Real cuts settle in two or three; the bound is for pathological ones.
constexpr int most_rounds = 40;

int first_hit(std::int32_t hits) { return std::countr_zero(static_cast<std::uint32_t>(hits)); }
int last_hit(std::int32_t hits) { return 31 - std::countl_zero(static_cast<std::uint32_t>(hits)); }

bool is_made(const Cuts& cuts, Period period, std::int32_t sweep) {
  return period.holds(sweep) && !cuts.track[sweep].ends_run;
}

/// Whether the tool has turned by over 15° in plan from one sweep to another that soon follows.
bool turns_between(std::span<const TrackPoint> track, std::int32_t first, std::int32_t last) {
  constexpr std::int32_t soon = 32;
  if (last <= first || last - first > soon || last >= std::ssize(track) - 1) return false;
  const Vec3f from = track[first + 1].tip - track[first].tip, to = track[last + 1].tip - track[last].tip;
  return from.x * to.x + from.y * to.y < 0.966F * norm_xy(from) * norm_xy(to) &&
         std::ranges::none_of(track.subspan(first + 1, last - first), &TrackPoint::ends_leg);
}

NearFreeSweep free_sweep_of(const Cuts& cuts, std::int32_t sweep) {
  const Cutter& cutter = cuts.shape_of(sweep).cutter;
  NearFreeSweep near{{cuts.pose_at(sweep), cuts.pose_at(sweep + 1)}, &cutter, sweep};
  if (!cutter.profile) return near;
  const std::span<const ProfilePoint> points = cutter.profile->points();
  const auto is_widest = [&](ProfilePoint point) { return point.radius == cutter.reach(); };
  const auto first = std::ranges::find_if(points, is_widest);
  near.widest_from = static_cast<float>(first->height);
  near.widest_to = static_cast<float>(std::find_if_not(first, points.end(), is_widest)[-1].height);
  return near;
}

}  // namespace

void StockProbe::turn_to(const Rotation& frame) {
  if (frame.z == stock_.frame.z) return;
  stock_.tip = (frame.inverse() * (stock_.frame * stock_.tip.as<double>())).as<float>();
  stock_.frame = frame;
  stock_.sweeps.clear();
}

void StockProbe::move_to(Vec3 tip, std::int32_t before, const Blank& blank, std::int32_t since) {
  const Vec3f travel = tip.as<float>() - stock_.tip;
  stock_.tip = tip.as<float>();
  stock_.blank = blank;
  const std::int32_t was_before = period_.before;
  period_ = {before, since};
  const auto keep_used = [&](auto& sweeps) {
    std::erase_if(sweeps, [&](const auto& sweep) { return !sweep.used || !period_.holds(sweep.index); });
    for (auto& sweep : sweeps) sweep.used = false;
  };
  keep_used(stock_.sweeps);
  keep_used(stock_.free_sweeps);
  if (turns_between(cuts_.track, was_before, before)) {
    look_round(before - was_before);
  } else {
    look_ahead(travel);
  }
}

/// Round a tight curve, the passes that shape the material go round with the tool.
void StockProbe::look_round(std::int32_t advance) {
  for (std::size_t i = 0, count = stock_.sweeps.size(); i < count; ++i)
    take_up(stock_.sweeps[i].index + advance, false);
}

/// A pass that shaped the material a moment ago mostly goes on doing so. Its sweeps as far on as the tool has
/// gone go last in the list, where they stay only if they remove what no other does.
void StockProbe::look_ahead(Vec3f travel) {
  constexpr int most_ahead = 32;
  const auto follow = [&](std::int32_t index, Vec3f way, Vec3f step, float reach) {
    const float onwards = dot(way, unit(step));
    if (std::abs(onwards) > 2 * reach || onwards == 0) return;
    const int direction = onwards > 0 ? 1 : -1;
    std::int32_t last = index;
    float left = std::abs(onwards);
    for (int ahead = 0; ahead < most_ahead && left > 0 && is_made(cuts_, period_, last + direction);
         ++ahead) {
      last += direction;
      left -= norm(cuts_.track[last + 1].tip - cuts_.track[last].tip);
    }
    if (last == index) return;
    take_up(last - direction, false);
    take_up(last, false);
  };
  const std::size_t plain_count = stock_.sweeps.size(), free_count = stock_.free_sweeps.size();
  for (std::size_t i = 0; i < plain_count; ++i) {
    const NearSweep& held = stock_.sweeps[i];
    follow(held.index, travel, held.step, held.core + held.corner);
  }
  for (std::size_t i = 0; i < free_count; ++i) {
    const NearFreeSweep& held = stock_.free_sweeps[i];
    follow(held.index, (stock_.frame * travel.as<double>()).as<float>(),
           (held.sweep.to - held.sweep.from).as<float>(), held.cutter->reach());
  }
}

bool StockProbe::holds(std::int32_t sweep) const {
  const auto is_it = [&](const auto& near) { return near.index == sweep; };
  return std::ranges::any_of(stock_.sweeps, is_it) || std::ranges::any_of(stock_.free_sweeps, is_it);
}

void StockProbe::take_up(std::int32_t sweep, bool in_front) {
  if (!is_made(cuts_, period_, sweep) || holds(sweep)) return;
  const auto add = [&](auto& list, const auto& near) {
    list.insert(in_front ? list.begin() : list.end(), near);
  };
  const SweepShape& shape = cuts_.shape_of(sweep);
  if (shape.is_free() || shape.frame.z != stock_.frame.z) {
    return add(stock_.free_sweeps, free_sweep_of(cuts_, sweep));
  }
  const Vec3f from = cuts_.track[sweep].tip, step = cuts_.track[sweep + 1].tip - from;
  const auto corner = static_cast<float>(shape.cutter.corner_radius);
  add(stock_.sweeps, NearSweep{from + Vec3f{0, 0, corner}, step, 1 / (dot(step, step) + 1e-12F),
                               1 / (step.x * step.x + step.y * step.y + 1e-12F),
                               static_cast<float>(shape.cutter.core_radius()), corner, sweep});
}

Vec3f StockProbe::in_workpiece(Vec3f from_tip) const {
  const Vec3f point = stock_.tip + from_tip;
  return stock_.frame.z == upright ? point : (stock_.frame * point.as<double>()).as<float>();
}

bool StockProbe::finds_new_sweep(Vec3f point) {
  const std::int32_t sweep = cuts_.covering(point, period_);
  if (sweep == no_sweep || holds(sweep)) return false;
  // The sweeps on either side are the likeliest to matter next. New sweeps go first, so that those they
  // make redundant fall out of use.
  for (const int offset : {-1, 1, 0}) take_up(sweep + offset, true);
  return true;
}

bool StockProbe::confirm(const Rings& rings, int witnesses) {
  std::array<int, PolarPoints::capacity> hit_rings;
  int count = 0;
  for (int ring = 0; ring < rings.count; ++ring) {
    if (rings.hits[ring] != 0) hit_rings[count++] = ring;
  }
  constexpr int batch = 16;
  std::array<Vec3f, batch + 2> points;
  std::array<std::pair<int, int>, batch + 2> nodes;
  int waiting = 0;
  const auto call = [&](int ring, int node) {
    if ((confirmed_[ring] >> node & 1) != 0 || (rings.hits[ring] >> node & 1) == 0) return;
    points[waiting] = in_workpiece(rings.node(ring, node));
    nodes[waiting++] = {ring, node};
  };
  const auto all_stand = [&] {
    const PointMask doubted = cuts_.maybe_covered(std::span(points).first(waiting), period_);
    for (int i = 0; i < waiting; ++i) {
      if ((doubted >> i & 1U) == 0) confirmed_[nodes[i].first] |= 1 << nodes[i].second;
    }
    for (PointMask left = doubted; left != 0; left &= left - 1) {
      const int i = std::countr_zero(left);
      if (finds_new_sweep(points[i])) return false;
      confirmed_[nodes[i].first] |= 1 << nodes[i].second;
    }
    waiting = 0;
    return true;
  };
  // A missed sweep mostly bites into the edge of the material. One that the cutter retraces only grazes
  // that edge, and shows in the middle.
  const int chosen = std::min(count, (witnesses + 1) / 2);
  for (int i = 0; i < chosen; ++i) {
    const int ring = hit_rings[chosen == 1 ? count / 2 : i * (count - 1) / (chosen - 1)];
    const int first = first_hit(rings.hits[ring]), last = last_hit(rings.hits[ring]);
    if (last - first > rings.nodes / 2) call(ring, (first + last) / 2);
    call(ring, first);
    if (last != first) call(ring, last);
    if (waiting >= batch && !all_stand()) return false;
  }
  return waiting == 0 || all_stand();
}

void StockProbe::scan(Rings& rings, int witnesses) {
  std::fill_n(confirmed_.begin(), rings.count, 0);
  for (int round = 0; round < most_rounds; ++round) {
    scan_rings(stock_, rings);
    if (witnesses == 0 || confirm(rings, witnesses)) return;
  }
}

bool StockProbe::any_material(Rings& rings) {
  for (int round = 0; round < 4 * most_rounds; ++round) {
    scan_rings(stock_, rings);
    const auto* const hits = std::find_if(rings.hits.begin(), rings.hits.begin() + rings.count,
                                          [](int bits) { return bits != 0; });
    const auto ring = static_cast<int>(hits - rings.hits.begin());
    if (ring == rings.count) return false;
    if (!finds_new_sweep(in_workpiece(rings.node(ring, first_hit(*hits))))) break;
  }
  return true;
}

}  // namespace gcfix::surface
