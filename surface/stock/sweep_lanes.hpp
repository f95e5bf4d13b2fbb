// Whether points lie in sweeps, several at a time. Highway includes this once per instruction set.
#if defined(GCFIX_SWEEP_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef GCFIX_SWEEP_LANES
#undef GCFIX_SWEEP_LANES
#else
#define GCFIX_SWEEP_LANES
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gcfix::surface::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 8>;
using Lanes = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
inline constexpr int lane_count = hn::MaxLanes(Tag{});

/// Copied member by member: GCC would move the whole in halves of vectors, and stall on the next load.
struct Lanes3 {
  Lanes x, y, z;

  Lanes3() = default;
  HWY_INLINE Lanes3(Lanes to_x, Lanes to_y, Lanes to_z) : x(to_x), y(to_y), z(to_z) {}
  HWY_INLINE Lanes3(const Lanes3& other)
      : x(other.x), y(other.y), z(other.z) {}  // NOLINT(*-use-equals-default)
  HWY_INLINE Lanes3& operator=(
      const Lanes3& other) {  // NOLINT(*-use-equals-default,*-unhandled-self-assignment)
    x = other.x;
    y = other.y;
    z = other.z;
    return *this;
  }
};

HWY_INLINE Lanes all(float value) { return hn::Set(Tag{}, value); }
HWY_INLINE Lanes3 all(Vec3f v) { return {all(v.x), all(v.y), all(v.z)}; }
HWY_INLINE Lanes load(const float* values) { return hn::LoadU(Tag{}, values); }
HWY_INLINE Lanes positive(Lanes v) { return hn::Max(v, all(0)); }
HWY_INLINE Lanes within_sweep(Lanes share) { return hn::Min(positive(share), all(1)); }
HWY_INLINE Lanes dot_xy(const Lanes3& a, const Lanes3& b) { return a.x * b.x + a.y * b.y; }
HWY_INLINE Lanes dot(const Lanes3& a, const Lanes3& b) { return dot_xy(a, b) + a.z * b.z; }
HWY_INLINE Lanes3 minus(const Lanes3& a, const Lanes3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
HWY_INLINE Lanes3 scaled(const Lanes3& a, Lanes k) { return {a.x * k, a.y * k, a.z * k}; }
HWY_INLINE bool none(Mask mask) { return hn::AllFalse(Tag{}, mask); }
HWY_INLINE unsigned bits_of(Mask mask) {
  std::uint8_t bits[8] = {};
  hn::StoreMaskBits(Tag{}, mask, bits);
  return bits[0];
}

/// Sweeps, with points taken relative to their starts.
struct SweepLanes {
  Lanes3 step;
  Lanes per_length2, per_length2_xy;

  /// The square of the distance to the cutter's axis, which rises from the core without end.
  HWY_INLINE Lanes axis_distance2_at(const Lanes3& point, Lanes share) const {
    const Lanes3 away = minus(point, scaled(step, share));
    const Lanes below = hn::Min(away.z, all(0));
    return dot_xy(away, away) + below * below;
  }

  /// The least is where the point is nearest in plan, if it is above the core there, or else in space.
  HWY_INLINE Lanes axis_distance2(const Lanes3& point) const {
    const Lanes in_plan = dot_xy(point, step);
    return hn::Min(axis_distance2_at(point, within_sweep(in_plan * per_length2_xy)),
                   axis_distance2_at(point, within_sweep((in_plan + point.z * step.z) * per_length2)));
  }

  HWY_INLINE Lanes plan_distance2(const Lanes3& point) const {
    const Lanes3 away = minus(point, scaled(step, within_sweep(dot_xy(point, step) * per_length2_xy)));
    return dot_xy(away, away);
  }

  /// A flat cutter is over the point for a stretch of the sweep, and lowest at one end of that stretch.
  HWY_INLINE Mask in_flat(const Lanes3& point, float radius) const {
    const Lanes middle = dot_xy(point, step) * per_length2_xy;
    const Lanes3 nearest = minus(point, scaled(step, within_sweep(middle)));
    const Lanes3 abeam = minus(point, scaled(step, middle));
    const Lanes half = hn::Sqrt(positive(all(radius * radius) - dot_xy(abeam, abeam)) * per_length2_xy);
    const Lanes lowest = hn::Min(within_sweep(middle - half) * step.z, within_sweep(middle + half) * step.z);
    return hn::And(dot_xy(nearest, nearest) < all(radius * radius), lowest < point.z);
  }

  /// The distance to a bull-nose's core is convex along the sweep, so its slope is bisected. That is seldom
  /// needed: the place that is nearest in plan, and the sweep's lower end, bound the distance closely.
  HWY_INLINE Mask in_bull(const Lanes3& point, float core, float corner, Mask wanted) const {
    const auto outside_core = [&](const Lanes3& away) {
      return positive(hn::Sqrt(dot_xy(away, away)) - all(core));
    };
    const auto within_corner = [&](Lanes outside, Lanes height) {
      const Lanes below = hn::Min(height, all(0));
      return outside * outside + below * below < all(corner * corner);
    };
    Lanes3 away = minus(point, scaled(step, within_sweep(dot_xy(point, step) * per_length2_xy)));
    const Lanes least_outside = outside_core(away);
    const Mask surely = within_corner(least_outside, away.z);
    if (none(hn::AndNot(surely,
                        hn::And(wanted, within_corner(least_outside, point.z - hn::Min(step.z, all(0)))))))
      return surely;

    Lanes share = all(0.5F);
    for (int halving = 2; halving < 13; ++halving) {
      away = minus(point, scaled(step, share));
      const Lanes sideways = hn::Sqrt(dot_xy(away, away));
      const Lanes onwards =
          positive(sideways - all(core)) * dot_xy(away, step) + hn::Min(away.z, all(0)) * step.z * sideways;
      share = share + hn::CopySign(all(1.0F / static_cast<float>(1U << halving)), onwards);
    }
    away = minus(point, scaled(step, share));
    return hn::Or(surely, within_corner(outside_core(away), away.z));
  }

  /// Of the lanes that are `wanted`.
  HWY_INLINE Mask contains(const Lanes3& point, float core, float corner, Mask wanted) const {
    if (core < 1e-6F) return hn::And(wanted, axis_distance2(point) < all(corner * corner));
    return hn::And(wanted,
                   corner < 1e-3F ? in_flat(point, core + corner) : in_bull(point, core, corner, wanted));
  }
};

HWY_INLINE SweepLanes sweep_lanes(const Lanes3& step) {
  return {step, all(1) / (dot(step, step) + all(1e-12F)), all(1) / (dot_xy(step, step) + all(1e-12F))};
}

}  // namespace gcfix::surface::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
