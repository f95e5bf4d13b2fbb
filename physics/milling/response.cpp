#include "physics/milling/response.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "physics/milling/pole.hpp"

namespace gcfix::physics {
namespace {

/// Time counts in steps. The impulse response, summed over all earlier teeth, is integrated exactly against a
/// force that is linear between steps, so the weights hold at any speed.
void add_weights(const Response::Term& mode, std::span<double> weights) {
  const auto steps = static_cast<double>(weights.size());
  const std::complex<double> pole = pole_of(mode.periods, mode.damping, steps), decay = std::exp(pole);
  std::complex<double> term = mode.share * std::norm(pole) / pole.imag() * (decay - 1.0) * (decay - 1.0) /
                              (pole * pole) / (1.0 - std::exp(pole * steps));
  // A constant force gives the static deflection.
  weights[0] += mode.share;
  for (std::size_t k = 1; k < weights.size(); ++k, term *= decay) {
    weights[k] += term.imag();
    weights[0] -= term.imag();
  }
}

/// The weights ring like the mode itself, but for the first few.
void set_recursion(const Response::Term& mode, std::span<const double> weights, int index,
                   Response::Recursion& recursion) {
  const std::size_t steps = weights.size();
  const std::complex<double> decay =
      std::exp(pole_of(mode.periods, mode.damping, static_cast<double>(steps)));
  const double last = 2 * decay.real(), earlier = -std::norm(decay);
  recursion.of_itself[0][index] = static_cast<float>(last);
  recursion.of_itself[1][index] = static_cast<float>(earlier);
  for (std::size_t k = 0; k < recursion.of_force.size(); ++k) {
    recursion.of_force[k][index] = static_cast<float>(weights[k] - last * weights[(k + steps - 1) % steps] -
                                                      earlier * weights[(k + steps - 2) % steps]);
  }
}

}  // namespace

Response::Response(std::span<const Case> cases, int steps)
    : cases_(static_cast<int>(cases.size())), weights_(steps) {
  if (cases_ == most_cases &&
      std::ranges::all_of(cases.subspan(1), [](const Case& it) { return it.size() == 1; }))
    recursion_.emplace();
  for (int j = 0; j < cases_; ++j) {
    std::vector<double> sum(steps);
    for (const Term& mode : cases[j]) add_weights(mode, sum);
    if (recursion_ && j > 0) set_recursion(cases[j][0], sum, j, *recursion_);
    // Tiny weights would be denormal as floats, and slow.
    for (int k = 0; k < steps; ++k) weights_[k][j] = std::abs(sum[k]) < 1e-12 ? 0 : sum[k];
  }
  for (int k = 0; k < 2 * steps; ++k) likely_twice_.push_back(weights_[k % steps][0]);
}

}  // namespace gcfix::physics
