#include "physics/drilling/reliability.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace gcfix::physics::drilling {
namespace {

constexpr double rounding = 1e-9;

/// A value that lies on an end in exact arithmetic counts as inside.
bool within(Interval range, double value) {
  const double slack = rounding * std::abs(value);
  return value + slack >= range.least && value - slack <= range.most;
}

double whole(double value) { return std::floor(value * (1 + rounding)); }

std::string reason_against(const Operation& operation, const Study& study, Mode mode) {
  for (const Limit& limit : operation.region(mode.feed).limits) {
    if (limit.name != "tool_life" && !limit.admits(mode)) return limit.name;
  }
  return within(study.main_time, operation.depth / mode.rate()) ? "" : "t_main";
}

std::optional<double> given_variation(const Study& study, const Node& node) {
  for (const KnownVariation& known : study.known) {
    if (within({node.rpm, node.rpm}, known.mode.rpm) && within({node.feed, node.feed}, known.mode.feed))
      return known.life_var;
  }
  return study.life_var;
}

void add_variation(std::vector<Node>& nodes, const Study& study) {
  std::vector<double> nominal_holes;
  for (Node& node : nodes) {
    const auto given = given_variation(study, node);
    node.simulated = !given;
    node.life_var = given.value_or(0);
    if (node.simulated) {
      nominal_holes.push_back(node.life_mean / node.t_main);
    } else {
      node.life_mean *= std::pow(study.wear.hardness_ratio, -study.wear.hardness_exponent);
    }
  }
  const std::vector<Wear> wear = simulate_wear(nominal_holes, study.wear);
  auto next = wear.begin();
  for (Node& node : nodes) {
    if (!node.simulated) continue;
    node.life_mean = next->mean_holes * node.t_main;
    node.life_var = next->variation;
    ++next;
  }
}

std::optional<Node> costed(Node node, double p, const Economics& economics) {
  node.p = p;
  node.life_p = node.life_mean * reliable_share(node.life_var, p);
  node.holes_p = whole(node.life_p / node.t_main);
  if (node.holes_p < 1) return std::nullopt;
  node.t_piece = node.t_main * (1 + economics.eps + economics.change_time / node.life_p);
  node.holes_per_shift = whole(shift_minutes / node.t_piece);
  if (node.holes_per_shift < 1) return std::nullopt;
  node.drills_per_shift =
      std::ceil(node.holes_per_shift / (node.holes_p * economics.lives_per_drill) * (1 - rounding));
  node.cost_per_hole =
      (economics.shift_cost + economics.drill_cost * node.drills_per_shift) / node.holes_per_shift;
  return node;
}

}  // namespace

Interval main_time_bounds(double days, double shifts, double parts, Interval eps) {
  const double per_part = shift_minutes * days * shifts / parts;
  return {per_part / (1 + eps.most), per_part / (1 + eps.least)};
}

std::span<const Column> node_columns() {
  static constexpr Column columns[] = {{"node", &Node::node, 0},
                                       {"rpm", &Node::rpm, 0},
                                       {"feed", &Node::feed, 3},
                                       {"t_main", &Node::t_main, 3},
                                       {"life_mean", &Node::life_mean, 1},
                                       {"life_var", &Node::life_var, 3},
                                       {"life_p", &Node::life_p, 1},
                                       {"holes_p", &Node::holes_p, 0},
                                       {"t_piece", &Node::t_piece, 3},
                                       {"holes_per_shift", &Node::holes_per_shift, 0},
                                       {"drills_per_shift", &Node::drills_per_shift, 0},
                                       {"cost_per_hole", &Node::cost_per_hole, 2},
                                       {"p", &Node::p, 3},
                                       {"speed", &Node::speed, 1},
                                       {"thrust", &Node::thrust, 0}};
  return columns;
}

NodeTable tabulate(const Operation& operation, const Study& study) {
  NodeTable table;
  std::vector<Node> kept;
  int number = 0;
  for (const double rpm : study.rpms) {
    for (const double feed : study.feeds) {
      const Mode mode{rpm, feed};
      ++number;
      if (std::string reason = reason_against(operation, study, mode); !reason.empty()) {
        table.rejected.push_back({number, mode, std::move(reason)});
        continue;
      }
      kept.push_back({.node = static_cast<double>(number),
                      .rpm = rpm,
                      .feed = feed,
                      .speed = cutting_speed(operation.diameter, rpm),
                      .thrust = operation.thrust.at(operation.diameter, feed),
                      .t_main = operation.depth / mode.rate(),
                      .life_mean = operation.mean_life(mode).value_or(0)});
    }
  }
  add_variation(kept, study);
  std::vector<bool> admitted(kept.size());
  for (const double p : study.reliabilities) {
    for (std::size_t i = 0; i < kept.size(); ++i) {
      const auto row = costed(kept[i], p, study.economics);
      if (!row) continue;
      table.nodes.push_back(*row);
      admitted[i] = true;
    }
  }
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (admitted[i]) continue;
    const Node& node = kept[i];
    const bool over_a_shift = node.t_main * (1 + study.economics.eps) > shift_minutes;
    table.rejected.push_back(
        {static_cast<int>(node.node), {node.rpm, node.feed}, over_a_shift ? "t_main" : "life"});
  }
  return table;
}

std::vector<Node> select(const std::vector<Node>& nodes, const Query& query) {
  std::vector<Node> chosen = nodes;
  for (const Query::Condition& condition : query.conditions)
    std::erase_if(chosen,
                  [&](const Node& node) { return !within(condition.range, node.*condition.column->value); });
  if (query.objective == nullptr) return chosen;
  const auto cost = [&](const Node& node) {
    return node.*query.objective->value * (query.maximise ? -1 : 1);
  };
  const auto group = [&](const Node& node) { return query.objective->value == &Node::p ? 0 : node.p; };
  std::map<double, double> least;
  for (const Node& node : chosen) {
    double& best = least.try_emplace(group(node), cost(node)).first->second;
    best = std::min(best, cost(node));
  }
  std::erase_if(chosen, [&](const Node& node) {
    const double best = least.at(group(node));
    return !within({best, best}, cost(node));
  });
  return chosen;
}

}  // namespace gcfix::physics::drilling
