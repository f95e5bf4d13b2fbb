#include "physics/milling/vibration.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>

#include "base/angles.hpp"
#include "physics/milling/pole.hpp"

namespace gcfix::physics {
namespace {

/// A mode of the beam with at least this share of the tip's compliance widens the band.
constexpr double notable_share = 0.25;

/// mm. A sharp edge is taken to cut no waves shorter than this; a worn one damps longer waves too. It is an
/// engineering estimate, and so it only ever softens what is said: no correction or speed counts on it.
constexpr double damped_wavelength = 0.4;

using Case = Response::Case;

Case case_of(std::span<const Mode> modes, double compliance, double tooth_frequency) {
  Case terms;
  for (const Mode& mode : modes)
    terms.push_back({mode.frequency / tooth_frequency, mode.damping, 1 / (mode.stiffness * compliance)});
  return terms;
}

Case mean_about(const Case& estimate) {
  constexpr int points = 96;
  Case terms;
  for (const Response::Term& mode : estimate) {
    for (int i = 0; i < points; ++i) {
      const double factor = 1 + likely_reach * (2 * (i + 0.5) / points - 1);
      terms.push_back({mode.periods * factor, mode.damping, mode.share / points});
    }
  }
  return terms;
}

/// `count` values from `low` to `high` periods per tooth, closest where the response changes fastest. The
/// ringing of all earlier teeth sums to z / (1 - z), which runs round a circle once for each whole period,
/// fastest at resonance. A chord's error grows with the radius and the square of the angle.
std::vector<double> telling_periods(double low, double high, double damping, int count) {
  constexpr int grid = 4096;
  constexpr double even_share = 0.15;  // The last tooth's own push changes with the frequency too.
  std::vector<double> density(grid);
  for (int i = 0; i < grid; ++i) {
    const double periods = std::lerp(low, high, (i + 0.5) / grid),
                 left = std::exp(-2 * pi * damping * periods);
    const double turning = (1 - left * left) / (1 + left * left - 2 * left * std::cos(2 * pi * periods));
    density[i] = turning * std::sqrt(left / (1 - left * left)) + 1e-9;
  }
  const double total = std::accumulate(density.begin(), density.end(), 0.0);
  std::vector<double> chosen{low};
  double reached = 0;
  for (int i = 0; i < grid && std::ssize(chosen) < count - 1; ++i) {
    reached += (1 - even_share) * density[i] / total + even_share / grid;
    if (reached * (count - 1) >= chosen.size()) chosen.push_back(std::lerp(low, high, (i + 0.5) / grid));
  }
  chosen.push_back(high);
  return chosen;
}

/// Any mixture of modes responds between the extremes of single modes that carry all the compliance, and
/// less damping only widens those.
std::vector<Case> cases_of_estimate(const Vibration& vibration, double tooth_frequency) {
  std::vector<Case> cases{mean_about(case_of(vibration.modes.x, vibration.compliance, tooth_frequency))};
  const double damping = vibration.damping_known ? vibration.main_mode().damping : least_damping;
  const auto [low, high] = vibration.band();
  for (const double periods :
       telling_periods(low / tooth_frequency, high / tooth_frequency, damping, Response::most_cases - 1)) {
    cases.push_back({{periods, damping}});
  }
  return cases;
}

std::vector<Case> cases_of_measured(const Case& measured, bool damping_known) {
  std::vector<Case> cases{measured};
  constexpr int dampings = 7;
  for (int i = 0; i < dampings && !damping_known; ++i) {
    for (Response::Term& mode : cases.emplace_back(measured))
      mode.damping = least_damping * std::pow(most_damping / least_damping, i / (dampings - 1.0));
  }
  return cases;
}

/// Single modes that stand for the band of an estimate. Where it spans many lobes, they are moved to meet the
/// lobes in even phases, lest all fall on peaks.
std::vector<Modes> across_band(const Vibration& vibration, double stiffness, double tooth_frequency,
                               int count) {
  const Mode main = vibration.main_mode();
  const double low = lowest_frequency_share * main.frequency / tooth_frequency,
               high = highest_frequency_share * main.frequency / tooth_frequency;
  constexpr double many_lobes = 3;
  std::vector<Modes> result;
  for (int i = 0; i < count; ++i) {
    double periods = std::lerp(low, high, (i + 0.5) / count);
    const double phase = (i * (count / 2) % count + 0.5) / count;
    if (high - low > many_lobes) periods -= std::remainder(periods - phase, 1.0);
    const Mode mode{periods * tooth_frequency, main.damping, stiffness};
    result.push_back({{mode}, {mode}});
  }
  return result;
}

/// One value for each of several sets of modes.
constexpr int swings_at_once = 16;
using PerTool = Eigen::Array<float, swings_at_once, 1>;

/// Adds the steady response of one mode of each tool to a force that is constant over each step.
void add_swings(std::span<const std::array<double, 2>> force, int axis, std::span<const Mode> modes,
                double tooth_frequency, std::span<PerTool> swings) {
  const auto steps = static_cast<double>(force.size());
  // Real and imaginary parts.
  using Complex = std::array<PerTool, 2>;
  const auto set = [](Complex& values, std::size_t index, std::complex<double> value) {
    values[0][static_cast<int>(index)] = static_cast<float>(value.real());
    values[1][static_cast<int>(index)] = static_cast<float>(value.imag());
  };
  const auto times = [](const Complex& a, const Complex& b) -> Complex {
    return {a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]};
  };
  Complex state{PerTool::Zero(), PerTool::Zero()}, decay = state, push = state, repeats = state;
  for (std::size_t i = 0; i < modes.size(); ++i) {
    const std::complex<double> pole = pole_of(modes[i].frequency / tooth_frequency, modes[i].damping, steps),
                               per_step = std::exp(pole);
    set(decay, i, per_step);
    set(push, i, std::norm(pole) / (pole.imag() * modes[i].stiffness) * (per_step - 1.0) / pole);
    set(repeats, i, 1.0 / (1.0 - std::exp(pole * steps)));
  }
  const auto advance = [&](double by) {
    // A force that is never quite 0 keeps the state clear of denormals, which are slow.
    const float size = static_cast<float>(by) + 1e-12F;
    state = times(state, decay);
    state = {state[0] + push[0] * size, state[1] + push[1] * size};
  };
  for (const auto& at : force) advance(at[axis]);
  state = times(state, repeats);
  for (std::size_t i = 0; i < force.size(); ++i) {
    advance(force[i][axis]);
    swings[i] += state[1];
  }
}

/// The tools have equally many modes.
PerTool greatest_swings(std::span<const std::array<double, 2>> force, std::span<const Modes> tools,
                        double tooth_frequency) {
  std::array<std::vector<PerTool>, 2> swings;
  std::vector<Mode> modes(tools.size());
  for (const int axis : {0, 1}) {
    swings[axis].assign(force.size(), PerTool::Zero());
    const auto along = axis == 0 ? &Modes::x : &Modes::y;
    for (std::size_t index = 0; index < (tools[0].*along).size(); ++index) {
      std::ranges::transform(tools, modes.begin(), [&](const Modes& tool) { return (tool.*along)[index]; });
      add_swings(force, axis, modes, tooth_frequency, swings[axis]);
    }
  }
  PerTool squares = PerTool::Zero();
  for (std::size_t i = 0; i < force.size(); ++i)
    squares = squares.max(swings[0][i].square() + swings[1][i].square());
  return squares.sqrt();
}

double greatest_size(std::span<const std::array<double, 2>> vectors) {
  double square = 0;
  for (const auto& [x, y] : vectors) square = std::max(square, x * x + y * y);
  return std::sqrt(square);
}

}  // namespace

Mode Vibration::main_mode() const {
  Mode main{.stiffness = HUGE_VAL};
  for (const std::vector<Mode>* axis : {&modes.x, &modes.y}) {
    for (const Mode& mode : *axis) main = mode.stiffness < main.stiffness ? mode : main;
  }
  return main;
}

std::pair<double, double> Vibration::band() const {
  double low = main_mode().frequency, high = low;
  if (calibrated) return {(1 - likely_reach) * low, (1 + likely_reach) * high};
  for (const Mode& mode : modes.x) {
    if (mode.stiffness * compliance * notable_share > 1) continue;
    low = std::min(low, mode.frequency);
    high = std::max(high, mode.frequency);
  }
  return {lowest_frequency_share * low, highest_frequency_share * high};
}

Vibration estimated_vibration(const Beam& beam, double damping) {
  std::vector<Mode> modes = beam.modes();
  for (Mode& mode : modes) mode.damping = damping;
  return {.modes = {modes, modes}, .compliance = beam.compliance(0, 0), .estimated = true};
}

Responses responses_of(const Vibration& vibration, double tooth_frequency, int steps) {
  if (vibration.estimated) return {Response(cases_of_estimate(vibration, tooth_frequency), steps)};
  const auto along = [&](std::span<const Mode> modes) {
    return Response(
        cases_of_measured(case_of(modes, vibration.compliance, tooth_frequency), vibration.damping_known),
        steps);
  };
  Responses responses{along(vibration.modes.x)};
  if (!vibration.modes.alike()) responses.y = along(vibration.modes.y);
  return responses;
}

Responses responses_at(const Vibration& vibration, std::span<const double> tooth_frequencies, int steps) {
  const auto along = [&](std::span<const Mode> modes) {
    std::vector<Case> cases;
    for (const double teeth : tooth_frequencies) cases.push_back(case_of(modes, vibration.compliance, teeth));
    return Response(cases, steps);
  };
  Responses responses{along(vibration.modes.x)};
  if (!vibration.modes.alike()) responses.y = along(vibration.modes.y);
  return responses;
}

std::optional<double> stability_of(std::span<const CuttingStiffness> cut, const Vibration& vibration,
                                   double tooth_frequency) {
  if (!vibration.estimated) return stability_limit(cut, {&vibration.modes, 1}, tooth_frequency);
  constexpr int frequencies = 7;
  return stability_limit(
      cut, across_band(vibration, vibration.main_mode().stiffness, tooth_frequency, frequencies),
      tooth_frequency);
}

/// The rubbing force is in proportion to the waves' slope and to the length of edge, as the force that feeds
/// them is to that length. So one wavelength sets the two against each other.
double flank_damping(const Vibration& vibration, double speed) {
  return damped_wavelength * vibration.main_mode().frequency / speed;
}

Amplification amplification_of(std::span<const std::array<double, 2>> force, const Vibration& vibration,
                               double tooth_frequency) {
  const double at_rest = greatest_size(force) * vibration.compliance;
  if (!(at_rest > 0)) return {};
  const std::vector<Modes> tools = vibration.estimated ? across_band(vibration, 1 / vibration.compliance,
                                                                     tooth_frequency, swings_at_once - 1)
                                                       : std::vector{vibration.modes};
  PerTool swings = greatest_swings(force, tools, tooth_frequency) / static_cast<float>(at_rest);
  const std::span ratios(swings.data(), tools.size());
  std::ranges::sort(ratios);
  return {ratios[ratios.size() / 2], ratios[ratios.size() * 9 / 10]};
}

}  // namespace gcfix::physics
