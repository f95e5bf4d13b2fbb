#pragma once

#include <span>
#include <string>
#include <vector>

namespace gcfix::physics {

/// An input of a formula, and the range of the data behind it.
struct Variable {
  std::string name;
  double least = 0, most = 0;
};

/// A coefficient times a product of powers of the inputs.
struct Term {
  double coefficient = 0;
  std::vector<double> powers;  ///< One for each input; all zero for the constant.

  /// Without the coefficient.
  double product(std::span<const double> values) const;
};

/// An empirical model: a sum of terms.
struct Formula {
  std::vector<Variable> inputs;
  std::vector<Term> terms;

  double at(std::span<const double> values) const;
  bool uses(std::size_t input) const;
  /// Such as "speed / hardness"; "1" for the constant.
  std::string product_text(const Term& term) const;
  std::string text() const;
};

/// The published model of effective power in finish turning of structural steel, in W, from feed (mm/rev),
/// depth (mm), speed (m/min) and hardness (HB).
Formula finish_turning_power();

/// In W, from a force in N and the speed along it in mm/min.
constexpr double force_power(double force, double speed) { return force * speed / 60e3; }

/// In W, from the torque in N·mm.
double spindle_power(double torque, double rpm);

}  // namespace gcfix::physics
