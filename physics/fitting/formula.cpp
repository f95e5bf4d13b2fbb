#include "physics/fitting/formula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/angles.hpp"

namespace gcfix::physics {

double Term::product(std::span<const double> values) const {
  double result = 1;
  for (std::size_t i = 0; i < powers.size(); ++i) {
    if (powers[i] != 0) result *= std::pow(values[i], powers[i]);
  }
  return result;
}

double Formula::at(std::span<const double> values) const {
  double sum = 0;
  for (const Term& term : terms) sum += term.coefficient * term.product(values);
  return sum;
}

bool Formula::uses(std::size_t input) const {
  return std::any_of(terms.begin(), terms.end(), [&](const Term& term) { return term.powers[input] != 0; });
}

std::string Formula::product_text(const Term& term) const {
  std::string above, below;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const double power = std::abs(term.powers[i]);
    const std::string factor = power == 1 ? inputs[i].name : fmt::format("{}^{:g}", inputs[i].name, power);
    if (term.powers[i] > 0) above += (above.empty() ? "" : " * ") + factor;
    if (term.powers[i] < 0) below += " / " + factor;
  }
  return (above.empty() ? "1" : above) + below;
}

std::string Formula::text() const {
  std::string result;
  for (const Term& term : terms) {
    if (!result.empty()) result += term.coefficient < 0 ? " - " : " + ";
    result += fmt::format("{:.5g}", result.empty() ? term.coefficient : std::abs(term.coefficient));
    const std::string product = product_text(term);
    result += product == "1" || product.starts_with("1 /") ? product.substr(1) : " * " + product;
  }
  return result;
}

Formula finish_turning_power() {
  return {{{"feed_mm_rev", 0.025, 0.125},
           {"depth_mm", 0.1, 0.3},
           {"speed_m_min", 100, 250},
           {"hardness_hb", 156, 285}},
          {{73060, {2, 1, 0, 0}}, {1.134, {0, 0, 1, 0}}, {-55.004, {0, 0, 1, -1}}, {-72.932, {0, 0, 0, 0}}}};
}

double spindle_power(double torque, double rpm) { return torque / 1000 * rpm * 2 * pi / 60; }

}  // namespace gcfix::physics
