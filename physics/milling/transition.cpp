#include "physics/milling/transition.hpp"

#include <algorithm>
#include <complex>
#include <utility>

#include "base/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "physics/milling/transition.cpp"
#include <hwy/foreach_target.h>
// Per-target headers come after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gcfix::physics::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
/// The matrix's columns do not mix, so each has a lane.
using ColumnTag = hn::CappedTag<double, 4>;
using Columns = hn::Vec<ColumnTag>;
constexpr int column_count = hn::MaxLanes(ColumnTag{});

HWY_INLINE Columns each(double value) { return hn::Set(ColumnTag{}, value); }

/// What happens to an oscillator up to a blow, and in it.
struct Stage {
  std::complex<double> turn;
  double per_x = 0, per_y = 0;
};

std::vector<Stage> stages_of(std::span<const Oscillator> oscillators, std::span<const Blow> blows,
                             bool backwards) {
  const double way = backwards ? -1 : 1;
  const std::size_t count = oscillators.size();
  std::vector<Stage> stages(blows.size() * count);
  double now = (backwards ? blows.front() : blows.back()).time - way, last_span = HUGE_VAL;
  for (std::size_t index = 0; index < blows.size(); ++index) {
    const Blow& blow = blows[backwards ? blows.size() - 1 - index : index];
    const double span = blow.time - std::exchange(now, blow.time);
    const bool same_span = std::abs(span - std::exchange(last_span, span)) < 1e-12;
    for (std::size_t i = 0, at = index * count; i < count; ++i, ++at) {
      const Oscillator& mode = oscillators[i];
      const bool same_mode =
          i > 0 && mode.decay == oscillators[i - 1].decay && mode.turn == oscillators[i - 1].turn;
      const CuttingStiffness& k = blow.impulse;
      stages[at] = {same_mode   ? stages[at - 1].turn
                    : same_span ? stages[at - count].turn
                                : std::polar(std::exp(-mode.decay * span), mode.turn * span),
                    way * mode.gain * (mode.axis == 0 ? k.xx : k.yx),
                    way * mode.gain * (mode.axis == 0 ? k.xy : k.yy)};
    }
  }
  return stages;
}

using Rows = Columns[2 * most_oscillators];

/// With `usual`, there is one oscillator along each axis, and the loops unroll.
template <bool usual>
HWY_INLINE void pass_blow(std::span<const Oscillator> oscillators, const Stage* stages, int terms,
                          Rows* series) {
  const int count = usual ? 2 : static_cast<int>(oscillators.size());
  Columns cosine[most_oscillators], sine[most_oscillators], per_x[most_oscillators], per_y[most_oscillators];
#pragma GCC unroll 2
  for (int i = 0; i < count; ++i) {
    cosine[i] = each(stages[i].turn.real());
    sine[i] = each(stages[i].turn.imag());
    per_x[i] = each(stages[i].per_x);
    per_y[i] = each(stages[i].per_y);
  }
  // A blow multiplies by w, so each term is pushed by the displacement of the one below it.
  Columns below_x = each(0), below_y = each(0);
  for (int term = 0; term < terms; ++term) {
    Columns* const rows = series[term];
    Columns x = each(0), y = each(0);
#pragma GCC unroll 2
    for (int i = 0; i < count; ++i) {
      const Columns place = rows[2 * i], later = rows[2 * i + 1],
                    turned = cosine[i] * place + sine[i] * later;
      rows[2 * i] = turned;
      rows[2 * i + 1] = cosine[i] * later - sine[i] * place + per_x[i] * below_x + per_y[i] * below_y;
      if ((usual ? i : oscillators[i].axis) == 0) {
        x = usual ? turned : x + turned;
      } else {
        y = usual ? turned : y + turned;
      }
    }
    below_x = x;
    below_y = y;
  }
}

void carry(std::span<const Oscillator> oscillators, std::span<const Blow> blows, bool backwards, int terms,
           double* entries) {
  const std::vector<Stage> stages = stages_of(oscillators, blows, backwards);
  const auto count = static_cast<int>(oscillators.size()), states = 2 * count;
  const bool usual = count == 2 && oscillators[0].axis == 0 && oscillators[1].axis == 1;
  Rows series[most_terms];
  for (int first = 0; first < states; first += column_count) {
    for (int row = 0; row < states; ++row) {
      series[0][row] = hn::IfThenElseZero(hn::Iota(ColumnTag{}, first) == each(row), each(1));
      for (int term = 1; term < terms; ++term) series[term][row] = each(0);
    }
    for (int blow = 0; blow < std::ssize(blows); ++blow) {
      const int reached = std::min(blow + 2, terms);
      if (usual) {
        pass_blow<true>(oscillators, &stages[blow * count], reached, series);
      } else {
        pass_blow<false>(oscillators, &stages[blow * count], reached, series);
      }
    }
    for (int row = 0; row < states; ++row) {
      for (int term = 0; term < terms; ++term) {
        double columns[column_count];
        hn::StoreU(series[term][row], ColumnTag{}, columns);
        for (int column = first; column < std::min(first + column_count, states); ++column)
          entries[(row * states + column) * terms + term] = columns[column - first];
      }
    }
  }
}

}  // namespace gcfix::physics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gcfix::physics {

void find_transition(std::span<const Oscillator> oscillators, std::span<const Blow> blows, bool backwards,
                     int terms, double* entries) {
  GCFIX_KERNEL(carry)(oscillators, blows, backwards, terms, entries);
}

}  // namespace gcfix::physics
#endif
