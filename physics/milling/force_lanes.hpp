// Several steps or cases at a time. Highway includes this once per instruction set.
#if defined(GCFIX_FORCE_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef GCFIX_FORCE_LANES
#undef GCFIX_FORCE_LANES
#else
#define GCFIX_FORCE_LANES
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gcfix::physics::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 8>;
using Lanes = hn::Vec<Tag>;
inline constexpr int lane_count = hn::MaxLanes(Tag{});

HWY_INLINE Lanes all(float value) { return hn::Set(Tag{}, value); }
HWY_INLINE Lanes load(const float& first) { return hn::LoadU(Tag{}, &first); }
HWY_INLINE void store(float& first, Lanes value) { hn::StoreU(value, Tag{}, &first); }
HWY_INLINE void add_to(float& first, Lanes value) { store(first, load(first) + value); }
HWY_INLINE float sum(Lanes value) { return hn::GetLane(hn::SumOfLanes(Tag{}, value)); }
HWY_INLINE float greatest(Lanes value) { return hn::GetLane(hn::MaxOfLanes(Tag{}, value)); }

}  // namespace gcfix::physics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
