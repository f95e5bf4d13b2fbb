#include <algorithm>
#include <bit>
#include <climits>
#include <numeric>

#include "base/simd.hpp"
#include "surface/stock/sweep_tree.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "surface/stock/sweep_search.cpp"
#include <hwy/foreach_target.h>

#include "surface/stock/sweep_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace gcfix::surface::HWY_NAMESPACE {

/// Per lane, whether it is a candidate and how near it is.
struct Scored {
  Mask candidate;
  Lanes score;
};

HWY_INLINE Lanes3 load(const std::array<SweepTree::Eight<float>, 3>& values, int lane) {
  return {load(&values[0][lane]), load(&values[1][lane]), load(&values[2][lane])};
}

HWY_INLINE Mask earlier(const SweepTree::Eight<std::int32_t>& sweeps, int lane, std::int32_t before) {
  const hn::RebindToSigned<Tag> integers;
  return hn::RebindMask(Tag{}, hn::LoadU(integers, &sweeps[lane]) < hn::Set(integers, before));
}

HWY_INLINE Lanes outside(Lanes low, Lanes high, Lanes value) {
  return positive(hn::Max(low - value, value - high));
}

/// A node that waits to be searched, in one word. Scores are never negative, so words sort as scores do.
struct Pending {
  static constexpr unsigned index_bits = 28;
  std::uint64_t word;

  static Pending of(float score, std::uint32_t level, std::uint32_t index) {
    return {std::uint64_t{std::bit_cast<std::uint32_t>(score)} << 32U | level << index_bits | index};
  }
  float score() const { return std::bit_cast<float>(static_cast<std::uint32_t>(word >> 32U)); }
  std::uint32_t level() const { return static_cast<std::uint32_t>(word) >> index_bits; }
  std::uint32_t index() const { return word & ((1U << index_bits) - 1); }
};

/// Branch and bound for the sweep with the least score under `best`. A node's score bounds those below it.
/// After a first find it looks at no more than `patience` leaves for a better one.
template <class Query>
HWY_INLINE std::int32_t least_scoring(const SweepTree& tree, const Query& query, float best,
                                      int patience = INT_MAX) {
  if (tree.levels.empty()) return no_sweep;
  const std::size_t leaf_level = tree.levels.size();
  Pending stack[96];
  int size = 0;
  std::int32_t found = no_sweep;
  for (Pending next = Pending::of(0, 0, 0);;) {
    const bool is_leaf = next.level() == leaf_level;
    float scores[8];
    unsigned candidates = 0;
    for (int lane = 0; lane < 8; lane += lane_count) {
      const Scored scored = is_leaf ? query.leaf(tree.leaves[next.index()], lane)
                                    : query.node(tree.levels[next.level()][next.index()], lane);
      hn::StoreU(scored.score, Tag{}, scores + lane);
      candidates |= bits_of(hn::And(scored.candidate, scored.score < all(best))) << lane;
    }
    if (!is_leaf && candidates != 0) {
      // The most promising child is searched at once, and the others wait.
      const auto first_of = [&, parent = next](unsigned slots) {
        const unsigned slot = std::countr_zero(slots);
        return Pending::of(scores[slot], parent.level() + 1, parent.index() * 8 + slot);
      };
      next = first_of(candidates);
      for (candidates &= candidates - 1; candidates != 0; candidates &= candidates - 1) {
        const Pending child = first_of(candidates);
        stack[size++].word = std::max(child.word, next.word);
        next.word = std::min(child.word, next.word);
      }
      continue;
    }
    for (; candidates != 0; candidates &= candidates - 1) {
      const unsigned slot = std::countr_zero(candidates);
      found = scores[slot] < best ? tree.leaves[next.index()].sweep[slot] : found;
      best = std::min(best, scores[slot]);
    }
    if (found != no_sweep && --patience < 0) return found;
    do {
      if (size == 0) return found;
      next = stack[--size];
    } while (next.score() >= best);
  }
}

struct CoverQuery {
  Lanes3 point;
  float core, corner;
  Period period;

  float reach2() const { return (core + corner) * (core + corner); }
  HWY_INLINE Mask holds(const Scored& scored) const {
    return hn::And(scored.candidate, scored.score < all(reach2()));
  }

  HWY_INLINE Mask in_period(const SweepTree::Eight<std::int32_t>& first,
                            const SweepTree::Eight<std::int32_t>& last, int lane) const {
    const Mask begun = earlier(first, lane, period.before);
    return period.since == 0 ? begun : hn::AndNot(earlier(last, lane, period.since), begun);
  }

  HWY_INLINE Scored node(const SweepTree::Node& node, int lane) const {
    const Lanes3 low = load(node.low, lane), high = load(node.high, lane);
    const Lanes3 away{outside(low.x, high.x, point.x), outside(low.y, high.y, point.y),
                      positive(low.z - point.z)};
    Mask candidate = in_period(node.first_sweep, node.last_sweep, lane);
    if (core >= 1e-6F) {
      const Lanes beyond = positive(hn::Sqrt(dot_xy(away, away)) - all(core));
      candidate = hn::And(candidate, beyond * beyond + away.z * away.z < all(corner * corner + 1e-9F));
    }
    return {candidate, dot(away, away)};
  }

  /// Those that may hold a point of a box, in place of `point`.
  HWY_INLINE unsigned slots_near(const SweepTree::Node& node, Vec3f from, Vec3f to) const {
    unsigned set = 0;
    for (int lane = 0; lane < 8; lane += lane_count) {
      const Lanes3 low = load(node.low, lane), high = load(node.high, lane);
      const Lanes x = outside(low.x - all(to.x - from.x), high.x, all(from.x)),
                  y = outside(low.y - all(to.y - from.y), high.y, all(from.y));
      const Mask near = hn::And(x * x + y * y < all(reach2() + 1e-3F), low.z < all(to.z + corner + 1e-4F));
      set |= bits_of(hn::And(near, in_period(node.first_sweep, node.last_sweep, lane))) << lane;
    }
    return set;
  }

  HWY_INLINE Mask covers(const SweepTree::Leaf& leaf, int lane) const {
    return sweep_lanes(load(leaf.step, lane))
        .contains(minus(point, load(leaf.from, lane)), core, corner, in_period(leaf.sweep, leaf.sweep, lane));
  }

  HWY_INLINE Scored leaf(const SweepTree::Leaf& leaf, int lane) const {
    const SweepLanes sweeps = sweep_lanes(load(leaf.step, lane));
    const Lanes3 relative = minus(point, load(leaf.from, lane));
    const Mask candidate = in_period(leaf.sweep, leaf.sweep, lane);
    // For a ball the bound on the score already says whether the point is inside.
    return {core < 1e-6F ? candidate : sweeps.contains(relative, core, corner, candidate),
            sweeps.axis_distance2(relative)};
  }
};

/// The same sweeps, with their times for scores.
struct EarliestQuery {
  CoverQuery cover;

  /// Whole numbers sort as the floats with their bits do. The offset keeps those clear of denormals.
  static constexpr std::int32_t offset = 1 << 24;
  static float score_of(std::int32_t sweep) {
    return std::bit_cast<float>(std::min(sweep, 1 << 30) + offset);
  }

  HWY_INLINE Scored timed(const Scored& near, const SweepTree::Eight<std::int32_t>& sweeps, int lane) const {
    const hn::RebindToSigned<Tag> integers;
    return {cover.holds(near),
            hn::BitCast(Tag{}, hn::LoadU(integers, &sweeps[lane]) + hn::Set(integers, offset))};
  }
  HWY_INLINE Scored node(const SweepTree::Node& node, int lane) const {
    return timed(cover.node(node, lane), node.first_sweep, lane);
  }
  HWY_INLINE Scored leaf(const SweepTree::Leaf& leaf, int lane) const {
    return timed(cover.leaf(leaf, lane), leaf.sweep, lane);
  }
};

struct NeighbourQuery {
  Lanes3 origin, target, along, beside;
  Lanes least_beside;

  HWY_INLINE Scored node(const SweepTree::Node& node, int lane) const {
    const Lanes3 low = load(node.low, lane), high = load(node.high, lane);
    const Lanes3 away{outside(low.x, high.x, target.x), outside(low.y, high.y, target.y),
                      outside(low.z, high.z, target.z)};
    const Lanes3 near = minus(low, origin), far = minus(high, origin);
    const Lanes most_beside = hn::Max(near.x * beside.x, far.x * beside.x) +
                              hn::Max(near.y * beside.y, far.y * beside.y) +
                              hn::Max(near.z * beside.z, far.z * beside.z);
    return {most_beside > least_beside, dot(away, away)};
  }

  HWY_INLINE Scored leaf(const SweepTree::Leaf& leaf, int lane) const {
    const Lanes3 step = load(leaf.step, lane), relative = minus(target, load(leaf.from, lane));
    const Lanes share = within_sweep(dot(relative, step) / (dot(step, step) + all(1e-12F)));
    const Lanes3 away = minus(relative, scaled(step, share));
    const Lanes3 offset = minus(minus(target, origin), away);
    return {dot(offset, beside) > hn::Max(least_beside, hn::Abs(dot(offset, along))), dot(away, away)};
  }
};

HWY_INLINE CoverQuery query_for(const SweepTree& tree, Vec3f point, Period period, float margin) {
  // The margin comes off the corner, and what is left of it off the core.
  const float rounding = static_cast<float>(tree.cutter.corner_radius) - margin,
              excess = std::max(-rounding, 0.0F);
  point.z -= excess;
  return {all(point), std::max(static_cast<float>(tree.cutter.core_radius()) - excess, 0.0F),
          rounding + excess, period};
}

std::int32_t find_covering(const SweepTree& tree, Vec3f point, Period period, float margin) {
  const CoverQuery query = query_for(tree, point, period, margin);
  return least_scoring(tree, query, query.reach2(), 6);
}

std::int32_t find_earliest(const SweepTree& tree, Vec3f point, std::int32_t before, float margin) {
  return least_scoring(tree, EarliestQuery{query_for(tree, point, {before}, margin)},
                       EarliestQuery::score_of(before));
}

/// For each set of the eight slots, their numbers in order. Highway's `Compress` copies its table at every
/// call.
constexpr auto listed_slots = [] {
  std::array<std::array<std::uint8_t, 8>, 256> lists{};
  for (unsigned set = 0; set < lists.size(); ++set) {
    for (unsigned left = set, count = 0; left != 0; left &= left - 1)
      lists[set][count++] = std::countr_zero(left);
  }
  return lists;
}();

/// Level by level, for all points at once. No step waits for the one before, so the processor overlaps them.
PointMask find_maybe_covered(const SweepTree& tree, std::span<const Vec3f> points, Period period) {
  if (tree.levels.empty() || points.empty()) return 0;
  Vec3f low = points[0], high = low;
  for (const Vec3f point : points) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y), 0};
    high = {std::max(high.x, point.x), std::max(high.y, point.y), std::max(high.z, point.z)};
  }
  constexpr std::uint32_t point_bits = 5, point_field = (1U << point_bits) - 1, capacity = 1024;
  const hn::RebindToUnsigned<Tag> words;
  // Each entry is a node's index and a point's.
  std::uint32_t buffers[2][capacity + 16];
  std::uint32_t *open = buffers[0], *next = buffers[1], count = points.size();
  CoverQuery query = query_for(tree, {}, period, 0);
  // As long as one node is all that the points' box meets, it is asked for all of them.
  auto level = tree.levels.begin();
  std::uint32_t shared = 0;
  for (; level + 1 != tree.levels.end() || level == tree.levels.begin(); ++level) {
    const unsigned set = query.slots_near((*level)[shared], low, high);
    if (set == 0) return 0;
    if (!std::has_single_bit(set) || level + 1 == tree.levels.end()) break;
    shared = 8 * shared + std::countr_zero(set);
  }
  std::iota(open, open + count, shared << point_bits);
  PointMask covered = 0;
  for (; level != tree.levels.end(); ++level) {
    std::uint32_t found = 0;
    for (const std::uint32_t entry : std::span(open, count)) {
      const std::uint32_t point = entry & point_field, index = entry >> point_bits;
      if (found > capacity) {
        covered |= 1U << point;
        continue;
      }
      query.point = all(points[point]);
      unsigned set = 0;
      for (int lane = 0; lane < 8; lane += lane_count)
        set |= bits_of(query.holds(query.node((*level)[index], lane))) << lane;
      for (int lane = 0; lane < 8; lane += lane_count) {
        const auto slots =
            hn::PromoteTo(words, hn::LoadU(hn::Rebind<std::uint8_t, Tag>(), &listed_slots[set][lane]));
        hn::StoreU(hn::ShiftLeft<point_bits>(slots) + hn::Set(words, index * 8 << point_bits | point), words,
                   next + found + lane);
      }
      found += hwy::PopCount(set);
    }
    if (found == 0) return covered;
    std::swap(open, next);
    count = found;
  }
  for (const std::uint32_t entry : std::span(open, count)) {
    const std::uint32_t point = entry & point_field;
    query.point = all(points[point]);
    for (int lane = 0; lane < 8; lane += lane_count) {
      covered |= (none(query.covers(tree.leaves[entry >> point_bits], lane)) ? 0U : 1U) << point;
    }
  }
  return covered;
}

std::int32_t find_neighbour(const SweepTree& tree, const NeighbourSearch& search) {
  const Vec3f lift{0, 0, static_cast<float>(tree.cutter.corner_radius)};
  const NeighbourQuery query{all(search.tip + lift), all(search.target + lift), all(search.along),
                             all(search.beside), all(search.least_beside)};
  return least_scoring(tree, query, search.reach * search.reach);
}

}  // namespace gcfix::surface::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gcfix::surface {

std::int32_t covering_sweep(const SweepTree& tree, Vec3f point, Period period, float margin) {
  return GCFIX_KERNEL(find_covering)(tree, point, period, margin);
}

std::int32_t earliest_covering_sweep(const SweepTree& tree, Vec3f point, std::int32_t before, float margin) {
  return GCFIX_KERNEL(find_earliest)(tree, point, before, margin);
}

PointMask maybe_covered(const SweepTree& tree, std::span<const Vec3f> points, Period period) {
  return GCFIX_KERNEL(find_maybe_covered)(tree, points, period);
}

std::int32_t neighbouring_sweep(const SweepTree& tree, const NeighbourSearch& search) {
  return GCFIX_KERNEL(find_neighbour)(tree, search);
}

}  // namespace gcfix::surface
#endif
