#pragma once

#include <span>

#include "physics/drilling/operation.hpp"
#include "physics/drilling/wear.hpp"

namespace gcfix::physics::drilling {

inline constexpr double shift_minutes = 492;

/// The minutes of cutting that a hole may take; `eps` bounds the auxiliary time, as a share of that.
Interval main_time_bounds(double days, double shifts, double parts, Interval eps);

struct Economics {
  double eps = 0.45;
  double change_time = 0.15;  ///< Minutes.
  double lives_per_drill = 1;
  double shift_cost = 400, drill_cost = 20;  ///< In any one currency.
};

/// A life variation that the user has measured.
struct KnownVariation {
  Mode mode;
  double life_var = 0;
};

struct Study {
  std::vector<double> rpms, feeds;  ///< The grid; nodes count from 1, feed by feed within each speed.
  Interval main_time;
  std::vector<double> reliabilities;
  std::vector<KnownVariation> known;
  std::optional<double> life_var;  ///< For nodes that are not `known`; without it they are simulated.
  WearSettings wear;
  Economics economics;
};

/// One row of the table. Counts are whole numbers, but may be too large for an int.
struct Node {
  double node = 0, p = 0, rpm = 0, feed = 0, speed = 0, thrust = 0;
  double t_main = 0, life_mean = 0, life_var = 0, life_p = 0, holes_p = 0;
  double t_piece = 0, holes_per_shift = 0, drills_per_shift = 0, cost_per_hole = 0;
  bool simulated = false;
  std::size_t drill = 0;  ///< For callers that pool the tables of several drills.
};

struct Column {
  std::string_view name;
  double Node::*value;
  int decimals;
};
std::span<const Column> node_columns();

/// A node that was dropped: a limit's name, "t_main", or "life" when no hole is made reliably.
struct Rejected {
  int node = 0;
  Mode mode;
  std::string reason;
};

struct NodeTable {
  std::vector<Node> nodes;  ///< By reliability, then by node.
  std::vector<Rejected> rejected;
};

/// The operation needs a life law. Its `tool_life` is no limit here: the table shows what life costs.
NodeTable tabulate(const Operation& operation, const Study& study);

struct Query {
  struct Condition {
    const Column* column = nullptr;
    Interval range;
  };
  std::string name;
  std::vector<Condition> conditions;
  const Column* objective = nullptr;
  bool maximise = false;
};

/// With an objective, only the best nodes at each reliability remain; all of them, if they tie.
std::vector<Node> select(const std::vector<Node>& nodes, const Query& query);

}  // namespace gcfix::physics::drilling
