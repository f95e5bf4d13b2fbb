#include "surface/stock/local_stock.hpp"

#include <bit>
#include <numeric>

#include "base/simd.hpp"
#include "surface/model/model.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "surface/stock/local_stock.cpp"
#include <hwy/foreach_target.h>
// Per-target headers come after foreach_target.h.
#include <hwy/contrib/math/math-inl.h>

#include "surface/stock/sweep_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace gcfix::surface::HWY_NAMESPACE {

HWY_INLINE Mask under(const HalfSpace& space, const Lanes3& point) {
  return dot(all(space.normal), point) < all(space.offset);
}

HWY_INLINE Lanes3 turned(const Rotation& rotation, const Lanes3& point) {
  const Rotation rows = rotation.inverse();
  return {dot(all(rows.x.as<float>()), point), dot(all(rows.y.as<float>()), point),
          dot(all(rows.z.as<float>()), point)};
}

/// The lanes' points, for the tests that have no vector form.
struct Unpacked {
  float x[8], y[8], z[8];

  HWY_INLINE explicit Unpacked(const Lanes3& point) {
    hn::StoreU(point.x, Tag{}, x);
    hn::StoreU(point.y, Tag{}, y);
    hn::StoreU(point.z, Tag{}, z);
  }
  Vec3 operator[](int lane) const { return {x[lane], y[lane], z[lane]}; }
};

template <class Test>
HWY_INLINE Mask lanes_that_pass(Mask wanted, const Test& test) {
  float passed[8] = {};
  for (unsigned bits = bits_of(wanted); bits != 0; bits &= bits - 1) {
    const int lane = std::countr_zero(bits);
    passed[lane] = test(lane) ? 1 : 0;
  }
  return load(passed) > all(0);
}

/// `point` is taken from `origin`, along the workpiece's axes.
Mask within_model(const Model& model, Vec3 origin, const Lanes3& point, Mask alive) {
  const Unpacked points(point);
  return lanes_that_pass(alive, [&](int lane) { return model.contains(origin + points[lane]); });
}

/// Likewise. Each point makes a line of its own through the cutter.
Mask in_free_sweep(const NearFreeSweep& near, Vec3 origin, const Lanes3& point, Mask alive) {
  const FreeSweep& sweep = near.sweep;
  const Cutter& cutter = *near.cutter;
  const Lanes3 first = turned(sweep.into_start, minus(point, all((sweep.from - origin).as<float>())));
  const Lanes3 last = turned(sweep.into_end, minus(point, all((sweep.to - origin).as<float>())));
  const SweepLanes lanes = sweep_lanes(minus(first, last));
  if (!cutter.profile) {
    const auto corner = static_cast<float>(cutter.corner_radius);
    return lanes.contains({first.x, first.y, first.z - all(corner)}, cutter.core_radius(), corner, alive);
  }
  const auto reach = static_cast<float>(cutter.reach());
  const auto in_cylinder = [&](const Lanes3& at) {
    return hn::And(dot_xy(at, at) < all(reach * reach),
                   hn::And(at.z > all(near.widest_from), at.z < all(near.widest_to)));
  };
  const Mask inside = hn::And(alive, hn::Or(in_cylinder(first), in_cylinder(last)));
  const Mask low_enough = hn::Min(first.z, last.z) < all(cutter.profile->top());
  const Mask unsure = hn::AndNot(inside, hn::And(hn::And(alive, low_enough), lanes.in_flat(first, reach)));
  if (none(unsure)) return inside;
  const Unpacked firsts(first), lasts(last);
  return hn::Or(inside, lanes_that_pass(unsure, [&](int lane) {
                  return cutter.profile->meets(firsts[lane], lasts[lane]);
                }));
}

/// Vectors of points, taken from the tool's tip, of which some lanes may still be material.
struct Batch {
  static constexpr int capacity = 32;
  Lanes3 points[capacity];
  Mask alive[capacity];
  int open[capacity];  ///< The vectors that may have such a lane.
  int count = 0;

  /// `removed(points, alive)` gives the lanes that are no material. Returns whether there were any.
  template <class Removed>
  HWY_INLINE bool sift(const Removed& removed) {
    Mask any = hn::FirstN(Tag{}, 0);
    int kept = 0;
    for (int k = 0; k < count; ++k) {
      const int i = open[k];
      const Mask gone = removed(points[i], alive[i]);
      any = hn::Or(any, gone);
      alive[i] = hn::AndNot(gone, alive[i]);
      open[kept] = i;
      kept += none(alive[i]) ? 0 : 1;
    }
    count = kept;
    return !none(any);
  }
};

/// Tests points against a local stock, one sweep after another.
class MaterialTest {
 public:
  explicit MaterialTest(LocalStock& stock)
      : stock_(stock),
        tilted_(stock.frame.z != upright),
        origin_(stock.frame * stock.tip.as<double>()),
        low_(stock.blank.box.low.as<float>() - origin_.as<float>()),
        high_(stock.blank.box.high.as<float>() - origin_.as<float>()) {}

  /// Leaves alive the lanes in material. With `on_rings`, a lane has the same height in all vectors.
  HWY_FLATTEN void run(Batch& batch, int count, bool on_rings) const {
    batch.count = count;
    std::iota(batch.open, batch.open + count, 0);
    batch.sift([&](const Lanes3& point, Mask alive) { return hn::AndNot(in_blank(point), alive); });
    Lanes highest = batch.points[0].z;
    for (int i = 1; i < count && !on_rings; ++i) highest = hn::Max(highest, batch.points[i].z);
    for (NearSweep& sweep : stock_.sweeps) {
      if (batch.count == 0) return;
      if (none(highest >
               all(sweep.from.z + std::min(sweep.step.z, 0.0F) - sweep.corner - stock_.tip.z - 1e-4F)))
        continue;
      sweep.used |= remove(sweep, on_rings, batch);
    }
    for (NearFreeSweep& sweep : stock_.free_sweeps) {
      sweep.used |= batch.sift([&](const Lanes3& point, Mask alive) {
        return in_free_sweep(sweep, origin_, placed(point), alive);
      });
    }
    if (stock_.blank.model == nullptr) return;
    batch.sift([&](const Lanes3& point, Mask alive) {
      return hn::AndNot(within_model(*stock_.blank.model, origin_, placed(point), alive), alive);
    });
  }

 private:
  HWY_INLINE Lanes3 placed(const Lanes3& point) const {
    return tilted_ ? turned(stock_.frame, point) : point;
  }

  HWY_INLINE Mask in_blank(const Lanes3& point) const {
    const Blank& blank = stock_.blank;
    Mask layer = hn::FirstN(Tag{}, lane_count);
    for (int i = 0; i < blank.convex.count; ++i) layer = hn::And(layer, under(blank.convex.items[i], point));
    for (int i = 0; i < blank.concave.count; ++i) layer = hn::Or(layer, under(blank.concave.items[i], point));
    const Lanes3 at = placed(point), below = minus(all(low_), at), above = minus(at, all(high_));
    const Lanes beyond =
        hn::Max(hn::Max(hn::Max(below.x, above.x), hn::Max(below.y, above.y)), hn::Max(below.z, above.z));
    return hn::And(layer, beyond < all(0));
  }

  HWY_INLINE bool remove(const NearSweep& sweep, bool on_rings, Batch& batch) const {
    const SweepLanes lanes{all(sweep.step), all(sweep.per_length2), all(sweep.per_length2_xy)};
    const Lanes3 from = all(sweep.from - stock_.tip);
    const float core = sweep.core, corner = sweep.corner;
    if (core < 1e-6F && (sweep.step.z != 0 || !on_rings)) {
      return batch.sift([&](const Lanes3& point, Mask alive) {
        return hn::And(alive, lanes.axis_distance2(minus(point, from)) < all(corner * corner));
      });
    }
    if (!on_rings) {
      return batch.sift([&](const Lanes3& point, Mask alive) {
        return lanes.contains(minus(point, from), core, corner, alive);
      });
    }
    // At one height the cutter is a disc, and its sizes at the sweep's two ends settle nearly every point.
    const auto disc2 = [&](float rise) {
      const Lanes height = batch.points[0].z - from.z - all(rise), below = hn::Min(height, all(0));
      const Lanes radius = all(core) + hn::Sqrt(positive(all(corner * corner) - below * below));
      return hn::IfThenElseZero(height > all(-corner), radius * radius);
    };
    const Lanes surely = disc2(std::max(sweep.step.z, 0.0F)), at_most = disc2(std::min(sweep.step.z, 0.0F));
    // The few others wait, so that the loop has no branch to mispredict.
    Mask unsure[Batch::capacity];
    int waiting[Batch::capacity], count = 0;
    bool any = batch.sift([&](const Lanes3& point, Mask alive) {
      const Lanes distance2 = lanes.plan_distance2(minus(point, from));
      const Mask inside = hn::And(alive, distance2 < surely);
      unsure[count] = hn::AndNot(inside, hn::And(alive, distance2 < at_most));
      waiting[count] = static_cast<int>(&point - batch.points);
      count += none(unsure[count]) ? 0 : 1;
      return inside;
    });
    for (int k = 0; k < count; ++k) {
      const Mask gone = lanes.contains(minus(batch.points[waiting[k]], from), core, corner, unsure[k]);
      batch.alive[waiting[k]] = hn::AndNot(gone, batch.alive[waiting[k]]);
      any = any || !none(gone);
    }
    return any;
  }

  LocalStock& stock_;
  bool tilted_;
  Vec3 origin_;  ///< The tip, in the workpiece.
  Vec3f low_, high_;
};

HWY_INLINE Lanes3 cartesian(Lanes radius, Lanes height, Lanes azimuth) {
  return {radius * hn::Cos(Tag{}, azimuth), radius * hn::Sin(Tag{}, azimuth), height};
}

HWY_INLINE Lanes3 load(const PolarPoints& points, int first) {
  return {load(&points.radius[first]), load(&points.height[first]), load(&points.azimuth[first])};
}

void scan(LocalStock& stock, Rings& rings) {
  const MaterialTest test(stock);
  const hn::RebindToSigned<Tag> integers;
  Batch batch;
  for (int first = 0; first < rings.count; first += lane_count) {
    const Mask wanted = hn::FirstN(Tag{}, rings.count - first);
    const Lanes3 start = load(rings.start, first);
    const Lanes3 turn = cartesian(all(1), all(0), load(&rings.spacing[first]));
    Lanes3 point = cartesian(start.x, start.y, start.z);
    for (int node = 0; node < rings.nodes; ++node) {
      batch.points[node] = point;
      batch.alive[node] = wanted;
      point = {point.x * turn.x - point.y * turn.y, point.x * turn.y + point.y * turn.x, point.z};
    }
    test.run(batch, rings.nodes, true);
    auto hits = hn::Zero(integers);
    for (const int node : std::span(batch.open, batch.count))
      hits = hn::Or(hits, hn::IfThenElseZero(hn::RebindMask(integers, batch.alive[node]),
                                             hn::Set(integers, 1 << node)));
    hn::StoreU(hits, integers, &rings.hits[first]);
  }
}

/// Of so many vectors of brackets, from the one at `first`.
void bisect_batch(const MaterialTest& test, Brackets& brackets, int first, int count) {
  Batch batch;
  for (int i = 0; i < count; ++i) hn::StoreU(all(0.5F), Tag{}, &brackets.share[first + i * lane_count]);
  for (int halving = 2; halving < 7; ++halving) {
    for (int i = 0, at = first; i < count; ++i, at += lane_count) {
      const Lanes3 inside = load(brackets.inside, at), span = minus(load(brackets.outside, at), inside);
      const Lanes share = load(&brackets.share[at]);
      batch.points[i] =
          cartesian(inside.x + span.x * share, inside.y + span.y * share, inside.z + span.z * share);
      batch.alive[i] = hn::FirstN(Tag{}, brackets.count - at);
    }
    test.run(batch, count, false);
    const Lanes step = all(1.0F / static_cast<float>(1U << halving));
    for (int i = 0, at = first; i < count; ++i, at += lane_count) {
      const Lanes share = load(&brackets.share[at]);
      hn::StoreU(hn::IfThenElse(batch.alive[i], share + step, share - step), Tag{}, &brackets.share[at]);
    }
  }
}

void bisect(LocalStock& stock, Brackets& brackets) {
  const MaterialTest test(stock);
  for (int first = 0; first < brackets.count; first += Batch::capacity * lane_count)
    bisect_batch(test, brackets, first,
                 std::min(Batch::capacity, (brackets.count - first + lane_count - 1) / lane_count));
}

}  // namespace gcfix::surface::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gcfix::surface {

void scan_rings(LocalStock& stock, Rings& rings) { GCFIX_KERNEL(scan)(stock, rings); }
void bisect_brackets(LocalStock& stock, Brackets& brackets) { GCFIX_KERNEL(bisect)(stock, brackets); }

}  // namespace gcfix::surface
#endif
