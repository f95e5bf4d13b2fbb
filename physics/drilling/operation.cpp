#include "physics/drilling/operation.hpp"

#include <cmath>

#include "base/angles.hpp"

namespace gcfix::physics::drilling {
namespace {

/// `n^rpm_exponent · s^feed_exponent ≤ most`.
Limit at_most(std::string name, double rpm_exponent, double feed_exponent, double most) {
  return {std::move(name), rpm_exponent, feed_exponent, std::log(most)};
}

void add_interval(std::vector<Limit>& limits, const std::string& name, bool of_rpm, Interval interval) {
  const double rpm = of_rpm ? 1 : 0, feed = 1 - rpm;
  if (interval.least > 0) limits.push_back(at_most("min_" + name, 0 - rpm, 0 - feed, 1 / interval.least));
  if (std::isfinite(interval.most)) limits.push_back(at_most("max_" + name, rpm, feed, interval.most));
}

Interval span_of(const std::vector<double>& steps, Interval stepless) {
  return steps.empty() ? stepless : Interval{steps.front(), steps.back()};
}

double buckling_load(const Operation& op, double stickout) {
  const double second_moment = 0.039 * std::pow(op.diameter, 4);
  return 2.46 * op.modulus * second_moment / (stickout * stickout);
}

std::optional<Limit> temperature_limit(const Operation& op) {
  if (!op.heat || !op.cooling) return std::nullopt;
  const HeatLaw& law = *op.heat;
  const double per_unit = *op.cooling * law.ct * std::pow(cutting_speed(op.diameter, 1), law.speed_exponent);
  return at_most("temperature", law.speed_exponent, law.feed_exponent, law.limit / per_unit);
}

Limit life_limit(const Operation& op, const LifeLaw& law) {
  return at_most("tool_life", 1, law.y, rpm_for(op.diameter, law.speed(op.diameter, 1, op.tool_life)));
}

void add_mechanical_limits(std::vector<Limit>& limits, const Operation& op) {
  const double torque = op.torque.at(op.diameter, 1), thrust = op.thrust.at(op.diameter, 1);
  const Machine& machine = op.machine;
  if (machine.power)
    limits.push_back(at_most("power", 1, op.torque.y, *machine.power * 60e3 / (2 * pi * torque)));
  if (machine.max_torque) limits.push_back(at_most("torque", 0, op.torque.y, *machine.max_torque / torque));
  if (machine.max_thrust)
    limits.push_back(at_most("feed_drive", 0, op.thrust.y, *machine.max_thrust / thrust));
  const double section_modulus = 0.02 * std::pow(op.diameter, 3);
  limits.push_back(at_most("strength", 0, op.torque.y, op.strength * section_modulus / (1.73 * torque)));
  limits.push_back(at_most("buckling", 0, op.thrust.y, buckling_load(op, op.stickout) / thrust));
}

double allowed_log_rpm(const Limit& limit, double feed) {
  return (limit.right_side - limit.feed_exponent * std::log(feed)) / limit.rpm_exponent;
}

/// `op` has a temperature limit and a life law.
std::optional<bool> life_binds_first(const Operation& op) {
  const auto mode = optimise(op).mode;
  const auto heat = temperature_limit(op);
  if (!mode || !heat) return std::nullopt;
  const Limit life = life_limit(op, *op.life_law(mode->feed));
  return allowed_log_rpm(life, mode->feed) < allowed_log_rpm(*heat, mode->feed);
}

}  // namespace

const LifeLaw* Operation::life_law(double feed) const {
  const LifeLaw* found = nullptr;
  for (const LifeLaw& law : life) {
    if (found == nullptr || feed >= law.above_feed * (1 - 1e-9)) found = &law;
  }
  return found;
}

std::optional<double> Operation::mean_life(Mode mode) const {
  const LifeLaw* law = life_law(mode.feed);
  if (law == nullptr) return std::nullopt;
  return law->life(diameter, mode.feed, cutting_speed(diameter, mode.rpm));
}

Region Operation::region(double feed) const {
  std::vector<Limit> limits;
  if (const auto temperature = temperature_limit(*this)) limits.push_back(*temperature);
  if (const LifeLaw* law = life_law(feed)) limits.push_back(life_limit(*this, *law));
  add_mechanical_limits(limits, *this);
  add_interval(limits, "rpm", true, span_of(machine.rpm_steps, machine.rpm));
  add_interval(limits, "feed", false, span_of(machine.feed_steps, machine.feed));
  if (machine.max_rate) limits.push_back(at_most("max_feed_rate", 1, 1, *machine.max_rate));
  add_interval(limits, "recommended_speed", true,
               {rpm_for(diameter, recommended_speed.least), rpm_for(diameter, recommended_speed.most)});
  add_interval(limits, "recommended_feed", false, recommended_feed);
  limits.insert(limits.end(), other_limits.begin(), other_limits.end());
  return {std::move(limits), machine.rpm_steps, machine.feed_steps};
}

std::vector<Region> Operation::pieces() const {
  if (life.size() < 2) return {region(1)};
  std::vector<Region> result;
  for (std::size_t i = 0; i < life.size(); ++i) {
    Interval feeds{life[i].above_feed};
    if (i + 1 < life.size()) feeds.most = life[i + 1].above_feed * (1 - 1e-7);
    result.push_back(region(feeds.least));
    add_interval(result.back().limits, "feed_of_life_law", false, feeds);
  }
  return result;
}

Optimum optimise(const Operation& operation) {
  const std::vector<Region> pieces = operation.pieces();
  Optimum best;
  for (const Region& piece : pieces) {
    const auto mode = fastest(piece);
    if (mode && (!best.mode || mode->rate() > best.mode->rate())) best.mode = mode;
  }
  if (best.mode) {
    best.region = operation.region(best.mode->feed);
    best.limits = binding_limits(best.region, *best.mode);
    return best;
  }
  // The law that matters is the one at the least feed on offer.
  const double least_feed = span_of(operation.machine.feed_steps, operation.machine.feed).least;
  best.region = operation.region(std::fmax(least_feed, operation.recommended_feed.least));
  best.limits = conflicting_limits(fastest(best.region) ? pieces.front() : best.region);
  return best;
}

Operation resized(Operation operation, double diameter) {
  const double scale = diameter / operation.diameter;
  operation.diameter = diameter;
  operation.depth *= scale;
  operation.stickout *= scale;
  operation.recommended_feed.least *= scale;
  operation.recommended_feed.most *= scale;
  return operation;
}

Operation under(Operation operation, const Fluid& fluid) {
  const LifeLaw* dry = operation.life_law(fluid.feed);
  operation.life = {fluid.applied_to(dry != nullptr ? *dry : LifeLaw{})};
  operation.cooling = fluid.cooling;
  return operation;
}

std::optional<double> buckling_ratio(const Operation& operation) {
  Operation stubby = operation;
  stubby.stickout = 1e-3 * operation.diameter;
  const auto mode = optimise(stubby).mode;
  if (!mode) return std::nullopt;
  const double thrust = operation.thrust.at(operation.diameter, mode->feed);
  return std::sqrt(buckling_load(operation, 1) / thrust) / operation.diameter;
}

std::optional<LifeThreshold> life_threshold(const Operation& operation) {
  if (operation.life.empty() || !temperature_limit(operation)) return std::nullopt;
  // The threshold belongs to the drill, whatever speeds and feeds the machine offers.
  Operation free = operation;
  free.machine = {.power = operation.machine.power, .max_thrust = operation.machine.max_thrust};
  free.recommended_speed = {};
  const auto life_binds = [&](double diameter) { return life_binds_first(resized(free, diameter)); };
  const auto distance = [&](double diameter) { return std::abs(std::log(diameter / operation.diameter)); };
  std::optional<LifeThreshold> nearest;
  constexpr double smallest = 0.5, growth = 1.05;
  for (int step = 0; step < 110; ++step) {
    double low = smallest * std::pow(growth, step), high = low * growth;
    const auto below = life_binds(low), above = life_binds(high);
    if (!below || !above || *below == *above) continue;
    for (int halving = 0; halving < 30; ++halving) {
      const double middle = (low + high) / 2;
      (life_binds(middle) == below ? low : high) = middle;
    }
    if (!nearest || distance(low) < distance(nearest->diameter)) nearest = LifeThreshold{low, *below};
  }
  return nearest;
}

std::optional<double> fluid_gain(const Operation& dry, const Fluid& fluid) {
  const auto without = optimise(dry).mode, with = optimise(under(dry, fluid)).mode;
  if (!without || !with) return std::nullopt;
  return with->rate() / without->rate();
}

}  // namespace gcfix::physics::drilling
