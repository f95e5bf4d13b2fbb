#include "physics/milling/deflection.hpp"

#include <algorithm>
#include <utility>

#include "base/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "physics/milling/deflection.cpp"
#include <hwy/foreach_target.h>

#include "physics/milling/force_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace gcfix::physics::HWY_NAMESPACE {

/// Passings share one shape of the static deflection while that is right to this share.
constexpr float same_shape = 0.002F;
/// Rounding grows with the square of the steps that a recursion takes.
constexpr int longest_recursion = 128;
/// The two sums that start a recursion have to pay.
constexpr std::size_t fewest_for_recursion = 4;

struct Deflections {
  Response::PerCase edge, chip;
};

/// Over a tooth period, per unit of give.
struct StaticDeflection {
  ToothForces::Steps edge, chip;
};

HWY_INLINE int in_period(int step, int count) {
  while (step < 0) step += count;
  while (step >= count) step -= count;
  return step;
}

void bend(const ToothSteps& steps, const ToothForces& forces, Vec3f normal, float load_height, float slope,
          StaticDeflection& result) {
  const Vec3f at_tip = normal * (1 - slope * load_height);
  const auto of = [&](const ToothForces::Part& part, int step) HWY_ATTR {
    return load(part.x[step]) * all(at_tip.x) + load(part.y[step]) * all(at_tip.y) +
           load(part.normal_moment[step]) * all(slope);
  };
  for (int step = 0; step < steps.count; step += lane_count) {
    store(result.edge[step], of(forces.edge, step));
    store(result.chip[step], of(forces.chip, step));
  }
}

template <int vectors>
HWY_INLINE void sum_history(const StaticDeflection& bent, int now, const Response& response,
                            Deflections& result) {
  const std::span<const Response::PerCase> weights = response.weights();
  const auto count = static_cast<int>(weights.size());
  for (int first = 0; first < response.cases(); first += vectors * lane_count) {
    Lanes edge[vectors], chip[vectors];
    for (int v = 0; v < vectors; ++v) edge[v] = chip[v] = all(0);
    for (int block = 0; block < count; block += lane_count) {
      if (hn::AllTrue(Tag{}, hn::Abs(load(bent.edge[block])) + hn::Abs(load(bent.chip[block])) == all(0)))
        continue;
      for (int step = block; step < block + lane_count; ++step) {
        const float* const weight = &weights[step >= now ? step - now : step - now + count][first];
#pragma GCC unroll 4
        for (int v = 0; v < vectors; ++v) {
          edge[v] = edge[v] + load(weight[v * lane_count]) * all(bent.edge[step]);
          chip[v] = chip[v] + load(weight[v * lane_count]) * all(bent.chip[step]);
        }
      }
    }
    for (int v = 0; v < vectors; ++v) {
      store(result.edge[first + v * lane_count], edge[v]);
      store(result.chip[first + v * lane_count], chip[v]);
    }
  }
}

void respond_at(const StaticDeflection& bent, int step, const Response& response, Deflections& result) {
  const int now = in_period(step, static_cast<int>(response.weights().size()));
  if (response.cases() <= 8) return sum_history<1>(bent, now, response, result);
  sum_history<4>(bent, now, response, result);
}

template <std::size_t count>
HWY_INLINE std::array<float, count> felt_in_likely_case(const ToothForces::Steps* const (&values)[count],
                                                        int step, const Response& response) {
  const auto steps = static_cast<int>(response.weights().size());
  const float* const weights = response.likely_weights(in_period(step, steps));
  Lanes totals[count];
  for (Lanes& total : totals) total = all(0);
  for (int at = 0; at < steps; at += lane_count) {
#pragma GCC unroll 6
    for (std::size_t i = 0; i < count; ++i)
      totals[i] = totals[i] + load((*values[i])[at]) * load(weights[at]);
  }
  std::array<float, count> felt;
  for (std::size_t i = 0; i < count; ++i) felt[i] = sum(totals[i]);
  return felt;
}

/// A single mode's deflection follows from its last two, which is much quicker than a sum over its history.
void follow(const StaticDeflection& bent, std::span<const Passing> passings, const Response& response,
            const Response::Recursion& rule, Deflections* results) {
  const auto count = static_cast<int>(response.weights().size());
  Deflections states[2];
  int step = passings.front().step;
  respond_at(bent, step, response, states[0]);
  respond_at(bent, step + 1, response, states[1]);
  int now = in_period(step, count), before = in_period(step + 1, count), latest = 0;
  for (const Passing& passing : passings) {
    for (; step > passing.step; --step) {
      const int earlier = std::exchange(before, now);
      now = (now == 0 ? count : now) - 1;
      const Deflections& last = states[latest];
      Deflections& next = states[latest ^= 1];
      const auto advance = [&](const ToothForces::Steps& force, const Response::PerCase& from,
                               Response::PerCase& to) HWY_ATTR {
        const Lanes pushes[3] = {all(force[now]), all(force[before]), all(force[earlier])};
        for (int i = 0; i < Response::most_cases; i += lane_count) {
          store(to[i], load(rule.of_force[0][i]) * pushes[0] + load(rule.of_force[1][i]) * pushes[1] +
                           load(rule.of_force[2][i]) * pushes[2] + load(rule.of_itself[1][i]) * load(to[i]) +
                           load(rule.of_itself[0][i]) * load(from[i]));
        }
      };
      advance(bent.edge, last.edge, next.edge);
      advance(bent.chip, last.chip, next.chip);
    }
    Deflections& result = *results++;
    for (int i = 0; i < Response::most_cases; i += lane_count) {
      store(result.edge[i], load(states[latest].edge[i]));
      store(result.chip[i], load(states[latest].chip[i]));
    }
    const auto likely = felt_in_likely_case({&bent.edge, &bent.chip}, step, response);
    result.edge[0] = likely[0];
    result.chip[0] = likely[1];
  }
}

/// Per unit of give, at each passing.
void respond(const ToothSteps& steps, const ToothForces& forces, const ContactLine& line, Vec3f direction,
             const Response* response, Deflections* results) {
  const auto slope_of = [](const Passing& it) { return it.give_per_mm / (it.give + 1e-20F); };
  StaticDeflection bent;
  for (std::span left = line.passings; !left.empty();) {
    std::size_t count = 1;
    while (count < left.size() && left[0].step - left[count].step <= longest_recursion &&
           std::abs(slope_of(left[count]) - slope_of(left[0])) * line.load_spread < 2 * same_shape)
      ++count;
    const std::span<const Passing> run = left.first(count);
    bend(steps, forces, direction, line.load_height, (slope_of(run.front()) + slope_of(run.back())) / 2,
         bent);
    if (response != nullptr && response->recursion() && count >= fewest_for_recursion) {
      follow(bent, run, *response, *response->recursion(), results);
    } else {
      for (std::size_t i = 0; i < count; ++i) {
        if (response != nullptr) {
          respond_at(bent, run[i].step, *response, results[i]);
          continue;
        }
        store(results[i].edge[0], all(bent.edge[in_period(run[i].step, steps.count)]));
        store(results[i].chip[0], all(bent.chip[in_period(run[i].step, steps.count)]));
      }
    }
    left = left.subspan(count);
    results += count;
  }
}

void deflect_line(const ToothSteps& steps, const ToothForces& forces, const ContactLine& line,
                  const Responses* responses, LineDeflection& result) {
  Deflections found[ContactLine::most_passings], along_y[ContactLine::most_passings];
  const bool two_axes = responses != nullptr && responses->y;
  if (two_axes) {
    // A tool that differs between X and Y has measured modes, and so gives alike at all heights.
    respond(steps, forces, line, {line.normal.x, 0, 0}, &responses->x, found);
    respond(steps, forces, line, {0, line.normal.y, 0}, &*responses->y, along_y);
  } else {
    respond(steps, forces, line, line.normal, responses != nullptr ? &responses->x : nullptr, found);
  }
  result.cases = responses != nullptr ? responses->x.cases() : 1;
  for (int first = 0; first < result.cases; first += lane_count) {
    Lanes least[3], most[3];
    for (int factor = 0; factor < 3; ++factor) {
      least[factor] = all(HUGE_VALF);
      most[factor] = all(-HUGE_VALF);
    }
    for (std::size_t i = 0; i < line.passings.size(); ++i) {
      Lanes edge = load(found[i].edge[first]), chip = load(found[i].chip[first]);
      if (two_axes) {
        edge = edge + load(along_y[i].edge[first]);
        chip = chip + load(along_y[i].chip[first]);
      }
#pragma GCC unroll 3
      for (int factor = 0; factor < 3; ++factor) {
        const Lanes value = (edge + chip * all(factor)) * all(line.passings[i].give);
        least[factor] = hn::Min(least[factor], value);
        most[factor] = hn::Max(most[factor], value);
      }
    }
    for (int factor = 0; factor < 3; ++factor) {
      store(result.least[factor][first], least[factor]);
      store(result.most[factor][first], most[factor]);
    }
  }
}

std::array<float, 6> felt(const ToothSteps& steps, const ToothForces& forces, int step,
                          const Response* response) {
  const ToothForces::Steps* const k = forces.along_normal.data();
  if (response != nullptr)
    return felt_in_likely_case({k, k + 1, k + 2, k + 3, k + 4, k + 5}, step, *response);
  const int now = in_period(step, steps.count);
  return {k[0][now], k[1][now], k[2][now], k[3][now], k[4][now], k[5][now]};
}

}  // namespace gcfix::physics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gcfix::physics {

void deflect(const ToothSteps& steps, const ToothForces& forces, const ContactLine& line,
             const Responses* responses, LineDeflection& result) {
  GCFIX_KERNEL(deflect_line)(steps, forces, line, responses, result);
}

std::array<float, 6> felt_by_coefficient(const ToothSteps& steps, const ToothForces& forces, int step,
                                         const Response* response) {
  return GCFIX_KERNEL(felt)(steps, forces, step, response);
}

}  // namespace gcfix::physics
#endif
